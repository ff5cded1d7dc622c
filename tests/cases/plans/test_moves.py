"""An inspection that is moved in the schedule takes its rules along. Each expected plan is the same edit, by hand."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pipeplan
from cases.faults import Findings, InputError
from cases.load import load_case
from cases.plans.history import read_last_plan
from cases.plans.read import read_plan
from tests.cases.helpers import STORED, places, write_rows

LONGER = {"plan.years": 12, "plan.budget": None}
RULES = ["segment", "year", "due_year", "length_from_mm", "length_to_mm", "minor_from_pct", "major_from_pct"]


@pytest.fixture(scope="module")
def case():
    return load_case(STORED, LONGER)


def rules(*runs, segments=("E1", "E2")):
    """For each run: its year, the depth that tells its rules from the others', and any later due years."""
    return [
        (segment, year, due, "", "", depth - 5 * n, "", 1.2 + n / 10)
        for segment in segments
        for year, depth, *later in runs
        for n, due in enumerate(["", *later])
    ]


def write(folder, runs, rows, digs=()):
    folder.mkdir()
    schedule = [("East", *(run if isinstance(run, tuple) else (run, "mfl"))) for run in runs]
    write_rows(folder / "schedule.csv", [("line", "year", "tool"), *schedule])
    write_rows(folder / "rules.csv", [[*RULES, "pressure_ratio"], *rows])
    write_rows(folder / "digs.csv", [("line", "id", "year", "action"), *(("East", *dig, "minor") for dig in digs)])
    return folder


THREE = rules((2028, 60, 2030), (2032, 50, 2035), (2036, 40, 2038))
E1, E2 = {"segments": ["E1"]}, {"segments": ["E2"]}
# The edited schedule, the rules as they were left, the rules as they should be, and a phrase of each warning.
MOVES = {
    "later": (
        [2029, 2032, 2036],
        THREE,
        rules((2029, 60, 2031), (2032, 50, 2035), (2036, 40, 2038)),
        ["line East (E1, E2): the rules of 2028 were moved to 2029, to follow the inspection in the schedule, and "
         "later due years with them (2030 to 2031)."],
    ),
    "earlier": (
        [2028, 2031, 2036],
        THREE,
        rules((2028, 60, 2030), (2031, 50, 2034), (2036, 40, 2038)),
        ["2032 were moved to 2031"],
    ),
    "with another tool": ([(2029, "ut")], rules((2028, 60)), rules((2029, 60)), ["2028 were moved to 2029"]),
    "two, opposite ways": (
        [2029, 2031],
        rules((2028, 60), (2032, 50)),
        rules((2029, 60), (2031, 50)),
        ["2028 were moved to 2029", "2032 were moved to 2031"],
    ),
    "onto each other's years": (
        [2030, 2032],
        rules((2028, 60, 2029), (2030, 50)),
        rules((2030, 60, 2031), (2032, 50)),
        ["2028 were moved to 2030", "2030 were moved to 2032"],
    ),
    "rules moved by hand for one segment": (
        [2029, 2030],
        rules((2029, 60), (2030, 50), **E1) + rules((2028, 60), (2029, 50), **E2),
        rules((2029, 60), (2030, 50)),
        ["(E2): the rules of 2028 were moved to 2029", "(E2): the rules of 2029 were moved to 2030"],
    ),
    "a segment with no rules for one run": (
        [2029, 2033],
        rules((2028, 60), (2033, 50), **E1) + rules((2028, 60), **E2),
        rules((2029, 60), (2033, 50), **E1) + rules((2029, 60), **E2),
        ["(E1, E2): the rules of 2028 were moved to 2029", "no rule for E2 in 2033"],
    ),
    "own due year meets the next run": (
        [2028, 2033, 2036],
        THREE,
        rules((2028, 60, 2030), (2033, 50, 2035), (2036, 40, 2038)),
        ["(2035 to 2036)", "due in 2036 were brought forward to 2035, since the next inspection is in 2036"],
    ),
    "the run before is cut short": (
        [2028, 2032, 2035],
        THREE,
        rules((2028, 60, 2030), (2032, 50, 2034), (2035, 40, 2037)),
        ["after the 2032 inspection that would be due in 2035 were brought forward to 2034", "2036 were moved to 2035"],
    ),
    "a due year leaves the plan": (
        [2028, 2032, 2037],
        THREE,
        rules((2028, 60, 2030), (2032, 50, 2035), (2037, 40, 2039)),
        ["2036 were moved to 2037", "due in 2039 fall after the plan's last year"],
    ),
    "from before the plan": ([2027], rules((2026, 60)), rules((2027, 60)), ["2026 were moved to 2027"]),
    "one moved and one added": (
        [2029, 2032, 2035],
        rules((2028, 60), (2032, 50)),
        rules((2029, 60), (2032, 50)),
        ["2028 were moved to 2029", "no rule for E1 in 2035, E2 in 2035"],
    ),
}  # fmt: skip


