"""A plan with its evaluation and its verdict, and the figures by which plans are set side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from optimizer.confidence import Sampler, needs_confidence, plan_confidently
from optimizer.solution import Progress, Solution
from optimizer.workers import Workers
from pipeplan._running import evaluate_fleet
from pipeplan._summary import total_cost
from pipeplan._tables import defect_count
from pipeplan._verdict import Verdict, judge
from policies.outcome import LineOutcome
from policies.plan import Plan

if TYPE_CHECKING:
    from optimizer.optimise import Planner


@dataclass(frozen=True, eq=False)
class Standing:
    fleet: Fleet
    plan: Plan
    outcomes: Sequence[LineOutcome]  # through the run-out
    verdict: Verdict

    @classmethod
    def of(cls, fleet: Fleet, plan: Plan, outcomes: Sequence[LineOutcome], workers: Workers) -> Self:
        spread = Sampler(fleet, workers).spread(plan) if needs_confidence(fleet) else None
        return cls(fleet, plan, outcomes, judge(fleet, plan, outcomes, spread=spread))

    @property
    def met(self) -> bool:
        return not self.verdict.misses

    @property
    def meets_targets(self) -> bool:
        return not any(miss.kind == "target" for miss in self.verdict.misses)

    @property
    def total_cost(self) -> float:
        return total_cost(self.fleet, self.outcomes)

    @property
    def objective(self) -> float:
        return sum(outcome.total_cost for outcome in self.outcomes)

    @property
    def spend(self) -> Floats:
        """(plan year,)"""
        return np.asarray(np.sum([own.spend for own in self.outcomes], axis=0)[: self.fleet.terms.years])

    @property
    def failures(self) -> Floats:
        """(plan year,): expected leaks and bursts."""
        each = [own.leaks + own.bursts for outcome in self.outcomes for own in outcome.segments]
        return np.asarray(np.sum(each, axis=0)[: self.fleet.terms.years])

    def figures(self) -> dict[str, Any]:
        kinds = [miss.kind for miss in self.verdict.misses]
        overspent = [miss.year for miss in self.verdict.misses if miss.kind in ("budget", "confidence")]
        return {
            "status": "met" if self.met else "shortfall",
            "total_cost": self.total_cost,
            "spend": float(self.spend.sum()),
            "expected_failures": float(self.failures.sum()),
            "segment_years_over_target": kinds.count("target"),
            "years_over_budget": len(set(overspent)),
            "other_misses": len(kinds) - kinds.count("target") - len(overspent),
            "objective": self.objective,
            "run_out_misses": len(self.verdict.run_out_misses),
        }


def optimised(planner: "Planner", fleet: Fleet, progress: Progress | None) -> tuple[Standing, Solution]:
    confident = needs_confidence(fleet)
    solution, spread = plan_confidently(planner, fleet, progress) if confident else (planner.plan(fleet), None)
    outcomes = evaluate_fleet(fleet, solution.plan, fleet.terms.horizon, planner.workers, progress)
    return Standing(fleet, solution.plan, outcomes, judge(fleet, solution.plan, outcomes, spread=spread)), solution


def scope(fleet: Fleet) -> dict[str, int]:
    """The summary's entries for the size of the case."""
    return {
        **{name: getattr(fleet.terms, name) for name in ("start_year", "years", "run_out_years")},
        "lines": len(fleet.lines),
        "segments": len(fleet.segments),
        "defects": sum(map(defect_count, fleet.lines)),
    }
