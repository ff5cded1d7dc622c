"""Digs as jobs with a length, and immediate repairs."""

from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pipeplan
from pipeplan._results.plan.headlines import headlines
from tests.pipeplan.conftest import read_csv, write_csv, write_plan

JOINED = {"repairs.join_within_m": 0.5, "repairs.minor_max_length_m": 1.0}
IMMEDIATE = {"repairs.immediate_depth_pct": 80, "costs.major_repair_per_m": 1000}
# a, b and c span 100.0 to 100.7 m; d and e span 200.0 to 201.2 m; f stands alone.
DEFECTS = [("a", 100, 20, 100), ("b", 100.3, 45, 100), ("c", 100.6, 30, 100), ("d", 200, 30, 500)]
DEFECTS += [("e", 200.7, 85, 500), ("f", 300, 40, 50)]


def evaluated(case, digs, overrides, header="line id distance_m depth_pct length_mm"):
    write_csv(case / "defects.csv", header, [("L", *defect) for defect in DEFECTS])
    return pipeplan.evaluate(case, write_plan(Path("plan"), digs=digs), overrides=overrides, out="out")


def test_the_digs_of_a_stretch_are_one_job_in_its_earliest_year(case, out):
    digs = [("c", 2027, "minor"), ("b", 2027, "minor"), ("a", 2028, "major"), ("d", 2027, "minor")]
    result = evaluated(case, [*digs, ("f", 2028, "minor")], JOINED)
    names = ("id", "year", "site", "job", "job_from_m", "job_length_m", "job_defects", "job_action")
    assert [" ".join(row[name] for name in names) for row in read_csv(out / "digs.csv")] == [
        "b 2027 S1 J1 100.0 0.7 3 minor",
        "c 2027 S1 J1 100.0 0.7 3 minor",
        "d 2027 S2 J2 200.0 1.2 2 major",
        "a 2028  J1 100.0 0.7 3 minor",
        "f 2028 S1 J3 300.0 0.05 1 minor",
    ]
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    at = lines.index("2 repair jobs on 5 known defects in 2027, deepest first")
    assert lines[at + 2 : at + 4] == ["L S J2 major 200 85 1.2 2", "L S J1 minor 100 45 0.7 3"]
    assert headlines(result)[1].note == "For 2 repair jobs."
    again = pipeplan.evaluate(case, out / "plan.xlsx", overrides=JOINED)
    pd.testing.assert_frame_equal(again.digs, result.digs)


@pytest.mark.parametrize(("reach_m", "sites"), [(99.7, ["S1", "S2"]), (100.2, ["S1", "S1"])])
def test_excavations_go_by_the_start_of_each_job(case, reach_m, sites):
    digs = [("c", 2027, "minor"), ("d", 2027, "minor")]  # 99.4 m apart, in jobs that start 100 m apart
    settings = {**JOINED, "repairs.dig_length_m": reach_m, "costs.excavation": 5000}
    assert list(evaluated(case, digs, settings).digs.site) == sites


def test_a_job_is_measured_in_the_cases_units(case):
    digs = evaluated(case, [("f", 2027, "minor")], JOINED, "line id distance_ft depth_pct length_mm").digs
    assert (digs.job_from_ft[0], digs.job_length_ft[0]) == pytest.approx((300, 50 / 304.8))
    assert [*digs.columns[-11:-9]] == ["immediate", "vendor_burst_mpa"]


def test_without_the_settings_each_dig_is_its_own_job_and_none_is_mentioned(case, out):
    result = evaluated(case, [("a", 2027, "minor"), ("b", 2027, "minor")], {})
    assert (list(result.digs.job), result.summary["immediate"]) == (["J1", "J2"], None)
    assert "2 digs of known defects in 2027, deepest first" in str(result)
    assert not {"job", "immediate"} & set(str(result).lower().split())
    assert next(openpyxl.load_workbook(out / "plan.xlsx")["Digs"].values)[-5] == "Length (mm)"


@pytest.mark.parametrize("listed", ["d", "e"])
def test_an_immediate_repair_is_named_and_is_made_whatever_the_budget(case, out, listed):
    digs = [(listed, 2027, "minor"), ("f", 2027, "minor")]
    result = evaluated(case, digs, {**JOINED, **IMMEDIATE, "plan.budget": 40_000})
    assert list(result.digs.immediate) == [True, False]
    entry = result.summary["immediate"]
    assert (entry["repairs"], entry["cost"]) == (1, pytest.approx(70_000 + 1.2 * 1000))
    assert [each["ids"] for each in entry["overdue"]] == [["e"]]
    assert f"1 immediate repair in 2027: {listed} on line L." in str(result)
    assert "whatever the budget: 2027 has 1 immediate repair, costing 71.2K at list price." in str(result)
    assert [row[-5] for row in openpyxl.load_workbook(out / "plan.xlsx")["Digs"].values] == ["Immediate", "yes", "no"]


def test_within_budget_nothing_is_said_to_be_forced(case):
    assert "whatever" not in str(evaluated(case, [("e", 2027, "major")], {**IMMEDIATE, "plan.budget": 1e7}))


@pytest.mark.parametrize(
    ("cause", "kinds", "words"),
    [
        (None, ["budget"], "Money is the cause: every target is met, but the immediate repairs alone cost more"),
        (None, ["budget", "target"], "Money is at least part of the cause"),
        ("budget", ["budget", "target"], "Money is the cause: with more budget"),
        ("targets", ["budget", "target"], "Money is part of the cause"),
    ],
)
def test_the_cause_allows_for_immediate_repairs(case, cause, kinds, words):
    result = evaluated(case, [("e", 2027, "major")], {**IMMEDIATE, "plan.budget": 40_000})
    misses = pd.concat([result.shortfalls[result.shortfalls.kind == "budget"].assign(kind=kind) for kind in kinds])
    assert words in str(replace(result, shortfalls=misses, summary=result.summary | {"search": {}, "cause": cause}))


def test_an_immediate_repair_that_is_missed_is_worded_as_one(case):
    result = evaluated(case, [], IMMEDIATE)
    miss = result.shortfalls.head(1).assign(kind="immediate", line="L", segment="S", year=2027, what="e is not dug")
    result = replace(result, shortfalls=miss)
    assert "Immediate repair on segment S in 2027: e is not dug" in str(result)
    assert "No immediate repairs" not in str(result)
    assert headlines(result)[0].note == "Immediate repairs missed on 1 line."
