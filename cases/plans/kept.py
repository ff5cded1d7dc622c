"""The last plan set against a case that has moved on: the inspections that were made, and the work that is kept."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from cases.faults import Fault, Findings, listing
from cases.load import Case
from cases.plans.completed import not_the_defect
from cases.plans.due import DueRepairs
from cases.plans.history import LastPlan
from models.fleet import Line, Terms
from policies.calendar import Calendar
from policies.known_criteria import required_digs
from policies.plan import Dig, LinePlan

# Why a decision was not kept, by line, kind of work, item and year.
Notes: TypeAlias = dict[tuple[str, str, str, int], str]
_REMEDY = "Change the case or the last plan, or keep fewer years with --keep."


def since(plan: LinePlan, year: int) -> LinePlan:
    return LinePlan(
        tuple(run for run in plan.inspections if run.year >= year),
        tuple(dig for dig in plan.digs if dig.year >= year),
        tuple(each for each in plan.remedies if each.year >= year),
    )


def missed_inspections(case: Case, last: LastPlan, findings: Findings) -> dict[str, list[int]]:
    """By line, the years before the start for which the case has no tally. A new date on an old tally is a fault."""
    missed = {}
    for line in case.fleet.lines:
        years = [
            run.year for run in last.plan.get(line.name, LinePlan()).before(case.fleet.terms.start_year).inspections
        ]
        undone = [year for year in years if year > line.last_inspection or line.name in case.never_inspected]
        if undone:
            missed[line.name] = undone
            findings.warn(
                f"Line {line.name} was to be inspected in {listing(undone)}, but the case has no tally from then. "
                "It is planned as not inspected."
            )
        if len(undone) < len(years) and (file := _unchanged_file(line.name, case, last)):
            problem = f"line {line.name} has a new last_inspection, but this file is the one that the last plan used"
            remedy = "Give the new tally, or put the old date back until it arrives."
            findings.faults.append(Fault(file=file, problem=problem, remedy=remedy))
    return missed


def _unchanged_file(line: str, case: Case, last: LastPlan) -> str | None:
    """The file that lists the line's defects, if all that do are as they were."""
    labels = [table.label for table in case.raw.defects if (table["line"] == line).any()]
    files = {path: digest for path, digest in case.inputs.items() for label in labels if _is_of(label, path.as_posix())}
    return labels[0] if files and set(files.values()) <= last.case_hashes else None


def _is_of(label: str, path: str) -> bool:
    return path.endswith("/" + label.partition(" [")[0].rpartition("../")[2].lstrip("/"))


def with_kept(
    case: Case, last: LastPlan, by_rule: Mapping[str, DueRepairs], years: int, findings: Findings
) -> tuple[Case, Notes]:
    """The case with the last plan's work in its first years as commitments, beside its own."""
    terms, lines, notes = case.fleet.terms, [], Notes()
    end = terms.start_year + min(years, terms.years)
    for line in case.fleet.lines:
        due = since(last.plan.get(line.name, LinePlan()), terms.start_year).before(end)
        kept = _keepable(line, due, last, notes)
        if line.name in by_rule:
            soon = [dig for dig in by_rule[line.name].digs if max(dig.year, terms.start_year) < end]
            kept = _with_due(line, terms, kept, soon, notes)
        kept = _in_time(line, terms, kept)
        clashes = [*_clashes(line, kept)]
        merged = _merged(line, kept)
        if not clashes and not Calendar(merged, terms).possible:
            clashes = [_impossible(merged, terms)]
        findings.faults += [
            Fault(file="--keep", value=str(years), problem=f"on line {line.name}, {c}", remedy=_REMEDY) for c in clashes
        ]
        lines.append(merged)
    for (_, work, item, year), note in notes.items():
        findings.warn(f"The {work} {f'of {item} ' * bool(item)}in {year} is not kept: {note}.")
    if lost := [name or "(none)" for name in last.plan if name not in {line.name for line in lines}]:
        findings.warn(f"The last plan has work on lines or segments that the case does not: {listing(lost)}.")
    return replace(case, fleet=replace(case.fleet, lines=tuple(lines))), notes


def _keepable(line: Line, due: LinePlan, last: LastPlan, notes: Notes) -> LinePlan:
    """Less the work on what is no longer there."""
    for dig in due.digs:
        if problem := not_the_defect(line, dig.id, last.distances_m[line.name, dig.id]):
            notes[line.name, "dig", dig.id, dig.year] = problem
    for run in due.inspections:
        if run.year <= line.last_inspection:
            notes[line.name, "inspection", "", run.year] = f"line {line.name} has had it"
    for each in due.remedies:
        if (each.segment, each.kind) not in line.offers:
            notes[line.name, "remedy", each.segment, each.year] = f"{each.segment} no longer offers {each.kind}"
    return LinePlan(
        tuple(run for run in due.inspections if (line.name, "inspection", "", run.year) not in notes),
        tuple(dig for dig in due.digs if (line.name, "dig", dig.id, dig.year) not in notes),
        tuple(each for each in due.remedies if (each.segment, each.kind) in line.offers),
    )


