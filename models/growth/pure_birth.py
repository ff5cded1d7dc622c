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
from models.growth.pits import PIT_FITS
from models.growth.tilting import aims, choose_aims, mixture_weight, pick

LEAST_STATE = 0.5  # a depth of 0 would never grow
LEAST_YEARS = 1.0  # of pitting before the inspection; the pace is depth over this time, so it has no bound near 0


@dataclass(frozen=True)
class PureBirth:
    """From m% at t₀ the depth at t is n% with chance C(n−1, n−m) pᵐ (1 − p)^(n−m), p = (t₀ − tᵢ)/(t − tᵢ).

    m need not be whole. A defect's own depth sets its pace, so scales play no part.
    """

    initiation: float  # tᵢ, a calendar time
    typical_rate_mm_per_year: float  # for `mean_loss_mm` alone
    name: str = "pure_birth"
    least_cells: int = 100
    mean_cov: float = 0.0

    def mean_loss_mm(self, start: float, end: float) -> float:
        return self.typical_rate_mm_per_year * (end - start)

    def _gain(self, start: float, end: Number) -> Floats:
        """1/p − 1: the mean growth as a multiple of the depth at the start."""
        return np.asarray((end - start) / max(start - self.initiation, LEAST_YEARS))

    def kernel(self, grid: DepthGrid, scales: Floats, span_years: float) -> Kernel:
        states = np.maximum(grid.centres_pct, LEAST_STATE)[:, None]
        # (cell, cell): the steps that take a defect past each cell; 0 or fewer for the cells behind it.
        steps = np.ceil((np.arange(grid.cells) - np.arange(grid.cells)[:, None] + 1) * grid.step_pct - 1e-9)

        def transition(start: float, end: float) -> Transition:
            gain = self._gain(start, end)
            past = np.where(steps > 0, betainc(np.maximum(steps, 1), states, gain / (1 + gain)), 1.0)
            past[past < 1e-40] = 0
            return Transition(np.maximum(-np.diff(past, prepend=1.0, append=0.0), 0)[None])

        return Kernel(np.ones((len(scales), 1)), transition, stationary=False)

    def sample(
        self, rng: Generator, depth_pct: Floats, scale: Floats, times: Floats, tilt: bool, scores: Scores | None = None
    ) -> tuple[Floats, Floats]:
        """Given a lasting pace that is Gamma with shape m, the steps are a Poisson process in the gain."""
        states, gains = np.maximum(depth_pct, LEAST_STATE), self._gain(times[0], times)
        pace = gammainccinv(states, ndtr(-scores())) if scores else rng.gamma(states)
        means = np.diff(gains, prepend=0.0)[:, None] * pace  # (time, sample)
        if not (tilt and gains.any()):
            return depth_pct[:, None] + rng.poisson(means).cumsum(axis=0).T, np.ones(len(states))

        # Weighing a path by θ^(its steps up to the aim) gives another such chain, whose mean there is `wanted`.
        until, shares = aims(gains)
        gain = gains[until, None]
        mean = states * gain
        wanted = np.clip(
            shares[:, None] * (100 - depth_pct), mean, mean + 7 * np.sqrt(mean * (1 + gain)) + 7 * (1 + gain)
        )
        theta, slack = wanted * (1 + gain) / (gain * (states + wanted)), states * (1 + gain) / (states + wanted)
        chosen = choose_aims(rng, len(until), len(states))
        means *= np.where(np.arange(len(times))[:, None] <= until[chosen], pick(theta, chosen, 1.0), 1.0)
        steps = rng.poisson(means / pick(slack, chosen, 1.0)).cumsum(axis=0)
        return depth_pct[:, None] + steps.T, mixture_weight(steps[until] * np.log(theta) + states * np.log(slack))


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
