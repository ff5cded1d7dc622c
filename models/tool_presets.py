"""Typical tools, as parameters for `Tool`. They are assumptions: replace them with the vendor's specification."""

import math
from collections.abc import Mapping
from dataclasses import fields

from models.arguments import not_negative, one_of, within
from models.tools import Tool

SD_PER_TOLERANCE = 1 / 1.2816  # a tolerance met 80% of the time, as a Normal deviation
_CEILING = 0.99  # even a deep defect is sometimes missed


def _d90_pct(depth_pct: float) -> float:
    """The `detection_depth_pct` at which a defect of this depth is found nine times in ten, under the ceiling."""
    return -depth_pct / math.log10(1 - 0.9 / _CEILING)


TOOL_PRESETS: Mapping[str, Mapping[str, float]] = {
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


def preset_tool(preset: str, *, cost_fixed: float, cost_per_km: float, name: str = "", **changes: float) -> Tool:
    """A tool from a preset, the owner's prices, and changes to any other of its parameters."""
    one_of("The tool preset", preset, TOOL_PRESETS)
    for key in changes:
        one_of("A tool's parameter", key, [field.name for field in fields(Tool)])
    values = {**TOOL_PRESETS[preset], "cost_fixed": cost_fixed, "cost_per_km": cost_per_km, **changes}
    not_negative(**values)
    within(0, 1, detection=values["detection"], coverage=values.get("coverage", 1))
    within(1, math.inf, test_pressure_ratio=values.get("test_pressure_ratio", 1))
    return Tool(name or preset, **values)
