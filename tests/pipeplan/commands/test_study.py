"""A scenario must give what `plan` and `evaluate` give on a case that was edited in the same way."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeplan
from cases.load import build_case
from cases.read import read_case
from cases.scenarios import scenarios_of, varied_case
from pipeplan import study
from pipeplan._commands import study_run
from pipeplan._commands.study_store import FOLDER
from tests.pipeplan.small_case import DEFECTS, SEGMENTS, write_case

ONE_LINE = {
    "lines": "line,last_inspection,max_interval_years,tool\nA,2025,5,mfl\n",
    "segments": SEGMENTS.partition("B1")[0],
    "defects": DEFECTS.partition("B,b1")[0],
}
SCENARIOS = """
[scenarios.fast]
multiply.segments.rate_mm_per_year = 1.5
[scenarios.impossible]
multiply.defects.depth_pct = 3
[scenarios.capped]
plan.budget = 220_000
[sensitivity.leaks]
multiply.costs.leak = [0.99, 1.01]
[sensitivity.pigs]
set.costs.inspection_fixed = [100_000, 200_000]
"""


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    case = write_case(folder / "case", SCENARIOS, **ONE_LINE)
    return case, folder / "out", study(case, out=folder / "out", jobs=1)


def variants(case, **options):
    raw = read_case(case)
    base = build_case(raw)
    return base, {each.name: varied_case(each, raw, base) for each in scenarios_of(raw, base.fleet, **options)[0]}


def test_a_scenario_equals_the_edited_case(studied, tmp_path):
    case, out, result = studied
    edited = write_case(
        tmp_path / "fast", **{**ONE_LINE, "segments": ONE_LINE["segments"].replace("0.2,0.2", "0.3,0.2")}
    )
    base, fresh = pipeplan.plan(case, jobs=1), pipeplan.plan(edited, jobs=1)
    fared, rows = pipeplan.evaluate(edited, base), pd.read_csv(out / "scenarios.csv", index_col="scenario")
    assert rows.total_cost["base"] == pytest.approx(base.total_cost)
    assert rows.total_cost["fast"] == pytest.approx(fresh.total_cost)
    assert rows.base_plan_total_cost["fast"] == pytest.approx(fared.total_cost)
    assert (rows.base_plan_status["fast"], fared.status) == ("shortfall", "shortfall")
    assert rows.base_plan_segment_years_over_target["fast"] == (fared.risk.pf > fared.risk.target).sum()
    assert rows.base_plan_years_over_budget["capped"] == (base.budget.spend > 220_000).sum() > 0
    changes = result.changes[(result.changes.scenario == "fast") & (result.changes.work == "dig")]
    assert set(changes.item[changes.change == "added"]) == set(fresh.digs.id) - set(base.digs.id) != set()


def test_a_failed_scenario_is_a_row_and_the_ranking_is_by_swing(studied):
    rows, ranking = studied[2].scenarios.set_index("scenario"), studied[2].sensitivity
    assert rows.status["impossible"] == "failed"
    assert "depth_pct" in rows.note["impossible"]
    assert rows.total_cost.drop("impossible").notna().all()
    assert ranking.input.tolist() == ["pigs", "leaks"]
    assert ranking.cost_swing[0] == rows.total_cost["pigs high"] - rows.total_cost["pigs low"]


def test_an_interrupted_study_resumes_to_the_same_tables(studied, tmp_path, default_signals):
    case, _, whole = studied

    def interrupt(stage, done, total):
        if stage.startswith("Scenario capped,") and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent, options = [], {"out": tmp_path, "jobs": 1}
    cut = study(case, progress=interrupt, **options)
    assert cut.summary["unfinished"] == ["capped", "leaks low", "leaks high", "pigs low", "pigs high"]
    again = study(case, sensitivity=False, **options)
    assert again.summary["resumed"] == ["base", "fast"]
    pd.testing.assert_frame_equal(again.scenarios, whole.scenarios[:4])


def test_nothing_changed_or_damaged_is_taken_up(tmp_path, monkeypatch):
    case = write_case(tmp_path / "case", "[scenarios.dear]\ncosts.minor_repair = 30_000", **ONE_LINE)
    options = {"out": tmp_path / "out", "jobs": 1, "sensitivity": False}
    assert study(case, overrides={"scenarios.twin.costs.minor_repair": 30_000}, **options).summary["resumed"] == []
    assert study(case, overrides={"scenarios.dear.costs.minor_repair": 1}, **options).summary["resumed"] == ["base"]
    for file in (tmp_path / "out" / FOLDER).iterdir():
        file.write_text(file.read_text().replace('"total_cost": ', '"total_cost": 1'))
    edited = {file: file.read_bytes() for file in (tmp_path / "out" / FOLDER).iterdir()}
    monkeypatch.setattr(study_run, "_misfit", lambda *_: 1 / 0)
    result = study(case, **options)
    assert (result.summary["resumed"], result.summary["failed"]) == ([], ["dear"])
    assert study(case, **options).summary["resumed"] == ["base"]
    assert {file: file.read_bytes() for file in edited} == edited


def test_a_cluster_gives_the_same_tables(studied):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        remote = study(studied[0], sensitivity=False, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.scenarios, studied[2].scenarios[:4])


def test_every_misspelling_is_named_before_any_planning(tmp_path):
    wrong = {
        "plan.budgett = 5": "plan.budget",
        "multiply.costs.minor_repiar = 2": "costs.minor_repair",
        "multipy.costs.minor_repair = 2": "Did you mean 'multiply'",
        "multiply.segments.rate_mm_per_yaer = 2": "rate_mm_per_year",
        "add.segmnets.wall_mm = 2": "Did you mean 'segments'",
        "add.segments.wall = 2": "unit is missing",
        "set.segments.impact = 'hihg'": "high",
        "multiply.plan.budget = 0.8": "no number to change",
        "multiply.segments.rate = 'much'": "not a number",
        "plan.discount_rate = 7": "out of range",
        "plan.years = 4\nonly.lines = 'A'": "whole case",
        "add.segments.wall_mm = 1\nonly.segments = 'A11'": "Did you mean 'A1'",
        "": "changes nothing",
    }
    case = write_case(tmp_path, "".join(f"[scenarios.s{n}]\n{text}\n" for n, text in enumerate(wrong)))
    with pytest.raises(pipeplan.InputError) as caught:
        study(case, progress=lambda *_: pytest.fail("work began"))
    assert len(caught.value.faults) == len(wrong)
    for n, (fault, words) in enumerate(zip(caught.value.faults, wrong.values(), strict=True)):
        assert (fault.file, fault.column.split(".")[1]) == ("case.toml", f"s{n}")
        assert words in f"{fault.problem} {fault.remedy}"


def test_columns_change_in_their_own_units_and_only_where_asked(tmp_path):
    more = """
