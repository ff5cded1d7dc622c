"""Plans in format 2, against an outside simulation's figures and against `simulate`."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pipeplan
from cases.load import load_case
from optimizer.solution import SearchOptions
from policies.usage import unit_costs
from tests.builders import REFERENCE, SHARED, needs_shared, optimise

REFERENCE2 = REFERENCE.with_name("reference2")


def test_the_fixed_plan_of_the_reference_case():
    result = pipeplan.evaluate(REFERENCE2, REFERENCE2 / "plan", jobs=1)
    both = pd.read_csv(REFERENCE2 / "expected.csv").merge(result.risk, on=["segment", "year"], suffixes=("", "_chain"))
    assert len(both) == 36
    assert ((both.pf_chain - both.pf).abs() <= 0.1 * both.pf + 2 * both.pf_standard_error).all()
    assert result.total_cost == pytest.approx(2_726_000, rel=0.03)


def test_the_optimised_plan_of_the_reference_case_holds_in_simulation():
    result = pipeplan.plan(REFERENCE2, jobs=1)
    sampled = pipeplan.simulate(REFERENCE2, result, jobs=1)
    assert result.status == "met"
    assert sampled.total_cost <= 2_465_000
    assert (sampled.risk.pf <= 1.12 * sampled.risk.target).all()


def upgraded(folder):
    settings = folder / "case.toml"
    settings.write_text(settings.read_text().replace("format = 1", "format = 2"))
    return folder


def mean_spend(fleet):
    usage = sum(optimise(fleet, SearchOptions(jobs=1)).usage.values())
    return (unit_costs(fleet.terms) @ usage).mean()


@needs_shared
def test_the_plan_of_a_fleet_under_a_budget_holds_in_simulation(tmp_path):
    subprocess.run([sys.executable, SHARED / "tools" / "make_fleet.py", "30", tmp_path], check=True)
    case = upgraded(tmp_path)
    budget = {"plan.budget": 1.25 * float(mean_spend(load_case(case).fleet))}
    result = pipeplan.plan(case, overrides=budget, jobs=1)
    sampled = pipeplan.simulate(case, result, overrides=budget, samples=100_000, jobs=1)
    claim, risk = result.risk.pf, sampled.risk
    judged = np.maximum(claim, risk.pf) > 0.3 * risk.target
    assert result.status == "met"
    assert judged.sum() > 50
    # Among so many figures a few stray by two standard errors. The mean is far sharper, and gets no allowance.
    assert (risk.pf - 2 * risk.pf_standard_error <= 1.25 * claim)[judged].all()
    assert (risk.pf / claim)[judged].mean() <= 1.03
    assert sampled.total_cost == pytest.approx(result.total_cost, rel=0.03)
    assert sampled.budget.spend.to_numpy() == pytest.approx(result.budget.spend.to_numpy(), rel=0.03)


@needs_shared
@pytest.mark.parametrize("budget", [{}, {"plan.budget": 4_000_000, "plan.years": 5}], ids=["none", "4,000,000"])
def test_the_plan_for_line_901_is_one_that_an_engineer_could_sign(tmp_path, budget):
    """The budget is too small, and the search for one that is enough is slow, so that plan is cut to five years."""
    case = shutil.copytree(SHARED / "cases" / "line901", tmp_path / "case", copy_function=shutil.copyfile)
    result = pipeplan.plan(upgraded(case), overrides=budget, jobs=1)
    rules, years = result.rules, result.schedule.year
    assert len(rules) <= 120
    at_once = rules[rules.due_year == rules.year].set_index(["segment", "year"])
    assert set(at_once.index) == {(name, year) for name in result.risk.segment for year in years}
    assert at_once.length_to_mm.isna().all()
    assert (at_once[["minor_from_pct", "major_from_pct"]].min(axis=1) <= 80).all()
    assert (np.diff(years) >= 2).all()
    assert result.digs.set_index("id").year["3846"] == 2023
