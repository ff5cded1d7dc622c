import math
from dataclasses import astuple, replace

import pytest

from models.consequence.cost import Losses, failure_cost
from models.consequence.release import Gas, Liquid, release
from models.pipe import Pipe

PIPE = Pipe(520, 10, 359, 4.903325)  # 500 m of water
TIMES = {"detect_minutes": 7, "isolate_minutes": 3}
AIR = Gas(0.028965, 1.4)
INCH_HOLE_M2 = 5.0671e-4


def test_a_liquid_follows_torricelli():
    result = release(PIPE, Liquid(1000), "medium", drained_m3=2, **TIMES)
    assert result.volume_m3 == pytest.approx(0.61 * INCH_HOLE_M2 * math.sqrt(2 * 9.80665 * 500) * 600 + 2, rel=1e-4)
    assert release(replace(PIPE, external_mpa=6), Liquid(), "medium", **TIMES).mass_kg == 0


def test_choked_air_follows_fliegner():
    result = release(PIPE, AIR, 25.4, **TIMES)
    assert result.rate_kg_s == pytest.approx(0.04042 * 5_004_650 * INCH_HOLE_M2 / math.sqrt(288.15), rel=1e-3)
    assert result.mass_kg / result.volume_m3 == pytest.approx(1.225, abs=1e-3)


def test_a_gas_at_low_pressure_flows_like_a_liquid():
    gas, liquid = (release(replace(PIPE, maop_mpa=1e-4), fluid, "small", **TIMES) for fluid in (AIR, Liquid(1.225, 1)))
    assert gas.rate_kg_s == pytest.approx(liquid.rate_kg_s, rel=1e-3)


def test_a_rupture_is_the_bore_and_asks_for_the_supply():
    free, capped = (release(PIPE, Liquid(), "rupture", supply_kg_s=supply, **TIMES) for supply in (None, 300))
    assert free.hole_mm == 500
    assert "supply_kg_s" in free.warnings[0]
    assert (capped.mass_kg, capped.warnings) == (180_000, ())


def test_failure_cost_sums_its_parts():
    cost = failure_cost(Losses(0.5, 2000, 300, 4, 50, 1, 7, 20, 3), volume_m3=10)
    assert (astuple(cost), cost.total) == ((1000, 300, 210, 70, 50), 1630)
    with pytest.raises(ValueError, match="outage_days"):
        Losses(outage_days=-1)