@pytest.mark.parametrize(("runs", "left", "by_hand", "phrases"), MOVES.values(), ids=MOVES)
def test_the_rules_follow_and_every_change_is_stated(tmp_path, case, runs, left, by_hand, phrases):
    moved, edited = write(tmp_path / "a", runs, left), write(tmp_path / "b", runs, by_hand)
    given, expected = read_plan(moved, case), read_plan(edited, case)
    assert given.plan == expected.plan
    assert all(phrase in warning for phrase, warning in zip(phrases, given.warnings, strict=True))
    assert all("no rule for" in warning for warning in expected.warnings)
    assert read_last_plan(moved, case, Findings()).rules == read_last_plan(edited, case, Findings()).rules


# The edited schedule, the rules, and the one fault's row, column and phrase.
UNCLEAR = {
    "deleted": ([2028, 2036], THREE, 4, "year", "delete them. The same holds for rows 5, 10, 11."),
    "all deleted": ([], rules((2028, 60)), 2, "year", "Add the inspection"),
    "either of two": ([2027, 2029], rules((2028, 60)), 2, "year", "its year (2027, 2029)"),
    "past another run": ([2030, 2029], rules((2028, 60), (2029, 50)), 2, "year", "not inspected in 2028"),
    "deleted and added": ([2032, 2035], rules((2028, 60), (2032, 50)), 2, "year", "not inspected in 2028"),
    "deleted, and a segment had rules for it alone": (
        [2033], rules((2028, 60), (2033, 50), **E1) + rules((2028, 60), **E2), 2, "year", "same holds for row 4."
    ),
    "half of a segment's rows moved": ([2029], rules((2028, 60), (2029, 50)), 2, "year", "not inspected in 2028"),
    "year moved by hand, and not due year": ([2029], rules((2029, 60, 2028)), 3, "due_year", "before the inspection"),
    "added before a due year": ([2028, 2030], rules((2028, 60, 2031)), 3, "due_year", "Use 2029 or earlier"),
    "a due year that never fitted": ([2029, 2032], rules((2028, 60, 2033), (2032, 50)), 3, "due_year", "in 2032"),
}  # fmt: skip


@pytest.mark.parametrize(("runs", "left", "row", "column", "phrase"), UNCLEAR.values(), ids=UNCLEAR)
def test_what_is_unclear_is_one_fault(tmp_path, case, runs, left, row, column, phrase):
    with pytest.raises(InputError) as caught:
        read_plan(write(tmp_path / "a", runs, left), case)
    (fault,) = caught.value.faults
    assert (fault.file, fault.row, fault.column) == ("rules.csv", row, column)
    assert phrase in str(fault)


@pytest.mark.parametrize("runs", [[2028, 2032, 2039], [2028, 2032, 2032]])
def test_a_year_that_the_schedule_cannot_have_is_its_fault_alone(tmp_path, case, runs):
    with pytest.raises(InputError) as caught:
        read_plan(write(tmp_path / "a", runs, THREE), case)
    assert places(caught.value.faults) == {("schedule.csv", 4, "year", str(runs[2]))}


