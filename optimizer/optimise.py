"""The optimised plan of a fleet: found by the planner, and then judged like any other plan."""

from dataclasses import replace
from typing import NamedTuple

from models.fleet import Fleet
from optimizer.confidence import plan_confidently
from optimizer.evaluator import evaluate_plan
from optimizer.planner import Planner
from optimizer.reasons.counterfactuals import Reasons
from optimizer.reasons.explain import explained
from optimizer.runtime.progress import Progress
from optimizer.solution import Solution
from policies.evaluated_plan import EvaluatedPlan
from policies.simulation.spread import needs_confidence

REASONS = 0.25  # the time that reasons add, as a share of one search of every line


class OptimisedPlan(NamedTuple):
    evaluated: EvaluatedPlan
    solution: Solution  # as the verdict leaves it: a bound only if it is met, and a cause only if it is not
    reasons: Reasons | None


def optimised_plan(planner: Planner, fleet: Fleet, progress: Progress, *, explain: bool = False) -> OptimisedPlan:
    """`fleet` may differ from the planner's in its shared limits only. Reasons are left out when time is short."""
    workers, confident = planner.workers, needs_confidence(fleet)
    solution, spread = plan_confidently(planner, fleet, progress) if confident else (planner.plan(fleet), None)
    outcomes, reasons = None, None
    if explain:
        hurried = not planner.clock.has_time_for(REASONS)
        outcomes, reasons = explained(fleet, solution, workers, planner.cache, progress, hurried=hurried)
    evaluated = evaluate_plan(fleet, solution.plan, workers, progress, outcomes=outcomes, spread=spread, phases=explain)
    return OptimisedPlan(evaluated, _after_verdict(solution, evaluated), reasons)


def _after_verdict(solution: Solution, evaluated: EvaluatedPlan) -> Solution:
    objective = evaluated.objective
    solution = replace(solution, objective=objective)
    if not evaluated.met:
        return replace(solution, lower_bound=None, budget_value=None)
    bound = None if solution.lower_bound is None else min(solution.lower_bound, objective)
    return replace(solution, lower_bound=bound, cause=None, minimum_budget=None)
