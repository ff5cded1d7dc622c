"""A growth law made faster or slower, whatever its rate came from."""

from dataclasses import dataclass, replace

from models.growth.base import GrowthLaw
from models.growth.gamma import ConstantRate, GammaGrowth, MeanCurve
from models.growth.pure_birth import PureBirth
from models.growth.square_wave import SquareWave


@dataclass(frozen=True)
class ScaledCurve:
    curve: MeanCurve
    factor: float

    @property
    def name(self) -> str:
        return self.curve.name

    def loss_mm(self, start: float, end: float) -> float:
        return self.factor * self.curve.loss_mm(start, end)


def scaled(law: GrowthLaw, factor: float) -> GrowthLaw | None:
    """The law with every defect's growth times `factor`. None if it has no rate, as the pure-birth chain has not."""
    if isinstance(law, SquareWave):
        return replace(law, quantiles_mm_per_year=factor * law.quantiles_mm_per_year)
    if not isinstance(law, GammaGrowth):
        return None
    if isinstance(law.curve, ConstantRate):
        return replace(law, curve=replace(law.curve, rate_mm_per_year=factor * law.curve.rate_mm_per_year))
    return replace(law, curve=ScaledCurve(law.curve, factor))


def doubted(law: GrowthLaw, mean_cov: float) -> GrowthLaw:
    """The law with this doubt in the segment's mean rate."""
    assert isinstance(law, GammaGrowth | SquareWave | PureBirth)
    return replace(law, mean_cov=mean_cov)
