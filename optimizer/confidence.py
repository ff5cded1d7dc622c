"""Planning to a confidence level: part of each year's budget is held back until its sampled spend fits."""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from optimizer.planner import Planner
from optimizer.runtime.progress import Progress, silent
from optimizer.sampler import Sampler
from optimizer.solution import Solution
from policies.simulation.spread import Spread

ROUNDS, DEAD_ENDS = 16, 2
EXTRA = 0.01  # held back beyond the estimate, for each round so far, so that the search does not creep
SURE = 1 - 1e-12  # the search adds up a cost in another order than an evaluation does, and a bound must hold for both


def plan_confidently(planner: Planner, fleet: Fleet, progress: Progress = silent) -> tuple[Solution, Spread]:
    """A plan that holds each year's budget with the fleet's confidence, or else the nearest one, and its spread.

    No smallest budget is given, since that of the mean would not be enough.
    """
    sampler, solution = Sampler(fleet, planner.workers, progress), planner.plan(fleet)
    first = best = solution, sampler.spread(solution.plan)
    if solution.lower_bound is not None:
        best = _hold_back(planner, fleet, sampler, first)
    solution, spread = best
    if _excess(spread) > 0 and solution.lower_bound is not None:
        solution = replace(solution, lower_bound=None, budget_value=None)
        solution = replace(solution, cause=None if planner.clock.stopped else "budget")
    elif best is not first:
        # The reserves are a guess, so only the problem without them gives a bound. It must cover the new strategies.
        relaxed = planner.plan(fleet)
        bound = None if relaxed.lower_bound is None else min(relaxed.lower_bound * SURE, solution.objective)
        solution = replace(solution, lower_bound=bound, strategies=relaxed.strategies)
    return replace(solution, minimum_budget=None, stopped=planner.clock.stopped or solution.stopped), spread


def _excess(spread: Spread) -> float:
    return float(np.max(spread.overrun) - spread.accepted)


def _hold_back(
    planner: Planner, fleet: Fleet, sampler: Sampler, best: tuple[Solution, Spread]
) -> tuple[Solution, Spread]:
    """Of the plans that hold every other limit, that with the least overrun. Caps are as the budget counts."""
    spread, dead_ends = best[1], 0
    mean, caps = spread.counted(sampler.mean), spread.counted(fleet.budget)
    trial = _lowered(caps, mean, spread, EXTRA)
    for done in range(1, ROUNDS + 1):
        if _excess(best[1]) <= 0 or planner.clock.stopped or dead_ends == DEAD_ENDS:
            break
        solution = planner.plan(replace(fleet, budget=np.diff(trial, prepend=0) if fleet.carry_over else trial))
        if solution.lower_bound is None:  # too much was held back: go half as far, and only where it is needed
            dead_ends += 1
            trial = np.where(spread.overrun > spread.accepted, (trial + np.minimum(caps, mean)) / 2, caps)
            continue
        spread, caps = sampler.spread(solution.plan), trial
        mean = spread.counted(sampler.mean)
        trial = _lowered(caps, mean, spread, EXTRA * (done + 1))
        best = min(best, (solution, spread), key=lambda pair: _excess(pair[1]))
    return best


def _lowered(caps: Floats, mean: Floats, spread: Spread, extra: float) -> Floats:
    """A year that overruns is scaled down to fit. Another keeps back its present spread, since work will move to it."""
    budget, needed = spread.counted(spread.fleet.budget), spread.needed
    over, lowered = spread.overrun > spread.accepted, budget - np.maximum(needed - mean, 0)
    lowered[over] = mean[over] * budget[over] / needed[over] * (1 - extra)
    lowered = np.minimum(caps, lowered)
    return np.minimum.accumulate(lowered[::-1])[::-1] if spread.fleet.carry_over else lowered
