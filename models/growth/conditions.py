"""What is known about one segment that a growth law might use, and the form in which a law is registered."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from models.growth.base import GrowthLaw
from models.growth.gamma import GammaGrowth, MeanCurve

PIT_CATEGORIES = ("low", "moderate", "high", "severe", "all")
METALS = ("mild_steel", "low_alloy", "nickel_iron", "stainless", "titanium")


def _number(low: float = 0.0, high: float = math.inf) -> Any:
    return field(default=math.nan, metadata={"limits": (low, high)})


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Every input is optional: NaN, None or empty where it is not known. Years are decimal calendar years."""

    rate_mm_per_year: float = _number()
    measured_rates_mm_per_year: tuple[float, ...] = ()
    rate_cov: float = _number()
    year_cov: float = _number()
    installed_year: float = _number(1800, 2500)
    inspected_year: float = _number(1800, 2500)
    mean_depth_mm: float = _number()  # of the defects read at that inspection
    deepest_mm: float = _number()
    diameter_mm: float = _number(1)
    wall_mm: float = _number(0.1)
    pit_category: str | None = field(default=None, metadata={"choices": PIT_CATEGORIES})
    initiation_years: float = _number()  # the pipe's age when pitting began
    redraws_per_year: float = _number(0, 4)  # of the square wave's rate
    temperature_c: float = _number(-100, 500)
    pressure_mpa: float = _number()  # in operation
    co2_mole_fraction: float = _number(0, 1)
    co2_pressure_mpa: float = _number()  # partial; worked out from the two above where it is not given
    h2s_ppm: float = _number(0, 1e6)
    velocity_m_per_s: float = _number()
    chloride_mg_per_l: float = _number()
    sulphate_mg_per_l: float = _number()
    ph: float = _number(0.1, 14)
    water_fraction: float = _number(0, 1)
    shear_pa: float = _number()
    metal: str | None = field(default=None, metadata={"choices": METALS})
    head_loss_fraction: float = _number(0, 1)
    position_fraction: float = _number(0, 1)  # of the way along the line
    inhibitor_fraction: float = _number(0, 1)  # the effectiveness of an inhibitor already in use

    def has(self, name: str) -> bool:
        value = getattr(self, name)
        return bool(value) if isinstance(value, str | tuple | None) else not math.isnan(value)

    def given(self, name: str, otherwise: float) -> float:
        return float(getattr(self, name)) if self.has(name) else otherwise

    def faults(self) -> list[str]:
        """A sentence for each value that is given and cannot be right."""
        found = []
        for spec in (spec for spec in fields(self) if self.has(spec.name)):
            value = getattr(self, spec.name)
            if "choices" in spec.metadata and value not in spec.metadata["choices"]:
                found.append(f"{spec.name} cannot be {value!r}; choose from {', '.join(spec.metadata['choices'])}.")
            if "limits" in spec.metadata:
                low, high = spec.metadata["limits"]
                if not (low <= value <= high and math.isfinite(value)):
                    wanted = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of {low:g} or more"
                    found.append(f"{spec.name} has the value {value:g}; give a number {wanted}.")
        return found

    def gamma(self, curve: MeanCurve) -> GammaGrowth:
        return GammaGrowth(curve, self.rate_cov, self.year_cov)


@dataclass(frozen=True)
class DerivedLaw:
    """What a builder makes: the law, how its figures arose in a planner's words, and doubts beyond its ranges."""

    law: GrowthLaw
    basis: str  # such as "0.12 mm/yr: a mean depth of 2.1 mm in 18 years"
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class LawSpec:
    """A law as the catalogue holds it. Inputs are named by their fields in `Conditions`."""

    title: str
    build: Callable[[Conditions], DerivedLaw]  # raises ValueError where inputs do not fit together
    needs: tuple[str, ...]
    needs_one_of: tuple[str, ...] = ()
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # outside these it warns
    sweet_only: bool = False
    rate_follows_depth: bool = False  # whether each known defect's rate is in proportion to its own depth


SPREADS = ("rate_cov", "year_cov")
