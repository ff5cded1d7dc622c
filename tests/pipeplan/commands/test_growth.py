"""`pipeplan growth`, and planning on two runs, from synthetic tallies and from Line 901."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeplan
from cases.load import load_case
from tests.builders import SHARED, needs_shared
from tests.cases.helpers import set_cells
from tests.models.matching.synthetic import run_pair
from tests.pipeplan.conftest import write_case


def two_runs(**world):
    """A case with no rate. A defect has the same id in both tallies, after a letter."""
    folder, pair = write_case(Path("two")), run_pair(1, joints=400, defects=1200, **world)
    for name, run, ids in (("old", pair.previous, pair.previous_id), ("new", pair.latest, pair.latest_id)):
        rows = {key: getattr(run, key) for key in ("distance_m", "depth_pct", "length_mm", "clock_deg")}
        events = np.where(run.inert, "Manufacturing anomaly", "Metal loss")
        defects = pd.DataFrame({"id": [f"{name[0]}{n}" for n in ids], "event": events, **rows})
        welds = pd.DataFrame({"event": "Girth weld", "distance_m": run.welds_m})
        pd.concat([defects, welds]).to_csv(folder / f"{name}.csv", index=False)
    (folder / "defects.csv").unlink()
    set_cells(folder / "lines.csv", 1, tally="new.csv", previous_tally="old.csv", previous_inspection=2018)
    set_cells(folder / "segments.csv", 1, from_km=-0.2, to_km=5.2, wall_mm=8, rate_mm_per_year="", new_per_km_year="")
    text = (folder / "case.toml").read_text().replace("0.98", "0.9").replace("7.8", "5")
    (folder / "case.toml").write_text(text)
    return folder


def test_matches_and_rates_are_written_and_planned_on(cli, out):
    case = two_runs()
    assert cli("growth", case, "--out", out).status == 0
    matches, rates = pd.read_csv(out / "matches.csv"), pd.read_csv(out / "rates.csv")
    assert list(matches)[:3] == ["line", "id", "previous_id"]
    assert list(rates)[:4] == ["segment", "rate_mm_per_year", "rate_cov", "new_per_km_year"]
    assert len(matches) > 600
    assert (matches.id.str[1:] == matches.previous_id.str[1:]).mean() >= 0.95
    assert rates.rate_mm_per_year[0] == pytest.approx(0.15, rel=0.15)
    read = load_case(case)
    line, basis = read.fleet.lines[0], read.segment_basis[0]
    planned = rates.plan_rate_mm_per_year[0], rates.plan_new_per_km_year[0]
    assert (basis.mean_rate_mm_per_year, basis.new_per_km_year) == pytest.approx(planned)
    assert "two runs" in basis.why
    assert line.previous_run.time == 2018
    earlier = dict(zip(line.defects.id, line.defects.previous_depth_pct, strict=True))
    assert [earlier[name] for name in matches.id] == matches.previous_depth_pct.tolist()
    assert load_case(case, {"runs.update_defects": False}).fleet.lines[0].previous_run is None


def test_a_given_rate_stands_and_warns_if_the_runs_contradict_it():
    case = two_runs()
    set_cells(case / "segments.csv", 1, rate_mm_per_year=0.01)
    report = pipeplan.check(case)
    assert report.basis.mean_rate_mm_per_year[0] == pytest.approx(0.01)
    assert any("that two runs measure" in text for text in report.warnings)


def test_a_bias_is_not_growth_if_anomalies_show_it_or_the_case_states_it():
    case = two_runs(rate=0, bias_pct=5, controls=200)
    found = pipeplan.growth(case)
    assert found.runs.bias_basis[0] == "controls"
    assert abs(found.rates.rate_mm_per_year[0]) < 2 * found.rates.rate_se[0] < 0.03
    set_cells(case / "lines.csv", 1, depth_bias_pct=5)
    stated = pipeplan.growth(case)
    assert stated.runs.bias_basis[0] == "stated"
    assert abs(stated.rates.rate_mm_per_year[0]) < 0.01


def test_runs_with_too_few_matches_are_reported_but_not_planned_on(cli, case):
    assert "no line has an earlier run" in cli("growth", case).err
    (case / "old.csv").write_text("distance_m,depth_mm,length_mm\n1250,4,150\n")
    set_cells(case / "lines.csv", 1, previous_tally="old.csv", previous_inspection=2018)
    set_cells(case / "segments.csv", 1, rate_mm_per_year="")
    assert pipeplan.growth(case).rates.basis.tolist() == ["none"]
    refused = cli("plan", case)
    assert (refused.status, "too few defects or matches" in refused.err) == (2, True)


@needs_shared
def test_line_901_flags_its_tool_change():
    case = shutil.copytree(SHARED / "cases" / "line901", Path("line901"), copy_function=shutil.copyfile)
    set_cells(case / "lines.csv", 1, previous_tally_sheet=2015, previous_inspection="2015-05-06")
    found = pipeplan.growth(case)
    assert found.runs.tool_changed.all()
    assert len(found.matches) > 300
    assert any("not comparable" in text for text in found.warnings)
