"""The chance that a defect has burst, from a capacity formula and its lasting error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Number
from models.pipe import Pipe

# Burst pressure in MPa from the pipe, the depth as a fraction of wall and the length in mm. Arrays broadcast.
Capacity = Callable[[Pipe, Number, Number], Floats]


@dataclass(frozen=True)
class Burst:
    """True capacity is ξ · `capacity`. ξ is lognormal, cut off below by the new pipe's pressure test."""

    model: str
    capacity: Capacity  # must pickle, and must not rise with depth
    bias: float
    cov: float
    test_pressure_ratio: float

    def pressure_ratio(self, pipe: Pipe, depth_pct: Number, length_mm: Number) -> Floats:
        """The failure pressure ratio: the formula's capacity plus the external pressure, over MAOP. It has no ξ."""
        return np.asarray((self.capacity(pipe, depth_pct / 100, length_mm) + pipe.external_mpa) / pipe.maop_mpa)

    def probability(self, pipe: Pipe, depth_pct: Number, length_mm: Number, pressure_ratio: float = 1.0) -> Floats:
        """The chance that capacity at this depth is below `pressure_ratio` · MAOP, net of external pressure."""
        load = pressure_ratio * pipe.maop_mpa - pipe.external_mpa
        needed = load / np.maximum(pipe.capacity_factor * self.capacity(pipe, depth_pct / 100, length_mm), 1e-12)
        proven = (self.test_pressure_ratio * pipe.maop_mpa - pipe.external_mpa) / self.capacity(pipe, 0.0, 0.0)
        if self.cov == 0:
            return np.asarray(needed > np.maximum(self.bias, proven), float)
        sd = math.sqrt(math.log1p(self.cov**2))
        z_needed, z_proven = ((np.log(np.maximum(xi, 1e-300) / self.bias)) / sd + sd / 2 for xi in (needed, proven))
        between = np.where(z_proven < 0, ndtr(z_needed) - ndtr(z_proven), ndtr(-z_proven) - ndtr(-z_needed))
        return np.asarray(np.clip(between / np.maximum(ndtr(-z_proven), 1e-300), 0, 1))
