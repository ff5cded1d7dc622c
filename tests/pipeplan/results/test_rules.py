"""Rules with due years and pressure ratios: written, read back, and put into words."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pipeplan
from cases.units import LENGTH
from pipeplan._results.plan.procedure import procedures
from pipeplan._results.plan.rules import rules_as_shown, rules_table
from policies.plan import Band, Inspection, LinePlan
from tests.builders import REFERENCE, fleet

REFERENCE2 = REFERENCE.with_name("reference2")
MM, _, INCH, _ = LENGTH


def table_of(*bands, year=2031):
    return rules_table(fleet(), {"L": LinePlan((Inspection(year, "mfl", {"S": bands}),))})


def test_every_kind_of_row_is_written_and_reads_back(out):
    given = pd.read_csv(REFERENCE2 / "plan" / "rules.csv").fillna({"length_from_mm": 0})
    first = pipeplan.evaluate(REFERENCE2, REFERENCE2 / "plan", out=out)
    pd.testing.assert_frame_equal(pd.read_csv(out / "rules.csv")[given.columns], given, check_dtype=False)
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert [row[-1] for row in book["Procedure"].values if row[1:3] == ("N1", 2028)] == [
        "After the 2028 run, repair in that year at 70% or a pressure ratio of 1.4; by 1 January 2030 at 55% or 1.55."
    ]
    pd.testing.assert_frame_equal(pipeplan.evaluate(REFERENCE2, out).rules, first.rules)
    book["Rules"]["C3"], book["Rules"]["H3"] = 2029, 1.6
    book.save(Path("edited.xlsx"))
    first.rules.loc[1, ["due_year", "pressure_ratio"]] = 2029, 1.6
    pd.testing.assert_frame_equal(pipeplan.evaluate(REFERENCE2, "edited.xlsx").rules, first.rules)


@pytest.mark.parametrize(
    ("bands", "words"),
    [
        ([Band()], "no repair is called for"),
        ([Band(major_from_pct=0)], "repair in that year at any depth (cut out)"),
        (
            [Band(pressure_ratio=1.5, delay_years=2), Band(minor_from_pct=50, major_from_pct=60, pressure_ratio=1.25)],
            "repair in that year at 50% or a pressure ratio of 1.25 (cut out from 60%); "
            "by 1 January 2033 at a pressure ratio of 1.5",
        ),
        (
            [Band(0, 25.4, 50.5), Band(25.4, 50, 40), Band(50, minor_from_pct=30), Band(delay_years=1)],
            "repair in that year at 50.5% if under 1 in long, at 40% if 1 to under 1.97 in long, "
            "at 30% if 1.97 in or longer",
        ),
        (
            [Band(major_from_pct=80), Band(minor_from_pct=50, major_from_pct=70, delay_years=1)],
            "repair in that year at 80%; by 1 January 2032 at 50%. Cut out from 70%",
        ),
        (
            [Band(minor_from_pct=75, major_from_pct=80), Band(minor_from_pct=50, major_from_pct=70, delay_years=1)],
            "repair in that year at 75% (cut out from 80%); by 1 January 2032 at 50% (cut out from 70%)",
        ),
        ([Band(minor_from_pct=45, delay_years=1)], "repair by 1 January 2032 at 45%"),
    ],
)
def test_a_runs_rules_read_as_a_procedure(bands, words):
    shown = rules_as_shown(table_of(*bands), INCH, np.array([40.0]))
    assert list(procedures(*shown).rule) == [f"After the 2031 run, {words}."]


@pytest.mark.parametrize(
    ("lengths_mm", "edge"), [([40, 60], 1.97), ([50], 1.96), ([50, 49.9], 1.968), ([50.02, 49.9], 1.969)]
)
def test_an_edge_is_rounded_only_so_far_as_no_defect_changes_band(lengths_mm, edge):
    shown, unit = rules_as_shown(table_of(Band(50, minor_from_pct=30)), INCH, np.sort(lengths_mm))
    assert (unit, list(shown.length_from_in)) == (INCH, [edge])


def test_edges_that_would_meet_when_rounded_stay_in_millimetres():
    shown, unit = rules_as_shown(table_of(Band(50, 50.01, 30)), INCH, np.array([40.0]))
    assert (unit, list(shown.length_to_mm)) == (MM, [50.01])


def test_a_repair_due_after_the_plan_is_no_part_of_it():
    rules = table_of(Band(minor_from_pct=40, delay_years=1), year=2036)
    assert (list(rules.due_year), rules.minor_from_pct.isna().all()) == ([2036], True)
