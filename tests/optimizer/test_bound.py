"""The reported bound against every combination of the strategies that were searched.

The bound is clamped to the objective, so a false one shows only where the plan costs more than the best combination.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from models.constraints import Allowance, SharedUncertainty
from optimizer.optimise import optimised_plan
from optimizer.planner import planning
from optimizer.runtime.progress import silent
from optimizer.solution import SearchOptions
from policies.chains import Chains
from policies.evaluation import evaluate_on
from tests.builders import fleet, line, random_defects, segment

YEARS, ROUNDING = 4, 1e-9


def seeded(seed, segments=3, **changes):
    """Three lines. With nine segments the fleet is too large for the planner to tighten the gap that is asked for."""
    rng = np.random.default_rng(seed)

    def part(name):
        return segment(name, rng.uniform(0.1, 0.25), defects=random_defects(rng.integers(1000), 8, prefix=name))

    lines = [line(*(part(f"{name}{n}") for n in range(segments)), name=name, max_interval_years=5) for name in "ABC"]
    return fleet(*lines, years=YEARS, **changes)


def evaluated_afresh(case, pipeline, strategies):
    """The NPV (strategy,), and the spend and digs (strategy, year), of those that meet their targets."""
    chains, years, rows = Chains(pipeline, case.terms), case.terms.horizon, []
    for strategy in strategies:
        got = evaluate_on(chains, strategy.plan, years, phases=False)
        if all((counts.pf <= part.target).all() for part, counts in zip(pipeline.segments, got.segments, strict=True)):
            digs = sum(counts.minor_repairs + counts.major_repairs for counts in got.segments)
            rows.append((got.cost @ 1.05 ** -np.arange(years), got.spend, digs))
    return [np.array(column) for column in zip(*rows, strict=True)]


def every_combination(case, planner):
    """The fleet's NPV, spend and digs, with one axis for each line's strategy."""
    lines = [evaluated_afresh(case, *pair) for pair in zip(case.lines, planner._pool.strategies, strict=True)]
    return [a[:, None, None] + b[:, None] + c for a, b, c in zip(*lines, strict=True)]


class Trial(NamedTuple):
    seed: int
    run_out_years: int
    gap: float
    budget: float = np.inf
    digs: float = np.inf
    segments: int = 3
    confidence: float | None = None
    out_of_time: bool = False

    def fleet(self):
        case = seeded(
            self.seed, self.segments, run_out_years=self.run_out_years, shared=SharedUncertainty(0.3, 0.2, 0.1)
        )
        allowances = (Allowance("digs", "digs", np.full(YEARS, self.digs)),) if self.digs < np.inf else ()
        return replace(case, budget=np.full(YEARS, self.budget), allowances=allowances, confidence=self.confidence)


TRIALS = {
    "budget": Trial(2, 0, 0.015, budget=110e3),
    "budget, few segments": Trial(2, 0, 0.1, budget=146e3, segments=1),
    "budget, run-out": Trial(4, 2, 0.06, budget=135e3),
    "digs": Trial(2, 0, 0.04, digs=0.18),
    "digs, another fleet": Trial(5, 0, 0.04, digs=0.1),
    "digs, a wide gap": Trial(8, 0, 0.1, digs=0.3),
    "digs, run-out": Trial(5, 2, 0.04, digs=0.8),
    "budget and digs, run-out": Trial(4, 2, 0.05, budget=170e3, digs=1.2),
    "out of time": Trial(2, 2, 0.005, budget=163e3, out_of_time=True),
    "confidence": Trial(2, 0, 0.005, budget=125e3, confidence=0.9),
    "no pricing": Trial(3, 2, 0.3, budget=199e3),
}


@cache
def solved(name):
    """The solution, and the least NPV of any combination with and without the limits, which are on mean spend."""
    trial = TRIALS[name]

    def run_out_of_time(stage, done, total):
        if trial.out_of_time and stage == "Choosing among strategies":
            planner.clock.deadline = 0

    case = trial.fleet()
    with planning(case, SearchOptions(trial.gap, jobs=1), run_out_of_time) as planner:
        solution = optimised_plan(planner, case, silent).solution
    cost, spend, digs = every_combination(case, planner)
    fits = ((spend <= trial.budget * (1 + ROUNDING)) & (digs <= trial.digs * (1 + ROUNDING))).all(axis=-1)
    return solution, cost[fits].min(), cost.min()


@pytest.mark.parametrize("name", TRIALS)
def test_no_combination_costs_less_than_the_bound(name):
    trial, (solution, optimum, unlimited) = TRIALS[name], solved(name)
    assert optimum > 1.005 * unlimited, "the limits do not bind"
    assert solution.lower_bound <= optimum * (1 + ROUNDING)
    assert solution.objective * (1 - solution.gap) <= optimum * (1 + ROUNDING)
    assert optimum <= solution.objective * (1 + ROUNDING)
    assert (solution.stopped == "time_limit") == trial.out_of_time


@pytest.mark.parametrize("name", TRIALS)
def test_the_bound_is_near_the_best_combination(name):
    solution, optimum, unlimited = solved(name)
    if name == "no pricing":
        assert solution.lower_bound == pytest.approx(unlimited, rel=ROUNDING)
    else:
        assert solution.lower_bound >= max(optimum * (1 - TRIALS[name].gap), (optimum + unlimited) / 2)


def test_the_clamp_would_not_hide_a_bound_that_is_1_percent_too_high():
    """If a change to the search fails this, choose other seeds or gaps at which the plan is not the best."""
    exposed = [
        name
        for name, (solution, optimum, _) in zip(TRIALS, map(solved, TRIALS), strict=True)
        if min(1.01 * solution.lower_bound, solution.objective) > optimum * (1 + 1e-4)
    ]
    assert set(exposed) > {"confidence"}


def test_the_bound_covers_what_was_found_under_an_earlier_budget():
    tight = Trial(2, 2, 0.005, budget=181e3).fleet()
    ample = replace(tight, budget=np.full(YEARS, np.inf))
    with planning(tight, SearchOptions(jobs=1)) as planner:
        planner.plan(tight)
        solution = planner.plan(ample)
    assert solution.lower_bound <= every_combination(ample, planner)[0].min() * (1 + ROUNDING)
