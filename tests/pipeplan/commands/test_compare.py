"""`compare` and `frontier`, as a planner uses them."""

import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import pipeplan
from optimizer.planner import Planner
from policies.plan import LinePlan
from tests.pipeplan.conftest import RULES, SEGMENTS, read_csv, read_summary, write_case, write_csv, write_plan
from tests.pipeplan.results.test_report import browser, cells, tiles, visit  # noqa: F401

MANUAL = (Path(__file__).resolve().parents[3] / "docs/reference/comparing.md").read_text("utf-8")
OURS = {"interval_years": 4, "major_from_pct": 70, "medium": {"major_from_pct": 50}}


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("compared") / "case")
    return case, pipeplan.compare(case, overrides={"policies.=<b>": OURS}, jobs=1)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("swept") / "case")
    return case, pipeplan.frontier(case, overrides={"plan.budget": 100_000}, jobs=1)


def test_a_policy_costs_what_evaluate_gives_for_the_same_plan_written_by_hand(compared):
    case, result = compared
    rows = result.policies.set_index("policy")
    for name, plan in (("=<b>", write_plan(Path("ours"))), ("run_to_failure", write_plan(Path("none"), (), ()))):
        alone = pipeplan.evaluate(case, plan)
        expected = alone.total_cost, alone.budget.spend.sum(), (alone.risk.leaks + alone.risk.bursts).sum()
        assert tuple(rows.loc[name, ["total_cost", "spend", "expected_failures"]]) == pytest.approx(expected)
        assert rows.status[name] == alone.status
        assert rows.segment_years_over_target[name] == (alone.risk.pf > alone.risk.target).sum()


def test_nothing_that_is_met_beats_the_optimised_plan_and_savings_need_the_targets(compared):
    rows = compared[1].policies.set_index("policy")
    best, others = rows.loc["optimised"], rows.drop("optimised")
    assert best.status == "met"
    # `compare` calls the cheapest of them all optimised, so only `plan`, which is offered none, can be beaten.
    alone = pipeplan.plan(compared[0], jobs=1).summary["objective"]
    assert others.objective[others.status == "met"].min() >= alone * (1 - 1e-9)
    assert best.objective == pytest.approx(alone, rel=1e-9)
    within = others.segment_years_over_target == 0
    assert 0 < within.sum() < len(others)
    assert others.saving[~within].isna().all()
    assert list(others.saving[within]) == pytest.approx(list(others.total_cost[within] - best.total_cost))
    assert rows.total_cost["major_only"] > rows.total_cost["minor_only"]


def test_the_saving_shown_with_a_plan_is_that_of_the_comparison(compared):
    case, result = compared
    shown, row = pipeplan.plan(case).summary["saving"], result.policies.set_index("policy").loc["best_practice"]
    assert (shown["total_cost"], shown["amount"]) == (row.total_cost, pytest.approx(row.saving))
    assert shown["expected_failures"] == pytest.approx(row.expected_failures)
    assert shown["plan_failures"] == pytest.approx(result.policies.expected_failures[0])


def test_best_practice_on_the_reference_case_beats_the_stored_plan_of_even_intervals():
    reference = Path(__file__).parents[2] / "data" / "reference"
    result, stored = pipeplan.plan(reference, jobs=1), pipeplan.evaluate(reference, reference / "plan_practice")
    assert result.total_cost < result.summary["saving"]["total_cost"] <= stored.total_cost <= 1_950_000
    assert "failures against that policy's" in str(result)


def test_a_policy_with_a_ratio_and_a_due_year_costs_what_its_plan_does(case):
    later = {"soon": {"due_years": 1, "minor_from_pct": 25}}
    own = {"interval_years": 4, "major_from_pct": 60, "pressure_ratio": 1.5, "later": later}
    rows = pipeplan.compare(case, overrides={"policies.best_practice": own}, jobs=1).policies.set_index("policy")
    plan = write_plan(Path("plan"))
    rules = [("S", 2029, "", "", "", 60, "", 1.5), ("S", 2029, "", "", 25, "", 2030, "")]
    write_csv(plan / "rules.csv", f"{RULES} due_year pressure_ratio", rules)
    assert rows.total_cost["best_practice (yours)"] == pytest.approx(pipeplan.evaluate(case, plan).total_cost)


