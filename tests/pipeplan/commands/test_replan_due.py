"""Line A had its 2027 run, and the last plan's rules now meet real readings."""

from pathlib import Path

import pytest

import pipeplan
from cases.faults import Findings
from cases.load import load_case
from cases.plans.history import CompletedWork, read_last_plan
from cases.plans.moved_on import moved_on
from tests.pipeplan.small_case import write_case

LINES = "line,last_inspection,max_interval_years,tool,forbidden_years\nA,2027-05-01,7,mfl,{}\nB,2026,7,mfl,\n"
# By modified B31G's formula, "long" fails at 1.64 times MAOP, and "sound" at 2.17.
DEFECTS = """line,id,distance_m,depth_pct,length_mm
A,now,100,72,20
A,long,900,35,600
A,cut,1500,60,20
A,sleeve,2000,50,20
A,later,2000.1,40,20
A,sound,3000,20,40
B,b1,500,55,20
"""
RULES = """segment,year,due_year,length_from_mm,length_to_mm,minor_from_pct,major_from_pct,pressure_ratio
A1,2027,,,,65,,
A1,2027,2028,,,,,1.8
A1,2027,2029,,,50,60,
A1,2027,2031,,,40,45,
B1,2030,,,,30,,
"""
DUE = {"now": (2028, "major"), "long": (2028, "minor"), "cut": (2029, "major"), "sleeve": (2029, "minor")}


@pytest.fixture
def last():
    folder = Path("last")
    folder.mkdir()
    (folder / "schedule.csv").write_text("line,year,tool\nA,2027,mfl\nA,2032,mfl\nB,2030,mfl\n")
    (folder / "digs.csv").write_text("line,id,year,action\n")
    (folder / "rules.csv").write_text(RULES)
    return folder


def case_in_2028(forbidden="", lines=LINES):
    return write_case(Path("case"), start=2028, lines=lines.format(forbidden), defects=DEFECTS)


def committed(case, last, keep_years, completed=None, overrides=None):
    case, findings = load_case(case, overrides), Findings()
    now, _ = moved_on(case, read_last_plan(last, case, findings), completed, keep_years, findings)
    assert not now.fleet.lines[1].commitments.digs
    return now.fleet.lines[0].commitments.digs, " ".join(findings.warnings)


@pytest.mark.parametrize(("keep_years", "names"), [(0, ""), (1, "now long"), (2, "now long cut sleeve")])
def test_repairs_due_in_the_kept_years_are_committed(last, keep_years, names):
    digs, warnings = committed(case_in_2028(), last, keep_years)
    assert digs == {name: DUE[name] for name in names.split()}
    assert "1 repair due before the new start, with no record of the work: now of line A" in warnings


def test_a_repair_that_is_listed_as_done_is_not_due(last):
    digs, warnings = committed(case_in_2028(), last, 1, [CompletedWork("major", 2027.8, "A", "now")])
    assert (digs, warnings) == ({"long": (2028, "minor")}, "")


def test_a_run_that_was_not_made_has_no_repairs(last):
    assert committed(case_in_2028(lines=LINES.replace("2027-05-01", "2025")), last, 2)[0] == {}


def test_a_forbidden_due_year_brings_the_repair_forward_or_is_reported(last):
    assert committed(case_in_2028(2029), last, 2)[0]["cut"] == (2028, "major")
    digs, warnings = committed(case_in_2028(2028), last, 2)
    assert digs.keys() == {"cut", "sleeve"}
    assert "The dig of long in 2028 is not kept" in warnings


def test_no_commitment_holds_back_an_immediate_repair(last):
    assert committed(case_in_2028(), last, 2, overrides={"repairs.immediate_depth_pct": 58})[0]["cut"][0] == 2028


def test_a_stretch_is_due_when_its_first_defect_is(last):
    digs, _ = committed(case_in_2028(), last, 2, overrides={"repairs.join_within_m": 0.3})
    assert digs["sleeve"][0] == digs["later"][0] == 2029


def test_a_cut_out_that_is_due_later_does_not_change_a_stretchs_sleeve(last):
    (last / "rules.csv").write_text(RULES.replace("40,45", "40,40"))
    digs, _ = committed(case_in_2028(), last, 2, overrides={"repairs.join_within_m": 0.3})
    assert digs["sleeve"] == digs["later"] == (2029, "minor")


def test_a_last_plan_without_its_rules_is_a_warning(last):
    (last / "rules.csv").unlink()
    assert "no repair rules" in committed(case_in_2028(), last, 1)[1]


def test_the_new_plan_makes_them_and_the_changes_say_why(last):
    result = pipeplan.replan(case_in_2028(), last, keep_years=2, jobs=1)
    assert {row.id: (row.year, row.action) for row in result.digs.itertuples()}.items() >= DUE.items()
    rows = {row.item: (row.change, row.from_year, row.note) for row in result.changes.itertuples()}
    assert rows["now"] == ("moved", 2027, "Due under the rules of the 2027 run. Committed.")
    assert rows["cut"] == ("kept", 2029, "Due under the rules of the 2027 run. Committed.")
    assert rows["later"][1:] == (2031, "Due under the rules of the 2027 run.")


@pytest.mark.parametrize(("names", "left"), [(["sleeve"], ["later"]), (["sleeve", "later"], [])])
def test_a_completed_repair_names_the_neighbours_that_get_no_credit(last, names, left):
    case, findings = load_case(case_in_2028(), {"repairs.join_within_m": 0.3}), Findings()
    done = [CompletedWork("minor", 2027.8, "A", name) for name in names]
    now, _ = moved_on(case, read_last_plan(last, case, findings), done, 0, findings)
    assert [name for name in ("sleeve", "later") if name in now.fleet.lines[0].row_of] == left
    assert any("get no credit: later of line A." in warning for warning in now.warnings) == bool(left)