def _with_due(line: Line, terms: Terms, kept: LinePlan, due: Sequence[Dig], notes: Notes) -> LinePlan:
    """With the repairs that rules made due. A due year is a deadline, so one that is ruled out is brought forward."""
    digs, merged = {dig.id: dig for dig in kept.digs}, _merged(line, kept)
    renewals = ((s, merged.commitments.remedies.get((s.name, "replace"))) for s in line.segments)
    renewed = {name: year for segment, year in renewals if year for name in segment.defects.id}
    for dig in (dig for dig in due if dig.id not in digs):
        latest = min(max(dig.year, terms.start_year), _first_run_by(merged, terms))
        if renewed.get(dig.id, math.inf) <= latest:
            notes[line.name, "dig", dig.id, dig.year] = "its segment is replaced by then"
        elif year := _free_year(line, terms, latest):
            digs[dig.id] = replace(dig, year=year)
        else:
            notes[line.name, "dig", dig.id, dig.year] = f"work on line {line.name} is forbidden in {latest}"
    return replace(kept, digs=tuple(digs.values()))


def _in_time(line: Line, terms: Terms, kept: LinePlan) -> LinePlan:
    """Keeping a dig must not hold it back from the year in which a criterion requires it."""
    if all(dig.year == terms.start_year for dig in kept.digs):
        return kept
    required = (each for segment in line.segments for each in required_digs(segment, line, terms).items())
    years = {name: _free_year(line, terms, year) for name, (year, _) in required}
    return replace(kept, digs=tuple(replace(d, year=min(d.year, years.get(d.id) or d.year)) for d in kept.digs))


def _free_year(line: Line, terms: Terms, latest: int) -> int | None:
    return max(set(range(terms.start_year, latest + 1)) - line.commitments.forbidden_years, default=None)


def _first_run_by(line: Line, terms: Terms) -> int:
    start = terms.start_year
    return min([max(line.due_year, start), *(year for year in line.commitments.inspections if year >= start)])


def _clashes(line: Line, kept: LinePlan) -> Iterator[str]:
    commitments, tools = line.commitments, [tool.name for tool in line.tools]
    jobs = [("inspection", run.year) for run in kept.inspections] + [(f"dig of {d.id}", d.year) for d in kept.digs]
    jobs += [(f"replacement of {each.segment}", each.year) for each in kept.remedies if each.kind == "replace"]
    for job, year in jobs:
        if year in commitments.forbidden_years:
            yield f"the kept {job} falls in {year}, which the case forbids"
    for run in kept.inspections:
        if run.tool not in tools:
            yield f"the kept inspection of {run.year} is by {run.tool}, which the line does not allow"
        elif (locked := commitments.inspections.get(run.year)) not in (None, run.tool):
            yield f"the kept inspection of {run.year} is by {run.tool}, and the case locks {locked} for that year"
    for dig in kept.digs:
        if (other := commitments.digs.get(dig.id)) not in (None, (dig.year, dig.action)):
            yield f"the kept {dig.action} repair of {dig.id} in {dig.year} differs from the case's, {other}"
    for each in kept.remedies:
        if (start := commitments.remedies.get((each.segment, each.kind))) not in (None, each.year):
            yield f"the kept remedy ({each.kind}) of {each.segment} starts in {each.year}, and the case's in {start}"


def _merged(line: Line, kept: LinePlan) -> Line:
    if kept == LinePlan():
        return line
    commitments = line.commitments
    both = replace(
        commitments,
        inspections={**commitments.inspections, **{run.year: run.tool for run in kept.inspections}},
        digs={**commitments.digs, **{dig.id: (dig.year, dig.action) for dig in kept.digs}},
        remedies={**commitments.remedies, **{(each.segment, each.kind): each.year for each in kept.remedies}},
    )
    return replace(line, commitments=both)


def _impossible(line: Line, terms: Terms) -> str:
    first = _first_run_by(line, terms)
    if late := [f"{name} in {year}" for name, (year, _) in line.commitments.digs.items() if year > first]:
        return f"an inspection is due by {first}, and a listed dig cannot come after it: {listing(late)}"
    return "no schedule holds the kept inspections, the longest interval and the forbidden years together"
