"""How the number of flaws grows with a line's age."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from models.arguments import not_negative, one_of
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
