"""The repairs that a regulation or the immediate criteria require, and whether a plan makes them and keeps its
commitments."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from models.arrays import Bools, Floats
from models.chain.cohort import Members
from models.constraints import Criterion
from models.fleet import Line, Segment, Terms
from models.pipe import Defects
from models.stretches import line_stretches
from policies.plan import Band, Inspection, LinePlan
from policies.remedies import remedied

_HALVINGS = 24


def _is_weak(
    segment: Segment, defects: Members | Defects, depth_pct: Floats, ratio: float, length_mm: Floats | None = None
) -> Bools:
    """Whether the formula's failure pressure at these depths is at or below `ratio` · MAOP.

    Unless a length is given, each defect has the one that it would have grown to.
    """
    if isinstance(defects, Defects):
        pipe = defects.pipes(segment.pipe)
    else:
        pipe = replace(segment.pipe, wall_mm=defects.wall_mm, smys_mpa=defects.smys_mpa, smts_mpa=defects.smts_mpa)
    depth = np.minimum(depth_pct, 100)
    length = segment.length_at(depth, defects.depth_pct, defects.length_mm) if length_mm is None else length_mm
    return np.asarray(segment.burst.capacity(pipe, depth / 100, length) <= ratio * pipe.maop_mpa - pipe.external_mpa)


def _readings(segment: Segment, members: Members, depth_pct: float, ratio: float) -> Floats:
    """(member,): the reading from which the depth or the pressure ratio is met, rounded down; infinite if never."""
    low, high = np.zeros(len(members.length_mm)), np.full(len(members.length_mm), 100.0)
    for _ in range(_HALVINGS * (ratio > 0)):
        middle = (low + high) / 2
        weak = _is_weak(segment, members, middle, ratio)
        low, high = np.where(weak, low, middle), np.where(weak, middle, high)
    return np.minimum(np.where(high < 100, low, math.inf), depth_pct)


def strictest(criteria: Iterable[Criterion], delay_years: float = math.inf) -> tuple[float, float]:
    """The depth and the pressure ratio that must be repaired within so many whole years of a run."""
    due = [criterion for criterion in criteria if math.floor(criterion.within_years) <= delay_years]
    return min((c.depth_pct for c in due), default=math.inf), max((c.burst_ratio for c in due), default=0.0)


def required_readings(segment: Segment, members: Members, delay_years: float = math.inf) -> Floats:
    """(member,): the reading from which a run must lead to a repair within so many whole years.

    Where lengths grow, a defect moves into the bands of longer ones, so their rules must serve it too.
    """
    readings = _readings(segment, members, *strictest(segment.criteria, delay_years))
    if segment.length_grows:
        order = np.argsort(members.length_mm, kind="stable")
        readings[order] = np.minimum.accumulate(readings[order])
    return readings


def required_digs(segment: Segment, line: Line, terms: Terms) -> dict[str, tuple[int, Criterion]]:
    """By id, the known defects whose last reading calls for repair, with the last year allowed and the reason.

    One that is overdue or immediate falls in the plan's first year. Replacing the segment in time does instead.
    """
    due: dict[str, tuple[int, Criterion]] = {}
    defects, start = segment.defects, terms.start_year
    for criterion in sorted(segment.criteria, key=lambda criterion: (criterion.immediate, -criterion.within_years)):
        year, depth = max(math.floor(line.last_inspection + criterion.within_years), start), defects.depth_pct
        if criterion.immediate:
            span = (float(segment.growth_time(time)) for time in (min(line.last_inspection, start + 1), start + 1))
            year, depth = start, depth + 100 * segment.growth.mean_loss_mm(*span) / defects.pipes(segment.pipe).wall_mm
        caught = depth >= criterion.depth_pct if criterion.immediate else depth > criterion.depth_pct
        if criterion.burst_ratio:
            caught |= _is_weak(segment, defects, depth, criterion.burst_ratio)
        if year < min(segment.replaced_in, start + terms.horizon):
            due |= dict.fromkeys(defects.id[defects.located & caught].tolist(), (year, criterion))
    return due


@dataclass(frozen=True)
class Breach:
    kind: Literal["regulation", "immediate", "commitment"]
    segment: str | None
    year: int
    what: str


def breaches(line: Line, terms: Terms, plan: LinePlan) -> list[Breach]:
    """What the plan leaves undone, or does when it may not, within the plan's years."""
    found = [*_broken_commitments(line, plan), *_broken_regulations(remedied(line, plan.remedies), terms, plan)]
    found += missed_reassessments(line, terms, plan)
    return [breach for breach in found if 0 <= breach.year - terms.start_year < terms.years]


