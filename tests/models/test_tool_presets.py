from statistics import NormalDist

import pytest

from models.tool_presets import preset_tool

PRICES = {"cost_fixed": 10, "cost_per_km": 2}


def test_mfl_meets_its_usual_specification():
    tool = preset_tool("mfl", **PRICES)
    assert tool.finds(10) == pytest.approx(0.9)
    assert tool.sd_pct(8) == pytest.approx(7.8, abs=0.01)


def test_ultrasonic_sizes_to_half_a_millimetre_on_any_wall():
    error_mm = NormalDist(0, preset_tool("ultrasonic", **PRICES).sd_pct(20) / 100 * 20)
    assert error_mm.cdf(0.5) - error_mm.cdf(-0.5) == pytest.approx(0.8, abs=1e-4)


def test_the_presets_that_are_not_pigs():
    assert preset_tool("direct_assessment", **PRICES).finds(90) == pytest.approx(0.25 * 0.95)
    assert preset_tool("pressure_test", **PRICES).test_pressure_ratio == 1.25
