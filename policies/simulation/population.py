"""The defects that a segment holds or will hold, and random draws of how each one deepens."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fleet import Line, Segment, Terms
from models.growth.gamma import GammaGrowth
from models.pipe import Defects, Pipe
from policies.plan import LinePlan

# The mixture that starting depths are drawn from, in deviations from the reading. Failures come from the deep
# side; the survivors of a defect that should already have failed come from the shallow one.
DEPTH_SHIFTS = np.array([-2.0, 0.0, 1.75, 3.75])
DEPTH_SHARES = np.array([0.04, 0.46, 0.36, 0.14])
SURVIVOR_SHIFTS = np.array([-5.5, -0.75, -2.25, -4.0])  # where only those survivors are wanted
NEVER = -1


def generator(seed: int, *names: str) -> np.random.Generator:
    """A random stream that depends on the seed and the names alone, not on order or process."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr((int(seed), names)).encode()).digest()))


@dataclass(frozen=True, eq=False)
class Cohort:
    """Defects whose depth is described at one time: those of the last inspection, or one year's new ones."""

    line: Line
    segment: Segment
    defects: Defects  # with every `depth_sd_pct` filled in
    dig_year: Ints  # (row,): counted from the plan's start, or NEVER
    dig_major: Bools  # (row,)
    known: bool  # whether they are known not to have failed by the plan's start
    first_year: int  # the first plan year that they are in the pipe, counted from the plan's start
    times: Floats  # when the depth is described, then each 1 January from `first_year` to the plan's end

    def __len__(self) -> int:
        return len(self.defects)

    def take(self, rows: Ints) -> Self:
        digs = self.dig_year[rows], self.dig_major[rows]
        return replace(self, defects=self.defects.take(rows), dig_year=digs[0], dig_major=digs[1])

    @property
    def replaced_in(self) -> float:
        """The calendar year on whose 1 January they go with their pipe. Those born in the new pipe stay."""
        replaced = self.segment.replaced_in
        return replaced if self.known or self.times[0] <= replaced else math.inf

    @cached_property
    def growth_times(self) -> Floats:
        return np.asarray(self.segment.growth_time(self.times))

    @cached_property
    def pipes(self) -> Pipe:
        return self.defects.pipes(self.segment.pipe)

    @cached_property
    def scales(self) -> Floats:
        """(row,): percent of its wall per mm of the growth law's loss."""
        return 100 * self.defects.rate_factor / self.pipes.wall_mm

    @cached_property
    def _varying(self) -> tuple[Pipe, dict[str, Floats]]:
        """A pipe of the first row's values, and those that vary by row. Single numbers are faster."""
        by_row = {name: getattr(self.pipes, name) for name in ("wall_mm", "smys_mpa", "smts_mpa")}
        first = replace(self.pipes, **{name: values[0] for name, values in by_row.items()})
        return first, {name: values for name, values in by_row.items() if len(np.unique(values)) > 1}

    def burst_chance(self, rows: Ints, depth_pct: Floats, pressure_ratio: float = 1.0) -> Floats:
        """The chance that ξ is too weak for each of these rows at its depth."""
        segment, depth, (first, varying) = self.segment, np.minimum(depth_pct, 100), self._varying
        by_row: dict[str, Any] = {name: values[rows] for name, values in varying.items()}
        length = segment.length_at(depth, self.defects.depth_pct[rows], self.defects.length_mm[rows])
        return segment.burst.probability(replace(first, **by_row), depth, length, pressure_ratio)


def cohorts(line: Line, segment: Segment, terms: Terms, plan: LinePlan) -> list[Cohort]:
    """Every defect of the segment over the plan, in cohorts that are not empty."""
    end = terms.start_year + terms.years
    januaries = np.arange(terms.start_year, end + 1.0)
    times = np.maximum([line.last_inspection, *januaries], line.last_inspection)
    found = [Cohort(line, segment, *_known(line, segment, terms, plan), known=True, first_year=0, times=times)]
    arrivals = segment.arrivals
    for year in range(math.floor(line.last_inspection) + 1, end):
        count = arrivals.per_km(year) * segment.length_km
        new = Defects.of([arrivals.depth_pct], arrivals.length_mm, count=count, located=False, depth_sd_pct=0)
        first = max(year - terms.start_year, 0)
        times = np.array([year, *januaries[first:]])
        found.append(Cohort(line, segment, new, np.array([NEVER]), np.array([False]), False, first, times))
    return [cohort.take(np.flatnonzero(cohort.defects.count > 0)) for cohort in found if cohort.defects.count.any()]


