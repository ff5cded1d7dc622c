"""Growth at a constant rate: one that is given or measured between two runs (Yahaya), or depth over age (Ossai)."""

from models.arguments import require
from models.growth.conditions import SPREADS, Conditions, DerivedLaw, LawSpec
from models.growth.gamma import ConstantRate


def _given(known: Conditions) -> DerivedLaw:
    return DerivedLaw(known.gamma(ConstantRate(known.rate_mm_per_year)), f"{known.rate_mm_per_year:.3g} mm/yr")


def _from_one_run(known: Conditions) -> DerivedLaw:
    delay = known.given("initiation_years", 0.0)
    age = known.inspected_year - known.installed_year - delay
    require(age > 0, "Corrosion would have begun after the inspection; check installed_year and initiation_years.")
    rate = known.mean_depth_mm / age
    basis = f"{rate:.3g} mm/yr: a mean depth of {known.mean_depth_mm:.3g} mm in {age:.3g} years"
    doubt = (
        "Depth over age takes corrosion to have begun when the pipe was new. If it began later, the rate and the risk "
        "are far higher: give initiation_years, a rate or an earlier run."
    )
    return DerivedLaw(known.gamma(ConstantRate(rate, "one_run")), basis, () if delay else (doubt,))


LINEAR = LawSpec("linear growth", _given, ("rate_mm_per_year", *SPREADS))
ONE_RUN = LawSpec(
    "depth over age",
    _from_one_run,
    ("mean_depth_mm", "installed_year", "inspected_year", *SPREADS),
    rate_follows_depth=True,
)
