"""What all the runs of one line say of its growth: each segment's mixture of rates, and each defect's place in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import Bools, Floats
from models.evidence.history import Histories
from models.evidence.interval import Interval
from models.evidence.mean_rate import MeanRate, Measured, mean_rate, prior_rate
from models.evidence.mixture import ACTIVE_COV, ACTIVE_MM_PER_YEAR, PRIOR_SHARES, RateMixture, prior_mixture
from models.evidence.rate_grid import RateGrid
from models.growth.doubt import log_sd_of
from models.matching import IliRun, RunComparison, SegmentRates, Stretch

PLAN_YEARS = 15  # the span for which rate classes are spaced
MOST_DOUBT = 1.5  # the CoV of a dormant rate, which is the rest of a mean and can be small beside that mean's error


@dataclass(frozen=True)
class LearningAssumptions:
    year_cov: float = 0.5
    rate_cov: float = 0.5
    prior_mm_per_year: float = 0.1  # the median of the prior on a segment's mean rate
    new_depth_pct: float = 10.0
    measure_scatter: bool = True


@dataclass(frozen=True, eq=False)
class SegmentGrowth:
    mixture: RateMixture
    mean_cov: float  # the doubt in the mixture's mean
    new_shares: Floats | float = 0.0  # (class,): the active shares among new defects, where those are larger

    @property
    def dormant_doubt(self) -> float:
        """The same doubt as a CoV of the dormant rate, since it is that which a tool's bias mimics."""
        return min(self.mean_cov * self.mixture.mean_mm_per_year / self.mixture.dormant_mm_per_year, MOST_DOUBT)

    @property
    def least_dormant_mm_per_year(self) -> float:
        """Two standard errors under the dormant rate."""
        return self.mixture.dormant_mm_per_year * (1 - 2 * self.dormant_doubt)

    def priors(self, grid: RateGrid, wall_mm: float, least_doubt: float = 0.0) -> Floats:
        """(old | new, rate): the weights of a defect whose readings are yet to be weighed."""
        new = replace(self.mixture, active_shares=np.maximum(self.mixture.active_shares, self.new_shares))
        groups = self.mixture.groups(grid, wall_mm, max(self.dormant_doubt, least_doubt), least_doubt)
        return np.asarray(np.maximum([self.mixture.shares, new.shares], 0) @ groups)


@dataclass(frozen=True, eq=False)
class Learnt:
    last: IliRun
    intervals: tuple[Interval, ...]  # latest first
    segments: dict[str, SegmentGrowth]
    grid: RateGrid
    new_depth_pct: float

    @cached_property
    def histories(self) -> tuple[Histories, Histories]:
        """Allowing for wrong matches, and taking every match to be right."""
        trusting, tally = [replace(each, wrong=0.0) for each in self.intervals], self.last.depth_pct[self.last.active]
        doubting, sure = (Histories(self.grid, each, tally, self.new_depth_pct) for each in (self.intervals, trusting))
        return doubting, sure

    @cached_property
    def earlier_pct(self) -> Floats:
        """(last run's defect, run): its earlier readings, oldest first."""
        return np.column_stack([each.before_pct for each in self.intervals[::-1]])


def learn(
    last: IliRun,
    earlier: Sequence[tuple[IliRun, RunComparison]],
    segments: Sequence[Stretch],
    stated_pct: Floats,
    assumed: LearningAssumptions,
) -> Learnt:
    """From the earlier runs, latest first, each compared with the last. `stated_pct` (cell,) is the fresh error."""
    grid = RateGrid.of(log_sd_of(max(assumed.rate_cov, ACTIVE_COV)), assumed.year_cov, PLAN_YEARS)
    comparisons = [found for _, found in earlier]
    walls = last.walls_mm(segments)
    wall_mm, everywhere = float(np.median(walls)) if len(walls) else segments[0].wall_mm, np.ones(len(last), bool)
    mean, spread = (
        _mean(comparisons, [found.line for found in comparisons], assumed),
        _spread(comparisons[0].line, assumed),
    )

    intervals: list[Interval] = []
    for run, found in earlier:
        interval, rates = Interval.of(run, last, found, stated_pct), prior_mixture(mean.mm_per_year, spread)
        scatter = assumed.measure_scatter and found.pairing_sound
        interval = interval.fitted(grid, rates, wall_mm, scatter=scatter)
        shown = interval.rates(grid, rates, wall_mm, everywhere).with_mean(mean.mm_per_year)
        if shown.dormant_mm_per_year < 0.9 * rates.dormant_mm_per_year:
            interval = interval.fitted(grid, rates.beside(shown.dormant_mm_per_year), wall_mm, scatter=scatter)
        intervals.append(interval)

    line = _mixture(grid, intervals, prior_mixture(mean.mm_per_year, spread), wall_mm, everywhere)
    growth = {}
    for n, stretch in enumerate(segments):
        here, own = stretch.holds(last.distance_m), _mean(comparisons, [c.segments[n] for c in comparisons], assumed)
        if len(segments) == 1:
            growth[stretch.name] = SegmentGrowth(line, mean.cov)
            continue
        # A class that the line's own rate swallowed may still stand clear of a slower segment's.
        shares = np.where(line.active_shares > 0, line.active_shares, PRIOR_SHARES)
        prior = prior_mixture(own.mm_per_year, _spread(comparisons[0].segments[n], assumed), shares)
        wall = float(np.median(walls[here])) if here.any() else stretch.wall_mm
        growth[stretch.name] = SegmentGrowth(_mixture(grid, intervals, prior, wall, here, own.mm_per_year), own.cov)
    learnt = Learnt(last, tuple(intervals), growth, grid, assumed.new_depth_pct)
    unmatched = last.active & np.isnan(learnt.earlier_pct).all(axis=1) & (last.depth_pct >= last.cut_pct)
    shares = learnt.histories[0].new_shares(last.depth_pct[unmatched], line.groups(grid, wall_mm), line.shares)[1:]
    return replace(learnt, segments={name: replace(each, new_shares=shares) for name, each in growth.items()})


def _spread(rates: SegmentRates, assumed: LearningAssumptions) -> float:
    """The dormant CoV. The runs may narrow it; any wider spread is what the active classes are for."""
    return min(rates.rate_cov, assumed.rate_cov)


def _mean(
    comparisons: Sequence[RunComparison], rates: Sequence[SegmentRates], assumed: LearningAssumptions
) -> MeanRate:
    def measured(each: SegmentRates) -> Measured:
        return Measured(each.rate_mm_per_year, math.sqrt(max(each.rate_se**2 - each.bias_se**2, 0)), each.bias_se)

    usable = [(own, found.line) for own, found in zip(rates, comparisons, strict=True) if own.basis != "none"]
    if not usable:
        return prior_rate(assumed.prior_mm_per_year)
    own, line = ([measured(pair[side]) for pair in usable] for side in (0, 1))
    return mean_rate(own, line, assumed.prior_mm_per_year)


def _mixture(
    grid: RateGrid, intervals: Sequence[Interval], prior: RateMixture, wall_mm: float, among: Bools, mean: float = 0
) -> RateMixture:
    """The shares of the interval with the most activity: the latest sees what has woken, the longest sees best."""
    mean, found = mean or prior.mean_mm_per_year, []
    for interval in intervals:
        first = interval.rates(grid, prior, wall_mm, among).with_mean(mean)
        again = replace(prior, dormant_mm_per_year=first.dormant_mm_per_year)
        found.append(interval.rates(grid, again, wall_mm, among).with_mean(mean))
    return max(found, key=lambda mixture: float(mixture.active_shares @ ACTIVE_MM_PER_YEAR))
