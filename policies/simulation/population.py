"""The defects that a segment holds or will hold, and random draws of how each one deepens."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from models.arrays import Bools, Floats, Ints
from models.evidence.posteriors import GivenRate, as_read
from models.fleet import Line, Repairs, Segment, Terms
from models.pipe import BY_DEFECT, Defects, Pipe
from models.stretches import Stretches, stretches
from policies.plan import Inspection, LinePlan
from policies.simulation.rules import Due, due_years
from policies.simulation.tooling import last_covered

NEVER = -1


def generator(seed: int, *names: str) -> np.random.Generator:
    """A random stream that depends on the seed and the names alone, not on order or process."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr((int(seed), names)).encode()).digest()))


@dataclass(frozen=True, eq=False)
class Cohort:
    """Defects whose depth is described at one time: those of the last inspection, or one year's new ones."""

    line: Line
    segment: Segment
    repairs: Repairs
    runs: Mapping[int, Inspection]  # by year, counted from the plan's start
    defects: Defects  # with every `depth_sd_pct` filled in, and in `internal` the chance that an inhibitor reaches it
    true_pct: Floats  # (row,): the mean true depth, by the last reading alone
    dig_year: Ints  # (row,): counted from the plan's start, or NEVER
    dig_major: Bools  # (row,)
    lasting_share: Floats  # (row,): of the variance of its depth, the share that is its lasting sizing error
    outside: Floats  # (row,): the chance of lying outside the places that the last run covered
    known: bool  # whether they are known not to have failed by the plan's start
    first_year: int  # the first plan year that they are in the pipe, counted from the plan's start
    times: Floats  # when the depth is described, then each 1 January from `first_year` to the plan's end
    stretches: Stretches | None = None  # if every row is repaired with its stretch; else every row is alone

    def __len__(self) -> int:
        return len(self.defects)

    def take(self, rows: Ints) -> Self:
        names = "true_pct", "dig_year", "dig_major", "lasting_share", "outside"
        by_row = {name: getattr(self, name)[rows] for name in names}
        joined = self.stretches and replace(self.stretches, of=self.stretches.of[rows])
        return replace(self, defects=self.defects.take(rows), stretches=joined, **by_row)

    @cached_property
    def due(self) -> Mapping[int, list[Due]]:
        """The rules of each run, by its year."""
        bands = {year: run.rules.get(self.segment.name, ()) for year, run in self.runs.items()}
        return {year: due_years(some, self.segment, self.defects, self.repairs) for year, some in bands.items()}

    def too_deep(self, depth_pct: Floats) -> Bools:
        """Whether a minor repair at this true depth is counted and priced as a major one."""
        return depth_pct > (self.repairs.minor_max_depth_pct if self.repairs.priced_at_true_depth else math.inf)

    @property
    def replaced_in(self) -> float:
        """The calendar year on whose 1 January they go with their pipe. Those born in the new pipe stay."""
        replaced = self.segment.replaced_in
        return replaced if self.known or self.times[0] <= replaced else math.inf

    @cached_property
    def growth_times(self) -> Floats:
        """On the growth law's own clock. Where an inhibitor reaches only some defects, those of both kinds."""
        slowed = np.asarray(self.segment.growth_time(self.times))
        return np.union1d(slowed, self.times) if self._partly_inhibited else slowed

    @cached_property
    def _partly_inhibited(self) -> bool:
        return self.segment.inhibited_pace != 1 and self.defects.internal.min() < 1

    def at_times(self, rng: np.random.Generator, rows: Ints, depths: Floats) -> Floats:
        """Depths (time, sample) at `times`, from those (sample, time) at `growth_times`."""
        if not self._partly_inhibited:
            return depths.T
        slowed, free = (self.growth_times.searchsorted(t) for t in (self.segment.growth_time(self.times), self.times))
        # Once an inhibitor has begun the two clocks part, so a later birth is later on the clock that it does not slow.
        unslowed = depths.T[free] - depths.T[free[0]] + depths.T[0]
        return np.where(rng.random(len(rows)) < self.defects.internal[rows], depths.T[slowed], unslowed)

    @cached_property
    def given_rate(self) -> GivenRate:
        """Each row's posterior, on a segment that has them."""
        defects, sd = self.defects, self.defects.depth_sd_pct
        assert self.segment.posteriors is not None
        return self.segment.posteriors.of(
            defects.posterior_row, self.scales, self.true_pct, sd, sd * self.lasting_share**0.5
        )

    @cached_property
    def reaching(self) -> Floats:
        """(rate, row): roughly, the chance of nearing the wall within a reassessment interval. It only guides draws."""
        assert self.segment.posteriors is not None
        until = min(self.times[-1], self.times[1] + self.line.max_interval_years)
        grown = self.segment.posteriors.pct_per_mm[:, None] * self.segment.growth.mean_loss_mm(self.times[0], until)
        given = self.given_rate
        return np.asarray(
            ndtr((given.depth_pct + grown - 90) / np.sqrt(given.variance + (grown / 4) ** 2 + 25)) + 1e-12
        )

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
        by_row = {name: getattr(self.pipes, name) for name in BY_DEFECT}
        first = replace(self.pipes, **{name: values[0] for name, values in by_row.items()})
        return first, {name: values for name, values in by_row.items() if len(np.unique(values)) > 1}

    def burst_chance(self, rows: Ints, depth_pct: Floats, pressure_ratio: float = 1.0) -> Floats:
        """The chance that ξ is too weak for each of these rows at its depth."""
        segment, depth, (first, varying) = self.segment, np.minimum(depth_pct, 100), self._varying
        by_row: dict[str, Any] = {name: values[rows] for name, values in varying.items()}
        length = segment.length_at(depth, self.defects.depth_pct[rows], self.defects.length_mm[rows])
        return segment.burst.probability(replace(first, **by_row), depth, length, pressure_ratio)