def _known(line: Line, segment: Segment, terms: Terms, plan: LinePlan) -> tuple[Defects, Ints, Bools]:
    """The reported defects and then their unseen copies, with the year and kind of each row's dig."""
    reported, size = segment.defects, len(segment.defects)
    year, major = np.full(2 * size, NEVER), np.zeros(2 * size, bool)
    digs = {dig.id: dig for dig in plan.digs}
    for row in np.flatnonzero(reported.located):
        if dig := digs.get(reported.id[row]):
            year[row] = dig.year - terms.start_year
            major[row] = dig.action == "major" or reported.depth_pct[row] > terms.repairs.minor_max_depth_pct
    sd = np.where(np.isnan(reported.depth_sd_pct), line.last_tool.sd_pct(segment.wall_mm), reported.depth_sd_pct)
    both = replace(
        reported.take(np.tile(np.arange(size), 2)),
        depth_sd_pct=np.tile(sd, 2),
        count=np.append(reported.count, reported.count * segment.unseen_per_defect(line.last_tool)),
        located=np.append(reported.located, np.zeros(size, bool)),
    )
    return both, year, major


@dataclass(frozen=True, eq=False)
class Paths:
    """Sampled defects of one cohort, as they would deepen if nothing were done."""

    cohort: Cohort
    rows: Ints  # (sample,)
    depths: Floats  # (time, sample): at each 1 January from the cohort's first plan year, not capped at 100
    weight: Floats  # (sample,): undoes the importance sampling
    log_likelihood: Floats  # (sample,): of the reading in the run before the last; 0 where there is none

    @cached_property
    def first_length_mm(self) -> Floats:
        return self.cohort.defects.length_mm[self.rows]

    def burst_chance(self, time: int, pressure_ratio: float = 1.0) -> Floats:
        """(sample,): the chance that ξ is too weak for the depth at this index of time."""
        return self.cohort.burst_chance(self.rows, self.depths[time], pressure_ratio)

    def burst_before(self) -> Floats:
        """(sample,): the chance of having burst before the first plan year. A newborn defect has had no time to."""
        cohort = self.cohort
        newborn = not cohort.known and cohort.times[0] == cohort.times[1]
        return np.zeros(len(self.rows)) if newborn else self.burst_chance(0)


def draw(rng: np.random.Generator, cohort: Cohort, rows: Ints, *, survivors: bool = False) -> Paths:
    """One path for each entry of `rows`. Deep and fast ones are favoured and weighted down, or else shallow ones."""
    shifts, tilt = SURVIVOR_SHIFTS if survivors else DEPTH_SHIFTS, not survivors
    defects, law = cohort.defects, cohort.segment.growth
    sd = defects.depth_sd_pct[rows]
    z, weight = rng.standard_normal(len(rows)), np.ones(len(rows))
    if sd.any():
        z += rng.choice(shifts, len(rows), p=DEPTH_SHARES)
        density = DEPTH_SHARES @ np.exp(shifts[:, None] * (z - shifts[:, None] / 2))
        weight = np.where(sd > 0, 1 / density, 1.0)
    start = np.maximum(defects.depth_pct[rows] + sd * z, 0)
    scale = cohort.scales[rows]

    before, previous = cohort.line.previous_run, defects.previous_depth_pct[rows]
    if before is None or not isinstance(law, GammaGrowth) or np.isnan(previous).all():
        depths, ratio = law.sample(rng, start, scale, cohort.growth_times, tilt=tilt)
        return Paths(cohort, rows, depths.T[1:], weight * ratio, np.zeros(len(rows)))
    depths, ratio, k = law.sample_with_k(rng, start, scale, cohort.growth_times, tilt=tilt)
    span = before.time, cohort.line.last_inspection
    grown = k * scale * law.mean_loss_mm(*span)
    variance = np.maximum(before.sizing_sd_pct**2 + (grown * law.loss_cov(*span)) ** 2, 1e-6)
    log_likelihood = -0.5 * ((previous - (start - grown)) ** 2 / variance + np.log(variance))
    return Paths(cohort, rows, depths.T[1:], weight * ratio, np.where(np.isnan(previous), 0.0, log_likelihood))
