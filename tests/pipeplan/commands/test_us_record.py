"""The failure-cost presets, and a plan beside the US record."""

from pathlib import Path

import pandas as pd
import pytest

import pipeplan
from models.consequence.us_record import COST_PRESETS, FAILURES_PER_1000_KM_YEARS, REPAIRS_PER_INSPECTED_KM
from tests.builders import SHARED, needs_shared
from tests.cases.helpers import set_cells
from tests.pipeplan.conftest import write_plan


@needs_shared
@pytest.mark.parametrize("fluid", ["gas", "liquid"])
def test_the_figures_are_those_of_the_public_files(fluid):
    costs, rates, repairs = (
        pd.read_csv(SHARED / "data" / f"phmsa_{name}.csv").query(f"fluid == '{fluid}'")
        for name in ("cost_quantiles_usd2023", "failure_rates", "ili_repairs")
    )
    for kind, mode in (("leak", "leak"), ("burst", "rupture")):
        rows = costs[costs["mode"] == mode].set_index("hca")
        for impact, hca in (("low", "no"), ("medium", "all"), ("high", "yes" if "yes" in rows.index else "all")):
            assert COST_PRESETS[f"phmsa_{fluid}"][kind][impact] == (float(f"{rows['mean'][hca]:.3g}"), rows.n[hca])
    assert FAILURES_PER_1000_KM_YEARS[fluid] == round(rates.all_per_1000km_yr.iloc[0], 3)
    assert REPAIRS_PER_INSPECTED_KM[fluid] == round(
        repairs.repaired.sum() / repairs.metal_loss_ili_miles.sum() / 1.609344, 2
    )


def test_a_preset_fills_in_only_what_the_case_leaves_out(case):
    found = pipeplan.check(case, overrides={"costs.preset": "PHMSA liquid", "costs.burst": None})
    assert (found.basis.leak_cost[0], found.basis.burst_cost[0]) == (1e6, 5.19e6)
    assert "13 bursts reported to PHMSA, in 2023 US dollars" in found.basis.cost_source[0]
    assert found.assumed["costs.burst.medium"] == 5.19e6
    assert "costs.leak.medium" not in found.assumed
    with pytest.raises(pipeplan.InputError, match=r"or set costs\.preset"):
        pipeplan.check(case, overrides={"costs.burst": None})


def test_a_preset_warns_where_its_record_does_not_reach(case):
    set_cells(case / "segments.csv", 1, impact="high")
    overrides = {"costs.preset": "phmsa_gas", "currency": "EUR"}
    assert len(pipeplan.check(case, overrides=overrides).warnings) == 1, "only that of format 1"
    currency, rupture, _ = pipeplan.check(case, overrides={**overrides, "costs.burst": None}).warnings
    assert "not converted to EUR" in currency
    assert "Set costs.burst.high" in rupture


def test_a_plan_is_set_beside_the_record(case):
    result = pipeplan.evaluate(case, write_plan(Path("plan"), years=(2028, 2030)))
    totals, record = result.risk.sum(numeric_only=True), result.summary["us_record"]
    failures = 1000 * (totals.leaks + totals.bursts) / (2 * 4)
    assert record["failures_per_1000_km_years"] == {"plan": pytest.approx(failures), "gas": 0.02, "liquid": 0.09}
    assert record["repairs_per_inspected_km"]["plan"] == pytest.approx(
        (totals.minor_repairs + totals.major_repairs) / 4
    )
    assert "Repairs per inspected km: " in str(result)


def test_an_absurd_rate_stands_out_even_with_no_inspection(case):
    set_cells(case / "segments.csv", 1, rate_mm_per_year=2)
    result = pipeplan.evaluate(case, write_plan(Path("plan"), years=(), digs=()))
    assert result.summary["us_record"]["repairs_per_inspected_km"]["plan"] is None
    assert "times the higher: check the inputs." in str(result)