def cohorts(line: Line, segment: Segment, terms: Terms, plan: LinePlan) -> list[Cohort]:
    """Every defect of the segment over the plan, in cohorts that are not empty. At most one is of stretches."""
    _check_due_years(segment, plan)
    known = _known(line, segment, terms, plan)
    found, arrivals = _by_stretch(known), segment.arrivals
    januaries = np.arange(terms.start_year, terms.start_year + terms.years + 1.0)
    for year in range(math.floor(line.last_inspection) + 1, terms.start_year + terms.years):
        count = arrivals.per_km(year) * segment.length_km
        new = Defects.of([arrivals.depth_pct], arrivals.length_mm, count=count, located=False, depth_sd_pct=0)
        new = replace(new, internal=segment.inhibitable[-1:])
        first = max(year - terms.start_year, 0)
        by_row = new.depth_pct, np.array([NEVER]), np.array([False]), np.zeros(1), np.array([1 - last_covered(line)])
        times = np.array([year, *januaries[first:]])
        found.append(Cohort(line, segment, terms.repairs, known.runs, new, *by_row, False, first, times))
    return [cohort.take(np.flatnonzero(cohort.defects.count > 0)) for cohort in found if cohort.defects.count.any()]


def _check_due_years(segment: Segment, plan: LinePlan) -> None:
    for run, following in pairwise(plan.inspections):
        if any(run.year + band.delay_years >= following.year for band in run.rules.get(segment.name, ())):
            raise ValueError(f"Repairs on {segment.name} from the {run.year} run must be due before the next run.")


def _known(line: Line, segment: Segment, terms: Terms, plan: LinePlan) -> Cohort:
    """The reported defects and then their unseen copies."""
    reported, size, tool = segment.defects, len(segment.defects), line.last_tool
    year, major = np.full(2 * size, NEVER), np.zeros(2 * size, bool)
    digs = {dig.id: dig for dig in plan.digs}
    for row in np.flatnonzero(reported.located):
        if dig := digs.get(reported.id[row]):
            year[row] = dig.year - terms.start_year
            major[row] = dig.action == "major" or reported.depth_pct[row] > terms.repairs.minor_max_depth_pct
    (true, sd, lasting), unseen = as_read(reported, tool, segment.wall_mm), segment.unseen_per_defect(tool)
    both = replace(
        reported.take(np.tile(np.arange(size), 2)),
        depth_sd_pct=np.tile(sd, 2),
        internal=np.tile(segment.inhibitable[:-1], 2),
        count=np.append(reported.count, reported.count * unseen),
        located=np.append(reported.located, np.zeros(size, bool)),
    )
    # A reported defect and its copies are 1 + unseen in all, and only the copies can lie in the uncovered share.
    uncovered = 1 - last_covered(line)
    copies = np.minimum(uncovered * (1 + unseen) / np.maximum(unseen, 1e-300), 1)
    share = (lasting / np.maximum(sd, 1e-9)) ** 2
    by_row = np.tile(true, 2), year, major, np.tile(share, 2), np.append(~reported.located * uncovered, copies)
    januaries = np.arange(terms.start_year, terms.start_year + terms.years + 1.0)
    times = np.maximum([line.last_inspection, *januaries], line.last_inspection)
    runs = {run.year - terms.start_year: run for run in plan.inspections}
    return Cohort(line, segment, terms.repairs, runs, both, *by_row, known=True, first_year=0, times=times)


def _by_stretch(known: Cohort) -> list[Cohort]:
    """The defects that are alone, and those in stretches. Of a stretch's listed digs, only the earliest stand."""
    found = stretches(known.segment.defects, known.repairs)
    rows = np.flatnonzero(found.joined[found.of])
    if not len(rows):
        return [known]
    year, of = known.dig_year[rows], found.of[rows]
    earliest = np.full(len(found.cut_out), np.inf)
    np.minimum.at(earliest, of[year != NEVER], year[year != NEVER])
    joined = replace(
        known.take(rows), dig_year=np.where(year == earliest[of], year, NEVER), stretches=replace(found, of=of)
    )
    return [known.take(np.setdiff1d(np.arange(len(known)), rows)), joined]
