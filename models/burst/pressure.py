"""The pressures around a burst formula: the water outside, and what a corroded pipe may be run at."""

import numpy as np
from scipy.constants import g

from models.arguments import not_negative, positive, require, within
from models.arrays import Floats, Number
from models.burst.base import Capacity
from models.pipe import Pipe

SEAWATER_KG_M3 = 1025.0


def external_pressure_mpa(water_depth_m: float, density_kg_m3: float = SEAWATER_KG_M3) -> float:
    """The gauge pressure ρgh of still water. The shallowest point of a segment is the cautious one to use."""
    not_negative(water_depth_m=water_depth_m)
    positive(density_kg_m3=density_kg_m3)
    return density_kg_m3 * g * water_depth_m / 1e6


def burst_pressure_mpa(capacity: Capacity, pipe: Pipe, depth_pct: Number, length_mm: Number) -> Floats:
    """The formula's pressure difference across the wall, with its inputs checked and no bias or tolerance.

    It is lowered where a vendor's pressure counts.
    """
    positive(diameter_mm=pipe.diameter_mm, wall_mm=pipe.wall_mm)
    require(np.all(2 * pipe.wall_mm < pipe.diameter_mm), "The wall is half the diameter or more; give both in mm.")
    within(0, 100, depth_pct=depth_pct)
    not_negative(length_mm=length_mm)
    burst = capacity(pipe, depth_pct / 100, length_mm)
    require(np.isfinite(burst).all(), "This burst model lacks a strength; give smys_mpa and smts_mpa, or a grade.")
    return np.asarray(pipe.capacity_factor * burst)


def safe_pressure_mpa(
    capacity: Capacity,
    pipe: Pipe,
    depth_pct: Number,
    length_mm: Number,
    *,
    design_factor: float = 0.72,
    capped: bool = True,
) -> Floats:
    """The internal pressure allowed: design factor · burst pressure, plus the pressure outside.

    With `capped` it stays within the new pipe's design pressure, as B31G-1991 requires. DNV's allowable pressure
    holds its own safety factors, so give it a design factor of 1.
    """
    positive(design_factor=design_factor)
    within(0, 1, design_factor=design_factor)
    burst = burst_pressure_mpa(capacity, pipe, depth_pct, length_mm)
    if capped:
        burst = np.minimum(burst, 2 * pipe.wall_mm * pipe.smys_mpa / pipe.diameter_mm)
    return np.asarray(design_factor * burst + pipe.external_mpa)