def test_no_saving_is_claimed_for_a_plan_that_falls_short(cli, case, out):
    run = cli("compare", case, "--out", out, "--jobs", 1, "--set", "plan.budget=1000", "--time-limit", 0.001)
    assert (run.status, read_summary(out)["saving"]) == (3, None)
    assert "SHORTFALL" in run.out
    assert {row["saving"] for row in read_csv(out / "policies.csv")} == {""}


def test_a_search_that_ran_out_of_time_is_no_baseline(case):
    result = pipeplan.compare(case, time_limit_s=0.001, jobs=1)
    rows = result.policies.set_index("policy")
    assert set(rows.status[["optimised", "minor_only", "major_only"]]) == {"met"}  # or there is no saving anyway
    assert rows.saving[["minor_only", "major_only"]].isna().all()
    assert "cut short" in result.warnings[-1]


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ("policies.Ossai.interval_years=3", "built-in policy"),
        ("policies.ours.minor_from_pct=0.4", "looks like a fraction"),
        ("policies.ours.interval_yeers=3", "policies.ours.interval_years"),
        ("policies.ours.later.soon.due_years=2", "calls for no repair"),
        ("policies.ours.tool=mlf", "no line may use this tool"),
    ],
)
def test_a_bad_policy_is_refused_with_its_cause(cli, case, setting, told):
    run = cli("compare", case, "--set", setting)
    assert run.status == 2
    assert told in run.err


def test_the_ends_of_the_frontier_are_what_plan_finds(swept):
    case, result = swept
    table = result.frontier
    assert len(table) >= 8
    assert set(table.status) == {"met"}
    assert table.budget.is_monotonic_increasing
    least = pipeplan.plan(case, overrides={"plan.budget": result.summary["minimum_budget"]}, jobs=1)
    uncapped = pipeplan.plan(case, jobs=1)
    assert least.status == "met"
    assert uncapped.total_cost < table.total_cost.iloc[0] <= least.total_cost * (1 + 1e-9)
    assert table.total_cost.iloc[-1] <= uncapped.total_cost * (1 + 1e-9)
    assert table.budget.iloc[-1] == pytest.approx(uncapped.budget.spend.max(), rel=1e-3)


def test_the_frontier_never_rises_though_the_search_does_worse_with_more_money(case, monkeypatch):
    search, answers = Planner.plan, []

    def only_twice(planner, fleet):
        """With no cap, and at the smallest budget. After that it finds only the plan of doing nothing."""
        answers.append(search(planner, fleet) if len(answers) < 2 else replace(answers[0], plan={"L": LinePlan()}))
        return answers[-1]

    monkeypatch.setattr(Planner, "plan", only_twice)
    table = pipeplan.frontier(case, jobs=1).frontier
    assert set(table.status) == {"met"}
    assert table.total_cost.is_monotonic_decreasing
    assert table.total_cost.iloc[[1, -1]].tolist() == pytest.approx([answers[1].objective, answers[0].objective])


def test_more_budget_is_worth_nothing_at_the_top_and_the_case_has_its_own_rows(swept):
    values = swept[1].budget_value
    assert list(values.year[values.source == "case"]) == [2027, 2028, 2029, 2030]
    assert list(values.budget_value[values.budget == swept[1].summary["ample_budget"]]) == [0] * 4


def test_the_frontier_says_what_a_fifth_less_money_costs_in_risk(swept):
    cut, poorer = swept[1].summary["budget_cut"], pipeplan.plan(swept[0], overrides={"plan.budget": 80_000}, jobs=1)
    assert (cut["budget"], cut["after"]["status"]) == (80_000, poorer.status)
    assert cut["after"]["objective"] == pytest.approx(poorer.summary["objective"], rel=0.005)
    assert cut["before"]["objective"] == swept[1].summary["own_budget"]["objective"]
    assert "With 20% less than the case's budget, or 80,000 a year" in str(swept[1])


