"""What `plan`, `evaluate` and `simulate` write and print."""

import hashlib
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeplan
from optimizer.solution import Solution
from policies.evaluation import evaluate_line
from policies.plan import Band, Dig, Inspection, LinePlan
from tests.cases.helpers import set_cells
from tests.pipeplan import small_case
from tests.pipeplan.conftest import INSPECTION_COST, contents, read_csv, read_summary, write_case, write_csv, write_plan

SOUND = LinePlan((Inspection(2029, "mfl", {"S": (Band(major_from_pct=50),)}),), (Dig("deep", 2027, "major"),))


@pytest.fixture
def optimiser_answers(monkeypatch):
    """Make the search return this plan, and claim that it is the best there is."""

    def answer(plan, **changes):
        solution = replace(Solution({"L": plan}, 1.0, 1.0, 1, "gap"), **changes)

        def planned(planner, fleet):
            usage = evaluate_line(fleet.lines[0], fleet.terms, plan, fleet.terms.horizon).usage
            return replace(solution, usage={"L": usage})

        monkeypatch.setattr("optimizer.planner.Planner.plan", planned)

    return answer


def test_plan_writes_the_set_and_tells_the_planner_what_to_do(cli, case, out):
    run = cli("plan", case, "--out", out)
    summary = read_summary(out)
    assert (run.status, summary["status"], summary["defects"]) == (0, "met", 2)
    assert sorted(summary["files"]) == sorted(contents(out))
    assert summary["objective"] == pytest.approx(summary["total_cost"], rel=1e-12)
    assert summary["inputs"] == {name: hashlib.sha256(data).hexdigest() for name, data in contents(case).items()}
    assert summary["assumed"]["burst.bias"] == 1.3
    dig = read_csv(out / "digs.csv")[0]
    assert [dig[key] for key in ("id", "year", "segment")] == ["deep", "2027", "S"]
    assert [float(dig[key]) for key in ("distance_m", "depth_pct", "length_mm")] == [1250, 66, 150]
    assert read_csv(out / "shortfalls.csv") == []
    assert "1 dig of known defects in 2027" in run.out
    assert "strategies that were searched" in run.out
    assert "optimal" not in run.out.lower()
    assert "Evaluating the plan" in run.err


def test_the_tables_add_up_to_the_total_cost(case):
    result = pipeplan.evaluate(case, write_plan(Path("plan")))
    risk, budget = result.risk, result.budget
    spend = 25_000 * risk.minor_repairs + 70_000 * risk.major_repairs + [0, 0, INSPECTION_COST, 0]
    cost = spend + 1e6 * risk.leaks + 6e6 * risk.bursts
    assert list(budget.spend) == pytest.approx(list(spend))
    assert budget.spend[0] == pytest.approx(70_000)
    assert budget.budget.isna().all()
    assert result.total_cost == pytest.approx(sum(amount / 1.1**n for n, amount in enumerate(cost)))
    assert list(risk.pf) == pytest.approx([1 - math.exp(-n) for n in risk.leaks + risk.bursts])
    assert [result.summary[key] for key in ("objective", "lower_bound", "gap")] == [result.total_cost, None, None]


def test_phases_count_every_defect_that_has_not_burst(case):
    result = pipeplan.evaluate(case, write_plan(Path("plan"), years=(), digs=()))
    counted = result.phases.drop(columns=["segment", "year"]).sum(axis=1) + result.risk.bursts.cumsum()
    # Two known defects, and one new one each 1 January from 2026.
    assert list(counted) == pytest.approx([4, 5, 6, 7], rel=1e-6)
    assert result.phases.leak.iloc[-1] > 1e-3


@pytest.mark.parametrize("run_out", [0, 5])
def test_evaluating_a_written_plan_returns_its_own_numbers(case, out, run_out):
    overrides = {"plan.run_out_years": run_out}
    planned = pipeplan.plan(case, out=out, overrides=overrides)
    again = pipeplan.evaluate(case, out, overrides=overrides)
    for name in ("schedule", "rules", "digs", "risk", "phases", "budget"):
        figures = getattr(planned, name).drop(columns="reason", errors="ignore")
        pd.testing.assert_frame_equal(getattr(again, name), figures, rtol=1e-9, atol=1e-15)
        assert getattr(planned, name).year.max() <= 2030
    assert again.total_cost == pytest.approx(planned.total_cost, rel=1e-12)
    assert (again.summary["objective"] is None) == bool(run_out)


