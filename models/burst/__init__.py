"""Burst models."""

from models.burst.b31g import modified_b31g
from models.burst.base import Burst, Capacity

CAPACITIES: dict[str, Capacity] = {"modified_b31g": modified_b31g}

__all__ = ["CAPACITIES", "Burst", "Capacity"]