[scenarios.s]
set.segments.maop_bar = 50
add.segments.wall_in = 0.1
multiply.defects.length = 2
set.lines.max_interval_years = 3
only.impact = "high"
[sweeps.grid]
multiply.costs.leak = [1, 2]
add.plan.years = [1, 2, 3]
"""
    _, cases = variants(write_case(tmp_path, more), sensitivity=False)
    high, low = cases["s"].fleet.segments
    assert (high.pipe.maop_mpa, high.wall_mm, low.pipe.maop_mpa, low.wall_mm) == pytest.approx((5, 10.44, 6, 7.9))
    assert (high.defects.length_mm[0], low.defects.length_mm[0]) == (300, 50)
    assert [line.max_interval_years for line in cases["s"].fleet.lines] == [3, 4]
    points = {(c.fleet.segments[1].leak_cost, c.fleet.terms.years) for n, c in cases.items() if n.startswith("grid")}
    assert points == {(cost, years) for cost in (2e5, 4e5) for years in (6, 7, 8)}


def with_law(folder, law, more):
    header, row = ONE_LINE["segments"].splitlines()
    segments = f"{header},growth_law,installed,pit_category\n{row},{law},1990,high\n"
    return write_case(folder, more, **{**ONE_LINE, "segments": segments})


@pytest.mark.parametrize("law", ["linear", "one_run", "pit_power", "square_wave"])
def test_a_factor_on_the_rate_scales_every_law(tmp_path, law):
    case = with_law(tmp_path, law, SCENARIOS.partition("[scenarios.impossible]")[0])
    (tmp_path / "measured_rates.csv").write_text(
        "segment,rate_mm_per_year\n" + "".join(f"A1,0.{n}\n" for n in range(11, 40, 3))
    )
    base, cases = variants(case, sensitivity=False)
    grown = [
        variant.fleet.segments[0].growth.sample(
            np.random.default_rng(1), np.zeros(50), np.ones(50), np.array([2027.0, 2032]), tilt=False
        )[0]
        for variant in (base, cases["fast"])
    ]
    assert grown[0][:, 1].all()
    assert grown[1] == pytest.approx(1.5 * grown[0])


def test_a_law_with_no_rate_is_refused_or_left_out_of_the_assumed_ranges(tmp_path):
    with pytest.raises(pipeplan.InputError, match="A1 cannot be scaled"):
        study(with_law(tmp_path, "pure_birth", SCENARIOS))
    _, cases = variants(with_law(tmp_path, "pure_birth", ""))
    assert "growth rate low" not in cases
    assert cases["failure costs high"].fleet.segments[0].burst_cost == 25e6


def test_a_change_to_any_package_ends_the_resuming(tmp_path):
    root, packages = Path(pipeplan.__file__).parents[1], ("cases", "models", "optimizer", "pipeplan", "policies")
    for name in packages:
        shutil.copytree(root / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "examples"))
    code = """
import sys
from pipeplan._commands.study_store import ScenarioStore, code_digest
for file in sys.argv[1:]:
    open(file, "a").write("# changed\\n")
    code_digest.cache_clear()
    print(ScenarioStore.key())
"""
    changed = ["notes.txt", "notes.txt", *(max((tmp_path / name).glob("*/*.py")) for name in packages)]
    keys = subprocess.check_output([sys.executable, "-c", code, *changed], cwd=tmp_path, text=True).split()
    assert keys[0] == keys[1]
    assert len(set(keys)) == 1 + len(packages)


def test_a_scenarios_grade_takes_the_place_of_the_smys_given(tmp_path):
    case = write_case(tmp_path / "case", '[scenarios.weak]\nset.segments.grade = "X42"', **ONE_LINE)
    (segment, *_) = variants(case, sensitivity=False)[1]["weak"].fleet.segments
    assert segment.pipe.smys_mpa == pytest.approx(42 * 6.894757)
