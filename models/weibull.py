"""The two-parameter Weibull distribution, and its fit to ranked values on Weibull paper."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import not_negative, one_of, positive, require, within
from models.arrays import Floats


@dataclass(frozen=True)
class Weibull:
    """F(t) = 1 − exp(−(t/scale)^shape). The scale has the unit of t."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        positive(shape=self.shape, scale=self.scale)

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        not_negative(time=time)
        with np.errstate(over="ignore"):
            return np.asarray((np.asarray(time, float) / self.scale) ** self.shape)

    def cdf(self, time: ArrayLike) -> Floats:
        return np.asarray(-np.expm1(-self.cumulative_hazard(time)))

    def time_at(self, retained: float) -> float:
        """Ossai's life: scale · (−ln κ)^(1/shape), the time at which the fraction κ is left."""
        positive(retained=retained)
        within(0, 1, retained=retained)
        return float(self.scale * abs(np.log(retained)) ** (1 / self.shape))


@dataclass(frozen=True)
class WeibullFit:
    weibull: Weibull
    r_squared: float


def fit_weibull(times: ArrayLike, ranks: str = "median") -> WeibullFit:
    """Regress ln(−ln(1 − F)) on ln t.

    With `median` ranks F = (i − 0.3)/(n + 0.4), as Ossai has it. With `simple` ranks F = i/n and the last point
    is dropped, as Farkas and Bea have it.
    """
    one_of("ranks", ranks, ("median", "simple"))
    positive(times=times)
    x = np.log(np.sort(np.asarray(times, float).ravel()))
    order = np.arange(1, len(x) + 1)
    x, share = (x, (order - 0.3) / (len(x) + 0.4)) if ranks == "median" else (x[:-1], order[:-1] / len(x))
    besides = "" if ranks == "median" else " besides the largest"
    require(len(x) > 1 and np.ptp(x) > 1e-9, f"A Weibull fit needs two different times{besides}; give more data.")
    y = np.log(-np.log1p(-share))
    shape, intercept = np.polyfit(x, y, 1)
    return WeibullFit(Weibull(float(shape), float(np.exp(-intercept / shape))), float(np.corrcoef(x, y)[0, 1] ** 2))
