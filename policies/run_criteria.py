"""Repair criteria as demands on the rules of a future run, which see only a reading and a length.

A criterion for welds is none of them, since no rule can name a weld. The written procedure states it instead.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from models.arrays import Bools, Floats, distinct_rows
from models.chain.cohort import Members
from models.constraints import Criterion
from models.fleet import Segment
from policies.known_criteria import in_force
from policies.plan import Band

_HALVINGS = 24
_ANY_LENGTH_MM = np.geomspace(1, 50_000, 240)


@dataclass(frozen=True)
class Demand:
    """Within `delay_years` of a run, repair a reading from `depth_pct`, or one whose failure pressure ratio is at or
    below `burst_ratio` once `tolerance_pct` is added to it."""

    immediate: bool
    delay_years: int
    depth_pct: float
    burst_ratio: float
    tolerance_pct: float
    # One rule with this depth and this ratio, which it takes at the bare reading, meets the demand at every length.
    rule_depth_pct: float
    rule_ratio: float

    def takes_in(self, other: "Demand") -> bool:
        """Whether every reading that meets the other meets this."""
        as_strict = self.depth_pct <= other.depth_pct and self.burst_ratio >= other.burst_ratio
        return as_strict and self.tolerance_pct >= other.tolerance_pct

    def plainly_met_by(self, band: Band) -> bool:
        whole = band.length_from_mm <= 0 and band.length_to_mm == math.inf
        return whole and band.any_from_pct <= self.rule_depth_pct and band.pressure_ratio >= self.rule_ratio


def demands_on(segment: Segment, members: Members) -> list[Demand]:
    demands = [demand for each in in_force(segment) if each.only_at is None for demand in _by_year(each)]
    if not any(demand.tolerance_pct and demand.burst_ratio for demand in demands):
        return demands
    depths = [strictest(demands, demand.delay_years)[0] for demand in demands]
    return [
        replace(each, rule_depth_pct=depth, rule_ratio=_covering_ratio(segment, members, each, depth))
        if each.burst_ratio
        else each
        for each, depth in zip(demands, depths, strict=True)
    ]


def _by_year(criterion: Criterion) -> Iterator[Demand]:
    """A schedule has a step for each year, until it lapses."""
    tolerance, years, low = criterion.tolerance_pct or 0.0, criterion.within_years, criterion.from_ratio
    depth, steps = max(criterion.depth_pct - tolerance, 0.0), {math.floor(years): criterion.burst_ratio}
    if low is not None:
        slope, delays = (
            (criterion.burst_ratio - low) / years,
            range(math.ceil(min(years, criterion.lapses_after_years))),
        )
        steps = {delay: round(low + slope * min(delay + 1, years), 12) for delay in delays}
    return (Demand(criterion.immediate, delay, depth, ratio, tolerance, depth, ratio) for delay, ratio in steps.items())


def _covering_ratio(segment: Segment, members: Members, demand: Demand, depth_pct: float) -> float:
    """The highest ratio at a bare reading under `depth_pct` that meets the demand, in any of the segment's pipe."""
    rows, _ = distinct_rows(members.wall_mm, members.smys_mpa, members.smts_mpa)
    pipe, tolerance = members.pipes(segment, rows), demand.tolerance_pct
    low, high = np.zeros((len(rows), len(_ANY_LENGTH_MM))), 100.0
    for _ in range(_HALVINGS):
        high = high / 2
        sound = segment.burst.pressure_ratio(pipe, low + high, _ANY_LENGTH_MM) > demand.burst_ratio
        low = low + high * sound
    # The length just short of those that meet it is taken too, which covers the ones between.
    meets = low < min(depth_pct + tolerance, 100 - 2 * high)
    meets[:, :-1] |= meets[:, 1:]
    ratios = segment.burst.pressure_ratio(pipe, np.clip(low - tolerance, 0, depth_pct), _ANY_LENGTH_MM)
    return float(ratios.max(where=meets, initial=demand.burst_ratio)) + 1e-4  # for a peak between two lengths


