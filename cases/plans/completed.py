"""A case as completed work leaves it. In doubt no credit is given, since credit lowers the risk that is reported."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from cases.basis.digs import measurements_of_last_run
from cases.constraints.overdue import overdue_repair_warnings
from cases.faults import Findings, cell_fault, counted, did_you_mean, listing
from cases.load import Case
from cases.plans.files import SAME_PLACE_M
from cases.plans.history import REPAIRS, CompletedWork
from cases.tables.dates import date_text
from models.arrays import Bools
from models.constraints import Action, RemedyKind
from models.fleet import Line, Segment, Terms
from models.stretches import line_stretches
from policies.actions import dig_is_major

CREDITED, IN_FORCE, IN_TALLY = "taken off the defect list", "stays in force", "the tally is no older, and stands"
IN_FIELD = "taken off the defect list by the field measurements"
TAKEN = "The figures take"  # opens the warning that names the work credited
ROUNDING_M = 1e-3  # of a distance in a file


def with_completed(case: Case, work: Sequence[CompletedWork]) -> tuple[Case, list[str]]:
    """The case, with warnings that say what was credited, and the effect of each piece of work. Raises `InputError`."""
    findings, fleet = Findings(), case.fleet
    lines = {line.name: line for line in fleet.lines}
    homes = {segment.name: (line, segment) for line in fleet.lines for segment in line.segments}
    effects, measured = [], _repaired_when_measured(case, lines)
    for job in work:
        if job.action in REPAIRS and (job.line, job.id) in measured:
            effects.append(IN_FIELD)
            continue
        problem = _unknown(job, lines, homes, fleet.terms)
        if problem and job.source:
            findings.faults.append(cell_fault(*job.source, None, job.id or job.segment, *problem))
        effects.append(f"no credit: {problem[0]}" if problem else _effect(job, lines, homes))
    findings.raise_faults()
    effects = _without_doubtful(work, effects, lines, fleet.terms, bool(case.settings.clusters.join))
    counting: dict[str, list[CompletedWork]] = {name: [] for name in lines}
    for job, effect in zip(work, effects, strict=True):
        if effect in (CREDITED, IN_FORCE):
            counting[str(job.line) if job.action in REPAIRS else homes[str(job.segment)][0].name].append(job)
    after = tuple(_after(line, fleet.terms, counting[line.name]) for line in fleet.lines)
    stale, overdue = (overdue_repair_warnings(x, case.units.pressure) for x in (fleet, replace(fleet, lines=after)))
    warnings = (*overdue, *(text for text in case.warnings if text not in stale), *_warnings(work, effects))
    if names := [name for line in fleet.lines for name in _unlisted_neighbours(line, fleet.terms, counting[line.name])]:
        remedy = "If the repair covered them, list them in the completed work, or give its job_from_m and job_length_m."
        warnings += (f"These share a stretch with a completed repair but get no credit: {listing(names)}. {remedy}",)
    return replace(case, fleet=replace(fleet, lines=after), warnings=warnings), effects


def _repaired_when_measured(case: Case, lines: Mapping[str, Line]) -> set[tuple[str | None, str | None]]:
    """By line and id, the defects that have had their credit already."""
    if (table := measurements_of_last_run(case.raw)) is None:
        return set()
    rows = zip(table["line"], table["id"], table["repair"], strict=True)
    return {(line, name) for line, name, repair in rows if repair in REPAIRS and name not in lines[line].row_of}


def not_the_defect(line: Line, name: str, distance_m: float | None) -> str | None:
    """Why this is not a defect that the line has."""
    if name not in line.row_of:
        return f"line {line.name} has no defect {name}"
    now = line.defects.distance_m[line.row_of[name]]
    if distance_m is not None and abs(now - distance_m) > SAME_PLACE_M:
        return (
            f"{name} of line {line.name} is now at {now:,.1f} m, not {distance_m:,.1f} m, so it may be another defect"
        )
    return None


def _unknown(
    job: CompletedWork, lines: Mapping[str, Line], homes: Mapping[str, tuple[Line, Segment]], terms: Terms
) -> tuple[str, str] | None:
    if job.date > terms.start_year or (job.date == terms.start_year and not job.source):
        return f"its date is not before the plan's start, {terms.start_year}", "List only work that is done."
    if job.action not in REPAIRS:
        near = did_you_mean(job.segment or "", homes)
        return None if job.segment in homes else ("the case has no such segment", f"{near}Name a remedy's segment.")
    if (line := lines.get(job.line or "")) is None:
        return "the case has no such line", f"{did_you_mean(job.line or '', lines)}Name a repair's line."
    if job.date > line.last_inspection and (problem := not_the_defect(line, job.id or "", job.distance_m)):
        return problem, f"{did_you_mean(job.id or '', line.row_of)}Correct its id or distance_m, or remove the row."
    return None


def _effect(job: CompletedWork, lines: Mapping[str, Line], homes: Mapping[str, tuple[Line, Segment]]) -> str:
    line = lines[str(job.line)] if job.action in REPAIRS else homes[str(job.segment)][0]
    if job.action in (*REPAIRS, "replace"):
        return CREDITED if job.date > line.last_inspection else IN_TALLY
    offered = (job.segment, job.action) in line.offers
    return IN_FORCE if offered else f"no credit: {job.segment} no longer offers {job.action}, so its row must show it"


def under_job(job: CompletedWork, line: Line) -> Bools | None:
    """(defect,): those that lie wholly under it; None if its record gives no extent."""
    if job.job_from_m is None or job.job_length_m is None:
        return None
    return _within(line, job.job_from_m, job.job_length_m)


def _within(line: Line, from_m: float, length_m: float) -> Bools:
    starts, ends = line.defects.distance_m, line.defects.distance_m + line.defects.length_mm / 1000
    return np.asarray(line.defects.located & (starts >= from_m - ROUNDING_M) & (ends <= from_m + length_m + ROUNDING_M))


def _without_doubtful(
    work: Sequence[CompletedWork], effects: Sequence[str], lines: Mapping[str, Line], terms: Terms, clustered: bool
) -> list[str]:
    """The effects, with no credit for a repair whose own record shows that it may have left its defect."""
    judged, repairs = [*effects], [n for n, job in enumerate(work) if effects[n] == CREDITED and job.action in REPAIRS]
    places = {n: (line := lines[str(work[n].line)], line.row_of[str(work[n].id)]) for n in repairs}
    for n, (line, row) in places.items():
        under, length_m = under_job(work[n], line), work[n].job_length_m
        short = length_m is not None and length_m + 2 * ROUNDING_M < line.defects.length_mm[row] / 1000
        if short or (under is not None and not under[row]):
            judged[n] = "no credit: its job_from_m and job_length_m do not cover the whole defect"
        elif work[n].action == "minor" and dig_is_major("minor", line.defects.depth_pct[row], terms.repairs):
            judged[n] = "no credit: the reading is too deep for a minor repair"
    repaired = {(work[n].line, work[n].id) for n in repairs if judged[n] == CREDITED}
    for n, (line, row) in places.items() if clustered else ():
        # A cluster's deepest pit carries its length, and so the burst risk of those that are left.
        inside = line.defects.id[_within(line, line.defects.distance_m[row], line.defects.length_mm[row] / 1000)]
        if judged[n] == CREDITED and any((line.name, name) not in repaired for name in inside):
            judged[n] = "no credit: other pits of its cluster are not repaired; to credit it, take it out of the tally"
    return judged


def _unlisted_neighbours(line: Line, terms: Terms, work: Sequence[CompletedWork]) -> list[str]:
    """No record shows that a repair reached them, so they are taken to be still there."""
    if not (dug := [line.row_of[str(job.id)] for job in work if job.action in REPAIRS]):
        return []
    stretch = line_stretches(line, terms.repairs).of
    rows = np.setdiff1d(np.flatnonzero(np.isin(stretch, stretch[dug])), dug)
    return [f"{line.defects.id[row]} of line {line.name}" for row in rows]


def _after(line: Line, terms: Terms, work: Sequence[CompletedWork]) -> Line:
    if not work:
        return line
    digs = {str(job.id): cast(Action, job.action) for job in work if job.action in REPAIRS}
    segments, remedies = [], dict(line.commitments.remedies)
    for segment in line.segments:
        segment = _repaired(segment, line, terms, digs)
        for job in (job for job in work if job.action not in REPAIRS and job.segment == segment.name):
            if job.action == "replace":
                segment = _renewed(segment, line, math.floor(job.date))
            else:  # Its running cost goes on. The time for which it has already worked earns no credit.
                paid = tuple(replace(o, cost=0.0) if o.kind == job.action else o for o in segment.offers)
                segment = replace(segment, offers=paid)
                remedies[segment.name, cast(RemedyKind, job.action)] = terms.start_year
        segments.append(segment)
    line = replace(line, segments=tuple(segments))
    open_digs = {name: dig for name, dig in line.commitments.digs.items() if name in line.row_of}
    return replace(line, commitments=replace(line.commitments, digs=open_digs, remedies=remedies))


def _repaired(segment: Segment, line: Line, terms: Terms, digs: Mapping[str, Action]) -> Segment:
    defects = segment.defects
    rows = [row for row, name in enumerate(defects.id) if name in digs and defects.located[row]]
    left = (1 - terms.repairs.minor_success) * np.array([digs[defects.id[row]] == "minor" for row in rows])
    return segment.repaired(np.array(rows), left, line.last_tool) if rows else segment


def _renewed(segment: Segment, line: Line, year: int) -> Segment:
    gone = dict.fromkeys(range(math.floor(line.last_inspection), year + 1), 0.0)
    arrivals = replace(segment.arrivals, by_year={**segment.arrivals.by_year, **gone})
    return replace(segment, defects=segment.defects.take(np.zeros(0, int)), arrivals=arrivals)


def _warnings(work: Sequence[CompletedWork], effects: Sequence[str]) -> Iterator[str]:
    def named(effect: str) -> list[str]:
        pairs = zip(work, effects, strict=True)
        return [f"{job.id or job.segment} ({job.action})" for job, outcome in pairs if outcome == effect]

    if names := named(CREDITED):
        yield (
            f"{TAKEN} {counted(len(names), 'job')} as completed since the tally: {listing(names)}. "
            "Check completed.csv against your records."
        )
    if names := named(IN_FORCE):
        yield (
            f"Taken as still in force: {listing(names)}. If the case's pressure or rate already allows for one, "
            "take it off the segment's remedies, or it counts twice."
        )
    for effect in dict.fromkeys(effect for effect in effects if effect.startswith("no credit")):
        yield f"Completed work on {listing(named(effect))} gets {effect}."
    in_tally = (job for job, effect in zip(work, effects, strict=True) if effect == IN_TALLY)
    if early := [f"{job.id or job.segment} ({date_text(job.date)})" for job in in_tally if job.source]:
        yield f"The tally is no older than the work on {listing(early)}, so it stands. If not, give the full date."