def test_rule_numbers_round_trip_exactly(case, out, optimiser_answers):
    bands = (Band(0, 100 / 3, 0.1 + 0.2 + 40, math.inf), Band(100 / 3, math.inf, math.inf, 200 / 3))
    optimiser_answers(replace(SOUND, inspections=(Inspection(2029, "mfl", {"S": bands}),)))
    pipeplan.plan(case, out=out)
    assert [list(row.values())[2:6] for row in read_csv(out / "rules.csv")] == [
        ["0.0", repr(100 / 3), repr(0.1 + 0.2 + 40), ""],
        [repr(100 / 3), "", "", repr(200 / 3)],
    ]
    pipeplan.evaluate(case, out, out="again")
    assert Path("again/rules.csv").read_bytes() == (out / "rules.csv").read_bytes()


@pytest.mark.parametrize("command", [["plan"], ["simulate", "--plan", "plan", "--samples", 2000]])
def test_the_same_input_gives_the_same_bytes_wherever_it_lies(cli, case, command):
    write_plan(Path("plan"))
    moved = Path(shutil.copytree(case, "deep/down")).absolute()
    cli(*command, case, "--out", "first")
    cli(*command, moved, "--out", "second", "--jobs", 2)
    assert contents(Path("first")) == contents(Path("second"))


def test_the_worth_of_more_budget_is_given_where_there_is_a_budget(case, optimiser_answers):
    optimiser_answers(SOUND, budget_value=np.array([0.5, 0, 0.25, 0]))
    assert pipeplan.plan(case, overrides={"plan.budget": 1e6}).budget.budget_value.tolist() == [0.5, 0, 0.25, 0]
    assert "budget_value" not in pipeplan.plan(case).budget


def test_the_status_is_not_taken_from_the_optimiser(cli, case, out, optimiser_answers):
    optimiser_answers(LinePlan())
    run = cli("plan", case, "--out", out)
    summary, rows = read_summary(out), read_csv(out / "shortfalls.csv")
    assert (run.status, summary["status"], summary["gap"], summary["lower_bound"]) == (3, "shortfall", None, None)
    assert summary["saving"] is None
    assert {row["kind"] for row in rows} == {"target", "interval"}
    assert list(rows[-1].values()) == ["interval", "L", "", "2029", "6.0", "4.0", ""]  # from 2025 to 2031
    assert "Segment S in 2027-2030" in run.out
    assert "MET" not in run.out


def test_a_plan_that_is_met_has_the_evaluated_cost_and_no_cause(case, optimiser_answers):
    cost = pipeplan.evaluate(case, write_plan(Path("plan"))).total_cost
    optimiser_answers(SOUND, lower_bound=0.75 * cost, cause="budget", minimum_budget=5.0)
    summary = pipeplan.plan(case).summary
    assert [summary[key] for key in ("objective", "lower_bound", "gap")] == pytest.approx([cost, 0.75 * cost, 0.25])
    assert [summary[key] for key in ("status", "cause", "minimum_budget")] == ["met", None, None]


def test_no_saving_is_claimed_against_a_fixed_policy_that_misses_a_target(case):
    """Only new pipe keeps this target, and a fixed policy takes no remedy."""
    set_cells(case / "segments.csv", 1, remedies="renew", new_per_km_year=0)
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [("L", "a", 100, 9, 900)])
    offer = {"remedies.renew": {"kind": "replace", "cost": 1e6}, "growth.missed_defects": True}
    assert pipeplan.plan(case, overrides=offer).summary["saving"] is not None
    result = pipeplan.plan(case, overrides=offer | {"targets.medium": 1e-12})
    assert (result.status, result.remedies.kind.tolist(), result.summary["saving"]) == ("met", ["replace"], None)


@pytest.mark.parametrize(("stopped", "words"), [("interrupted", "was interrupted"), ("time_limit", "the time limit")])
def test_a_search_that_stopped_early_says_so(cli, case, out, optimiser_answers, stopped, words):
    optimiser_answers(SOUND, stopped=stopped)
    run = cli("plan", case, "--out", out)
    assert (run.status, read_summary(out)["search"]["stopped"]) == (0, stopped)
    assert words in run.out


def test_misses_in_the_run_out_are_warnings_only(cli, case, out, optimiser_answers):
    late = Inspection(2038, "mfl", {"S": (Band(major_from_pct=0),)})
    optimiser_answers(replace(SOUND, inspections=(*SOUND.inspections, late)))
    run = cli("plan", case, "--out", out, "--set", "plan.run_out_years=8", "--set", "plan.budget=1e5")
    summary = read_summary(out)
    assert (run.status, summary["status"]) == (0, "met")
    assert "would be over target" in run.err
    assert "over the last year's budget in 2038" in run.err
    assert [row["year"] for row in read_csv(out / "schedule.csv")] == ["2029"]
    assert summary["objective"] > summary["total_cost"] + INSPECTION_COST / 1.1**11


