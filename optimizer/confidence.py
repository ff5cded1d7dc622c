"""Planning to a confidence level: part of each year's budget is held back until its sampled spend fits."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.fleet import Fleet, Line, Terms
from optimizer.solution import Progress, Solution, silent
from optimizer.workers import Workers
from policies.evaluation import evaluate_line
from policies.plan import LinePlan, Plan
from policies.simulation.futures import priced_spend, sample_futures
from policies.simulation.spread import Spread

if TYPE_CHECKING:
    from optimizer.optimise import Planner

# Planning and evaluating share this seed, so that they agree. A user's seeds are 0 or more, so no simulation has it.
OWN_SEED = -1
FUTURES = 2000
ROUNDS, DEAD_ENDS = 16, 2
EXTRA = 0.01  # held back beyond the estimate, for each round so far, so that the search does not creep


@dataclass(frozen=True, eq=False)
class _Drawn:
    plan: LinePlan
    mean: Floats  # (year,): the chain's spend, which the optimiser caps
    certain: Floats  # (year,)
    digging: NDArray[np.float32]  # (future, year)


def _draw(terms: Terms, seed: int, task: tuple[Line, LinePlan]) -> _Drawn:
    line, plan = task
    futures = sample_futures(line, terms, plan, seed=seed, futures=FUTURES)
    certain = futures.spend[0] - futures.repair_spend[0]
    return _Drawn(plan, evaluate_line(line, terms, plan).spend, certain, futures.repair_spend.astype(np.float32))


class Sampler:
    """The spread of a fleet's spend under one plan after another. A line is drawn again only if its plan changes."""

    def __init__(self, fleet: Fleet, workers: Workers, progress: Progress | None = None, seed: int = OWN_SEED) -> None:
        self._fleet, self._workers, self._progress, self._seed = fleet, workers, progress or silent, seed
        self._drawn: dict[str, _Drawn] = {}

    def spread(self, plan: Plan) -> Spread:
        fleet, terms = self._fleet, self._fleet.terms
        tasks = [(x, plan.get(x.name, LinePlan()).before(terms.start_year + terms.years)) for x in fleet.lines]
        tasks = [(x, own) for x, own in tasks if x.name not in self._drawn or self._drawn[x.name].plan != own]
        drawn = self._workers.map(partial(_draw, terms, self._seed), tasks, "Sampling futures", self._progress)
        self._drawn |= {line.name: own for (line, _), own in zip(tasks, drawn, strict=True)}
        digging = sum((own.digging for own in self._drawn.values()), np.zeros((FUTURES, terms.years)))
        certain = np.sum([own.certain for own in self._drawn.values()], axis=0)
        return Spread(fleet, priced_spend(certain + digging, digging, terms, self._seed))

    @property
    def mean(self) -> Floats:
        """(year,): the expected spend of the last plan."""
        return np.asarray(np.sum([own.mean for own in self._drawn.values()], axis=0))


def needs_confidence(fleet: Fleet) -> bool:
    return fleet.confidence is not None and bool(np.isfinite(fleet.budget).any())


def plan_confidently(planner: "Planner", fleet: Fleet, progress: Progress | None = None) -> tuple[Solution, Spread]:
    """A plan that holds each year's budget with the fleet's confidence, or else the nearest one, and its spread.

    No smallest budget is given, since that of the mean would not be enough.
    """
    sampler, solution = Sampler(fleet, planner.workers, progress), planner.plan(fleet)
    first = best = solution, sampler.spread(solution.plan)
    if solution.lower_bound is not None:
        best = _hold_back(planner, fleet, sampler, first)
    solution, spread = best
    if _excess(spread) > 0 and solution.lower_bound is not None:
        solution = replace(solution, lower_bound=None, gap=None, budget_value=None)
        solution = replace(solution, cause=None if planner.clock.stopped else "budget")
    elif best is not first:
        # The reserves are a guess, so only the problem without them gives a bound. It must cover the new strategies.
        relaxed = planner.plan(fleet)
        bound = None if relaxed.lower_bound is None else min(relaxed.lower_bound, solution.objective)
        gap = None if bound is None else 1 - bound / (solution.objective or 1.0)
        solution = replace(solution, lower_bound=bound, gap=gap, strategies=relaxed.strategies)
    return replace(solution, minimum_budget=None, stopped=planner.clock.stopped or solution.stopped), spread


def _excess(spread: Spread) -> float:
    return float(np.max(spread.overrun) - spread.accepted)


def _hold_back(
    planner: "Planner", fleet: Fleet, sampler: Sampler, best: tuple[Solution, Spread]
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