def _broken_commitments(line: Line, plan: LinePlan) -> Iterator[Breach]:
    fixed, tools = line.commitments, {run.year: run.tool for run in plan.inspections}
    for year, tool in fixed.inspections.items():
        if year not in tools or tool not in (None, tools[year]):
            yield Breach("commitment", None, year, f"the locked {f'{tool} ' if tool else ''}inspection is not made")
    replacements = (applied.year for applied in plan.remedies if applied.kind == "replace")
    due = (run.year + band.delay_years for run in plan.inspections for bands in run.rules.values() for band in bands)
    worked = {*tools, *(dig.year for dig in plan.digs), *replacements, *due} if fixed.forbidden_years else set()
    for year in sorted(fixed.forbidden_years & worked):
        yield Breach("commitment", None, year, "work is planned in a forbidden year")
    digs = {dig.id: (dig.year, dig.action) for dig in plan.digs}
    for name, (year, action) in fixed.digs.items():
        if digs.get(name) != (year, action):
            yield Breach("commitment", None, year, f"the committed {action} repair of {name} is not made")
    starts = {(applied.segment, applied.kind): applied.year for applied in plan.remedies}
    for (segment, kind), year in fixed.remedies.items():
        if starts.get((segment, kind)) != year:
            yield Breach("commitment", segment, year, f"the committed remedy ({kind}) is not started")


def missed_reassessments(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Breach]:
    if line.reassessment is None:
        return
    due, interval = max(line.reassessment.due_year, terms.start_year), line.reassessment.interval_years
    whole = [run.year for run in plan.inspections if line.tool(run.tool).coverage == 1]
    for year in [*whole, terms.start_year + terms.years]:
        if year > due:
            yield Breach("regulation", None, due, "a reassessment is due, and only a run of the whole line counts")
        due = year + interval


def _kind(criterion: Criterion) -> Literal["regulation", "immediate"]:
    return "immediate" if criterion.immediate else "regulation"


def _broken_regulations(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Breach]:
    for segment in (segment for segment in line.segments if segment.criteria):
        if required := required_digs(segment, line, terms):
            stretch_of, dug = line_stretches(line, terms.repairs).of, dict[int, float]()
            for dig in sorted(plan.digs, key=lambda dig: -dig.year):
                dug[stretch_of[line.row_of[dig.id]]] = dig.year
            for name, (year, criterion) in required.items():
                if dug.get(stretch_of[line.row_of[name]], math.inf) > year:
                    yield Breach(_kind(criterion), segment.name, year, f"{name} is not dug in time ({criterion.name})")
        for run in plan.inspections:
            if line.tool(run.tool).test_pressure_ratio is None:
                yield from _lax_rules(segment, line, run, max(terms.start_year + terms.years - 1 - run.year, 0))


def _lax_rules(segment: Segment, line: Line, run: Inspection, years_left: int) -> Iterator[Breach]:
    """At most one of each kind. A repair that is due after the plan's last year is no commitment, and does not
    count."""
    worst: dict[Literal["regulation", "immediate"], tuple[float, float, int]] = {}
    for criterion in segment.criteria:
        delay = min(math.floor(criterion.within_years), years_left)
        bands = [band for band in run.rules.get(segment.name, ()) if band.delay_years <= delay]
        if any(_plainly_meets(band, criterion) for band in bands):
            continue
        for reading, length in _left_readings(segment, Members.of(segment, line), bands, criterion):
            found = reading, length, delay
            worst[_kind(criterion)] = min(found, worst.get(_kind(criterion), found))
    for kind, (reading, length, delay) in worst.items():
        when = f" by {run.year + delay}" if delay else ""
        size = f"at {length:g} mm long" if length else "at the shortest lengths"
        what = f"{size}, a reading of {reading:.1f}% must be repaired{when}"
        yield Breach(kind, segment.name, run.year, what)


def _left_readings(
    segment: Segment, members: Members, bands: Sequence[Band], criterion: Criterion
) -> Iterator[tuple[float, float]]:
    """Readings that meet the criterion and none of the bands, each with its length, between any two of their edges.

    A depth is checked at every length. A ratio is checked at the lengths that the members have or can grow to, and,
    since a run may report any length, the members stand in wherever none of them lies between two edges.
    """
    lengths, ratio = members.length_mm, criterion.burst_ratio
    weak_from, grown = (
        _readings(segment, members, math.inf, ratio),
        segment.length_at(100.0, members.depth_pct, lengths),
    )
    edges = {0.0, math.inf, *(edge for band in bands for edge in (band.length_from_mm, band.length_to_mm))}
    for start, end in pairwise(sorted(edges)):
        here = [band for band in bands if band.length_from_mm <= start < band.length_to_mm]
        depth = min((band.any_from_pct for band in here), default=math.inf)
        own_ratio = max((band.pressure_ratio for band in here), default=0.0)
        tests = [(np.full(len(lengths), criterion.depth_pct), np.full(len(lengths), start))]
        if own_ratio < ratio:
            if ((start <= lengths) & (lengths < end)).any():
                readings = np.where((lengths < end) & (grown >= start), weak_from, math.inf)
            else:
                readings = _readings(segment, replace(members, length_mm=np.minimum(lengths, end)), math.inf, ratio)
            tests.append((readings, np.clip(lengths, start, end)))
        for readings, at in tests:
            left = readings < depth
            if own_ratio and left.any():
                left &= ~_is_weak(segment, members, readings, own_ratio, at)
            if left.any():
                row = np.argmin(np.where(left, readings, math.inf))
                yield float(readings[row]), float(at[row])


def _plainly_meets(band: Band, criterion: Criterion) -> bool:
    whole = band.length_from_mm <= 0 and band.length_to_mm == math.inf
    return whole and band.any_from_pct <= criterion.depth_pct and band.pressure_ratio >= criterion.burst_ratio
