"""The spread of spend, and plans made to a confidence level."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import pipeplan
from cases.load import load_case
from cases.plans.read import read_plan
from optimizer.evaluator import evaluate_plan
from optimizer.runtime.workers import Workers
from policies.evaluation import evaluate_line
from policies.verdict import judge
from tests.pipeplan.conftest import INSPECTION_COST, SEGMENTS, write_csv, write_plan

NOTHING_SHARED = {"uncertainty": {"shared_rate": 0, "shared_sizing": 0, "cost_cov": 0}}


@pytest.fixture
def coin_tosses(case):
    """Forty defects, each found with a chance of a half and then cut out, so that the repairs are binomial."""
    write_csv(case / "segments.csv", SEGMENTS, [("S", "L", 0, 2, 508, 7.9, 359, 2, "low", 0.01, 0)])
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [("L", n, n, 20, 30) for n in range(40)])
    settings = {"tools.mfl.detection": 0.5, "plan.budget": INSPECTION_COST + 22 * 70_000, **NOTHING_SHARED}
    return write_plan(Path("plan"), digs=(), major_from_pct=-1000), settings


def test_simulate_gives_the_binomial_spread(case, coin_tosses):
    plan, settings = coin_tosses
    result = pipeplan.simulate(case, plan, overrides=settings, samples=100)
    year = result.budget.iloc[2]
    for percent in (10, 50, 90):
        assert year[f"spend_p{percent}"] == pytest.approx(INSPECTION_COST + 70_000 * binom.ppf(percent / 100, 40, 0.5))
    assert year.overrun_chance == pytest.approx(binom.sf(22, 40, 0.5), abs=0.03)
    del settings["uncertainty"]
    shared = pipeplan.simulate(case, plan, overrides=settings, samples=100)
    assert shared.budget.spend_p90[2] > year.spend_p90
    assert "uncertainty.cost_cov" in shared.summary["assumed"]
    assert "Shared between defects: 30%" in str(shared)


@pytest.mark.parametrize(("confidence", "kinds"), [(0.7, []), (0.9, ["confidence"])])
def test_every_verdict_checks_the_confidence(case, coin_tosses, confidence, kinds):
    plan, settings = coin_tosses[0], {**coin_tosses[1], "plan.confidence": confidence}  # the true chance is 78.5%
    assert pipeplan.evaluate(case, plan, overrides=settings).shortfalls.kind.tolist() == kinds
    assert pipeplan.simulate(case, plan, overrides=settings, samples=100).shortfalls.kind.tolist() == kinds
    read = load_case(case, settings)
    fleet, given_plan = read.fleet, read_plan(plan, read)[0]
    outcomes = [evaluate_line(fleet.lines[0], fleet.terms, given_plan["L"])]
    with Workers(1, 1) as workers:
        assert [miss.kind for miss in evaluate_plan(fleet, given_plan, workers).verdict.misses] == kinds
    with pytest.raises(ValueError, match="without its sampled futures"):
        judge(fleet, given_plan, outcomes)


def test_compare_and_study_count_a_year_over_budget_once(case):
    """The inspection that falls due exceeds the budget on mean spend and at the confidence, in the same year."""
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [("L", "small", 100, 15, 30)])
    write_csv(case / "segments.csv", SEGMENTS, [("S", "L", 0, 2, 508, 7.9, 359, 2, "low", 0.01, 0)])
    options = {"overrides": {"plan.budget": 1_000, "plan.confidence": 0.9, "scenarios.lean.plan.budget": 900}}
    counts = ["segment_years_over_target", "years_over_budget", "other_misses"]
    compared, studied = pipeplan.compare(case, **options), pipeplan.study(case, sensitivity=False, **options)
    assert compared.policies.loc[0, counts].tolist() == [0, 1, 0]
    assert studied.scenarios.loc[0, counts].tolist() == [0, 1, 0]
    assert studied.scenarios.loc[1, [f"base_plan_{name}" for name in counts]].tolist() == [0, 1, 0]


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_plan_at_90_percent_seldom_overruns_in_other_futures(case, carry_over):
    rows = [("L", n, 10 * n, depth, 120) for n, depth in enumerate(np.linspace(25, 45, 30))]
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", rows)
    settings = {"plan.budget": 90_000 if carry_over else 150_000, "plan.carry_over": carry_over, "targets.medium": 1}
    on_the_mean = pipeplan.plan(case, overrides=settings)
    sure = pipeplan.plan(case, overrides=settings | {"plan.confidence": 0.9})
    chances = [
        pipeplan.simulate(case, plan, overrides=settings, seed=5, samples=100).budget.overrun_chance.max()
        for plan in (on_the_mean, sure)
    ]
    assert (sure.status, chances[0] > 0.2, chances[1] <= 0.1) == ("met", True, True)
    assert sure.summary["lower_bound"] <= on_the_mean.summary["objective"] < sure.summary["objective"]
    assert pipeplan.evaluate(case, sure, overrides=settings | {"plan.confidence": 0.9}).status == "met"


def test_a_confidence_out_of_reach_is_a_shortfall_with_no_bound(case):
    """The deep defect must be dug in the first year, at an uncertain price that is its whole budget on average."""
    budget = {"plan.budget": {2027: 70_001, 2028: None, 2029: None, 2030: None}, "repairs.minor_max_depth_pct": 50}
    assert pipeplan.plan(case, overrides=budget).status == "met"
    result = pipeplan.plan(case, overrides=budget | {"plan.confidence": 0.9})
    assert result.shortfalls[["kind", "year"]].to_numpy().tolist() == [["confidence", 2027]]
    assert [result.summary[key] for key in ("lower_bound", "gap", "minimum_budget")] == [None] * 3
    assert "no plan was found that leaves enough in reserve" in str(result)