def test_a_cut_below_the_smallest_budget_is_told_as_a_shortfall(swept):
    result = pipeplan.frontier(swept[0], overrides={"plan.budget": swept[1].summary["minimum_budget"]}, jobs=1)
    after = result.summary["budget_cut"]["after"]
    assert after["status"] == "shortfall"
    assert (after["highest_share_of_target"] > 1) == (after["segment_years_over_target"] > 0)
    assert "the closest plan has" in str(result)


def test_each_has_a_workbook_in_which_names_stay_text(compared, swept, out):
    for result, table, sheet in ((compared[1], "policies", "Policies"), (swept[1], "frontier", "Frontier")):
        result.write(out)
        book, frame = openpyxl.load_workbook(out / f"{result.summary['command']}.xlsx"), getattr(result, table)
        header, *body = book[sheet].values
        assert [row[0] for row in body] == list(frame.iloc[:, 0])
        assert [row[header.index("Net present cost")] for row in body] == list(frame.objective)
        assert (book.sheetnames[0], book.sheetnames[-1]) == ("Summary", "Sign-off")
        assert [row[1] for row in book["Summary"].values].count(result.warnings[0]) == 1
        assert not [cell for each in book for row in each for cell in row if cell.data_type == "f"]


def test_a_confidence_raises_the_budgets_that_are_needed(swept):
    sure = pipeplan.frontier(swept[0], overrides={"plan.confidence": 0.9}, time_limit_s=0.001, jobs=1)
    assert set(sure.frontier.status) == {"met"}
    assert sure.summary["minimum_budget"] > swept[1].summary["minimum_budget"]


def test_a_frontier_with_no_workable_budget_says_so(cli, case, out):
    run = cli("frontier", case, "--out", out, "--jobs", 1, "--set", "targets.medium=1e-12")
    assert (run.status, read_summary(out)["minimum_budget"]) == (3, None)
    assert {row["status"] for row in read_csv(out / "frontier.csv")} == {"shortfall"}


def test_the_reports_show_the_tables(visit, compared, swept):  # noqa: F811
    page = visit(compared[1])
    policies, shown = compared[1].policies, [row[0] for row in cells(page, "Policies")]
    met = policies[policies.status == "met"].sort_values("objective", kind="stable")
    assert (shown[: len(met)], sorted(shown)) == (list(met.policy), sorted(policies.policy))
    assert tiles(page)["Its net present cost"] == f"{compared[1].summary['objective'] / 1000:.1f}K"
    page = visit(swept[1])
    assert [row[0] for row in cells(page, "The frontier")] == [f"{b:,.0f}" for b in swept[1].frontier.budget]


def test_the_manual_names_every_column_and_its_example_is_valid(compared, swept, case):
    for result in (compared[1], swept[1]):
        assert [name for table in result._tables().values() for name in table if f"`{name}`" not in MANUAL] == []
    with (case / "case.toml").open("a") as file:
        file.write(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert pipeplan.check(case).settings["policies"]["current_practice"]["high"]["minor_from_pct"] == 35


def test_plan_takes_up_a_fixed_policy_that_beats_its_own_search(case):
    """With a locked pressure test, the search alone is a fifth dearer."""
    lines = "line last_inspection max_interval_years tool tools locked_years"
    write_csv(case / "lines.csv", lines, [("L", "2025-06-15", 7, "mfl", "mfl; pt", "2028 pt")])
    write_csv(case / "segments.csv", SEGMENTS, [("S", "L", 0, 2, 406.4, 7.9, 359, 7, "low", 0.18, 0)])
    defects = [("L", "a", 50, 44, 85), ("L", "b", 150, 57, 120), ("L", "c", 250, 48, 150)]
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", defects)
    settings = {"format": 2, "plan.years": 6, "plan.run_out_years": 2, "plan.discount_rate": 0.05, "targets.low": 0.01}
    settings |= {"costs.leak.low": 5e4, "costs.burst.low": 2e5, "growth.missed_defects": False}
    result = pipeplan.plan(case, overrides=settings | {"tools.pt.preset": "pressure_test"}, jobs=1)
    assert (result.status, result.summary["saving"]["objective_amount"] >= 0) == ("met", True)
