"""Burst models. A new one is a callable that fits `Capacity`, and one line in `catalogue.BURST_MODELS`."""

from models.burst.base import Burst, Capacity
from models.burst.catalogue import BURST_MODELS, burst_capacity, burst_warnings
from models.burst.grades import grade_smts_mpa, steel_grade
from models.burst.pressure import burst_pressure_mpa, external_pressure_mpa, safe_pressure_mpa

CAPACITIES: dict[str, Capacity] = {name: burst_capacity(name) for name in BURST_MODELS}  # with default options

__all__ = [
    "BURST_MODELS",
    "CAPACITIES",
    "Burst",
    "Capacity",
    "burst_capacity",
    "burst_pressure_mpa",
    "burst_warnings",
    "external_pressure_mpa",
    "grade_smts_mpa",
    "safe_pressure_mpa",
    "steel_grade",
]
