"""De Waard and Milliams's rate of CO₂ corrosion, with mass transfer."""

import math

from models.arguments import require
from models.growth.conditions import SPREADS, Conditions, DerivedLaw, LawSpec
from models.growth.gamma import ConstantRate


def de_waard_rate(temperature_c: float, co2_pressure_mpa: float, velocity_m_per_s: float, bore_mm: float) -> float:
    """V in mm/yr, where 1/V = 1/Vr + 1/Vm, with pCO₂ in bar and the bore Dh in m.

    log₁₀Vr = 4.93 − 1119/(°C + 273) + 0.58 log₁₀ pCO₂, and Vm = 2.45 U^0.8 pCO₂ / Dh^0.2 (Yahaya misprints the 0.2).
    """
    bar = 10 * co2_pressure_mpa
    reaction = math.pow(10, 4.93 - 1119 / (temperature_c + 273)) * math.pow(bar, 0.58)
    transfer = 2.45 * math.pow(velocity_m_per_s, 0.8) * bar / math.pow(bore_mm / 1000, 0.2)
    return reaction * transfer / (reaction + transfer) if transfer else 0.0


def _build(known: Conditions) -> DerivedLaw:
    bore_mm = known.diameter_mm - 2 * known.wall_mm
    require(bore_mm > 0, "The wall leaves no bore; check diameter_mm and wall_mm.")
    bare = de_waard_rate(known.temperature_c, known.co2_pressure_mpa, known.velocity_m_per_s, bore_mm)
    inhibited = known.given("inhibitor_fraction", 0.0)
    rate = bare * (1 - inhibited)
    basis = (
        f"{rate:.3g} mm/yr at {known.temperature_c:g} °C, {known.co2_pressure_mpa:.3g} MPa of CO₂ and "
        f"{known.velocity_m_per_s:g} m/s, with " + (f"{inhibited:.0%} inhibition" if inhibited else "no inhibitor")
    )
    return DerivedLaw(known.gamma(ConstantRate(rate, "de_waard")), basis)


DE_WAARD = LawSpec(
    "de Waard–Milliams",
    _build,
    ("temperature_c", "co2_pressure_mpa", "velocity_m_per_s", "diameter_mm", "wall_mm", *SPREADS),
    # Recalled as the span of the flow-loop tests behind the formula; not checked against the paper.
    ranges={"temperature_c": (20, 80), "co2_pressure_mpa": (0.03, 2), "velocity_m_per_s": (1.5, 13)},
    sweet_only=True,
)
