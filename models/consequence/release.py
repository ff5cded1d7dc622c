"""How much escapes through a hole before the line is shut in. The pressure is taken to hold until then."""

import math
from dataclasses import dataclass

from scipy.constants import R, atm, zero_Celsius

from models.arguments import not_negative, one_of, positive, require, within
from models.pipe import Pipe

HOLES_MM = {"small": 6.35, "medium": 25.4, "large": 101.6, "rupture": math.inf}  # no hole is wider than the bore
STANDARD_K = zero_Celsius + 15


@dataclass(frozen=True)
class Liquid:
    """The defaults are assumptions: a medium crude and a sharp-edged hole."""

    density_kg_m3: float = 850.0
    discharge_coefficient: float = 0.61

    def __post_init__(self) -> None:
        positive(density_kg_m3=self.density_kg_m3, discharge_coefficient=self.discharge_coefficient)
        within(0, 1, discharge_coefficient=self.discharge_coefficient)

    def flux_kg_m2_s(self, inside_pa: float, outside_pa: float) -> float:
        """Bernoulli's Cd·√(2ρΔp)."""
        return self.discharge_coefficient * math.sqrt(2 * self.density_kg_m3 * (inside_pa - outside_pa))


@dataclass(frozen=True)
class Gas:
    """An ideal gas. The defaults are assumptions: methane, and a hole that loses nothing."""

    molar_mass_kg_mol: float = 0.01604
    heat_ratio: float = 1.31
    temperature_c: float = 15.0
    discharge_coefficient: float = 1.0

    def __post_init__(self) -> None:
        positive(discharge_coefficient=self.discharge_coefficient)
        within(0, 1, discharge_coefficient=self.discharge_coefficient)
        within(0.002, 0.3, molar_mass_kg_mol=self.molar_mass_kg_mol)
        within(1.01, 1.7, heat_ratio=self.heat_ratio)
        within(-200, 1000, temperature_c=self.temperature_c)

    @property
    def density_kg_m3(self) -> float:
        """At 15 °C and one atmosphere, so that volumes are standard cubic metres."""
        return atm * self.molar_mass_kg_mol / (R * STANDARD_K)

    def flux_kg_m2_s(self, inside_pa: float, outside_pa: float) -> float:
        """Isentropic flow from absolute pressures. It is choked once their ratio is below (2/(k + 1))^(k/(k − 1))."""
        k = self.heat_ratio
        ratio = max(outside_pa / inside_pa, (2 / (k + 1)) ** (k / (k - 1)))
        expansion = 2 * k / (k - 1) * (ratio ** (2 / k) - ratio ** ((k + 1) / k))
        density_per_pa = self.molar_mass_kg_mol / (R * (self.temperature_c + zero_Celsius))
        return self.discharge_coefficient * inside_pa * math.sqrt(density_per_pa * expansion)


@dataclass(frozen=True)
class Release:
    hole_mm: float
    rate_kg_s: float
    mass_kg: float
    volume_m3: float  # standard cubic metres for a gas
    warnings: tuple[str, ...]


def release(
    pipe: Pipe,
    fluid: Liquid | Gas,
    hole: str | float,
    *,
    detect_minutes: float,
    isolate_minutes: float,
    supply_kg_s: float | None = None,
    drained_m3: float = 0.0,
) -> Release:
    """The release at MAOP through a hole named in HOLES_MM, or of a diameter in mm.

    `supply_kg_s` caps the rate at what the line can deliver. `drained_m3` is what still escapes after isolation.
    """
    not_negative(detect_minutes=detect_minutes, isolate_minutes=isolate_minutes, drained_m3=drained_m3)
    not_negative(maop_mpa=pipe.maop_mpa, external_mpa=pipe.external_mpa)
    if isinstance(hole, str):
        one_of("hole", hole, HOLES_MM)
    else:
        positive(hole=hole)
    bore_mm = pipe.diameter_mm - 2 * float(pipe.wall_mm)
    require(bore_mm > 0, "The wall is half the diameter or more; give both in mm.")
    hole_mm = min(HOLES_MM[hole] if isinstance(hole, str) else hole, bore_mm)
    inside_pa = atm + 1e6 * pipe.maop_mpa
    flux = fluid.flux_kg_m2_s(inside_pa, min(atm + 1e6 * pipe.external_mpa, inside_pa))
    rate = flux * math.pi / 4 * (hole_mm / 1000) ** 2
    warnings: tuple[str, ...] = ()
    if supply_kg_s is not None:
        positive(supply_kg_s=supply_kg_s)
        rate = min(rate, supply_kg_s)
    elif hole_mm > bore_mm / 2:
        warnings = ("Pressure cannot hold behind so large a hole, so the release is overstated; give supply_kg_s.",)
    mass = rate * 60 * (detect_minutes + isolate_minutes) + drained_m3 * fluid.density_kg_m3
    return Release(hole_mm, rate, mass, mass / fluid.density_kg_m3, warnings)
