"""Single defects drawn whole, one set for each future: depth, rate and strength, with no weights."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from models.arrays import Bools, Floats, Ints, Number
from models.growth.base import Scores
from models.growth.gamma import GammaGrowth
from policies.simulation.paths import classes_at, draw, grown_at
from policies.simulation.population import Cohort
from policies.simulation.tooling import draw_places, errors_last, lasting_law, read_before

REDRAWS = 4  # of a known defect that failed before the plan, before turning to weighted paths
POOL = 4096
_SCREEN_PCT = 20.0
_RATE_SCORES = np.linspace(-8, 8, 321)


class SharedScores:
    """Normal scores of which a share of the variance is common to all the samples of a future.

    Each source, such as one run, has its own common part, so that a single defect's scores stay independent.
    """

    def __init__(self, rng: Generator, share: float, futures: int) -> None:
        self.share, self._rng, self._futures = share, rng, futures
        self._parts: list[Floats] = []

    def scores(self, rng: Generator, source: int, future: Ints, shares: Bools | bool = True) -> Floats:
        """(sample,). Samples where `shares` is false take no part in what is common."""
        independent = rng.standard_normal(len(future))
        if not self.share:
            return independent
        while len(self._parts) <= source:
            self._parts.append(math.sqrt(self.share) * self._rng.standard_normal(self._futures))
        mixed = math.sqrt(1 - self.share) * independent + self._parts[source][future]
        return mixed if np.all(shares) else np.where(shares, mixed, independent)


class Common(NamedTuple):
    """What the defects of one segment have in common within each future."""

    rate: SharedScores  # of the differences in rate between defects
    doubt: Floats | None  # (future,): the score of the segment's mean rate; None if each defect draws its own
    sizing: SharedScores  # of the last run's error, and of the fresh error of each later run
    lasting: SharedScores  # of what the last reading leaves unknown of the lasting error


@dataclass(frozen=True, eq=False)
class Lives:
    """A cohort's defects in several futures, as they would deepen if nothing were done."""

    cohort: Cohort
    rows: Ints  # (sample,)
    future: Ints  # (sample,)
    depths: Floats  # (time, sample), at the cohort's times
    strength: Floats  # (sample,): the quantile of ξ
    lasting: Floats  # (sample,): the standard score of the sizing error that it keeps
    place: Floats  # (sample,): a tool that keeps to the same places reaches it if this is below its coverage

    @cached_property
    def first_of_stretch(self) -> Ints:
        """(sample,): the sample of the same future with which its stretch begins. All rows are located."""
        assert self.cohort.stretches is not None
        of = self.cohort.stretches.of
        along = np.lexsort((self.cohort.defects.distance_m, of))
        first_row = along[np.searchsorted(of[along], of)]
        return np.asarray(first_row[self.rows] * (len(self.rows) // len(of)) + self.future)

    def breaks(self, some: Ints, time: int, pressure_ratio: float = 1.0) -> Bools:
        """Whether each of these samples is too weak for its depth at this index of time."""
        cohort, rows, depth, strength = self.cohort, self.rows[some], self.depths[time][some], self.strength[some]
        doubtful = np.arange(len(some))
        if len(some) > 1000 + 10 * len(cohort):
            # Nearly all would hold at the next round depth too, and so need no burst pressure of their own.
            levels = np.arange(_SCREEN_PCT, 101, _SCREEN_PCT)
            ceilings = cohort.burst_chance(np.arange(len(cohort))[:, None], levels, pressure_ratio)
            level = np.minimum(depth * (1 / _SCREEN_PCT), len(levels) - 1).astype(int)
            doubtful = np.flatnonzero(strength < ceilings.ravel()[rows * len(levels) + level])
        broken = np.zeros(len(some), bool)
        if len(doubtful):
            broken[doubtful] = strength[doubtful] < cohort.burst_chance(rows[doubtful], depth[doubtful], pressure_ratio)
        return broken

    def failed(self, some: Ints, time: int) -> Bools:
        return np.asarray((self.depths[time][some] >= 100) | self.breaks(some, time))


def draw_lives(rng: Generator, cohort: Cohort, futures: int, common: Common) -> Lives:
    """Each located defect once in every future, and a Poisson number of the others.

    Known defects stand at times[1], the plan's start. One that does not is drawn again with nothing in common, which
    leaves each with exactly its conditional law.
    """
    located, others = np.flatnonzero(cohort.defects.located), np.flatnonzero(~cohort.defects.located)
    extra = np.repeat(others, rng.poisson(cohort.defects.count[others] * futures))
    rows = np.append(np.repeat(located, futures), extra)
    future = np.append(np.tile(np.arange(futures), len(located)), rng.integers(futures, size=len(extra)))
    sources = count()
    scores = (lambda: common.rate.scores(rng, next(sources), future)) if common.rate.share else None
    errors = common.sizing.scores(rng, 0, future, cohort.defects.located[rows]) if cohort.known else 0.0
    doubt = None if common.doubt is None else common.doubt[future]
    depths, lasting, lasting_sd = _depths(rng, cohort, rows, errors, scores, doubt)
    if errors_last(cohort.line):
        lasting += lasting_sd * common.lasting.scores(rng, 0, future)
    place, _ = draw_places(rng, cohort.line, cohort.outside[rows], tilt=False)
    lives = Lives(cohort, rows, future, depths, rng.random(len(rows)), lasting, place)
    if not cohort.known:
        return lives
    gone = np.flatnonzero(lives.failed(np.arange(len(rows)), 1))
    for _ in range(REDRAWS):
        if not len(gone):
            break
        errors = rng.standard_normal(len(gone))
        lives.depths[:, gone], lives.lasting[gone], lasting_sd = _depths(rng, cohort, rows[gone], errors, None, None)
        if errors_last(cohort.line):
            lives.lasting[gone] += lasting_sd * rng.standard_normal(len(gone))
        lives.strength[gone] = rng.random(len(gone))
        gone = gone[lives.failed(gone, 1)]
    for row in np.unique(rows[gone]):
        _pick_survivors(rng, lives, gone[rows[gone] == row])
    return lives


def _depths(
    rng: Generator, cohort: Cohort, rows: Ints, errors: Number, scores: Scores | None, doubt: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Depths (time, sample) from the sizing errors' normal scores, then the lasting score's mean and deviation."""
    defects, law, run = cohort.defects, cohort.segment.growth, cohort.line.previous_run
    reading, sd, scale = cohort.true_pct[rows], defects.depth_sd_pct[rows], cohort.scales[rows]
    if cohort.segment.posteriors and isinstance(law, GammaGrowth):
        z = scores() if scores else rng.standard_normal(len(rows))
        rate = classes_at(cohort.given_rate.weights, rows, ndtr(z if doubt is None else law.score_of_k(z, doubt)))
        depths, _, lasting, variance = grown_at(rng, cohort, rows, rate, errors, tilt=False)
        return cohort.at_times(rng, rows, depths), lasting, np.sqrt(variance)
    if run and isinstance(law, GammaGrowth) and not np.isnan(defects.previous_depth_pct).all():
        z = scores() if scores else rng.standard_normal(len(rows))
        z, mean, spread = z if doubt is None else law.score_of_k(z, doubt), reading.copy(), sd.copy()
        matched = np.flatnonzero(~np.isnan(defects.previous_depth_pct[rows]))
        if len(matched):
            z[matched], mean[matched], spread[matched] = _updated(cohort, law, rows[matched], z[matched])
        first, span = mean + spread * errors, (run.time, cohort.line.last_inspection)
        grown = np.exp(law.log_sd * z - law.log_sd**2 / 2) * scale * law.mean_loss_mm(*span)
        earlier = run, defects.previous_depth_pct[rows] - (first - grown), (grown * law.loss_cov(*span)) ** 2
        prior = lasting_law(cohort.lasting_share[rows], (first - reading) / np.maximum(sd, 1e-9))
        _, lasting, variance = read_before(*earlier, *prior)
        scores, doubt = z.copy, None
    else:
        first, (lasting, variance) = reading + sd * errors, lasting_law(cohort.lasting_share[rows], errors)
    depths, _ = law.sample(
        rng, np.maximum(first, 0), scale, cohort.growth_times, tilt=False, scores=scores, doubt=doubt
    )
    return cohort.at_times(rng, rows, depths), lasting, np.sqrt(variance)


def _updated(cohort: Cohort, law: GammaGrowth, rows: Ints, scores: Floats) -> tuple[Floats, Floats, Floats]:
    """Bayes' rule for defects read twice: the score of k at the same quantile of its posterior as `scores` is of its
    prior, and the mean and deviation of the true depth given that k."""
    defects, run = cohort.defects, cohort.line.previous_run
    assert run is not None
    span = run.time, cohort.line.last_inspection
    # (row,): the covariance of the two readings' errors. What they share drops out of their difference.
    shared = defects.depth_sd_pct * run.sizing_sd_pct * np.sqrt(cohort.lasting_share * run.lasting_share)

    def misfit(rows: Ints, z: Floats) -> tuple[Floats, Floats]:
        grown = np.exp(law.log_sd * z - law.log_sd**2 / 2) * cohort.scales[rows] * law.mean_loss_mm(*span)
        variance = defects.depth_sd_pct[rows] ** 2 + run.sizing_sd_pct**2 + (grown * law.loss_cov(*span)) ** 2
        return defects.previous_depth_pct[rows] + grown - cohort.true_pct[rows], variance - 2 * shared[rows] + 1e-6

    distinct, place = np.unique(rows, return_inverse=True)
    miss, variance = misfit(distinct[:, None], (_RATE_SCORES[1:] + _RATE_SCORES[:-1]) / 2)
    fit = -0.5 * (miss**2 / variance + np.log(variance) + ((_RATE_SCORES[1:] + _RATE_SCORES[:-1]) / 2) ** 2)
    below = np.pad(np.exp(fit - fit.max(axis=1, keepdims=True)).cumsum(axis=1), ((0, 0), (1, 0)))
    # Setting each row's distribution function 2 above the one before lets one search invert them all.
    ladder = below / below[:, -1:] + 2 * np.arange(len(distinct))[:, None]
    z = np.interp(ndtr(scores) + 2 * place, ladder.ravel(), np.tile(_RATE_SCORES, len(distinct)))
    (miss, variance), sd = misfit(rows, z), defects.depth_sd_pct[rows]
    unshared = 1 - shared[rows] / np.maximum(sd**2, 1e-18)
    gain = sd**2 * unshared / variance
    return z, cohort.true_pct[rows] + gain * miss, sd * np.sqrt(1 - gain * unshared)


def _pick_survivors(rng: Generator, lives: Lives, some: Ints) -> None:
    """Replace these samples of one row that seldom survives. If no path does, they fail in the plan's first year."""
    paths = draw(rng, lives.cohort, np.full(POOL, lives.rows[some[0]]), survivors=True)
    burst = paths.burst_chance(0)
    weight = paths.weight * np.exp(paths.log_likelihood - paths.log_likelihood.max())
    weight *= (1 - burst) * (paths.depths[0] < 100)
    if weight.sum() > 0:
        chosen = rng.choice(POOL, len(some), p=weight / weight.sum())
        lives.depths[1:, some], lives.strength[some] = paths.depths[:, chosen], rng.uniform(burst[chosen], 1)
        lives.lasting[some] = paths.lasting[chosen]
