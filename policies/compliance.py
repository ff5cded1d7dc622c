"""The repairs that a regulation requires, and whether a plan makes them and keeps its commitments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from models.arrays import Floats
from models.chain.cohort import Members
from models.constraints import Criterion
from models.fleet import Line, Segment, Terms
from policies.plan import Band, LinePlan
from policies.remedies import remedied

_HALVINGS = 24


def _readings(segment: Segment, members: Members, criterion: Criterion) -> Floats:
    """(member,): the reading from which the criterion applies, rounded down; infinite if it never does."""
    sizes: dict[str, Any] = {name: getattr(members, name) for name in ("wall_mm", "smys_mpa", "smts_mpa")}
    pipe = replace(segment.pipe, **sizes)
    load = criterion.burst_ratio * pipe.maop_mpa - pipe.external_mpa
    low, high = np.zeros(len(members.length_mm)), np.full(len(members.length_mm), 100.0)
    for _ in range(_HALVINGS * (criterion.burst_ratio > 0)):
        middle = (low + high) / 2
        weak = segment.burst.capacity(pipe, middle / 100, members.length_mm) <= load
        low, high = np.where(weak, low, middle), np.where(weak, middle, high)
    return np.minimum(np.where(high < 100, low, math.inf), criterion.depth_pct)


def required_readings(segment: Segment, members: Members) -> Floats:
    """(member,): the reading from which an inspection must lead to a repair in the same year."""
    readings = [_readings(segment, members, criterion) for criterion in segment.criteria]
    return np.asarray(np.min([np.full(len(members.length_mm), math.inf), *readings], axis=0))


def required_digs(segment: Segment, line: Line, terms: Terms) -> dict[str, tuple[int, Criterion]]:
    """By id, the known defects whose last reading calls for repair, with the last year allowed and the reason.

    One that is overdue falls in the plan's first year. Replacing the segment in time does instead.
    """
    due: dict[str, tuple[int, Criterion]] = {}
    members, defects = Members.of(segment, line), segment.defects
    for criterion in sorted(segment.criteria, key=lambda criterion: -criterion.within_years):
        year = max(math.floor(line.last_inspection + criterion.within_years), terms.start_year)
        caught = defects.located & (defects.depth_pct > _readings(segment, members, criterion)[:-1])
        if year < min(segment.replaced_in, terms.start_year + terms.horizon):
            due |= dict.fromkeys(defects.id[caught].tolist(), (year, criterion))
    return due


@dataclass(frozen=True)
class Breach:
    kind: Literal["regulation", "commitment"]
    segment: str | None
    year: int
    what: str


def breaches(line: Line, terms: Terms, plan: LinePlan) -> list[Breach]:
    """What the plan leaves undone, or does when it may not, within the plan's years."""
    found = [*_broken_commitments(line, plan), *_broken_regulations(remedied(line, plan.remedies), terms, plan)]
    return [breach for breach in found if 0 <= breach.year - terms.start_year < terms.years]


def _broken_commitments(line: Line, plan: LinePlan) -> Iterator[Breach]:
    fixed, tools = line.commitments, {run.year: run.tool for run in plan.inspections}
    for year, tool in fixed.inspections.items():
        if year not in tools or tool not in (None, tools[year]):
            yield Breach("commitment", None, year, f"the locked {f'{tool} ' if tool else ''}inspection is not made")
    replacements = (applied.year for applied in plan.remedies if applied.kind == "replace")
    for year in sorted(fixed.forbidden_years & {*tools, *(dig.year for dig in plan.digs), *replacements}):
        yield Breach("commitment", None, year, "work is planned in a forbidden year")
    digs = {dig.id: (dig.year, dig.action) for dig in plan.digs}
    for name, (year, action) in fixed.digs.items():
        if digs.get(name) != (year, action):
            yield Breach("commitment", None, year, f"the committed {action} repair of {name} is not made")
    starts = {(applied.segment, applied.kind): applied.year for applied in plan.remedies}
    for (segment, kind), year in fixed.remedies.items():
        if starts.get((segment, kind)) != year:
            yield Breach("commitment", segment, year, f"the committed remedy ({kind}) is not started")


def _broken_regulations(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Breach]:
    dug = {dig.id: dig.year for dig in plan.digs}
    for segment in (segment for segment in line.segments if segment.criteria):
        for name, (year, criterion) in required_digs(segment, line, terms).items():
            if dug.get(name, math.inf) > year:
                yield Breach("regulation", segment.name, year, f"{name} is not dug in time ({criterion.name})")
        members = Members.of(segment, line)
        required = required_readings(segment, members)
        for run in plan.inspections:
            lax = _repaired_from(run.rules.get(segment.name, ()), members.length_mm) > required
            if lax.any() and line.tool(run.tool).test_pressure_ratio is None:
                worst = np.argmin(np.where(lax, required, math.inf))
                what = f"at {members.length_mm[worst]:g} mm long, a reading of {required[worst]:.1f}% must be repaired"
                yield Breach("regulation", segment.name, run.year, what)


def _repaired_from(bands: Sequence[Band], length_mm: Floats) -> Floats:
    readings = np.full(len(length_mm), math.inf)
    for band in bands:
        readings[band.covers(length_mm)] = band.any_from_pct
    return readings
