"""Plans read back from CSV files and from a workbook."""

import os
import shutil

import pytest

from cases.faults import InputError
from cases.load import load_case
from cases.plans.read import read_plan
from policies.plan import LinePlan
from tests.cases.helpers import STORED, edit, places, rows_of, sheet_of, write_book, write_rows

FILES = ("schedule", "rules", "digs")


@pytest.fixture(scope="module")
def case():
    return load_case(STORED)


@pytest.fixture
def plan(folder):
    return folder / "plan"


def as_sheets(plan):
    return {name.title(): sheet_of(plan / f"{name}.csv") for name in FILES}


MISTAKES = [
    ("schedule.csv", "West,2029,mfl", "West,2029,mfl\nWset,2030,mfl", 5, "line", "Wset", "Did you mean 'West'?"),
    ("schedule.csv", "West,2029,mfl", "West,2029,ut", 4, "tool", "ut", "does not allow"),
    ("schedule.csv", "West,2029,mfl", "West,2029,mfl\nWest,2031,mfl", 5, "year", "2031", "2027 to 2030"),
    ("schedule.csv", "West,2029,mfl", "West,2029,mfl\nWest,2029,mfl", 5, "year", "2029", "row 4 has the same"),
    ("schedule.csv", "West,2029", "West,soon", 4, "year", "soon", "not a number"),
    ("rules.csv", "W1,2029", "W2,2029", 7, "segment", "W2", "no such segment"),
    ("rules.csv", "W1,2029", "W1,2028,,,50,\nW1,2029", 7, "year", "2028", "not inspected"),
    ("rules.csv", "2028,100,", "2028,99,", 2, "length_from_mm", "99", "overlaps that of row 3"),
    ("rules.csv", "2028,100,,", "2028,100,100,", 2, "length_to_mm", "100", "does not end after"),
    ("rules.csv", "major_from_pct", "majr_from_pct", None, "major_from_pct", None, "missing"),
    ("digs.csv", "West,3,", "West,5,", 3, "id", "5", "not under a repair"),
    ("digs.csv", "007,2027", "007,2029", 2, "year", "2029", "first planned inspection, in 2028"),
    ("digs.csv", "007,2027", "007,2026", 2, "year", "2026", "outside the plan"),
    ("digs.csv", "West,3,2029", "East,007,2028", 3, "id", "007", "dug once"),
    ("digs.csv", "minor", "patch", 2, "action", "patch", "minor, major"),
]


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda mistake: f"{mistake[0]}-{mistake[-1]}")
def test_one_mistake_gives_one_fault(plan, case, mistake):
    file, old, new, row, column, value, phrase = mistake
    edit(plan / file, old, new)
    with pytest.raises(InputError) as caught:
        read_plan(plan, case)
    assert places(caught.value.faults) == {(file, row, column, value)}
    assert phrase in str(caught.value)


def test_headers_alone_are_the_plan_of_doing_nothing(plan, case):
    for name in FILES:
        write_rows(plan / f"{name}.csv", [[*rows_of(plan / f"{name}.csv")[0], "reason"]])
    assert read_plan(plan, case)[:2] == ({"East": LinePlan(), "West": LinePlan()}, ())


@pytest.mark.parametrize("number", [0.1 + 0.2, 100 / 3, 63.245553203367585, 12.345, 5e-324])
def test_numbers_are_exact(plan, number):
    edit(plan / "rules.csv", "W1,2029,0,,40,65", f"W1,2029,{number!r},,{number!r},65")
    case = load_case(STORED, {"files.decimal_mark": ","})  # which describes the user's files, and not ours
    (band,) = read_plan(plan, case)[0]["West"].inspections[0].rules["W1"]
    assert (band.length_from_mm, band.minor_from_pct) == (number, number)


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@A", "'A", "'=A"])
def test_the_escape_is_removed_from_csv_files_only(folder, plan, name):
    for file in ("lines.csv", "segments.csv", "defects.csv", "plan/schedule.csv", "plan/digs.csv"):
        edit(folder / file, "East", name)
    book = write_book(folder / "plan.xlsx", as_sheets(plan))
    for file in ("schedule.csv", "digs.csv"):
        edit(plan / file, name, f"'{name}")
    case = load_case(folder)
    assert read_plan(plan, case)[:2] == read_plan(book, case)[:2]
    assert len(read_plan(plan, case)[0][name].inspections) == 2


def test_a_workbook_in_inches_gives_the_same_plan(plan, case):
    sheets = as_sheets(plan)
    sheets["Rules"][0] = ["Segment", "YEAR", "Length from [in]", "length_to_in", "Minor from (%)", "Major from %"]
    for row in sheets["Rules"][1:]:
        row[2:4] = [length and float(f"{length / 25.4:.15g}") for length in row[2:4]]
    sheets["Schedule"][1][2] = "MFL"
    expected = read_plan(plan, case)[:2]
    shutil.rmtree(plan)
    plan.mkdir()
    book = write_book(plan / "plan.xlsx", {"Summary": [["Cost", 1]], **sheets})
    assert read_plan(book, case)[:2] == read_plan(plan, case)[:2] == expected


def test_what_may_be_an_oversight_is_a_warning(plan, case):
    edit(plan / "rules.csv", "E2,2030,,,,\n", "")
    edit(plan / "digs.csv", "007", "7")
    later = (plan / "schedule.csv").stat().st_mtime + 600
    os.utime(write_book(plan / "plan.xlsx", as_sheets(plan)), (later, later))
    read, (newer, zeros, idle) = read_plan(plan, case)[:2]
    assert "plan.xlsx is newer" in newer
    assert "7 was taken as 007" in zeros
    assert "no rule for E2 in 2030" in idle
    assert read["East"].digs[0].id == "007"


def test_missing_files(plan, case):
    (plan / "digs.csv").unlink()
    assert read_plan(plan, case)[1] == ("digs.csv is missing, so the plan has no digs.",)
    for path in (plan.parent, plan / "absent", plan / "absent.xlsx"):
        with pytest.raises(InputError):
            read_plan(path, case)
