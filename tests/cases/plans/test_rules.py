"""Rules with due years and pressure ratios."""

import shutil
from pathlib import Path

import pytest

from cases.faults import InputError
from cases.load import load_case
from cases.plans.read import read_plan
from policies.plan import Band
from tests.cases.helpers import edit, places, sheet_of, write_book

REFERENCE = Path(__file__).parents[2] / "data" / "reference2"


@pytest.fixture(scope="module")
def case():
    return load_case(REFERENCE)


@pytest.fixture
def plan(tmp_path):
    return shutil.copytree(REFERENCE / "plan", tmp_path / "plan")


@pytest.mark.parametrize("case_format", [1, 2])
def test_the_reference_plan(case_format):
    read, warnings = read_plan(REFERENCE / "plan", load_case(REFERENCE, {"format": case_format}))[:2]
    assert warnings == ()
    assert read["North"].inspections[0].rules["N2"] == (
        Band(minor_from_pct=60, major_from_pct=60, pressure_ratio=1.8),
        Band(minor_from_pct=50, major_from_pct=60, pressure_ratio=1.95, delay_years=1),
    )
    south = read["South"].inspections[0].rules["S1"]
    assert [(band.delay_years, band.pressure_ratio) for band in south] == [(0, 2.2), (3, 2.5), (5, 0)]


def test_a_workbook_gives_the_same_plan(plan, case, tmp_path):
    sheets = {name.title(): sheet_of(plan / f"{name}.csv") for name in ("schedule", "rules", "digs")}
    sheets["Rules"][0][2], sheets["Rules"][0][-1] = "Due year", "Pressure ratio"
    sheets["Rules"][1][2] = None  # the run's own year
    assert read_plan(write_book(tmp_path / "plan.xlsx", sheets), case)[:2] == read_plan(plan, case)[:2]


def test_after_the_last_run_a_repair_may_be_due_past_the_plan(plan, case):
    edit(plan / "rules.csv", "S1,2031,2036", "S1,2031,2041")
    assert read_plan(plan, case).plan["South"].inspections[0].rules["S1"][-1].delay_years == 10


def test_a_row_with_a_ratio_may_overlap_others_of_its_due_year(plan, case):
    edit(plan / "rules.csv", "S1,2031,2031", "N2,2036,,,,,,1.7\nS1,2031,2031")
    assert len(read_plan(plan, case).plan["North"].inspections[2].rules["N2"]) == 3


@pytest.mark.parametrize(
    ("old", "new", "row", "column", "value", "phrase"),
    [
        ("N1,2028,2030", "N1,2028,2027", 3, "due_year", "2027", "before the inspection"),
        ("N1,2028,2030", "N1,2028,2032", 3, "due_year", "2032", "Use 2031 or earlier"),
        ("N1,2028,2030", "N1,2028,2", 3, "due_year", "2", "whole number from 1900"),
        ("2036,2036,100,", "2036,,90,", 12, "length_from_mm", "90", "overlaps that of row 11"),
        ("55,,1.55", "55,,155", 3, "pressure_ratio", "155", "1.4 for 140%"),
        ("55,,1.55", "55,,-1", 3, "pressure_ratio", "-1", "plausible"),
        *(("due_year", slip, 1, slip, None, "due_year") for slip in ("due_yr", "Due", "deu_year", "Deadline")),
        *(("pressure_ratio", slip, 1, slip, None, "pressure_ratio") for slip in ("presure_raito", "FPR", "ERF")),
    ],
)
def test_one_mistake_gives_one_fault(plan, case, old, new, row, column, value, phrase):
    edit(plan / "rules.csv", old, new)
    with pytest.raises(InputError) as caught:
        read_plan(plan, case)
    assert places(caught.value.faults) == {("rules.csv", row, column, value)}
    assert phrase in str(caught.value)


@pytest.mark.parametrize(("ratio", "phrase"), [("0.72", "under 1"), ("15.5", "above that of sound pipe")])
def test_an_unlikely_ratio_is_a_warning(plan, case, ratio, phrase):
    edit(plan / "rules.csv", "55,,1.55", f"55,,{ratio}")
    (warning,) = read_plan(plan, case).warnings
    assert warning.startswith("rules.csv, row 3:")
    assert phrase in warning
