"""A job from 100 m to 100.44 m was planned for 2027, and only one of its three defects was listed."""

from pathlib import Path

import pytest

import pipeplan
from cases.faults import Findings
from cases.load import load_case
from cases.plans.history import read_completed, read_last_plan
from cases.plans.moved_on import moved_on
from tests.pipeplan.small_case import write_case

JOINED = {"repairs.join_within_m": 0.3, "repairs.minor_success": 0.9, "growth.missed_defects": False}
DEFECTS = "line,id,distance_ft,depth_pct,length_mm\n" + "".join(
    f"A,{name},{distance_m / 0.3048},{depth_pct},40\n"
    for name, distance_m, depth_pct in [("a", 100, 50), ("b", 100.2, 60), ("c", 100.4, 55), ("apart", 101, 30)]
)


def last_plan(digs="A,b,2027,minor\n", settings=JOINED):
    plan = Path("plan")
    plan.mkdir()
    (plan / "schedule.csv").write_text("line,year,tool\nA,2030,mfl\n")
    (plan / "digs.csv").write_text(f"line,id,year,action\n{digs}")
    pipeplan.evaluate(write_case(Path("old"), defects=DEFECTS), plan, overrides=settings, out="last")
    return Path("last")


def left(last, done=None, settings=JOINED, defects=DEFECTS):
    """By id, the expected count of each defect that is still in the pipe."""
    case, findings = load_case(write_case(Path("new"), start=2028, defects=defects), settings), Findings()
    if done:
        Path("done.csv").write_text(f"line,id,action,date,job_from_m,job_length_m\n{done}\n")
    work = read_completed(Path("done.csv"), case, findings)[0] if done else None
    found = moved_on(case, read_last_plan(last, case, findings), work, 0, findings)[0].fleet.lines[0].defects
    return dict(zip(found.id, found.count.round(9).tolist(), strict=True))


SLEEVED, UNTOUCHED = {"a": 0.1, "b": 0.1, "c": 0.1, "apart": 1}, dict.fromkeys(("a", "b", "c", "apart"), 1)


@pytest.mark.parametrize("file", ["", "plan.xlsx"])
def test_an_assumed_sleeve_leaves_each_defect_under_it_the_chance_that_it_failed(file):
    assert left(last_plan() / file) == SLEEVED


def test_a_job_too_long_for_a_sleeve_was_cut_out():
    settings = {**JOINED, "repairs.minor_max_length_m": 0.3}
    assert left(last_plan(settings=settings), settings=settings) == {"apart": 1}


def test_an_edited_action_outranks_the_stale_job_action():
    digs = last_plan("A,b,2027,major\n") / "digs.csv"
    digs.write_bytes(digs.read_bytes().replace(b"2027,major", b"2027,minor"))
    assert left(digs.parent) == SLEEVED


@pytest.mark.parametrize(
    ("done", "counts"),
    [
        ("A,b,minor,2027-06-01,,", SLEEVED),
        ("A,b,major,2027-06-01,,", {"a": 1, "c": 1, "apart": 1}),
        ("A,b,major,2027-06-01,100.1,1", {"a": 1}),
        ("A,b,minor,2027-06-01,100.1,0.32", UNTOUCHED | {"b": 0.1}),
        ("A,b,minor,2027-06-01,100.3,1", UNTOUCHED),
        ("A,b,major,2027-06-01,100.2,0.02", UNTOUCHED),
        ("A,b,major,2027-06-01,,0.02", UNTOUCHED),
        ("A,b,minor,2024-06-01,99,3", UNTOUCHED),
    ],
    ids=[
        "as planned",
        "another repair",
        "its own extent",
        "c sticks out",
        "not over b",
        "over half of b",
        "too short, wherever it is",
        "before the tally",
    ],
)
def test_listed_work_covers_its_own_extent_or_the_planned_one(done, counts):
    assert left(last_plan(), done) == counts


def test_a_sleeve_earns_no_credit_for_a_neighbour_that_is_too_deep():
    assert left(last_plan(), "A,b,minor,2027-06-01,,", defects=DEFECTS.replace(",55,", ",75,")) == SLEEVED | {"c": 1}


def test_a_sleeve_earns_no_credit_for_its_own_defect_if_that_is_too_deep():
    counts = left(last_plan(), "A,b,minor,2027-06-01,,", defects=DEFECTS.replace(",60,", ",85,"))
    assert counts == SLEEVED | {"b": 1}


@pytest.mark.parametrize(
    ("done", "gone"), [(None, "abc"), ("A,b,major,2027-06-01,,", ""), ("A,b,major,2027-06-01,100.2,0.04", "")]
)
def test_a_cluster_stays_until_all_its_pits_are_repaired(done, gone):
    """Its deepest pit, b, carries its length. A sleeve was planned, so a cut-out has no planned extent."""
    settings = {"clusters.join": True, "clusters.axial_factor": 4, "repairs.minor_success": 1}
    settings["growth.missed_defects"] = False
    assert set(left(last_plan(settings=settings), done, settings)) == set(UNTOUCHED) - set(gone)


def test_a_repair_that_earned_no_credit_earns_none_when_the_plan_is_read_again(out):
    case = write_case(Path("new"), start=2028, defects=DEFECTS)
    Path("done.csv").write_text("line,id,action,date,job_from_m,job_length_m\nA,b,major,2027-06-01,300,1\n")
    result = pipeplan.replan(case, last_plan(), completed="done.csv", overrides=JOINED, out=out, jobs=1)
    for plan in (out, out / "plan.xlsx"):
        again = pipeplan.evaluate(case, plan, overrides=JOINED)
        assert all(any("do not cover" in text for text in each.warnings) for each in (result, again))


def test_the_credit_is_kept_with_the_new_plan(out):
    case = write_case(Path("new"), start=2028, defects=DEFECTS)
    result = pipeplan.replan(case, last_plan(), overrides=JOINED, out=out, jobs=1)
    assert sorted(result.completed.id) == ["a", "b", "c"]
    assert not any("no credit" in warning for warning in result.warnings)
    assert pipeplan.evaluate(case, out, overrides=JOINED).total_cost == pytest.approx(result.total_cost, rel=1e-9)
