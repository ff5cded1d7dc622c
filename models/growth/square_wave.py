"""Ossai's Poisson square wave: a defect's rate is drawn afresh after each of a series of exponential waits."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from models.arguments import require
from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.base import Kernel, Scores
from models.growth.conditions import Conditions, DerivedLaw, LawSpec
from models.growth.doubt import factors
from models.growth.switching import scale_blocks, switching_kernel
from models.growth.tilting import choose_aims, mixture_weight

REDRAWS_PER_YEAR = 0.5
SCORES = np.linspace(-6, 7, 261)
_CLASS_SCORES = np.arange(-2.8, 5.7, 0.4)  # failures come from the fast tail
_DOUBT_SHIFTS = (1.0, 2.0, 2.5)  # of the lasting factor's score, for each kind of aim
_STRETCH = 2.0  # of a wait that is aimed at


@dataclass(frozen=True, eq=False)
class SquareWave:
    """The rate's distribution is held as its quantiles at the normal `SCORES`, so that any fitted family will do."""

    quantiles_mm_per_year: Floats
    redraws_per_year: float = REDRAWS_PER_YEAR
    name: str = "square_wave"
    least_cells: int = 100
    mean_cov: float = 0.0  # of a lasting lognormal factor on all of a defect's rates

    def _rates(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, SCORES, self.quantiles_mm_per_year))

    @cached_property
    def mean_mm_per_year(self) -> float:
        return float(np.average(self.quantiles_mm_per_year, weights=np.exp(-0.5 * SCORES**2)))

    def mean_loss_mm(self, start: float, end: float) -> float:
        return self.mean_mm_per_year * (end - start)

    def kernel(self, grid: DepthGrid, scales: Floats, span_years: float) -> Kernel:
        rates, place = np.unique(self._rates(_CLASS_SCORES), return_inverse=True)
        shares = np.asarray(np.bincount(place, np.exp(-0.5 * _CLASS_SCORES**2)), float)
        shares /= shares.sum()
        blocks = scale_blocks(scales, self.mean_cov, self._loss_cov(rates, shares, span_years))
        return switching_kernel(grid, blocks, rates, shares, self.redraws_per_year)

    def _loss_cov(self, rates: Floats, shares: Floats, years: float) -> float:
        """The CoV of growth over T years, given the lasting factor: the rate's, times √(2(λT − 1 + e^(−λT)))/λT."""
        mean, redraws = float(shares @ rates), max(self.redraws_per_year * years, 1e-3)
        variance = float(shares @ (rates - mean) ** 2) * 2 * (redraws + math.expm1(-redraws)) / redraws**2
        return math.sqrt(variance) / mean if mean else 1.0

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
        size, elapsed = len(depth_pct), (times - times[0])[:, None]

        def pulse() -> tuple[Floats, Floats]:
            return scores() if scores else rng.standard_normal(size), rng.standard_exponential(size)

        # The tilt has to reach nearly every pulse, since it is the last ones that fail after an inspection.
        expected = self.redraws_per_year * elapsed[-1, 0]
        first = np.array([pulse() for _ in range(math.ceil(expected + 2.5 * math.sqrt(expected)) + 1 if tilt else 1)])
        if doubt is None and self.mean_cov:
            doubt = rng.standard_normal(size)
        weight = _tilt(rng, first[:, 0], first[:, 1], doubt) if tilt else np.ones(size)
        if doubt is not None:
            scale = scale * factors(self.mean_cov, doubt)
        lost, begun = np.zeros((len(times), size)), np.zeros(size)
        for number in count():
            if not len(going := np.flatnonzero(begun < elapsed[-1])):
                break
            z, wait = first[number] if number < len(first) else pulse()
            years = wait[going] / max(self.redraws_per_year, 1e-12)
            lost[:, going] += self._rates(z[going]) * np.clip(elapsed - begun[going], 0, years)
            begun[going] += years
        return (depth_pct + scale * lost).T, weight


def _tilt(rng: Generator, z: Floats, waits: Floats, doubt: Floats | None) -> Floats:
    """Raise the scores and unit waits (pulse, sample) in place, and return the weights that undo it.

    An aim makes one pulse fast and long, which is how a skewed rate fails, or the first few all a little faster.
    It also raises `doubt` (sample,), the score of the lasting factor, if there is one.
    """
    one, leading = np.eye(len(z)), np.tri(len(z))
    shifts = np.vstack([2 * one, 3.5 * one, 3 * leading / np.sqrt(leading.sum(axis=1, keepdims=True))])
    stretched = np.vstack([one, one, 0 * one])
    chosen = choose_aims(rng, len(shifts), z.shape[1])
    z += (chosen >= 0) * shifts[chosen].T
    waits *= 1 + (_STRETCH - 1) * (chosen >= 0) * stretched[chosen].T
    longer = stretched @ (waits * (1 - 1 / _STRETCH) - math.log(_STRETCH))
    log_ratios = shifts @ z - 0.5 * np.sum(shifts**2, axis=1, keepdims=True) + longer
    if doubt is not None:
        raised = np.repeat(_DOUBT_SHIFTS, len(z))
        doubt += (chosen >= 0) * raised[chosen]
        log_ratios += raised[:, None] * (doubt - raised[:, None] / 2)
    return mixture_weight(log_ratios)


def _build(known: Conditions) -> DerivedLaw:
    doubts: tuple[str, ...] = ()
    if measured := known.measured_rates_mm_per_year:
        from models.fitting.distributions import fit_distributions  # slow to import, and seldom needed

        choice = fit_distributions(measured)
        quantiles, doubts = np.maximum(choice.best.quantile(ndtr(SCORES)), 0), choice.warnings
        require(np.isfinite(quantiles).all(), "The measured rates give no usable fit; give rate_mm_per_year instead.")
        source = (
            f"the {choice.best.family.replace('_', ' ')} distribution that best fits {len(measured)} measured rates"
        )
    else:
        sd = math.sqrt(math.log1p(known.rate_cov**2))
        quantiles, source = (
            known.rate_mm_per_year * np.exp(sd * SCORES - sd**2 / 2),
            "an assumed lognormal distribution",
        )
    law = SquareWave(quantiles, known.given("redraws_per_year", REDRAWS_PER_YEAR))
    basis = f"{law.mean_mm_per_year:.3g} mm/yr on average, redrawn {law.redraws_per_year:g} times a year from {source}"
    return DerivedLaw(law, basis, doubts)


SQUARE_WAVE = LawSpec(
    "the Poisson square wave", _build, ("rate_cov",), ("rate_mm_per_year", "measured_rates_mm_per_year")
)
