"""How the number of flaws grows with a line's age."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from models.arguments import not_negative, one_of, require
from models.arrays import Floats
from models.weibull import Weibull

COUNT_MODELS = ("weibull", "poisson")


@dataclass(frozen=True)
class FlawCount:
    """`per_km` · F(age) for the `weibull` model, which levels off. For `poisson` it is `per_km` · (age/scale)^shape,
    the mean of a non-homogeneous Poisson process with the Weibull's hazard. The scale is in years."""

    per_km: float
    weibull: Weibull
    model: str = "weibull"

    def __post_init__(self) -> None:
        not_negative(per_km=self.per_km)
        one_of("model", self.model, COUNT_MODELS)

    def expected_per_km(self, age_years: ArrayLike) -> Floats:
        curve = self.weibull.cdf if self.model == "weibull" else self.weibull.cumulative_hazard
        return self.per_km * curve(age_years)

    def probability(self, flaws: int, length_km: float, from_age_years: float, to_age_years: float) -> float:
        """The Poisson chance that exactly this many flaws appear between two ages."""
        not_negative(flaws=flaws, length_km=length_km)
        require(from_age_years <= to_age_years, "The ages are in the wrong order; give the earlier one first.")
        mean = length_km * float(self.expected_per_km(to_age_years) - self.expected_per_km(from_age_years))
        return math.exp(xlogy(flaws, mean) - mean - gammaln(flaws + 1)) if np.isfinite(mean) else 0.0
