"""Bad input: every fault at once, each with its place and a remedy."""

import math
import pickle

import openpyxl
import pytest

from cases import size_limits
from cases.faults import Fault, InputError
from cases.load import load_case
from cases.settings import parse_overrides
from tests.cases.helpers import STORED, doubts, edit, faults_of, places, sheet_of, write_book, write_rows

# The file, the edit, and the row, column, value and a phrase of the one fault that follows.
MISTAKES = [
    ("case.toml", "rate_cov", "rate_cv", 26, "growth.rate_cv", "0.4", "Did you mean 'growth.rate_cov'?"),
    ("case.toml", "currency = ", "run_out_years = 1 #", 4, "run_out_years", "1", "'plan.run_out_years'"),
    ("case.toml", "minor_repair = 20_000", "", 17, "costs.minor_repair", None, "missing"),
    ("case.toml", "medium = 8e-3", "", 12, "targets.medium", None, "missing"),
    ("case.toml", ", high = 3e7", "", 23, "costs.burst.high", None, "missing"),
    ("case.toml", "discount_rate = 0.04", "discount_rate = 4", 9, "plan.discount_rate", "4", "fraction"),
    ("case.toml", "= 65", "= 0.65", 38, "repairs.minor_max_depth_pct", "0.65", "fraction"),
    ("case.toml", "bias = 1.2", "bias = nan", 34, "burst.bias", "nan", "finite"),
    ("case.toml", "bias = 1.2", "bias = true", 34, "burst.bias", "True", "number"),
    ("case.toml", '"modified_b31g"', '"modifed_b31g"', 33, "burst.model", "modifed_b31g", "'modified_b31g'?"),
    ("case.toml", "format = 1", "format = 3", 2, "format", "3", "Upgrade"),
    ("case.toml", "= 20_000", "= 20,000", 20, None, "minor_repair = 20,000", "TOML"),
    ("case.toml", "2028 = 200_000, ", "", 10, "plan.budget", None, "no budget for 2028"),
    ("case.toml", "2028 = 200_000", "2028 = -1", 10, "plan.budget.2028", "-1", "at least 0"),
    ("lines.csv", "2024-07-02", "2027-01-02", 3, "last_inspection", "2027-01-02", "plan.start_year to 2028"),
    ("lines.csv", "7,mfl", "7,mlf", 2, "tool", "mlf", "Did you mean 'mfl'?"),
    ("lines.csv", "mfl; ut", "mfl; emat", 2, "tools", "mfl; emat", "'emat'"),
    ("lines.csv", "2024,7", "2024,7.5", 2, "max_interval_years", "7.5", "whole"),
    ("lines.csv", "tally.csv", "taly.csv", 3, "tally", "taly.csv", "Did you mean 'tally.csv'?"),
    ("lines.csv", "ut,\n", "ut,\nNorth,2024,7,mfl,,\n", 3, "line", "North", "no segments"),
    ("lines.csv", "ut,\n", "ut,\nEast,2024,7,mfl,,\n", 3, "line", "East", "row 2 has the same"),
    ("lines.csv", "ut,\n", "ut,tally.csv\n", 2, "tally", "tally.csv", "twice"),
    ("segments.csv", "E2,East,1.1", "E2,East,1", 3, "from_km", "1", "overlaps 'E1'"),
    ("segments.csv", "West,0,6", "West,6,6", 4, "to_km", "6", "does not end after"),
    ("segments.csv", "W1,", "E1,", 4, "segment", "E1", "row 2 has the same"),
    ("segments.csv", "wall_mm", "wall", 1, "wall", None, "unit is missing"),
    ("segments.csv", "wall_mm", "wal_mm", 1, "wall_mm", None, "rename 'wal_mm'"),
    ("segments.csv", "target", "targte", 1, "targte", None, "Did you mean target?"),
    ("segments.csv", "target", "wall_in", 1, "wall_in", None, "same thing"),
    ("segments.csv", "6.35", "0.25", 4, "wall_mm", "0.25", "plausible"),
    ("segments.csv", "414", "60000", 4, "smys_mpa", "60000", "plausible"),
    ("segments.csv", "219.1,6.35", "30,12", 4, "wall_mm", "12", "2.5 times the wall"),
    ("segments.csv", "414,90", "414,600", 4, "maop_bar", "600", "250% of SMYS"),
    ("segments.csv", "medium", "severe", 4, "impact", "severe", "low, medium, high"),
    ("segments.csv", "0.15", "", 4, "rate_mm_per_year", "", "no value"),
    ("defects.csv", "3000", "3000.1", 4, "distance_m", "3000.1", "outside every segment"),
    ("defects.csv", "East,B", "Easst,B", 3, "line", "Easst", "Did you mean 'East'?"),
    ("defects.csv", "East,B", "East,007", 3, "id", "007", "row 2 has the same"),
    ("defects.csv", ",27,", ",127,", 2, "depth_pct", "127", "0 to 100"),
    ("defects.csv", ",28", ",1e999", 2, "length_mm", "1e999", "plausible"),
    ("defects.csv", ",28", ",28%", 2, "length_mm", "28%", "percentage"),
    ("defects.csv", ",28", ",28 in", 2, "length_mm", "28 in", "in mm"),
    ("defects.csv", "11.5", "11,5", 2, None, "East,007,11,5,27,28", "6 cells"),
    ("defects.csv", "East,B", 'East,"B', 3, None, None, "quotation mark"),
    ("tally.csv", "Metal Loss,35", "Metal Loss,deep", 3, "Depth [%]", "deep", "not a number"),
    ("tally.csv", "20,50,", "20,50000,", 8, "Log Dist. [ft]", "50000", "outside every segment"),
]


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda mistake: f"{mistake[0]}-{mistake[-1]}")
def test_one_mistake_gives_one_fault(folder, mistake):
    file, old, new, row, column, value, phrase = mistake
    edit(folder / file, old, new)
    faults = faults_of(folder)
    assert places(faults) == {(file, row, column, value)}
    assert phrase in str(faults[0])
    assert faults[0].remedy


