"""A year on from a plan that is written by hand."""

import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import pipeplan
from cases.load import load_case
from cases.plans.completed import with_completed
from cases.plans.history import CompletedWork
from pipeplan import replan
from policies.evaluation import evaluate_line
from policies.plan import Band, Dig, Inspection, LinePlan
from tests.pipeplan.conftest import write_plan
from tests.pipeplan.small_case import DEFECTS, LINES, SEGMENTS, write_case

DIGS = "line,id,year,action,distance_m\nA,a1,2027,minor,100\nA,a2,2027,major,900\nA,a4,2028,minor,3000\n"
OFFERS = """
[remedies.renew]
kind = "replace"
cost = 900_000
[remedies.dose]
kind = "inhibit"
cost = 50_000
cost_per_year = 4_000
factor = 0.5
"""
OFFERING = SEGMENTS.replace("km_year\n", "km_year,remedies\n").replace("0.2,0.2\n", "0.2,0.2,renew; dose\n")


def last_plan(folder, digs=DIGS, schedule="A,2029,mfl\nB,2027,mfl\nB,2031,mfl\n"):
    folder.mkdir()
    (folder / "schedule.csv").write_text(f"line,year,tool\n{schedule}")
    (folder / "digs.csv").write_text(digs)
    return folder


def changes(result):
    rows = result.changes.fillna({"item": "", "from_year": 0}).itertuples()
    return {(row.line, row.item, row.from_year): row.change for row in rows}


