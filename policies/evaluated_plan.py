"""A plan with its evaluation and its verdict, and the figures by which plans are set side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.outcome import LineOutcome, failures_of
from policies.plan import Plan
from policies.simulation.estimate import SimulatedLine
from policies.simulation.spread import Spread
from policies.targets import share_of_target
from policies.verdict import Verdict, judge


@dataclass(frozen=True, eq=False)
class EvaluatedPlan:
    fleet: Fleet
    plan: Plan
    outcomes: Sequence[LineOutcome]  # by line, over the plan's years or through the run-out
    spread: Spread | None = None
    simulated: Sequence[SimulatedLine] | None = None  # the standard errors, where `outcomes` are sampled

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.fleet, self.plan, self.outcomes, self.simulated, self.spread)

    @property
    def status(self) -> Literal["met", "shortfall"]:
        return "met" if self.met else "shortfall"

    @property
    def met(self) -> bool:
        return not self.verdict.misses

    @property
    def meets_targets(self) -> bool:
        return not any(miss.kind == "target" for miss in self.verdict.misses)

    @property
    def total_cost(self) -> float:
        """The NPV of the plan's years alone."""
        years = self.fleet.terms.years
        return sum(float(self.fleet.terms.discount(years) @ outcome.cost[:years]) for outcome in self.outcomes)

    @property
    def objective(self) -> float:
        """The NPV with the run-out, if `outcomes` go through it."""
        return sum(outcome.total_cost for outcome in self.outcomes)

    @property
    def spend(self) -> Floats:
        """(plan year,)"""
        return np.asarray(np.sum([outcome.spend for outcome in self.outcomes], axis=0)[: self.fleet.terms.years])

    @property
    def failures(self) -> Floats:
        """(plan year,): expected leaks and bursts."""
        each = failures_of([counts for outcome in self.outcomes for counts in outcome.segments])
        return np.asarray(each.sum(axis=0)[: self.fleet.terms.years])

    @property
    def highest_share_of_target(self) -> float:
        """Of any segment in any plan year."""
        pairs = zip(self.fleet.segments, (counts for line in self.outcomes for counts in line.segments), strict=True)
        return float(np.max([share_of_target(*pair)[: self.fleet.terms.years] for pair in pairs]))

    def cost_parts(self) -> dict[str, float]:
        """They add up to `objective`, and the first two to `total_cost`. A run-out that was left out is NaN."""
        terms, total = self.fleet.terms, self.total_cost
        spend = float(terms.discount(terms.years) @ self.spend)
        unknown = math.nan if terms.run_out_years else 0.0
        run_out = self.objective - total if len(self.outcomes[0].failure_cost) > terms.years else unknown
        return {"discounted_spend": spend, "discounted_losses": max(total - spend, 0.0), "run_out_cost": run_out}

    def figures(self) -> dict[str, Any]:
        kinds = [miss.kind for miss in self.verdict.misses]
        over_target = {(miss.segment, miss.year) for miss in self.verdict.misses if miss.kind == "target"}
        overspent = [miss.year for miss in self.verdict.misses if miss.kind in ("budget", "confidence")]
        return {
            "status": self.status,
            "total_cost": self.total_cost,
            "spend": float(self.spend.sum()),
            "expected_failures": float(self.failures.sum()),
            "segment_years_over_target": len(over_target),
            "years_over_budget": len(set(overspent)),
            "other_misses": len(kinds) - kinds.count("target") - len(overspent),
            "objective": self.objective,
            "run_out_misses": len(self.verdict.run_out_misses),
        }
