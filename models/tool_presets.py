"""Typical tools, as parameters for `Tool`. They are assumptions: replace them with the vendor's specification."""

import math
from collections.abc import Mapping
from typing import Any

from models.arguments import one_of
from models.tools import Tool

SDS_IN_TOLERANCE = 1.2816  # Normal deviations in a tolerance that is met 80% of the time, as vendors state it
SD_PER_TOLERANCE = 1 / SDS_IN_TOLERANCE
_CEILING = 0.99  # even a deep defect is sometimes missed


def _d90_pct(depth_pct: float) -> float:
    """The `detection_depth_pct` at which a defect of this depth is found nine times in ten, under the ceiling."""
    return -depth_pct / math.log10(1 - 0.9 / _CEILING)


TOOL_PRESETS: Mapping[str, Mapping[str, Any]] = {
    "mfl": {"detection": _CEILING, "detection_depth_pct": _d90_pct(10), "sizing_sd_pct": 10 * SD_PER_TOLERANCE},
    "ultrasonic": {
        "detection": _CEILING,
        "detection_depth_pct": _d90_pct(10),
        "sizing_sd_pct": 0.0,
        "sizing_sd_mm": 0.5 * SD_PER_TOLERANCE,
    },
    "direct_assessment": {
        "detection": 0.95,
        "detection_depth_pct": 10.0,
        "sizing_sd_pct": 0.0,
        "sizing_sd_mm": 0.5 * SD_PER_TOLERANCE,
        "coverage": 0.25,
    },
    "pressure_test": {"detection": 1.0, "sizing_sd_pct": 0.0, "test_pressure_ratio": 1.25},
}


def preset_tool(preset: str, *, cost_fixed: float, cost_per_km: float) -> Tool:
    """A tool from a preset and the owner's prices."""
    one_of("The tool preset", preset, TOOL_PRESETS)
    return Tool(preset, cost_fixed=cost_fixed, cost_per_km=cost_per_km, **TOOL_PRESETS[preset])