@pytest.fixture(scope="module")
def year_on(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replan")
    case = write_case(folder / "case", start=2028)
    return case, folder / "out", replan(case, last_plan(folder / "last"), out=folder / "out", keep_years=2, jobs=1)


def test_work_is_completed_kept_or_known_not_to_be_done(year_on):
    result = year_on[2]
    expected = {("A", "a1", 2027): "completed", ("A", "a4", 2028): "kept", ("A", "", 2029): "kept"}
    assert changes(result).items() >= (expected | {("B", "", 2027): "not done"}).items()
    assert not {"a1", "a2"} & set(result.digs.id)
    assert result.schedule[result.schedule.line == "B"].year.min() == 2028  # it is overdue
    for paper in ("report.html", "dig_sheets.html"):
        assert "as completed since the tally: a1" in (year_on[1] / paper).read_text("utf-8").split("</section>")[0]
    assert any("B was to be inspected in 2027" in warning for warning in result.warnings)


def test_evaluating_a_replan_gives_its_figures(year_on):
    case, out, result = year_on
    for plan in (out, out / "plan.xlsx", result):
        again = pipeplan.evaluate(case, plan)
        assert again.total_cost == pytest.approx(result.total_cost, rel=1e-9)
        assert again.risk.pf.tolist() == pytest.approx(result.risk.pf.tolist(), rel=1e-9)
        assert any("as completed" in warning for warning in again.warnings)


def test_completed_work_is_remembered_in_the_year_after(year_on, tmp_path):
    result = replan(write_case(tmp_path, start=2029), year_on[2], keep_years=0, jobs=1)
    assert {"a1", "a2", "a4"} <= set(result.completed.id)


LATER = LinePlan((Inspection(2030, "mfl", {"A1": (Band(minor_from_pct=60),)}),))


def pf(case, plan=LATER):
    return evaluate_line(case.fleet.lines[0], case.fleet.terms, plan).segments[0].pf


@pytest.mark.parametrize("action", ["minor", "major"])
def test_a_completed_dig_leaves_the_risk_that_planning_it_left(tmp_path, action):
    """The two differ only in that a year later the defects are known to have stood for that year."""
    defects, poor = DEFECTS.replace("62,150", "50,150"), {"tools.mfl.detection": 0.8, "repairs.minor_success": 0.7}
    old, new = (load_case(write_case(tmp_path / str(y), start=y, defects=defects), poor) for y in (2027, 2028))
    names = ("a1", "a2", "a3")
    planned = pf(old, replace(LATER, digs=tuple(Dig(name, 2027, action) for name in names)))
    after, _ = with_completed(new, [CompletedWork(action, 2027, "A", name) for name in names])
    assert pf(after)[:4] == pytest.approx(planned[1:], rel=0.02)


def test_a_replaced_segment_is_a_clean_pipe_from_that_year(tmp_path):
    after, _ = with_completed(
        load_case(write_case(tmp_path / "a", start=2028)), [CompletedWork("replace", 2027, segment="A1")]
    )
    files = {"lines": LINES.replace("A,2025", "A,2027"), "defects": re.sub("A,a.*\n", "", DEFECTS)}
    assert pf(after) == pytest.approx(pf(load_case(write_case(tmp_path / "b", start=2028, **files))), rel=0.02)


def test_an_inhibitor_stays_in_force_at_its_running_cost(tmp_path):
    case, last = write_case(tmp_path / "case", OFFERS, 2028, segments=OFFERING), last_plan(tmp_path / "last")
    (last / "remedies.csv").write_text("segment,year,kind\nA1,2027,inhibit\n")
    result = replan(case, last, jobs=1)
    assert result.budget.remedy_spend.tolist() == [4000] * 5
    assert result.changes.change[result.changes.work == "remedy"].tolist() == ["completed"]


def test_a_list_of_completed_work_replaces_the_assumption_and_ids_are_checked(tmp_path):
    case = write_case(tmp_path / "case", start=2028, defects=DEFECTS.replace("a4,3000", "a4,3500"))
    last, done = last_plan(tmp_path / "last", DIGS + "A,gone,2028,minor,5\n"), tmp_path / "done.csv"
    done.write_text("line,id,action,date\nA,a22,major,2027-06-01\nA,a3,major,2029\n")
    with pytest.raises(pipeplan.InputError, match=r"(?s)row 2.*no defect a22. Did you mean 'a2'.*row 3.*not before"):
        replan(case, last, completed=done)
    done.write_text("line,id,action,date\nA,a2,major,2027-06-01\n")
    result = replan(case, last, completed=done, jobs=1)
    expected = {("a1", 2027): "not done", ("a2", 2027): "completed", ("a4", 2028): "dropped", ("gone", 2028): "dropped"}
    assert {key: changes(result)["A", *key] for key in expected} == expected
    assert "a1" in set(result.digs.id)
    assert "now at 3,500.0 m" in " ".join(result.warnings)
    assert "no defect gone" in " ".join(result.warnings)


def test_a_newer_tally_stands_and_a_new_date_on_an_old_tally_is_refused(tmp_path):
    last = pipeplan.plan(write_case(tmp_path / "old"), jobs=1)
    assert (set(last.schedule.line[last.schedule.year == 2027]), last.digs.id[0]) == ({"A", "B"}, "a1")
    lines = LINES.replace("A,2025", "A,2027-08-01")
    with pytest.raises(pipeplan.InputError, match="line A has a new last_inspection"):
        replan(write_case(tmp_path / "new", start=2028, lines=lines), last)
    result = replan(
        write_case(tmp_path / "new", start=2028, lines=lines, defects=DEFECTS.replace("62", "64")), last, jobs=1
    )
    assert (changes(result)["A", "", 2027], len(result.completed)) == ("completed", 0)
    assert "a1" in set(result.digs.id)


def test_clashes_are_named(tmp_path):
    lines = "line,last_inspection,max_interval_years,tool,forbidden_years\nA,2025,5,mfl,2028\nB,2023,4,mfl,\n"
    case, last = (
        write_case(tmp_path / "case", start=2028, lines=lines),
        last_plan(tmp_path / "last", DIGS + "B,b1,2029,minor,500\n"),
    )
    with pytest.raises(pipeplan.InputError) as caught:
        replan(case, last, keep_years=2)
    assert [fault.problem for fault in caught.value.faults] == [
        "on line A, the kept dig of a4 falls in 2028, which the case forbids",
        "on line B, an inspection is due by 2028, and a listed dig cannot come after it: b1 in 2029",
    ]


def test_ids_that_a_spreadsheet_has_made_numbers_are_restored(tmp_path):
    case = write_case(tmp_path / "case", start=2028, defects=DEFECTS.replace("A,a", "A,00"))
    last = last_plan(tmp_path / "last", DIGS.replace("A,a", "A,"))
    result = replan(case, last, jobs=1)
    assert changes(result).items() >= {("A", "001", 2027): "completed", ("A", "004", 2028): "kept"}.items()
    assert "digs.csv: ids have lost their leading zeros; 1 was taken as 001." in result.warnings
    (tmp_path / "done.csv").write_text("line,id,action,date,distance_m\nA,2,major,2027-05-01,900\n")
    listed = replan(case, last, completed=tmp_path / "done.csv", jobs=1)
    assert listed.completed[["id", "effect"]].to_numpy().tolist() == [["002", "taken off the defect list"]]


SEVENS = DEFECTS.replace("a1", "007").replace("a4", "7")  # a severe defect at 100 m, and a slight one at 3,000 m
SEVEN_GONE = SEVENS.replace("A,7,3000,20,40\n", "")
SEVEN_DONE = "line,id,action,date\nA,7,major,2027-05-01\n"
NO_DIGS = "line,id,year,action\n"


def test_the_repair_of_7_is_not_credited_to_007_once_7_has_left_the_list(tmp_path):
    case = write_case(tmp_path / "case", start=2028, defects=SEVEN_GONE)
    planned = last_plan(tmp_path / "planned", "line,id,year,action,distance_m\nA,7,2027,major,3000\n")
    stored = last_plan(tmp_path / "stored", NO_DIGS + "A,007,2028,minor\n", "A,2029,mfl\n")
    (stored / "completed.csv").write_text(SEVEN_DONE)
    for last in (planned, stored):
        result = replan(case, last, jobs=1)
        assert result.completed[["id", "effect"]].to_numpy().tolist() == [["7", "no credit: line A has no defect 7"]]
        assert "007" in set(result.digs.id)
    assert pipeplan.evaluate(case, stored).digs.id.tolist() == ["007"]


@pytest.mark.parametrize(
    ("defects", "listed", "problem"),
    [
        (SEVENS, "7", "it may be defect 007"),
        (SEVEN_GONE, "7", "it may be defect 007"),
        (SEVENS.replace("A,007,100,62,150\n", ""), "7", "it may be defect 007"),
        (DEFECTS.replace("a4", "007"), "007", "007 of line A is now at 3,000.0 m, not 100.0 m"),
    ],
    ids=["both in the case", "7 deleted", "007 deleted", "renumbered"],
)
def test_a_listed_repair_that_may_be_of_another_defect_is_refused(tmp_path, defects, listed, problem):
    last = last_plan(tmp_path / "last", DIGS.replace("a1", "007").replace("A,a4,2028,minor,3000\n", ""))
    (tmp_path / "done.csv").write_text(SEVEN_DONE.replace("A,7", f"A,{listed}"))
    with pytest.raises(pipeplan.InputError, match=problem) as caught:
        replan(write_case(tmp_path / "case", start=2028, defects=defects), last, completed=tmp_path / "done.csv")
    assert [(fault.file, fault.row) for fault in caught.value.faults] == [("done.csv", 2)]


def test_a_defect_that_the_last_plan_both_credits_and_digs_gets_no_credit(tmp_path):
    last = last_plan(tmp_path / "last", NO_DIGS + "A,a1,2028,minor\n")
    (last / "completed.csv").write_text(SEVEN_DONE.replace("A,7", "A,a1"))
    result = replan(write_case(tmp_path / "case", start=2028), last, jobs=1)
    assert (len(result.completed), changes(result)["A", "a1", 2028]) == (0, "kept")
    assert any("a1 of line A as both done and to do" in warning for warning in result.warnings)


def test_ids_after_a_new_tally_are_not_held_to_the_last_plans_positions(tmp_path):
    lines, renumbered = LINES.replace("A,2025", "A,2027"), DEFECTS.replace("a1", "a0").replace("a4", "a1")
    case, done = write_case(tmp_path / "case", start=2028, lines=lines, defects=renumbered), tmp_path / "done.csv"
    done.write_text(SEVEN_DONE.replace("A,7", "A,a1"))
    result = replan(case, last_plan(tmp_path / "last"), completed=done, keep_years=0, jobs=1)
    assert result.completed[["id", "distance_m"]].to_numpy().tolist() == [["a1", 3000]]


def test_completed_work_keeps_its_position_which_tells_007_from_7(tmp_path):
    case, done = write_case(tmp_path / "case", start=2028, defects=SEVENS), tmp_path / "done.csv"
    done.write_text(SEVEN_DONE.replace("A,7", "A,007"))
    result = replan(case, last_plan(tmp_path / "last", NO_DIGS), completed=done, out=tmp_path / "out", jobs=1)
    assert result.completed[["id", "distance_m"]].to_numpy().tolist() == [["007", 100]]
    saved = tmp_path / "out" / "completed.csv"
    saved.write_bytes(saved.read_bytes().replace(b"A,007", b"A,7"))
    assert pipeplan.evaluate(case, tmp_path / "out").total_cost == pytest.approx(result.total_cost, rel=1e-9)


def test_a_workbook_that_was_edited_after_the_csv_files_is_not_passed_over_in_silence(year_on, tmp_path):
    case, last = year_on[0], shutil.copytree(year_on[1], tmp_path / "last")
    assert not any("is newer" in warning for warning in replan(case, last, jobs=1).warnings)
    later = (last / "schedule.csv").stat().st_mtime + 600
    os.utime(last / "plan.xlsx", (later, later))
    for result in (replan(case, last, jobs=1), pipeplan.evaluate(case, last)):
        assert sum("plan.xlsx is newer than the CSV files" in warning for warning in result.warnings) == 1


def test_a_kept_inspection_may_name_its_tool_in_capitals(tmp_path):
    last = last_plan(tmp_path / "last", schedule="B,2028,MFL\n")
    result = replan(write_case(tmp_path / "case", start=2028), last, jobs=1)
    assert changes(result)["B", "", 2028] == "kept"


def test_a_shortfall_is_printed_with_its_cause(cli, case):
    last = write_plan(Path("last"), digs=())
    run = cli("replan", case, "--plan", last, "--set", "plan.budget=1000", "--keep", 0)
    assert run.status == 3
    assert "Money is the cause" in run.out


def test_a_repair_that_the_field_measurements_record_is_credited_once(tmp_path):
    case, last = write_case(tmp_path / "case", start=2028), last_plan(tmp_path / "last")
    (case / "field_measurements.csv").write_text("line,id,field_depth_pct,date,repair\nA,a2,50,2027-03-01,major\n")
    (done := tmp_path / "done.csv").write_text("line,id,action,date\nA,a1,minor,2027-01-01\nA,a2,major,2027-03-01\n")
    twice = replan(case, last, completed=done, jobs=1)
    assert "field measurements" in twice.completed.set_index("id").effect["a2"]
    assert not [warning for warning in twice.warnings if "no credit" in warning]
    done.write_text("line,id,action,date\nA,a1,minor,2027-01-01\n")
    assert replan(case, last, completed=done, jobs=1).total_cost == twice.total_cost