def test_a_pressure_test_takes_no_rules(tmp_path):
    case = load_case(STORED, {**LONGER, "tools.ut": {"preset": "pressure_test"}})
    runs = read_plan(write(tmp_path / "a", [2029, (2031, "ut")], rules((2028, 60))), case).plan["East"].inspections
    assert [(run.year, [*run.rules]) for run in runs] == [(2029, ["E1", "E2"]), (2031, [])]


def test_digs_come_forward_with_the_first_run_but_a_replan_does_not_take_them_as_done(tmp_path, case):
    folder = write(tmp_path / "a", [2028], rules((2029, 60)), [("007", 2029)])
    given = read_plan(folder, case)
    assert given.plan == read_plan(write(tmp_path / "b", [2028], rules((2028, 60)), [("007", 2028)]), case).plan
    assert "forward to 2028: 007 from 2029" in given.warnings[1]
    for start, year, phrase in ((2028, 2028, "forward to 2028"), (2029, 2029, "not taken as done")):
        findings = Findings()
        last = read_last_plan(folder, load_case(STORED, {**LONGER, "plan.start_year": start}), findings)
        assert last.plan["East"].digs[0].year == year
        assert phrase in findings.warnings[0]
    with pytest.raises(InputError, match="after the line's first planned inspection"):
        read_plan(write(tmp_path / "c", [2028], rules((2029, 60)), [("007", 2030)]), case)


def test_a_replan_warns_of_rules_that_no_run_can_claim(tmp_path, case):
    findings = Findings()
    read_last_plan(write(tmp_path / "a", [2028, 2036], THREE), case, findings)
    assert ["rules of 2032 were not used" in warning for warning in findings.warnings] == [True]


BANDED = [
    ("E1", 2027, 2028, 0, 100, 50, 70, ""),
    ("E1", 2027, 2028, 100, "", 35, "", ""),
    ("E1", 2027, 2029, 0, 60, 40, "", ""),
    ("E1", 2027, 2029, 60, 200, 45, 60, ""),
    *rules((2027, 60, 2029), **E2),
    *rules((2030, 50)),
]
MERGED = [
    ("E1", 2028, 2029, 0, 60, 40, 70, ""),
    ("E1", 2028, 2029, 60, 100, 45, 60, ""),
    ("E1", 2028, 2029, 100, 200, 35, 60, ""),
    ("E1", 2028, 2029, 200, "", 35, "", ""),
    *rules((2028, 60, 2029), **E2),
    *rules((2030, 50)),
]


def test_a_year_changed_in_the_workbook_gives_the_results_of_the_plan_edited_by_hand(tmp_path):
    def judged(plan, out):
        return pipeplan.evaluate(STORED, plan, out=out and tmp_path / out, jobs=1)

    judged(write(tmp_path / "a", [2027, 2030], BANDED), "first")
    book = openpyxl.load_workbook(tmp_path / "first" / "plan.xlsx")
    book["Schedule"]["B2"] = 2028
    book.save(tmp_path / "moved.xlsx")
    moved, by_hand = judged(tmp_path / "moved.xlsx", "moved"), judged(write(tmp_path / "b", [2028, 2030], MERGED), None)
    again = judged(tmp_path / "moved", None)
    for other in (by_hand, again):
        assert (moved.summary["status"], moved.summary["total_cost"]) == (
            other.summary["status"],
            other.summary["total_cost"],
        )
        assert np.array_equal(moved.risk.pf, other.risk.pf)
        pd.testing.assert_frame_equal(moved.rules, other.rules)
    stated = [sum("were moved" in text for text in each.summary["warnings"]) for each in (moved, again)]
    assert stated == [2, 0]
    sampled = pipeplan.simulate(STORED, tmp_path / "moved.xlsx", samples=200, jobs=1)
    pd.testing.assert_frame_equal(sampled.rules, by_hand.rules)
