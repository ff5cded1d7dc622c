"""Ossai's pit depths by NACE RP0775 category: a power law in age, or a linear rate after an initiation time."""

from dataclasses import dataclass

from models.growth.conditions import SPREADS, Conditions, DerivedLaw, LawSpec
from models.growth.gamma import ConstantRate, PowerCurve


@dataclass(frozen=True)
class PitFit:
    first_year_mm: float
    exponent: float
    rate_mm_per_year: float
    initiation_years: float


PIT_FITS = {
    "low": PitFit(0.12, 0.771, 0.0824, 1.56),
    "moderate": PitFit(0.2687, 0.7408, 0.1568, 0.58),
    "high": PitFit(0.3887, 0.7879, 0.2855, 1.03),
    "severe": PitFit(0.6508, 0.8657, 0.8506, 1.89),
    "all": PitFit(0.695, 0.7639, 0.6801, 3.60),
}
CATEGORY_FROM = ("pit_category", "rate_mm_per_year")


def nace_category(rate_mm_per_year: float) -> str:
    """The category of a pitting rate. The gap between the printed 0.20 and 0.21 goes to the worse side."""
    if rate_mm_per_year < 0.13:
        return "low"
    return "moderate" if rate_mm_per_year <= 0.20 else "high" if rate_mm_per_year <= 0.38 else "severe"


def _fit(known: Conditions) -> tuple[PitFit, str]:
    if known.pit_category:
        return PIT_FITS[known.pit_category], f"pitting category {known.pit_category}"
    category = nace_category(known.rate_mm_per_year)
    return PIT_FITS[category], f"pitting category {category}, that of {known.rate_mm_per_year:.3g} mm/yr"


def _power(known: Conditions) -> DerivedLaw:
    fit, category = _fit(known)
    curve = PowerCurve(fit.first_year_mm, fit.exponent, known.installed_year, "pit_power")
    return DerivedLaw(known.gamma(curve), f"{fit.first_year_mm:g} · age^{fit.exponent:g} mm, for {category}")


def _linear(known: Conditions) -> DerivedLaw:
    fit, category = _fit(known)
    delay = known.given("initiation_years", fit.initiation_years)
    begins = known.installed_year + delay
    # Once pitting has begun the two curves are the same, and the chain is faster with a constant rate.
    steady, delayed = (
        ConstantRate(fit.rate_mm_per_year, "pit_linear"),
        PowerCurve(fit.rate_mm_per_year, 1, begins, "pit_linear"),
    )
    law = known.gamma(steady if known.inspected_year >= begins else delayed)
    return DerivedLaw(law, f"{fit.rate_mm_per_year:g} mm/yr from the age of {delay:g} years, for {category}")


PIT_POWER = LawSpec("the pit power law", _power, ("installed_year", *SPREADS), CATEGORY_FROM, sweet_only=True)
PIT_LINEAR = LawSpec("the linear pitting rate", _linear, ("installed_year", *SPREADS), CATEGORY_FROM, sweet_only=True)
