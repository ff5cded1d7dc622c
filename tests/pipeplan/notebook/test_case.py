"""A case in memory gives what the same case gives as files."""

import copy
import hashlib
import shutil
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pipeplan
from cases.load import load_case
from cases.templates.bundled import BUNDLED
from optimizer.runtime.cache import content_digest
from pipeplan._case.use import built
from tests.pipeplan.conftest import SETTINGS, contents, write_case, write_plan


def tiny():
    """The case of `write_case`."""
    pipe = {"diameter_mm": 508, "wall_mm": 7.9, "smys_mpa": 359, "maop_mpa": 6, "impact": "medium"}
    growth = {"rate_mm_per_year": 0.2, "new_per_km_year": 0.5}
    sizes = {"distance_m": [100, 1250], "depth_pct": [15, 66], "length_mm": [30, 150]}
    return pipeplan.Case(
        settings=tomllib.loads(SETTINGS),
        lines=pd.DataFrame({"line": ["L"], "last_inspection": 2025, "max_interval_years": 4, "tool": "mfl"}),
        segments=pd.DataFrame({"segment": ["S"], "line": "L", "from_km": 0, "to_km": 2, **pipe, **growth}),
        defects=pd.DataFrame({"line": "L", "id": ["small", "deep"], **sizes}),
    )


def model(case):
    return content_digest(built(case, {}).fleet)


def faults(call, *arguments, **options):
    with pytest.raises(pipeplan.InputError) as raised:
        call(*arguments, **options)
    assert "Unnamed case" not in str(raised.value)
    return [(fault.file, fault.row, fault.column) for fault in raised.value.faults]


def assert_same_through_memory(path):
    """With other labels no table counts as unchanged, so each goes through its DataFrame."""
    wanted, case = content_digest(load_case(path).fleet), pipeplan.Case.load(path)
    for frame in (case.lines, case.segments, case.defects):
        if frame is not None:
            frame.index += 10
    assert model(case) == wanted
    case.save("saved")
    assert model(pipeplan.Case.load("saved")) == wanted
    return case


def test_dataframes_give_the_results_of_files(case):
    plan = write_plan(Path("plan"))
    of_files, of_frames = pipeplan.evaluate(case, plan), pipeplan.evaluate(tiny(), plan)
    assert of_frames.total_cost == of_files.total_cost
    pd.testing.assert_frame_equal(of_frames.risk, of_files.risk, check_exact=True)


def test_a_case_with_analogues_survives():
    assert_same_through_memory(BUNDLED["sour"])


def test_an_unchanged_case_keeps_its_bytes_and_its_summary():
    case = pipeplan.Case.load(BUNDLED["runs"])
    assert pipeplan.calibrate(case).summary == pipeplan.calibrate(BUNDLED["runs"]).summary
    case.save("saved")
    assert contents(Path("saved")) == contents(BUNDLED["runs"])


