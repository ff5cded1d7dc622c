"""PIMPIS's loss of wall in sour service, with pH, flow and inhibitor."""

import math
from dataclasses import dataclass

from models.arguments import require
from models.growth.conditions import SPREADS, Conditions, DerivedLaw, LawSpec

MM_PER_MIL = 0.0254
# metal: (P, N) before pH, flow and inhibitor
_BASES = {
    "mild_steel": (14, 1.5),
    "low_alloy": (10, 2),
    "nickel_iron": (5, 3.5),
    "stainless": (1.5, 7),
    "titanium": (0.25, 10),
}
# Well temperature from and to, in °C, and the local pH found there.
_PH_BANDS = ((30, 50, 0.5, 5), (50, 70, 2, 6), (70, 90, 4, 7), (90, 110, 5, 8), (110, 140, 7, 9))


@dataclass(frozen=True)
class SourCurve:
    """Mils lost t years after `origin`: (1 + e^(1−Nt)) · P · log₁₀(1 + t) · (1 + 1/(1 + t)) · t^(1/3)."""

    p: float
    n: float
    origin: float
    name: str = "sour"

    def loss_mm(self, start: float, end: float) -> float:
        before, after = (self._mils(max(time - self.origin, 0)) for time in (start, end))
        return MM_PER_MIL * max(after - before, 0)

    def _mils(self, t: float) -> float:
        return (1 + math.exp(1 - self.n * t)) * self.p * math.log10(1 + t) * (1 + 1 / (1 + t)) * math.cbrt(t)


def _ph(known: Conditions) -> tuple[float, tuple[str, ...]]:
    """The pH that is given, else that of the line fitted to well temperature, with a warning of how loose that is."""
    if known.has("ph"):
        return known.ph, ()
    ph = 0.034 * known.temperature_c + 0.757
    require(ph > 0.1, f"No pH can be estimated at {known.temperature_c:g} °C; give ph.")
    bands = (
        f"wells this warm range from {a:g} to {b:g}"
        for low, high, a, b in _PH_BANDS
        if low <= known.temperature_c <= high
    )
    spread = next(bands, "that is outside the 30 to 140 °C of the data")
    return ph, (f"The pH is estimated as {ph:.1f} from {known.temperature_c:g} °C, but {spread}; give a measured ph.",)


def _build(known: Conditions) -> DerivedLaw:
    metal, inhibited = known.metal or "mild_steel", known.given("inhibitor_fraction", 0.0)
    (p, n), (ph, doubts), head = _BASES[metal], _ph(known), known.head_loss_fraction
    power = 2.8 / ph**0.47
    flow = (1.05 - head) * known.position_fraction + head + 0.2
    curve = SourCurve(p**power * flow * (1 - inhibited), n ** (1 / power), known.installed_year)
    basis = (
        f"P {curve.p:.3g} and N {curve.n:.3g}, for {metal.replace('_', ' ')} at pH {ph:.1f}, with a flow factor of "
        f"{flow:.2f} and " + (f"{inhibited:.0%} inhibition" if inhibited else "no inhibitor")
    )
    return DerivedLaw(known.gamma(curve), basis, (*doubts, "The sour-service law was never validated in the field."))


SOUR = LawSpec(
    "the sour-service law",
    _build,
    ("installed_year", "head_loss_fraction", "position_fraction", *SPREADS),
    needs_one_of=("ph", "temperature_c"),
    ranges={"ph": (0.5, 9)},
)
