"""The dig programme as excavations, each with its jobs and every defect under them, in order of priority."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases.constraints.overdue import overdue_repairs
from cases.load import Case
from cases.tables.dates import date_text
from models.burst import safe_pressure_mpa
from models.fleet import Line, Segment
from models.stretches import stretches
from pipeplan._results.plan.crew.listing import Listing, Reported, listings
from policies.known_criteria import failure_pressures
from policies.plan import Applied
from policies.remedies import remedied

_SURFACES = {1.0: "internal", 0.0: "external"}
Dig = Mapping[str, Any]  # a row of the digs table, with None for a blank


class Defect(NamedTuple):
    """One that is to be repaired. The pressures are at its last reading, against the case's MAOP, which holds
    until any derating is in force."""

    reported: Reported
    depth_pct: float
    wall_mm: float
    surface: str
    pressure_ratio: float
    erf: float
    vendor_burst_mpa: float


class Job(NamedTuple):
    name: str
    action: str
    from_m: float
    length_m: float
    immediate: bool
    deadline: str | None
    due_date: str
    reason: str | None
    segment: Segment
    derated_mpa: float | None  # the MAOP to which the plan lowers it
    defects: list[Defect]


@dataclass(frozen=True, eq=False)
class Excavation:
    line: Line
    listing: Listing
    year: int
    site: str
    jobs: Sequence[Job]  # along the line

    @cached_property
    def defects(self) -> list[Defect]:
        """Along the line."""
        found = {each.reported.id: each for job in self.jobs for each in job.defects}
        return sorted(found.values(), key=lambda each: each.reported.distance_m)

    @property
    def immediate(self) -> bool:
        return any(job.immediate for job in self.jobs)

    @property
    def due_date(self) -> str:
        return min(job.due_date for job in self.jobs)

    @property
    def pressure_ratio(self) -> float:
        return min(each.pressure_ratio for each in self.defects)

    @property
    def depth_pct(self) -> float:
        return max(each.depth_pct for each in self.defects)


def excavations(case: Case, digs: pd.DataFrame, remedies: pd.DataFrame) -> list[Excavation]:
    """The most urgent first."""
    by_line = defaultdict[str, list[Dig]](list)
    keys = "line id year segment site job job_from_m job_length_m job_defects job_action immediate deadline reason"
    names = [name for name in keys.split() if name in digs]
    for row in np.where(digs[names].isna(), np.array(None), digs[names]).tolist():
        by_line[row[0]].append(dict(zip(names, row, strict=True)))
    deratings = defaultdict(list)
    for each in remedies[remedies.kind == "derate"].to_dict("records"):
        deratings[each["line"]].append(Applied(each["segment"], "derate", each["year"]))
    listed, found = listings(case.raw, by_line), list[Excavation]()
    for line in (line for line in case.fleet.lines if line.name in by_line):
        sites = defaultdict(list)
        for site, job in _line_jobs(case, line, deratings[line.name], listed[line.name], by_line[line.name]):
            sites[site].append(job)
        for (year, name), jobs in sites.items():
            found.append(Excavation(line, listed[line.name], year, name, sorted(jobs, key=lambda job: job.from_m)))
    return sorted(found, key=_urgency)


def _urgency(dig: Excavation) -> tuple[bool, str, str, float, float]:
    """Immediate repairs come first. Others go by due date, by any deadline in that year, and then weakest first."""
    if dig.immediate:
        return False, "", "", dig.pressure_ratio, -dig.depth_pct
    deadline = min([f"{dig.year + 1}", *(job.deadline for job in dig.jobs if job.deadline)])
    return True, dig.due_date, deadline, dig.pressure_ratio, -dig.depth_pct


def _line_jobs(
    case: Case, line: Line, deratings: Sequence[Applied], listing: Listing, digs: Sequence[Dig]
) -> Iterator[tuple[tuple[int, str], Job]]:
    """Each job, after its year and site."""
    by_segment = defaultdict[str, dict[str, list[Dig]]](dict)
    for dig in digs:
        by_segment[dig["segment"]].setdefault(dig["job"], []).append(dig)
    urgent = any(dig["immediate"] for dig in digs)
    overdue = {name for each in overdue_repairs(replace(case.fleet, lines=(line,) * urgent)) for name in each.ids}
    for segment, after in zip(line.segments, remedied(line, deratings).segments, strict=True):
        if not (jobs := by_segment.get(segment.name)):
            continue
        rows, derated = _rows_under(case, segment, jobs), None if after is segment else after.pipe.maop_mpa
        defects = _defects(case, segment, listing, sorted({row for each in rows.values() for row in each}))
        for name, its in jobs.items():
            first = next(dig for dig in its if dig["site"])  # a dig listed for a later year has no site
            under, deadline = [defects[row] for row in rows[name]], first.get("deadline")
            immediate = any(dig["immediate"] for dig in its)
            dates = [f"{case.fleet.terms.start_year if immediate else first['year']}-01-01", deadline]
            if immediate and any(each.reported.id in overdue for each in under):
                dates.append(date_text(line.last_inspection))
            work = name, first["job_action"], first["job_from_m"], first["job_length_m"]
            why = immediate, deadline, min(filter(None, dates)), first.get("reason")
            yield (first["year"], first["site"]), Job(*work, *why, segment, derated, under)


def _rows_under(case: Case, segment: Segment, jobs: Mapping[str, Sequence[Dig]]) -> dict[str, list[int]]:
    """By job, the rows of the segment's defects that it repairs, with the other pits of any cluster among them."""
    found, joined = segment.defects, case.clustered.get(segment.name, {})
    row_of = dict(zip(found.id[found.located].tolist(), np.flatnonzero(found.located).tolist(), strict=True))
    rows = {name: [row_of[dig["id"]] for dig in its] for name, its in jobs.items()}
    for name in (name for name, its in jobs.items() if its[0]["job_defects"] > len(its)):
        stretch = stretches(found, case.fleet.terms.repairs).of
        rows[name] = np.flatnonzero(stretch == stretch[rows[name][0]]).tolist()
    pits = defaultdict(list)
    for pit, deepest in joined.items():
        if pit in row_of and deepest in row_of:
            pits[row_of[deepest]].append(row_of[pit])
    return {name: sorted({*own, *(pit for row in own for pit in pits[row])}) for name, own in rows.items()}


def _defects(case: Case, segment: Segment, listing: Listing, rows: list[int]) -> dict[int, Defect]:
    """The ratio is the one that the repair criteria take, and the safe pressure the one that `assess` gives."""
    found = segment.defects.take(np.array(rows))
    pipes, maop = found.pipes(segment.pipe), segment.pipe.maop_mpa
    ratios = failure_pressures(replace(segment, defects=found), found.depth_pct) / maop
    factor = design_factor(case)
    safe = safe_pressure_mpa(segment.burst.capacity, pipes, found.depth_pct, found.length_mm, design_factor=factor)
    columns = (
        [listing[name] for name in found.id.tolist()],
        found.depth_pct.tolist(),
        np.asarray(pipes.wall_mm).tolist(),
        [_SURFACES.get(side, "") for side in found.internal.tolist()],
        ratios.tolist(),
        [maop / each if each > 0 else math.nan for each in safe.tolist()],
        found.vendor_burst_mpa.tolist(),
    )
    return dict(zip(rows, map(Defect, *columns), strict=True))


def design_factor(case: Case) -> float:
    """DNV's allowable pressure has its own safety factors."""
    return 1.0 if case.settings.burst.model == "dnv_allowable" else case.settings.assessment.design_factor