def strictest(demands: Iterable[Demand], delay_years: float = math.inf) -> tuple[float, float]:
    """The depth and the pressure ratio of one rule that meets all that is due within so many whole years of a run."""
    due = [demand for demand in demands if demand.delay_years <= delay_years]
    return min((d.depth_pct for d in due), default=math.inf), max((d.rule_ratio for d in due), default=0.0)


def required_readings(
    segment: Segment, members: Members, demands: Iterable[Demand], delay_years: float = math.inf
) -> Floats:
    """(member,): the reading from which a run must lead to a repair within so many whole years.

    Where lengths grow, a defect moves into the bands of longer ones, so their rules must serve it too.
    """
    due = [demand for demand in demands if demand.delay_years <= delay_years]
    ratio, tolerance = (max((getattr(d, name) for d in due), default=0.0) for name in ("burst_ratio", "tolerance_pct"))
    readings = np.minimum(_weak_from(segment, members, ratio, tolerance), strictest(due)[0])
    if segment.length_grows:
        order = np.argsort(members.length_mm, kind="stable")
        readings[order] = np.minimum.accumulate(readings[order])
    return readings


def _is_weak(
    segment: Segment, members: Members, depth_pct: Floats, ratio: float, length_mm: Floats | None = None
) -> Bools:
    """Whether the formula's failure pressure at these depths is at or below `ratio` · MAOP.

    Unless a length is given, each defect has the one that it would have grown to.
    """
    pipe = replace(segment.pipe, wall_mm=members.wall_mm, smys_mpa=members.smys_mpa, smts_mpa=members.smts_mpa)
    depth = np.minimum(depth_pct, 100)
    length = segment.length_at(depth, members.depth_pct, members.length_mm) if length_mm is None else length_mm
    return np.asarray(segment.burst.capacity(pipe, depth / 100, length) <= ratio * pipe.maop_mpa - pipe.external_mpa)


def _weak_from(segment: Segment, members: Members, ratio: float, tolerance_pct: float) -> Floats:
    """(member,): the reading from which the pressure ratio is met, rounded down; infinite if never."""
    low, high = np.zeros(len(members.length_mm)), np.full(len(members.length_mm), 100.0)
    for _ in range(_HALVINGS * (ratio > 0)):
        middle = (low + high) / 2
        weak = _is_weak(segment, members, middle, ratio)
        low, high = np.where(weak, low, middle), np.where(weak, middle, high)
    return np.where(high < 100, np.maximum(low - tolerance_pct, 0), math.inf)


def left_readings(
    segment: Segment, members: Members, bands: Sequence[Band], demand: Demand
) -> Iterator[tuple[float, float]]:
    """Readings that meet the demand and none of the bands, each with its length, between any two of their edges.

    A depth is checked at every length. A ratio is checked at the lengths that the members have or can grow to, and,
    since a run may report any length, the members stand in wherever none of them lies between two edges.
    """
    lengths, ratio, tolerance = members.length_mm, demand.burst_ratio, demand.tolerance_pct
    weak_from = _weak_from(segment, members, ratio, tolerance)
    grown = segment.length_at(100.0, members.depth_pct, lengths)
    edges = {0.0, math.inf, *(edge for band in bands for edge in (band.length_from_mm, band.length_to_mm))}
    for start, end in pairwise(sorted(edges)):
        here = [band for band in bands if band.length_from_mm <= start < band.length_to_mm]
        depth = min((band.any_from_pct for band in here), default=math.inf)
        own_ratio = max((band.pressure_ratio for band in here), default=0.0)
        tests = [(np.full(len(lengths), demand.depth_pct), np.full(len(lengths), start))]
        if own_ratio < demand.rule_ratio or tolerance:
            if ((start <= lengths) & (lengths < end)).any():
                readings = np.where((lengths < end) & (grown >= start), weak_from, math.inf)
            else:
                readings = _weak_from(segment, replace(members, length_mm=np.minimum(lengths, end)), ratio, tolerance)
            tests.append((readings, np.clip(lengths, start, end)))
        for readings, at in tests:
            left = readings < depth
            if own_ratio and left.any():
                left &= ~_is_weak(segment, members, readings, own_ratio, at)
            if left.any():
                row = np.argmin(np.where(left, readings, math.inf))
                yield float(readings[row]), float(at[row])