def test_faults_in_every_file_come_at_once(folder):
    wanted = ("Did you mean 'growth.rate_cov'?", "'emat'", "overlaps 'E1'", "low, medium, high", "0 to 100")
    chosen = [mistake for mistake in MISTAKES if mistake[-1] in (*wanted, "outside every segment")]
    for file, old, new, *_ in chosen:
        edit(folder / file, old, new)
    assert places(faults_of(folder)) == {(file, *place) for file, _, _, *place, _ in chosen}


def test_depths_that_look_like_fractions(folder):
    write_rows(folder / "defects.csv", [["line", "distance_m", "depth_pct", "length_mm"], ["East", 1, 0.35, 20]])
    (fault,) = faults_of(folder)
    assert (fault.row, fault.value) == (2, "0.35")
    assert "fractions" in fault.problem


def test_a_fault_in_every_row_is_counted_and_not_listed(folder):
    write_rows(
        folder / "defects.csv", [["line", "distance_m", "depth_pct", "length_mm"], *[["East", 1, 200, 20]] * 500]
    )
    faults = faults_of(folder)
    assert len(faults) == 101
    assert "400 more rows, down to row 501" in faults[-1].problem


def test_defects_must_come_from_somewhere(folder):
    (folder / "defects.csv").unlink()
    assert "Line East: no defects" in load_case(folder).warnings[0]
    edit(folder / "lines.csv", "tally.csv", "")
    assert [fault.file for fault in faults_of(folder)] == ["defects.csv"]


@pytest.mark.parametrize(
    ("file", "old", "new", "phrase"),
    [
        ("segments.csv", "East,0,1.1", "East,0,1", "gaps between segments"),
        ("segments.csv", "target", "owner", "left unread: owner"),
        ("segments.csv", "414,90", "414,1.5", "unit of pressure"),
        ("defects.csv", ",27,", ",0.27,", "not as fractions"),
        ("case.toml", "years = 4", "years = 3", "plan.budget.2030 is outside the plan"),
    ],
)
def test_doubtful_input_is_a_warning(folder, file, old, new, phrase):
    edit(folder / file, old, new)
    (warning,) = doubts(load_case(folder))
    assert phrase in warning


