"""`pipeplan assess` and `pipeplan transitions`."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

import pipeplan
from tests.builders import SHARED, needs_shared
from tests.cases.helpers import set_cells
from tests.pipeplan.conftest import read_summary, write_csv, write_plan

PSI = 0.00689476


def test_the_worked_example_of_b31g(cli, case, out):
    set_cells(case / "segments.csv", 1, diameter_mm=762, wall_mm=11.1252, smys_mpa="", grade="X52")
    write_csv(case / "defects.csv", "line id distance_m depth_in length_in", [("L", "=x", 5, 0.1, 7.5)])
    assert cli("assess", case, "--out", out, "--set", "assessment.as_of=inspection").status == 0
    (row,) = pd.read_csv(out / "assessment.csv").itertuples()
    x, q = 0.1 / 0.438, math.sqrt(1 + 0.31 * 7.5**2 / (30 * 0.438))
    assert (row.id, row.phase, row.life_ends_by) == ("'=x", "maturity", "depth")
    assert row.b31g_mpa / PSI == pytest.approx(1526.47, abs=0.01)
    assert row.modified_b31g_mpa / PSI == pytest.approx(1498.90 * 62 / 57.2, abs=0.02)
    assert row.dnv_mpa / PSI == pytest.approx(2 * 0.438 * 66_000 / 29.562 * (1 - x) / (1 - x / q), rel=1e-5)
    assert row.safe_pressure_mpa / PSI == pytest.approx(0.72 * 2 * 0.438 * 52_000 / 30, rel=1e-5)  # the cap
    assert row.remaining_life_years == pytest.approx((0.8 * 11.1252 - 2.54) / 0.2)
    beta = math.log(row.modified_b31g_mpa / 6) / math.sqrt(math.log1p((0.2 + x) ** 2) + 0.04)
    assert pd.read_csv(out / "condition.csv").pf_lognormal[0] == pytest.approx(norm.cdf(-beta))
    assert "assessment.design_factor" in read_summary(out)["assumed"]
    assert b"Condition today" in (out / "report.html").read_bytes()


@pytest.mark.parametrize("target", [8e-3, 0.1, 1])
def test_the_first_year_over_target_is_that_of_doing_nothing(case, target):
    set_cells(case / "segments.csv", 1, target=target)
    risk = pipeplan.evaluate(case, write_plan(Path("plan"), years=(), digs=())).risk
    found = pipeplan.assess(case, samples=50).condition
    assert found.first_year_over_target.dropna().tolist() == risk.year[risk.pf > target].tolist()[:1]
    assert found.worst_id[0] == "deep"
    assert 0 < found.worst_pf_normal[0] < found.pf_normal[0]


def test_without_a_tensile_strength_dnv_is_blank_and_says_so(case):
    set_cells(case / "segments.csv", 1, smys_mpa=340)
    result = pipeplan.assess(case)
    assert result.assessment.dnv_mpa.isna().all()
    assert result.condition.pf_monte_carlo.isna().all()
    assert "Give smts_mpa" in result.warnings[-1]


def test_a_line_with_no_defects_and_a_field_of_estimates(cli, case, out):
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [])
    pipeplan.init("sour", example="sour")
    assert [cli("assess", each, "--out", out, "--jobs", 1).status for each in (case, "sour")] == [0, 0]
    assert pd.read_csv(out / "assessment.csv").id.is_unique


@needs_shared
def test_the_vendors_burst_pressures_on_line_901():
    found = pipeplan.assess(SHARED / "cases" / "line901", samples=2, overrides={"plan.years": 1}).assessment
    sheet = pd.read_excel(SHARED / "cases" / "line901" / "ili_runs.xlsx", "2022", engine="calamine")
    vendor = sheet["Mod B31G Pburst [PSI]"].to_numpy(float)[found.id.astype(int) - 2]
    assert len(found) > 2500
    np.testing.assert_allclose(found.modified_b31g_mpa / PSI, vendor, rtol=0.01)


def test_the_phase_matrix_of_an_even_spread_growing_at_one_rate(cli, case, out):
    """A step of 2% of wall a year takes 2/20 of an even spread out of a phase 20 wide."""
    set_cells(case / "segments.csv", 1, rate_mm_per_year=0.158, new_per_km_year=0, maop_mpa=0.3)
    set_cells(case / "lines.csv", 1, last_inspection=2027)
    write_csv(case / "defects.csv", "line distance_m depth_pct length_mm", [("L", 1, d + 0.5, 5) for d in range(100)])
    exact = ["growth.rate_cov=0", "growth.year_cov=0", "tools.mfl.sizing_sd_pct=0", "plan.years=1"]
    assert cli("transitions", case, "--out", out, *(f"--set={each}" for each in exact)).status == 0
    matrix = pd.read_csv(out / "transitions.csv").filter(regex="^to_").to_numpy()
    moving = 2 / np.array([10, 20, 30, 20, 20])
    np.testing.assert_allclose(matrix, np.diag([*(1 - moving), 1]) + np.diag(moving, 1), atol=0.002)


def test_the_phase_matrix_loses_what_the_chain_loses(cli, case):
    table = pipeplan.transitions(case, segment="S").transitions
    outlook = pipeplan.assess(case, samples=2).outlook
    np.testing.assert_allclose(table.filter(regex="^to_").sum(axis=1), 1)
    assert table.bursts @ table.defect_years == pytest.approx(outlook.bursts.sum(), rel=0.03)
    assert (table.to_leak - table.bursts) @ table.defect_years == pytest.approx(outlook.leaks.sum(), rel=0.03)
    assert "Did you mean 'S'?" in cli("transitions", case, "--segment", "s1").err


def test_the_workbook_has_the_tables_and_the_warnings(case, out):
    result = pipeplan.assess(case, out=out)
    book = openpyxl.load_workbook(out / "assess.xlsx")
    assert [row[1] for row in book["Assessment"].values] == ["ID", "small", "deep"]
    assert ("Warnings", result.warnings[0]) in book["Summary"].values
