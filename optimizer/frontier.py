"""The budget frontier: a fleet planned at several flat budgets, to show what more money buys."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from optimizer.column_generation.least_budget import round_up
from optimizer.evaluator import evaluate_plan
from optimizer.optimise import optimised_plan
from optimizer.planner import Planner
from optimizer.runtime.progress import Progress
from optimizer.runtime.workers import Workers
from optimizer.sampler import Sampler
from policies.evaluated_plan import EvaluatedPlan
from policies.limits import shared_limits

POINTS = 8
CUT = 0.2  # the share of the money that `with_less_money` takes away
CROWDING = 1.8  # cost falls fastest just above the smallest budget, so the points lie closer there


def with_budget(fleet: Fleet, amount: float) -> Fleet:
    carry_over = fleet.carry_over and bool(np.isfinite(amount))
    return replace(fleet, budget=np.full(fleet.terms.years, float(amount)), carry_over=carry_over)


def budgets_between(least: float, most: float) -> list[float]:
    """In rising order, to four figures. There are fewer where the two ends are close, and one where they meet."""
    amounts = least + max(most - least, 0.0) * np.linspace(0, 1, POINTS)[1:] ** CROWDING
    return sorted({least, *(round_up(float(amount)) for amount in amounts if amount > least)})


@dataclass(frozen=True, eq=False)
class FrontierPoint:
    budget: float  # NaN where it differs by year
    evaluated: EvaluatedPlan
    value: Floats | None  # (plan year,): the fall in the objective from one more unit


def sweep_budgets(planner: Planner, fleet: Fleet, progress: Progress) -> Iterator[FrontierPoint]:
    """Each plan is carried up to the next budget, where it stands unless a cheaper one is found."""
    least, leanest = planner.least_budget.of(fleet)
    planner.be_brief()
    ample = optimised_plan(planner, with_budget(fleet, math.inf), progress).evaluated
    most, carried, flat = _need(fleet, ample, planner.workers), ample, _flat_budget(fleet)
    if least is not None:
        plan = {line.name: strategy.plan for line, strategy in zip(fleet.lines, leanest, strict=True)}
        carried = evaluate_plan(ample.fleet, plan, planner.workers, progress, phases=False)
        if fleet.confidence is not None:
            least = max(least, round_up(Sampler(fleet, planner.workers).spread(plan).flat_budget_needed))
    budgets = budgets_between(round_up(most) if least is None else min(least, round_up(most)), most)
    for budget in sorted({*budgets, *[flat] * (budgets[0] < flat < budgets[-1])}):
        point = _planned(planner, with_budget(fleet, budget), budget, [carried, ample], progress)
        carried = point.evaluated
        yield point


def _need(fleet: Fleet, evaluated: EvaluatedPlan, workers: Workers) -> float:
    """The flat budget within which a plan stays, through the run-out."""
    usages = {line.name: outcome.usage for line, outcome in zip(fleet.lines, evaluated.outcomes, strict=True)}
    mean = float(shared_limits(fleet)[0].used(usages).max())
    return (
        mean
        if fleet.confidence is None
        else max(mean, Sampler(fleet, workers).spread(evaluated.plan).flat_budget_needed)
    )


def _planned(
    planner: Planner, fleet: Fleet, budget: float, known: Sequence[EvaluatedPlan], progress: Progress
) -> FrontierPoint:
    """The best of a new plan and the known ones, all judged under this fleet's budget."""
    found, solution, _ = optimised_plan(planner, fleet, progress)
    judged = (evaluate_plan(fleet, other.plan, planner.workers, outcomes=other.outcomes) for other in known)
    sound = [plan for plan in (found, *judged) if plan.met]
    best = min(sound, key=lambda plan: plan.objective, default=found)
    return FrontierPoint(budget, best, solution.budget_value)


def _flat_budget(fleet: Fleet) -> float:
    return float(fleet.budget[0]) if (fleet.budget == fleet.budget[0]).all() else math.nan


def at_case_budget(
    planner: Planner, fleet: Fleet, points: Sequence[FrontierPoint], progress: Progress
) -> FrontierPoint | None:
    """None without a cap, and where no year's cap reaches the smallest budget, since that search is long and vain."""
    flat = _flat_budget(fleet)
    if np.isinf(fleet.budget).all() or fleet.budget.max() < points[0].budget:
        return None
    same = next((point for point in points if point.budget == flat), None)
    return same or _planned(planner, fleet, flat, [point.evaluated for point in points], progress)


def with_less_money(
    planner: Planner, fleet: Fleet, points: Sequence[FrontierPoint], uncut: EvaluatedPlan, progress: Progress
) -> FrontierPoint:
    """With a share less than the case's budget. A year with no cap has that share less than the peak spend."""
    budget = (1 - CUT) * np.where(np.isfinite(fleet.budget), fleet.budget, round_up(float(uncut.spend.max())))
    poorer = replace(fleet, budget=budget)
    return _planned(planner, poorer, _flat_budget(poorer), [point.evaluated for point in points], progress)