@pytest.mark.parametrize("name", ["absent", "absent.toml", "absent.xlsx", "plan", "lines.csv", "x" * 300])
def test_a_path_that_is_not_a_case(name):
    assert len(faults_of(STORED / name)) == 1


def test_a_fault_is_one_line_and_crosses_processes():
    fault = Fault(
        file="a.csv", row=3, column="Depth\n[%]", value="\x1b[1mx", problem="it is not a number", remedy="Write one."
    )
    assert str(fault) == "a.csv, row 3, Depth [%], value '[1mx': it is not a number. Write one."
    assert pickle.loads(pickle.dumps(InputError([fault]))).faults == (fault,)


def test_overrides_are_toml_values_or_text():
    pairs = ["plan.budget=none", "a = 1e6", "b=true", "c=North Sea", 'd="none"', "e={ low = 1 }", "f=x=y"]
    expected = {"plan.budget": None, "a": 1e6, "b": True, "c": "North Sea", "d": "none", "e": {"low": 1}, "f": "x=y"}
    assert parse_overrides(pairs) == expected
    with pytest.raises(InputError) as caught:
        parse_overrides(["plan.budget", "=3", "a="])
    assert len(caught.value.faults) == 3


@pytest.mark.parametrize(
    ("overrides", "budget"),
    [
        ({"plan.budget": None}, [math.inf] * 4),
        ({"plan.budget": 5}, [5] * 4),
        ({"plan.budget": "1,500,000"}, [1.5e6] * 4),
        ({"plan.budget.2029": 7}, [1e5, 2e5, 7, 4e5]),
        ({"plan.budget.2027": None}, [math.inf, 2e5, math.inf, 4e5]),
        ({"plan.budget.2028": 7, "plan.budget": 5, "plan.years": 3}, [5, 7, 5]),
        ({"plan.budget": None, "plan.budget.2028": 7}, [math.inf, 7, math.inf, math.inf]),
        ({"plan.budget": dict.fromkeys(range(2027, 2031), 9)}, [9] * 4),
    ],
)
def test_budget_overrides(overrides, budget):
    assert load_case(STORED, overrides).fleet.budget.tolist() == budget


def test_an_override_is_used_recorded_and_not_assumed():
    case = load_case(STORED, {"tools.mfl.detection": 0.5, "plan.run_out_years": 2, "burst.bias": None})
    assert (case.fleet.lines[0].last_tool.detection, case.settings_used["tools"]["mfl"]["detection"]) == (0.5, 0.5)
    assert "plan.run_out_years" not in case.assumed
    assert "burst.bias" in case.assumed


@pytest.mark.parametrize(
    ("overrides", "phrase"),
    [
        ({"plan.budgte": 1}, "Did you mean 'plan.budget'?"),
        ({"plan.budgte": None}, "Did you mean 'plan.budget'?"),
        ({"plan.budget.2092": 1}, "outside the plan"),
        ({"plan.years": 101, "plan.budget": 1}, "at most 100"),
        ({"plan.budget": "1,250"}, "two ways"),
        ({"tools.mlf.detection": 0.5}, "Did you mean 'mfl'?"),
    ],
)
def test_a_bad_override_is_blamed_on_the_option(overrides, phrase):
    (fault,) = faults_of(STORED, overrides)
    assert fault.file == "--set"
    assert phrase in str(fault)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "SETTINGS_BYTES", "ROWS", "DEFECTS", "SEGMENTS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(size_limits, "TITLE_ROWS", 0)
    monkeypatch.setattr(size_limits, limit, 2)
    assert all("limit" in fault.problem for fault in faults_of(STORED))


def test_workbook_limits(folder, monkeypatch):
    book = openpyxl.load_workbook(write_book(folder / "tally.xlsx", {"S": sheet_of(folder / "tally.csv")}))
    book["S"]["XFD1048576"] = "stray"
    book.save(folder / "tally.xlsx")
    edit(folder / "lines.csv", "tally.csv", "tally.xlsx")
    assert "1,048,576 rows by 16,384 columns" in faults_of(folder)[0].problem
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 1000)
    assert "unpacks" in faults_of(folder)[0].problem
