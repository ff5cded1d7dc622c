"""Burst capacity and allowable pressure by DNV-RP-F101. The constants are second-hand."""

from dataclasses import dataclass

import numpy as np

from models.arguments import one_of, within
from models.arrays import Floats, Number
from models.pipe import Pipe

MODEL_FACTORS = {"low": 0.90, "medium": 0.85, "high": 0.80}  # γm, for a tool that sizes relative to the wall


@dataclass(frozen=True)
class Dnv:
    """2t·SMTS/(D − t) · (1 − x)/(1 − x/Q) in MPa, with Q = √(1 + 0.31 L²/(Dt)) and x the depth as a fraction."""

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        q = np.sqrt(1 + 0.31 * length_mm**2 / (pipe.diameter_mm * pipe.wall_mm))
        x = np.minimum(depth, 1.0)
        intact = 2 * pipe.wall_mm * pipe.smts_mpa / (pipe.diameter_mm - pipe.wall_mm)
        # The floor settles 0/0, a hole of no length, as no capacity.
        return np.asarray(intact * ((1 - x) / np.maximum(1 - x / q, 1e-300)))


@dataclass(frozen=True)
class DnvAllowable:
    """Part A's allowable pressure in MPa: γm times the capacity at the depth γd(x + εd·s), s the sizing deviation."""

    safety_class: str = "medium"
    sizing_sd_pct: float = 8.0

    def __post_init__(self) -> None:
        one_of("safety_class", self.safety_class, MODEL_FACTORS)
        within(0, 16, sizing_sd_pct=self.sizing_sd_pct)

    @property
    def depth_factor(self) -> float:
        """γd"""
        s = self.sizing_sd_pct / 100
        if self.safety_class == "high":
            return 1 + 4.3 * s - 4.1 * s**2
        if self.safety_class == "medium":
            return 1 + 4.6 * s - 13.9 * s**2
        if s < 0.04:
            return 1 + 4 * s
        return 1 + 5.5 * s - 37.5 * s**2 if s < 0.08 else 1.2

    @property
    def fractile(self) -> float:
        """εd"""
        s = self.sizing_sd_pct / 100
        return 0.0 if s <= 0.04 else -1.33 + 37.5 * s - 104.2 * s**2

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        factored = self.depth_factor * (depth + self.fractile * self.sizing_sd_pct / 100)
        return np.asarray(MODEL_FACTORS[self.safety_class] * Dnv()(pipe, factored, length_mm))
