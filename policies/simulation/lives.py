"""Single defects drawn whole, one set for each future: depth, rate and strength, with no weights."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from models.arrays import Bools, Floats, Ints, Number
from models.growth.base import Scores
from models.growth.gamma import GammaGrowth
from policies.simulation.population import Cohort, draw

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


@dataclass(frozen=True, eq=False)
class Lives:
    """A cohort's defects in several futures, as they would deepen if nothing were done."""

    cohort: Cohort
    rows: Ints  # (sample,)
    future: Ints  # (sample,)
    depths: Floats  # (time, sample), at the cohort's times
    strength: Floats  # (sample,): the quantile of ξ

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


def draw_lives(rng: Generator, cohort: Cohort, futures: int, rate: SharedScores, sizing: SharedScores) -> Lives:
    """Each located defect once in every future, and a Poisson number of the others.

    Known defects stand at times[1], the plan's start. One that does not is drawn again with nothing in common, which
    leaves each with exactly its conditional law.
    """
    located, others = np.flatnonzero(cohort.defects.located), np.flatnonzero(~cohort.defects.located)
    extra = np.repeat(others, rng.poisson(cohort.defects.count[others] * futures))
    rows = np.append(np.repeat(located, futures), extra)
    future = np.append(np.tile(np.arange(futures), len(located)), rng.integers(futures, size=len(extra)))
    sources = count()
    scores = (lambda: rate.scores(rng, next(sources), future)) if rate.share else None
    errors = sizing.scores(rng, 0, future, cohort.defects.located[rows]) if cohort.known else 0.0
    lives = Lives(cohort, rows, future, _depths(rng, cohort, rows, errors, scores), rng.random(len(rows)))
    if not cohort.known:
        return lives
    gone = np.flatnonzero(lives.failed(np.arange(len(rows)), 1))
    for _ in range(REDRAWS):
        if not len(gone):
            break
        lives.depths[:, gone] = _depths(rng, cohort, rows[gone], rng.standard_normal(len(gone)), None)
        lives.strength[gone] = rng.random(len(gone))
        gone = gone[lives.failed(gone, 1)]
    for row in np.unique(rows[gone]):
        _pick_survivors(rng, lives, gone[rows[gone] == row])
    return lives


def _depths(rng: Generator, cohort: Cohort, rows: Ints, errors: Number, scores: Scores | None) -> Floats:
    """(time, sample), from the normal scores of the sizing errors."""
    defects, law = cohort.defects, cohort.segment.growth
    mean, sd = defects.depth_pct[rows], defects.depth_sd_pct[rows]
    if cohort.line.previous_run and isinstance(law, GammaGrowth) and not np.isnan(defects.previous_depth_pct).all():
        z = scores() if scores else rng.standard_normal(len(rows))
        matched = np.flatnonzero(~np.isnan(defects.previous_depth_pct[rows]))
        if len(matched):
            z[matched], mean[matched], sd[matched] = _updated(cohort, law, rows[matched], z[matched])
        scores = z.copy
    first = np.maximum(mean + sd * errors, 0)
    return law.sample(rng, first, cohort.scales[rows], cohort.growth_times, tilt=False, scores=scores)[0].T


def _updated(cohort: Cohort, law: GammaGrowth, rows: Ints, scores: Floats) -> tuple[Floats, Floats, Floats]:
    """Bayes' rule for defects read twice: the score of k at the same quantile of its posterior as `scores` is of its
    prior, and the mean and deviation of the true depth given that k."""
    defects, run = cohort.defects, cohort.line.previous_run
    assert run is not None
    span = run.time, cohort.line.last_inspection

    def misfit(rows: Ints, z: Floats) -> tuple[Floats, Floats]:
        grown = np.exp(law.log_sd * z - law.log_sd**2 / 2) * cohort.scales[rows] * law.mean_loss_mm(*span)
        variance = defects.depth_sd_pct[rows] ** 2 + run.sizing_sd_pct**2 + (grown * law.loss_cov(*span)) ** 2
        return defects.previous_depth_pct[rows] + grown - defects.depth_pct[rows], variance + 1e-6

    distinct, place = np.unique(rows, return_inverse=True)
    miss, variance = misfit(distinct[:, None], (_RATE_SCORES[1:] + _RATE_SCORES[:-1]) / 2)
    fit = -0.5 * (miss**2 / variance + np.log(variance) + ((_RATE_SCORES[1:] + _RATE_SCORES[:-1]) / 2) ** 2)
    below = np.pad(np.exp(fit - fit.max(axis=1, keepdims=True)).cumsum(axis=1), ((0, 0), (1, 0)))
    # Setting each row's distribution function 2 above the one before lets one search invert them all.
    ladder = below / below[:, -1:] + 2 * np.arange(len(distinct))[:, None]
    z = np.interp(ndtr(scores) + 2 * place, ladder.ravel(), np.tile(_RATE_SCORES, len(distinct)))
    (miss, variance), sd = misfit(rows, z), defects.depth_sd_pct[rows]
    gain = sd**2 / variance
    return z, defects.depth_pct[rows] + gain * miss, sd * np.sqrt(1 - gain)


def _pick_survivors(rng: Generator, lives: Lives, some: Ints) -> None:
    """Replace these samples of one row that seldom survives. If no path does, they fail in the plan's first year."""
    paths = draw(rng, lives.cohort, np.full(POOL, lives.rows[some[0]]), survivors=True)
    burst = paths.burst_chance(0)
    weight = paths.weight * np.exp(paths.log_likelihood - paths.log_likelihood.max())
    weight *= (1 - burst) * (paths.depths[0] < 100)
    if weight.sum() > 0:
        chosen = rng.choice(POOL, len(some), p=weight / weight.sum())
        lives.depths[1:, some], lives.strength[some] = paths.depths[:, chosen], rng.uniform(burst[chosen], 1)
