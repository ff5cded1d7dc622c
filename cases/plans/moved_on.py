"""A case that has moved on from its last plan: what was done since, and what is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cases.faults import Findings, counted
from cases.load import Case
from cases.plans.completed import CREDITED, with_completed
from cases.plans.history import REPAIRS, CompletedWork, LastPlan
from cases.plans.kept import Notes, missed_inspections, with_kept
from cases.raw_case import RawCase
from models.fleet import Line


@dataclass(frozen=True)
class History:
    last: LastPlan
    work: list[CompletedWork]
    effects: list[str]
    missed: Mapping[str, list[int]]
    notes: Notes


def moved_on(
    case: Case, raw: RawCase, last: LastPlan, completed: list[CompletedWork] | None, keep_years: int, findings: Findings
) -> tuple[Case, History]:
    """Without a list of `completed` work, all that was planned before the start is done. Raises `InputError`."""
    start = case.fleet.terms.start_year
    work = _once_each([*last.completed, *(_assumed_done(last, start) if completed is None else completed)])
    missed = missed_inspections(case, raw, last, findings)
    lines = {line.name: line for line in case.fleet.lines}
    case, effects = with_completed(case, work)
    work = [_placed(job, lines) if effect == CREDITED else job for job, effect in zip(work, effects, strict=True)]
    case, notes = with_kept(case, last, keep_years, findings)
    findings.raise_faults()
    if made := sum(len(plan.before(start).inspections) for plan in last.plan.values()) - sum(map(len, missed.values())):
        note = f"{counted(made, 'planned inspection')} had a tally. Repairs made after one count only in --completed."
        case = replace(case, notes=(*case.notes, note))
    return case, History(last, work, effects, missed, notes)


def _assumed_done(last: LastPlan, start: int) -> list[CompletedWork]:
    work = []
    for line, line_plan in last.plan.items():
        past = line_plan.before(start)
        work += [
            CompletedWork(d.action, d.year, line, d.id, distance_m=last.distances_m[line, d.id]) for d in past.digs
        ]
        work += [CompletedWork(each.kind, each.year, line or None, segment=each.segment) for each in past.remedies]
    return work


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
