"""Ossai's pure-birth chain: depth rises in steps of 1% of wall, at a pace in proportion to the depth reached."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import betainc, gammainccinv, ndtr

from models.arguments import require
from models.arrays import Floats, Number
from models.grid import DepthGrid
from models.growth.base import Kernel, Scores, Transition
from models.growth.conditions import Conditions, DerivedLaw, LawSpec
from models.growth.doubt import doubt_classes, factors
from models.growth.pits import PIT_FITS
from models.growth.tilting import aims, choose_aims, mixture_weight, pick

LEAST_STATE = 0.5  # a depth of 0 would never grow
LEAST_YEARS = 1.0  # of pitting before the inspection; the pace is depth over this time, so it has no bound near 0
_BLUR = 0.13  # the change in ln k that matches the chain's own scatter, for a defect that grows through the wall
_MOST_LOG_GAIN = 14.0  # a millionfold takes any defect through the wall, and more would overflow
_DOUBT_SHIFTS = np.array([1.25, 2.5, 3.75])  # of the score of k, where fast growth is sought


@dataclass(frozen=True)
class PureBirth:
    """From m% at t₀ the depth at t is n% with chance C(n−1, n−m) pᵐ (1 − p)^(n−m), p = (t₀ − tᵢ)/(t − tᵢ).

    m need not be whole. A defect's own depth sets its pace, so scales play no part. A lasting lognormal factor k,
    of mean 1 and CoV `mean_cov`, multiplies the birth intensity, which raises p to the power k.
    """

    initiation: float  # tᵢ, a calendar time
    typical_rate_mm_per_year: float  # for `mean_loss_mm` alone
    name: str = "pure_birth"
    least_cells: int = 100
    mean_cov: float = 0.0

    def mean_loss_mm(self, start: float, end: float) -> float:
        return self.typical_rate_mm_per_year * (end - start)

    def _gain(self, start: float, end: Number, k: Number) -> Floats:
        """1/p − 1: the mean growth as a multiple of the depth at the start."""
        gain = np.asarray((end - start) / max(start - self.initiation, LEAST_YEARS))
        return np.expm1(np.minimum(k * np.log1p(gain), _MOST_LOG_GAIN)) if self.mean_cov else gain

    def kernel(self, grid: DepthGrid, scales: Floats, span_years: float) -> Kernel:
        states = np.maximum(grid.centres_pct, LEAST_STATE)[:, None]
        # (cell, cell): the steps that take a defect past each cell; 0 or fewer for the cells behind it.
        steps = np.ceil((np.arange(grid.cells) - np.arange(grid.cells)[:, None] + 1) * grid.step_pct - 1e-9)
        k, shares = doubt_classes(np.ones(1), self.mean_cov, _BLUR)

        def transition(start: float, end: float) -> Transition:
            gain = self._gain(start, end, k).reshape(-1, 1, 1)
            past = np.where(steps > 0, betainc(np.maximum(steps, 1), states, gain / (1 + gain)), 1.0)
            past[past < 1e-40] = 0
            return Transition.of_landing(np.maximum(-np.diff(past, prepend=1.0, append=0.0), 0))

        return Kernel(shares.repeat(len(scales), axis=0), transition, stationary=False)

    def sample(
        self,
        rng: Generator,
        depth_pct: Floats,
        scale: Floats,
        times: Floats,
        tilt: bool,
        scores: Scores | None = None,
        doubt: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Given a lasting pace that is Gamma with shape m, the steps are a Poisson process in the gain."""
        states, (k, weight) = np.maximum(depth_pct, LEAST_STATE), self._draw_k(rng, len(depth_pct), tilt, doubt)
        gains = self._gain(times[0], times[:, None], k)
        pace = gammainccinv(states, ndtr(-scores())) if scores else rng.gamma(states)
        means = np.diff(gains, axis=0, prepend=0.0) * pace  # (time, sample)
        if not (tilt and gains.any()):
            return depth_pct[:, None] + rng.poisson(means).cumsum(axis=0).T, weight

        # Weighing a path by θ^(its steps up to the aim) gives another such chain, whose mean there is `wanted`.
        until, shares = aims(self._gain(times[0], times, 1.0))
        gain = gains[until]
        mean = states * gain
        wanted = np.clip(
            shares[:, None] * (100 - depth_pct), mean, mean + 7 * np.sqrt(mean * (1 + gain)) + 7 * (1 + gain)
        )
        theta, slack = wanted * (1 + gain) / (gain * (states + wanted)), states * (1 + gain) / (states + wanted)
        chosen = choose_aims(rng, len(until), len(states))
        means *= np.where(np.arange(len(times))[:, None] <= until[chosen], pick(theta, chosen, 1.0), 1.0)
        steps = rng.poisson(means / pick(slack, chosen, 1.0)).cumsum(axis=0)
        weight *= mixture_weight(steps[until] * np.log(theta) + states * np.log(slack))
        return depth_pct[:, None] + steps.T, weight

    def _draw_k(self, rng: Generator, size: int, tilt: bool, doubt: Floats | None) -> tuple[Floats, Floats]:
        """Each sample's k, and the weight that undoes any tilt of it."""
        if not self.mean_cov:
            return np.ones(size), np.ones(size)
        z = rng.standard_normal(size) if doubt is None else doubt
        if not tilt:
            return factors(self.mean_cov, z), np.ones(size)
        chosen, shifts = choose_aims(rng, len(_DOUBT_SHIFTS), size), _DOUBT_SHIFTS[:, None]
        z = z + (chosen >= 0) * _DOUBT_SHIFTS[chosen]
        return factors(self.mean_cov, z), mixture_weight(shifts * (z - shifts / 2))


def _build(known: Conditions) -> DerivedLaw:
    delay = known.given("initiation_years", PIT_FITS[known.pit_category or "all"].initiation_years)
    years = known.inspected_year - known.installed_year - delay
    require(
        years >= LEAST_YEARS,
        f"The pure-birth chain needs a year of pitting before the inspection, and pitting begins at the age of "
        f"{delay:g}; check installed_year and initiation_years, or name another law.",
    )
    law = PureBirth(known.installed_year + delay, known.mean_depth_mm / years)
    return DerivedLaw(law, f"each defect keeps its own pace since pitting began, at the age of {delay:g} years")


PURE_BIRTH = LawSpec("the pure-birth chain", _build, ("mean_depth_mm", "wall_mm", "installed_year", "inspected_year"))
