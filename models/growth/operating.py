"""Ossai's two regressions of pitting on operating conditions, for sweet service."""

import math

from models.fitting.regression import Regression
from models.growth.conditions import SPREADS, Conditions, DerivedLaw, LawSpec
from models.growth.gamma import ConstantRate, PowerCurve

# condition: its coefficient in the rate (mm/yr), that in ln(depth mm / age^0.65), and the range of the data
_TERMS = {
    "temperature_c": (1.2e-3, 3.58e-3, (21, 74)),
    "co2_pressure_mpa": (0.47, 0.341, (0.01, 0.61)),
    "velocity_m_per_s": (0.14, 0.0341, (0.04, 2.01)),
    "chloride_mg_per_l": (2.0e-5, 2.26e-5, (66, 7621)),
    "sulphate_mg_per_l": (-1.3e-4, -5.13e-3, (2, 70)),
    "ph": (0.024, 0.0871, (6.21, 8.57)),
    "water_fraction": (0.031, -0.167, (0.01, 0.9)),
    "shear_pa": (1.4e-3, -3.46e-4, (4, 150)),
}
_RANGES: dict[str, tuple[float, float]] = {name: term[2] for name, term in _TERMS.items()}
_EXPONENT = 0.65
_RATE = Regression(-0.19, {name: term[0] for name, term in _TERMS.items()}, None, {}, math.nan, math.nan, _RANGES, ())
_DEPTH = Regression(
    -1.11, {name: term[1] for name, term in _TERMS.items()}, _EXPONENT, {}, math.nan, math.nan, _RANGES, ()
)


def _first_year_mm(regression: Regression, known: Conditions) -> float:
    return regression.depth_mm({name: getattr(known, name) for name in _TERMS}, age_years=1.0)


def _rate(known: Conditions) -> DerivedLaw:
    rate = _first_year_mm(_RATE, known)
    doubt = "The regression gives a rate below 0, which counts as no growth at all; name a second law beside it."
    law = known.gamma(ConstantRate(rate, "operating_rate"))
    return DerivedLaw(law, f"{rate:.3g} mm/yr from the operating conditions", () if rate else (doubt,))


def _depth(known: Conditions) -> DerivedLaw:
    factor = _first_year_mm(_DEPTH, known)
    law = known.gamma(PowerCurve(factor, _EXPONENT, known.installed_year, "operating_depth"))
    return DerivedLaw(law, f"{factor:.3g} · age^{_EXPONENT} mm from the operating conditions")


OPERATING_RATE = LawSpec("the pitting-rate regression", _rate, (*_TERMS, *SPREADS), ranges=_RANGES, sweet_only=True)
OPERATING_DEPTH = LawSpec(
    "the pit-depth regression", _depth, (*_TERMS, "installed_year", *SPREADS), ranges=_RANGES, sweet_only=True
)
