"""A case that has moved on from its last plan: what was done since, and what is kept."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from cases.faults import Findings, cell_fault, counted, listing
from cases.load import Case
from cases.plans.completed import CREDITED, with_completed
from cases.plans.covered import digs_as_done, with_covered
from cases.plans.due import DueRepairs, due_repairs
from cases.plans.history import REPAIRS, CompletedWork, LastPlan
from cases.plans.kept import Notes, missed_inspections, with_kept
from models.fleet import Line, Terms


@dataclass(frozen=True)
class History:
    last: LastPlan
    work: list[CompletedWork]
    effects: list[str]
    missed: Mapping[str, list[int]]
    notes: Notes
    by_rule: Mapping[str, DueRepairs]  # by line


def moved_on(
    case: Case, last: LastPlan, completed: list[CompletedWork] | None, keep_years: int, findings: Findings
) -> tuple[Case, History]:
    """Without a list of `completed` work, all that was planned before the start is done. Raises `InputError`."""
    terms, start = case.fleet.terms, case.fleet.terms.start_year
    lines = {line.name: line for line in case.fleet.lines}
    new = _assumed_done(last, lines, terms) if completed is None else _identified(completed, lines, last, findings)
    new = with_covered([*new], lines, terms, last, bool(case.settings.clusters.join))
    doubtful = [job for job in last.completed if job.distance_m is None and job_key(job) in last.distances_m]
    for job in doubtful:
        findings.warn(f"The last plan lists {job.id} of line {job.line} as both done and to do. It is taken as to do.")
    work = _once_each([*(job for job in last.completed if job not in doubtful), *new])
    missed = missed_inspections(case, last, findings)
    case, effects = with_completed(case, work)
    work = [_placed(job, lines) if effect == CREDITED else job for job, effect in zip(work, effects, strict=True)]
    inspected = (line for line in case.fleet.lines if line.name not in case.never_inspected)
    by_rule = {line.name: due for line in inspected if (due := due_repairs(line, terms.repairs, last))}
    case, notes = with_kept(case, last, by_rule, keep_years, findings)
    case = _noting_due(case, last, by_rule, findings)
    findings.raise_faults()
    if made := sum(len(plan.before(start).inspections) for plan in last.plan.values()) - sum(map(len, missed.values())):
        note = f"{counted(made, 'planned inspection')} had a tally. Repairs made after one count only in --completed."
        case = replace(case, notes=(*case.notes, note))
    return case, History(last, work, effects, missed, notes, by_rule)


def _noting_due(case: Case, last: LastPlan, by_rule: Mapping[str, DueRepairs], findings: Findings) -> Case:
    if by_rule and not last.rules:
        findings.warn("The last plan has no repair rules, so no repair that its runs made due is carried forward.")
    due = [(line, dig) for line in case.fleet.lines if line.name in by_rule for dig in by_rule[line.name].digs]
    if overdue := [f"{dig.id} of line {line.name}" for line, dig in due if dig.year < case.fleet.terms.start_year]:
        findings.warn(
            f"The last plan's rules made {counted(len(overdue), 'repair')} due before the new start, with no record "
            f"of the work: {listing(overdue)}. If any was done, list it in --completed."
        )
    committed = sum(dig.id in line.commitments.digs for line, dig in due)
    note = f"The last plan's rules call for {counted(len(due), 'repair')} on the new tally ({committed:,} committed)."
    return replace(case, notes=(*case.notes, note)) if due else case


def _assumed_done(last: LastPlan, lines: Mapping[str, Line], terms: Terms) -> list[CompletedWork]:
    work, places = [], last.distances_m
    for line, line_plan in last.plan.items():
        past = line_plan.before(terms.start_year)
        digs = digs_as_done(lines[line], terms.repairs, past.digs, last) if line in lines else past.digs
        work += [CompletedWork(d.action, d.year, line, d.id, distance_m=places[line, d.id]) for d in digs]
        work += [CompletedWork(each.kind, each.year, line or None, segment=each.segment) for each in past.remedies]
    return work


def _identified(
    listed: Sequence[CompletedWork], lines: Mapping[str, Line], last: LastPlan, findings: Findings
) -> Iterator[CompletedWork]:
    """A repair with no position takes its planned dig's, and is a fault if its id may have lost leading zeros."""
    known = chain(last.distances_m, ((name, each) for name, line in lines.items() for each in line.row_of))
    with_zeros = {(name, each) for name, each in known if each.startswith("0") and each.isdigit()}
    padded = {(name, each.lstrip("0")): each for name, each in sorted(with_zeros - set(map(job_key, listed)))}
    years = {(name, dig.id): dig.year for name, plan in last.plan.items() for dig in plan.digs}
    for job in listed:
        key, line = (str(job.line), str(job.id)), lines.get(str(job.line))
        if job.action not in REPAIRS or job.distance_m is not None or not line or job.date <= line.last_inspection:
            yield job
        elif key in padded and job.source:
            problem = f"it may be defect {padded[key]}, whose leading zeros a spreadsheet drops"
            findings.faults.append(cell_fault(*job.source, "id", job.id, problem, "Add the defect's distance_m."))
        else:  # A tally made since the dig was due may have numbered the defects afresh.
            yield replace(job, distance_m=last.distances_m[key]) if years.get(key, 0) > line.last_inspection else job


def _placed(job: CompletedWork, lines: Mapping[str, Line]) -> CompletedWork:
    """With its defect's position, by which later commands can tell it from another of the same id."""
    if job.action not in REPAIRS or job.distance_m is not None:
        return job
    line = lines[str(job.line)]
    return replace(job, distance_m=float(line.defects.distance_m[line.row_of[str(job.id)]]))


def job_key(job: CompletedWork) -> tuple[str | None, str | None]:
    return (job.line, job.id) if job.action in REPAIRS else (f"{job.action} ", job.segment)


def _once_each(work: Sequence[CompletedWork]) -> list[CompletedWork]:
    """The latest for each defect and remedy."""
    return list({job_key(job): job for job in sorted(work, key=lambda job: job.date)}.values())
