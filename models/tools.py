"""Inspection tools: what they find, how well they size it and what a run costs."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Number

SURFACE_SHARE = 0.25  # assumed: what is left of the sizing error at no depth, for a tool that lists shallow defects


@dataclass(frozen=True)
class Tool:
    """A pig, a direct assessment (`coverage` below 1) or a pressure test (`test_pressure_ratio` set).

    A pressure test reads nothing and ignores repair rules. It breaks each defect whose capacity is below
    `test_pressure_ratio` · MAOP, net of external pressure, and each break is cut out as a major repair.
    """

    name: str
    detection: float
    sizing_sd_pct: float
    cost_fixed: float
    cost_per_km: float
    sizing_sd_mm: float = 0.0
    detection_depth_pct: float = 0.0
    coverage: float = 1.0
    test_pressure_ratio: float | None = None
    shutdown_days: float = 0.0
    # The share of the sizing variance that a defect keeps from run to run. Its standard score holds for every tool.
    lasting_share: float = 0.0
    # Whether each run covers the same part of the line. A part that is covered lies within any larger one.
    same_places: bool = False
    # What a line's own evidence has shown of the tool.
    bias_pct: float = 0.0  # how much deeper than the truth it reads
    shallow_pct: float = 0.0  # its errors shrink at depths under this: the threshold, if it lists readings below that
    fresh_by_depth: tuple[tuple[float, float], ...] = ()  # depths, and the multiple of its fresh error at each

    def finds(self, depth_pct: Number) -> Floats:
        """The chance of finding a defect of this true depth: coverage · detection · (1 − 10^(−depth/d₉₀)).

        d₉₀ is `detection_depth_pct`, where the curve reaches 90% of its ceiling. At 0 the curve is flat.
        """
        depth = np.asarray(depth_pct, float)
        curve = 1 - 10 ** (-depth / self.detection_depth_pct) if self.detection_depth_pct else np.ones_like(depth)
        return np.asarray(self.coverage * self.detection * curve)

    def sd_pct(self, wall_mm: float) -> float:
        """The deviation of a reading in percent of a segment's wall: the relative and absolute parts together."""
        return math.hypot(self.sizing_sd_pct, 100 * self.sizing_sd_mm / wall_mm)

    def taper(self, depth_pct: Number) -> Floats:
        """The share of its stated error that it makes at these depths."""
        return np.asarray(
            np.interp(depth_pct, [0, self.shallow_pct], [SURFACE_SHARE, 1]) if self.shallow_pct else [1.0]
        )

    def errors_pct(self, wall_mm: float, depth_pct: Number) -> tuple[Floats, Floats]:
        """The deviations of the lasting and of the fresh part of a reading's error, at these depths."""
        sd = self.sd_pct(wall_mm)
        taper = self.taper(depth_pct)
        fresh = np.interp(depth_pct, *np.array(self.fresh_by_depth).T) if self.fresh_by_depth else taper
        lasting_sd, fresh_sd = sd * math.sqrt(self.lasting_share), sd * math.sqrt(1 - self.lasting_share)
        return np.asarray(lasting_sd * taper), np.asarray(fresh_sd * fresh)

    def cost(self, length_km: float) -> float:
        return self.cost_fixed + self.cost_per_km * length_km
