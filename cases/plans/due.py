"""The repairs that the last plan's rules call for, now that the run's readings are known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cases.plans.history import LastPlan
from models.arrays import Bools, Floats
from models.fleet import Line, Repairs, Segment
from models.stretches import stretches
from policies.jobs import jobs_called
from policies.plan import Band, Dig, LinePlan


@dataclass(frozen=True)
class DueRepairs:
    run_year: int
    digs: tuple[Dig, ...]  # each in the year that its rule gives, which may have passed


def due_repairs(line: Line, repairs: Repairs, last: LastPlan) -> DueRepairs | None:
    """Those of the line's latest planned run that has been made, less any that are credited as completed."""
    made = [run.year for run in last.plan.get(line.name, LinePlan()).inspections if run.year <= line.last_inspection]
    if not made or line.last_tool.test_pressure_ratio is not None:
        return None
    year = max(made)
    digs = (dig for each in line.segments for dig in _digs(each, last.rules.get((each.name, year), ()), year, repairs))
    return DueRepairs(year, tuple(digs))


def _digs(segment: Segment, bands: Sequence[Band], year: int, repairs: Repairs) -> Iterator[Dig]:
    """The defects of one stretch are repaired together, when the first of them is due."""
    defects = segment.defects
    delay, major = _decided(segment, bands)
    met = np.flatnonzero(np.isfinite(delay) & defects.located)
    if not len(met):
        return
    major |= defects.depth_pct > repairs.minor_max_depth_pct
    _, due, cut, jobs = jobs_called(met, year + delay[met].astype(int), major[met], stretches(defects, repairs))
    for name, job in zip(defects.id[met].tolist(), jobs.tolist(), strict=True):
        yield Dig(name, int(due[job]), "major" if cut[job] else "minor")


def _decided(segment: Segment, bands: Sequence[Band]) -> tuple[Floats, Bools]:
    """(defect,): the least delay of the bands that a reading meets, and whether one with that delay cuts it out."""
    defects = segment.defects
    depth, length, pipe = defects.depth_pct, defects.length_mm, defects.pipes(segment.pipe)
    ratio = segment.burst.pressure_ratio(pipe, depth, length)
    delay, major = np.full(len(defects), math.inf), np.zeros(len(defects), bool)
    for band in sorted(bands, key=lambda band: band.delay_years):
        weak = (ratio <= band.pressure_ratio) & (band.pressure_ratio > 0)
        met = band.covers(length) & ((depth >= band.any_from_pct) | weak) & (delay >= band.delay_years)
        delay[met] = band.delay_years
        major |= met & (depth >= band.major_from_pct)
    return delay, major