def test_too_little_money_is_named_with_a_budget_that_works(cli, case, out):
    run = cli("plan", case, "--out", out, "--set", "plan.budget=30000")
    summary = read_summary(out)
    assert (run.status, summary["cause"]) == (3, "budget")
    assert summary["minimum_budget"] >= INSPECTION_COST
    assert "Money is the cause" in run.out
    assert f"{summary['minimum_budget']:,.0f} a year" in run.out
    assert cli("plan", case, "--set", f"plan.budget={summary['minimum_budget']}").status == 0


def test_a_target_out_of_reach_is_not_blamed_on_money(cli, case, out):
    run = cli("plan", case, "--out", out, "--set", "targets.medium=1e-9", "--set", "growth.new_depth_pct=60")
    assert (run.status, read_summary(out)["cause"], read_summary(out)["minimum_budget"]) == (3, "targets", None)
    assert "Money is not the cause" in run.out


def test_simulate_sets_its_error_bars_beside_the_chain(case):
    plan = write_plan(Path("plan"), digs=())
    chain, sampled = pipeplan.evaluate(case, plan), pipeplan.simulate(case, plan, seed=1, samples=20_000)
    assert sampled.status == "shortfall"
    assert list(sampled.risk.chain_pf) == list(chain.risk.pf)
    assert list(sampled.budget.chain_spend) == list(chain.budget.spend)
    assert 0 < sampled.risk.pf_standard_error[0] < 0.1 * sampled.risk.pf[0]
    assert 0 < sampled.budget.spend_standard_error[2] < 0.1 * sampled.budget.spend[2]
    assert 0 < sampled.summary["total_cost_standard_error"] < 0.1 * sampled.total_cost
    reseeded = pipeplan.simulate(case, plan, seed=2, samples=20_000)
    assert sampled.total_cost != reseeded.total_cost
    assert sampled.budget.spend_p90[2] != reseeded.budget.spend_p90[2]


def test_simulate_names_what_is_too_close_to_call(cli, case, out):
    plan = write_plan(Path("plan"), digs=())
    worst = pipeplan.simulate(case, plan, samples=5000).risk.sort_values("pf").iloc[-1]
    target = worst.pf - worst.pf_standard_error
    run = cli("simulate", case, "--plan", plan, "--out", out, "--samples", 5000, "--set", f"targets.medium={target}")
    assert run.status == 0
    assert [(row["segment"], row["year"]) for row in read_summary(out)["too_close_to_call"]] == [("S", worst.year)]
    assert "Too close to call" in run.out
    assert "MET" not in run.out


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "'a", "[/bold]", 'a,"b"', "Süd 北"])
def test_names_stay_text_and_read_back(cli, out, name):
    case = write_case(Path("case"), line=name, segment=name, deep=name)
    run = cli("plan", case, "--out", out)
    dig = read_csv(out / "digs.csv")[0]
    assert {dig["line"], dig["segment"], dig["id"]} == {f"'{name}" if name[0] in "=+-@'" else name}
    assert f"  {name}  " in run.out
    assert list(pipeplan.evaluate(case, out).digs.id) == [name]


def test_the_dig_list_is_also_in_the_users_units(out):
    case = write_case(Path("case"), defects="line id distance_ft depth_pct length_in")
    result = pipeplan.plan(case, out=out)
    sizes = result.digs.iloc[0][["distance_m", "length_mm", "distance_ft", "length_in"]]
    assert list(sizes) == pytest.approx([381, 152.4, 1250, 6])
    assert "distance_ft" in str(result)
    assert pipeplan.evaluate(case, out).warnings == result.warnings


def test_a_plan_with_no_budget_leaves_its_strategies_for_one_with_a_budget(tmp_path, monkeypatch):
    case, budget = small_case.write_case(tmp_path / "small"), {"plan.budget": 10_000_000}
    monkeypatch.setenv("PIPEPLAN_CACHE", str(tmp_path / "kept"))
    free = pipeplan.plan(case, jobs=1)
    monkeypatch.setattr("optimizer.column_generation.pool.find_strategies", lambda request: pytest.fail("searched"))
    assert pipeplan.plan(case, overrides=budget, jobs=1).total_cost == pytest.approx(free.total_cost)
