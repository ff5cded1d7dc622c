"""Every growth law by name: building one from what is known about a segment, and choosing among several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arguments import one_of, require
from models.arrays import Floats
from models.growth import de_waard, linear, operating, pits, pure_birth, sour, square_wave
from models.growth.conditions import Conditions, DerivedLaw, LawSpec

LAWS: Mapping[str, LawSpec] = {
    "linear": linear.LINEAR,
    "one_run": linear.ONE_RUN,
    "de_waard": de_waard.DE_WAARD,
    "pit_power": pits.PIT_POWER,
    "pit_linear": pits.PIT_LINEAR,
    "operating_rate": operating.OPERATING_RATE,
    "operating_depth": operating.OPERATING_DEPTH,
    "pure_birth": pure_birth.PURE_BIRTH,
    "square_wave": square_wave.SQUARE_WAVE,
    "sour": sour.SOUR,
}
SOUR_FROM_PPM = 1.0  # where the corrosivity score stops counting H₂S as harmless
_SEVERITY_SAMPLES = 20_000


class LawError(ValueError):
    """A law cannot be built. The message has a sentence for each cause."""


@dataclass(frozen=True, kw_only=True)
class BuiltLaw(DerivedLaw):
    conditions: Conditions

    @property
    def spec(self) -> LawSpec:
        return LAWS[self.law.name]

    def rate_factors(self, depth_mm: Floats) -> Floats:
        """`Defects.rate_factor` for known defects of these depths. It is 1 unless the law is depth over age."""
        mean = self.conditions.mean_depth_mm
        return depth_mm / mean if self.spec.rate_follows_depth and mean else np.ones_like(depth_mm, float)

    def fast_loss_mm(self, start: float, end: float) -> float:
        """The growth that the deepest defect exceeds one time in a hundred, from a fixed random stream."""
        known = self.conditions
        depth = np.full(_SEVERITY_SAMPLES, known.given("deepest_mm", known.given("mean_depth_mm", 0.0)))
        pct_per_mm = 100 / known.given("wall_mm", 100.0)  # only the pure-birth chain depends on it, and needs it
        first, scale = depth * pct_per_mm, self.rate_factors(depth) * pct_per_mm
        depths, _ = self.law.sample(np.random.default_rng(0), first, scale, np.array([start, end]), tilt=False)
        return float(np.quantile(depths[:, 1] - first, 0.99)) / pct_per_mm


def _completed(known: Conditions) -> Conditions:
    if known.has("co2_pressure_mpa"):
        return known
    return replace(known, co2_pressure_mpa=known.co2_mole_fraction * known.pressure_mpa)


def missing_inputs(name: str, conditions: Conditions) -> list[tuple[str, ...]]:
    """What the law still needs. Each entry lists fields of `Conditions`, any one of which would do."""
    one_of("A growth law", name, LAWS)
    spec, known = LAWS[name], _completed(conditions)
    wanted = [*((need,) for need in spec.needs), spec.needs_one_of]
    return [names for names in wanted if names and not any(map(known.has, names))]


def build_law(name: str, conditions: Conditions) -> BuiltLaw:
    """The named law, with a warning for each input outside its stated range. Raises LawError with every fault."""
    missing, spec, known = missing_inputs(name, conditions), LAWS[name], _completed(conditions)
    hints = {"co2_pressure_mpa": "co2_pressure_mpa, or co2_mole_fraction and pressure_mpa"}
    absent = [f"The growth law {name} needs {' or '.join(hints.get(n, n) for n in names)}." for names in missing]
    if faults := [*absent, *conditions.faults()]:
        raise LawError(" ".join(faults))
    try:
        derived = spec.build(known)
    except ValueError as error:
        raise LawError(str(error)) from error
    warnings = [
        f"{key} is {getattr(known, key):g}, outside the range of {spec.title}, {low:g} to {high:g}."
        for key, (low, high) in spec.ranges.items()
        if known.has(key) and not low <= getattr(known, key) <= high
    ]
    if spec.sweet_only and known.h2s_ppm >= SOUR_FROM_PPM:
        warnings.append(f"h2s_ppm is {known.h2s_ppm:g}, but {spec.title} is for sweet service; name sour beside it.")
    return BuiltLaw(derived.law, derived.basis, (*warnings, *derived.warnings), conditions=known)


def most_severe(laws: Sequence[BuiltLaw], start: float, end: float) -> tuple[BuiltLaw, str]:
    """The law to plan on between two decimal years, and why. Of equals, the first is taken.

    Failures come from the fast tail, and laws of equal mean differ widely there, so `fast_loss_mm` decides.
    """
    require(laws, "Name at least one growth law.")
    if len(laws) == 1:
        return laws[0], f"The only law named is {laws[0].spec.title} ({laws[0].basis})."
    (worst, loss), *others = sorted(((one, one.fast_loss_mm(start, end)) for one in laws), key=lambda pair: -pair[1])
    rivals = ", ".join(f"{other_loss:.3g} mm by {other.spec.title}" for other, other_loss in others)
    return worst, (
        f"The most severe of the {len(laws)} laws named is {worst.spec.title} ({worst.basis}). From "
        f"{math.floor(start)} to {math.floor(end)}, the deepest defect has a 1 in 100 chance of growing by "
        f"{loss:.3g} mm or more, against {rivals}."
    )