def test_a_workbook_case_keeps_its_tally_its_rule_pack_and_its_other_sheets():
    pipeplan.init("book", xlsx=True)
    book = openpyxl.load_workbook("book/case.xlsx")
    del book["Defects"], book["Lines"]
    line = pipeplan.Case.load("book").lines.line[0]
    sheets = {
        "Lines": [
            ["line", "last_inspection", "max_interval_years", "tool", "tally_sheet", "regulation"],
            [line, 2025, 5, "mfl", "Run", "Ours"],
        ],
        "Run": [["Distance [ft]", "Depth [%]", "Length [in]"], [1000.123, 45, 2.5]],
        "Ours": [["rule", "within_days", "depth_pct"], ["Deep", 365, 40]],
        "Notes": [["=1+1"]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book/case.xlsx")
    case = pipeplan.Case.load("book/case.xlsx")
    assert model(case) == model("book")
    assert set(pipeplan.check(case).ledger.file) == {"case.xlsx [Run]"}
    case.save("saved")
    assert Path("saved/original-case.xlsx").read_bytes() == Path("book/case.xlsx").read_bytes()
    assert built("saved", {}).fleet.segments[0].defects.length_mm.tolist() == [63.5]
    assert "Deep,365,40" in Path("saved/Ours.csv").read_text()


def test_a_file_as_people_write_it_becomes_a_tidy_table(case):
    rows = ["Our list", "Line;Distance [ft];Depth [%];Length [in];Crew", "L;328,1;>80;0,312;Ann", "", "L;1000;0,5%;6;"]
    (case / "defects.csv").write_text("\n".join(rows))
    defects = assert_same_through_memory(case).defects
    assert defects.drop(columns="Crew").to_dict("list") == {
        "line": ["L", "L"],
        "distance_ft": [328.1, 1000],
        "depth_pct": [">80", "0,5%"],
        "length_in": [0.312, 6],
        "id": ["3", "5"],
    }
    assert defects.Crew.dropna().tolist() == ["Ann"]
    assert Path("saved/original-defects.csv").read_text() == "\n".join(rows)


@pytest.mark.parametrize("ids", [["007", "7", "NA"], ["=1+1", "'quoted", "-1+2"]])
def test_python_s_values_lose_nothing(ids):
    case, places = tiny(), [0.1 + 0.2, 1.234, 1234.5678901234567]
    case.settings["files"] = {"decimal_mark": ","}
    case.settings["plan"] |= {"years": np.int64(2), "budget": {2027: np.float32(0.1), np.int64(2028): None}}
    case.settings["currency"] = None
    case.lines["last_inspection"] = pd.Timestamp("2025-07-02 12:00", tz="UTC")
    case.segments = case.segments.astype({"wall_mm": "float32", "impact": "category"}).set_index(["line", "segment"])
    sizes = {"distance_m": places, "depth_pct": pd.array([15, 66, 20], "Int64"), "length_mm": 30}
    case.defects = pd.DataFrame({"line": "L", "id": ids, **sizes, "width_mm": [None, pd.NA, np.nan]})
    case.save("saved")
    for each in (case, pipeplan.Case.load("saved")):
        read = built(each, {})
        assert (read.raw.defects[0]["id"].tolist(), read.raw.defects[0]["distance_m"].tolist()) == (ids, places)
        assert read.settings.plan.budget == {2027: 0.1, 2028: None}
        assert (read.fleet.segments[0].pipe.wall_mm, read.fleet.lines[0].last_inspection) == (7.9, 2025 + 182 / 365)


def test_text_is_never_saved_as_a_formula():
    case = tiny()
    case.defects.loc[0, "id"] = "=1+1"
    case.save("saved")
    cell, depth = (openpyxl.load_workbook("saved/defects.xlsx").active[place] for place in ("B2", "D2"))
    assert (cell.value, cell.data_type, depth.value) == ("=1+1", "s", 15)


def test_faults_name_the_dataframe_its_label_and_the_setting():
    case = tiny()
    case.settings["plan"]["yeers"] = 3
    case.segments = case.segments.set_index("segment").assign(wall_mm=900)
    case.defects = case.defects.set_axis([40, 0]).assign(id="same")
    case.lines = case.lines.drop(columns="tool")
    assert set(faults(pipeplan.check, case)) == {
        ("Case.settings", None, "plan.yeers"),
        ("Case.lines", None, "tool"),
        ("Case.segments", "S", "wall_mm"),
        ("Case.defects", 0, "id"),
    }
    with pytest.raises(pipeplan.InputError, match="row 40 has the same"):
        pipeplan.growth(case)


def test_a_fault_in_a_table_that_was_not_changed_names_it_too(case):
    loaded = pipeplan.Case.load(case)
    loaded.segments["to_km"] = 1
    assert faults(pipeplan.check, loaded) == [("Case.defects", 1, "distance_m")]


def test_a_scenario_s_fault_names_no_file():
    case = tiny()
    case.settings["scenarios"] = {"odd": {"set": {"segments.wal_mm": 9}}}
    assert [fault[:2] for fault in faults(pipeplan.study, case)] == [("Case.settings", None)]


@pytest.mark.parametrize(
    ("name", "value", "place"),
    [
        ("defects", None, ("Case.defects", None, None)),
        ("lines", "lines.csv", ("Case.lines", None, None)),
        ("settings", [], ("Case.settings", None, None)),
        ("settings", {"plan": {"years": object()}}, ("Case.settings", None, "plan.years")),
        ("settings", {"plan": {"budget": {"2027": 1, 2027: 2}}}, ("Case.settings", None, "plan.budget.2027")),
    ],
)
def test_what_is_no_case_is_refused(name, value, place):
    setattr(case := tiny(), name, value)
    assert faults(pipeplan.check, case) == faults(case.save, "saved") == [place]
    assert not Path("saved").exists()


def test_a_tally_from_elsewhere_is_saved_with_the_case(tmp_path, monkeypatch):
    Path("run.csv").write_text("distance_m,depth_pct,length_mm\n100,33,50\n")
    Path("here").mkdir()
    monkeypatch.chdir("here")
    case = tiny()
    case.defects, case.lines["tally"] = None, "../rum.csv"
    with pytest.raises(pipeplan.InputError, match=r"Case.lines, row 0, tally.*Did you mean 'run.csv'"):
        pipeplan.check(case)
    case.lines["tally"] = "../run.csv"
    assert set(pipeplan.check(case).ledger.file) == {"../run.csv"}
    case.save("saved")
    (tmp_path / "run.csv").unlink()
    assert pipeplan.check("saved").segments.deepest_pct.tolist() == [33]


def test_saving_keeps_comments_and_overwrites_nothing(case):
    (case / "case.toml").write_text(SETTINGS.replace("years = 4", "# As agreed.\nyears = 4"))
    before, loaded = contents(case), pipeplan.Case.load(case)
    loaded.settings["plan"]["years"] = 3
    assert len(faults(loaded.save, case)) == 4
    assert faults(loaded.save, "new.xlsx") == [("Case.save", None, None)]
    assert faults(pipeplan.upgrade, loaded) == [("Case", None, None)]
    assert contents(case) == before
    shutil.rmtree(case)
    copy.deepcopy(loaded).save("saved")
    assert "# As agreed.\nyears = 3" in Path("saved/case.toml").read_text()


def test_results_are_reproducible_and_carry_the_hashes_of_the_saved_files():
    plan, case = write_plan(Path("plan")), tiny()
    first, second = (pipeplan.evaluate(each, plan).summary for each in (case, tiny()))
    assert first == second
    assert tempfile.gettempdir() not in str(first)
    digests = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in case.save("saved")}
    assert first["inputs"] == {
        "Case.settings": digests["case.toml"],
        **{f"Case.{name}": digests[f"{name}.csv"] for name in ("lines", "segments", "defects")},
    }


def test_results_do_not_overwrite_a_file_that_was_loaded_and_then_changed():
    shutil.copytree(BUNDLED["runs"], "runs")
    case = pipeplan.Case.load("runs")
    case.lines["max_interval_years"] = 3
    assert {"earlier_runs.csv", "run2018.csv", "Case.lines"} < set(pipeplan.calibrate(case).summary["inputs"])
    with pytest.raises(pipeplan.InputError, match=r"would overwrite input there \(lines.csv\)"):
        pipeplan.backtest(case, out="runs")


@pytest.mark.parametrize("loaded", [True, False])
def test_a_replan_refuses_a_new_date_on_the_old_defects(loaded):
    path = write_case(Path("case"))
    case = pipeplan.Case.load(path) if loaded else tiny()
    last = pipeplan.evaluate(path if loaded else case, write_plan(Path("plan")))
    case.settings["plan"]["start_year"], case.lines["last_inspection"] = 2030, 2029
    with pytest.raises(pipeplan.InputError, match="the one that the last plan used"):
        pipeplan.replan(case, last)


def test_depths_are_fitted_from_a_case_as_from_its_folder():
    folder = Path(__file__).parents[2] / "data" / "reference"
    by_case, by_path = (pipeplan.fit_depths(each) for each in (pipeplan.Case.load(folder), folder))
    pd.testing.assert_frame_equal(by_case.fit, by_path.fit)


def test_a_worse_value_that_another_column_overrules_is_pointed_out(case):
    held = pipeplan.Case.load(case)
    held.segments["grade"], held.defects["depth_mm"] = "X52", held.defects.depth_pct * 0.079
    assert not [text for text in pipeplan.check(held).warnings if "weaker" in text]
    held.segments["grade"], held.defects["depth_mm"] = "B", held.defects.depth_mm + 1.5
    said = " ".join(pipeplan.check(held).warnings)
    assert "'smys_mpa' was used, but 'grade' gives a weaker pipe" in said
    assert "'depth_pct' was used, but 'depth_mm' gives a weaker pipe" in said


def test_a_dig_whose_distance_or_due_date_belies_its_id_or_year_is_pointed_out(case):
    held = pipeplan.Case.load(case)
    held.defects = held.defects.drop(columns="id")
    first = pipeplan.evaluate(held, write_plan(Path("plan"), digs=[(3, 2027, "major")]))
    assert pipeplan.evaluate(held, first).warnings == first.warnings
    held.defects, first.digs["due_date"] = held.defects[::-1], "2029-01-01"
    said = " ".join(pipeplan.evaluate(held, first).warnings)
    assert "3 of line L is now at 100.0 m, not 1,250.0 m" in said
    assert "the due date of 3 is after its year" in said


def test_check_warns_of_a_policy_that_would_not_do_what_it_says(case):
    later = {"slow": {"due_years": 6, "minor_from_pct": 30}}
    policies = {"erf": {"interval_years": 4, "pressure_ratio": 0.9, "later": later}}
    said = " ".join(pipeplan.check(case, overrides={"policies": policies}).warnings)
    assert "not an ERF" in said
    assert "never repairs under slow" in said
    assert "no line may use this tool" in " ".join(pipeplan.check(case, overrides={"policies.p.tool": "ut"}).warnings)


def test_a_dotted_key_among_the_settings_is_told_where_it_belongs(case):
    held = pipeplan.Case.load(case)
    held.settings["plan.years"] = 5
    with pytest.raises(pipeplan.InputError, match="Put 'years' inside the section 'plan'"):
        pipeplan.check(held)
