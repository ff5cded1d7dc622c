"""Field measurements: `pipeplan calibrate`, and plans on the calibrated tool."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import pipeplan
from benchmarks.worlds.truth import LAST_RUN, WALL_MM, Flaws, write_case
from cases.load import load_case
from tests.builders import REFERENCE
from tests.pipeplan.conftest import RULES, write_csv

FIELD = "field_measurements.csv"


def dug(folder, bias_pct=-10, digs=30, **columns):
    """A run of 120 defects, of which the deepest calls were measured."""
    rng = np.random.default_rng(6)
    flaws, depth = Flaws.at(rng, np.full(120, 0.1)), rng.uniform(25, 60, 120)
    tally = flaws.tally(rng, depth, bias_pct)
    case, ids = write_case(folder, {LAST_RUN: tally}, rate=0.1), tally.nlargest(digs, "depth_pct").id
    field = pd.DataFrame(
        {"line": "L", "id": ids, "date": LAST_RUN, "field_depth_pct": depth[ids] + rng.normal(0, 2, digs), **columns}
    )
    field.to_csv(case / FIELD, index=False)
    return case, field


def test_the_bias_is_shown_and_reaches_the_chain_and_the_simulation(tmp_path, cli, out):
    case, field = dug(tmp_path / "case")
    assert cli("calibrate", case, "--out", out).status == 0
    tool = pd.read_csv(out / "tools.csv").iloc[0]
    assert tool.bias_pct == pytest.approx(-10, abs=2 * tool.bias_se_pct)
    assert tool.verdict == "not met"
    assert pd.read_csv(out / "unity.csv").field_pct.tolist() == pytest.approx(field.field_depth_pct.tolist())

    write_csv(case / "schedule.csv", "line year tool", [("L", 2031, "mfl")])
    write_csv(case / "digs.csv", "line id year action", [])
    write_csv(case / "rules.csv", RULES, [("S", 2031, "", "", 55, "")])
    exact, sampled = pipeplan.evaluate(case, case, jobs=1), pipeplan.simulate(case, case, samples=100_000, jobs=1).risk
    assert any("is not met" in warning for warning in exact.warnings)
    assert (abs(sampled.pf - exact.risk.pf) <= 0.08 * exact.risk.pf + 4 * sampled.pf_standard_error).all()
    assert sampled.minor_repairs.sum() == pytest.approx(exact.risk.minor_repairs.sum(), rel=0.04)
    (case / FIELD).unlink()
    assert exact.risk.pf[5:].sum() > 2 * pipeplan.evaluate(case, case, jobs=1).risk.pf[5:].sum()


def test_an_overcall_is_credited_only_as_far_as_it_is_sure_and_never_to_later_runs(tmp_path):
    case, _ = dug(tmp_path, bias_pct=10)
    found, line = pipeplan.calibrate(case).tools.iloc[0], load_case(case).fleet.lines[0]
    assert line.last_tool.bias_pct == pytest.approx(found.bias_pct - norm.ppf(0.95) * found.bias_se_pct, abs=0.01)
    assert line.tools[0].bias_pct == 0


def test_a_dug_defect_takes_its_measured_depth_and_its_repair(tmp_path):
    case, field = dug(tmp_path, digs=4, repair=["major", "minor", "minor", "recoat"])
    depths_mm = np.array([50, 50, 75, 85]) / 100 * WALL_MM
    field.drop(columns="field_depth_pct").assign(field_depth_mm=depths_mm).to_csv(case / FIELD, index=False)
    read, (cut, sleeved, too_deep, recoated) = load_case(case, {"growth.missed_defects": False}), field.id.astype(str)
    defects = read.fleet.segments[0].defects
    counts = dict(zip(defects.id, defects.count, strict=True))
    assert [counts.get(name, 0) for name in (cut, sleeved, too_deep, recoated)] == pytest.approx([0, 0.05, 1, 1])
    assert read.fleet.lines[0].last_tool.bias_pct == 0
    assert [
        any(words in text for text in read.warnings) for words in ("fewer than 5", f"{too_deep} gets no credit")
    ] == [True] * 2
    assert [name for name in field.id.astype(str) if f"repair of {name} is overdue" in read.warnings[0]] == [recoated]
    assert recoated in set(pipeplan.plan(case, jobs=1).digs.query("immediate").id)


@pytest.mark.parametrize(
    ("column", "value"), [("id", "nobody"), ("line", "M"), ("date", 2031), ("date", ""), ("field_depth_pct", 140)]
)
def test_a_slip_in_the_measurements_is_one_fault(tmp_path, column, value):
    case, field = dug(tmp_path, digs=1)
    field.assign(**{column: value}).to_csv(case / FIELD, index=False)
    with pytest.raises(pipeplan.InputError) as raised:
        pipeplan.calibrate(case)
    assert [(fault.file, fault.row, fault.column) for fault in raised.value.faults] == [(FIELD, 2, column)]


def test_a_case_with_no_measurements_is_told_what_to_add():
    with pytest.raises(pipeplan.InputError, match="field_depth_pct"):
        pipeplan.calibrate(REFERENCE)


def test_a_cluster_bursts_by_whichever_member_is_found_deep(tmp_path):
    rows = {
        "id": ["A", "B"],
        "event": "metal loss",
        "distance_m": [100, 100.25],
        "depth_pct": [50, 48],
        "length_mm": 140,
    }
    case, first_year = write_case(tmp_path, {LAST_RUN: pd.DataFrame(rows)}, rate=0.05), {}
    for name in "AB":
        write_csv(case / FIELD, "line id date field_depth_pct", [("L", name, LAST_RUN, 72)])
        first_year[name] = pipeplan.assess(case, overrides={"clusters.join": True}, samples=50, jobs=1).outlook.pf[0]
    assert first_year["A"] <= first_year["B"] <= 1.2 * first_year["A"]


def test_a_defect_found_deeper_than_its_call_is_expected_to_be_undercalled_again(tmp_path):
    rows = {"id": ["A"], "event": "metal loss", "distance_m": 100, "depth_pct": 40, "length_mm": 40}
    case = write_case(tmp_path, {LAST_RUN: pd.DataFrame(rows)}, rate=0.05)
    write_csv(case / FIELD, "line id date field_depth_pct field_tolerance_pct", [("L", "A", LAST_RUN, 60, 0)])
    given = load_case(case).fleet.segments[0].posteriors.rows
    # Half the variance of an error of −20% lasts, so half of that error is expected to.
    assert given.score[0, 0] * 7.8 * 0.5**0.5 == pytest.approx(-10, rel=1e-3)
    assert given.depth_pct[0, 0] == 60


@pytest.mark.parametrize(("date", "words"), [(2021, "dated before the last run"), ("2027-05-01", "gets no credit")])
def test_a_dig_of_an_earlier_run_or_after_the_plan_s_start_repairs_nothing(tmp_path, date, words):
    case, field = dug(tmp_path, digs=1, repair="major")
    field.assign(date=date).to_csv(case / FIELD, index=False)
    read = load_case(case)
    assert str(field.id.iloc[0]) in read.fleet.lines[0].row_of
    assert any(words in text for text in read.warnings)
