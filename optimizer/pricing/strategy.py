"""A strategy, which is a column of the master problem: one line's plan, with its cost, usage and risk."""

import pickle
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats, Ints
from models.fleet import Line, Terms
from policies.calendar import Schedule
from policies.mdp.prices import held_counts
from policies.outcome import LineOutcome
from policies.plan import Applied, LinePlan
from policies.targets import counted_failures


class Outline(NamedTuple):
    """What is left of a strategy without its rules and digs, which follow from it at given prices."""

    schedule: Schedule
    remedies: tuple[Applied, ...] = ()


@dataclass(frozen=True, eq=False)
class Strategy:
    """Over the whole horizon. Few are ever chosen, so the plan is kept packed, at a tenth of the memory."""

    packed: bytes
    outline: Outline
    usage: Floats  # (kind, year)
    risk_ratios: Floats  # (target, year): expected failures over those allowed
    cost: float  # discounted
    decisions: bytes = b""  # the search's own record of its digs and rules, if it was found by the search
    sequel: object = None  # what the request's `afterwards` made of it

    @classmethod
    def of(cls, plan: LinePlan, terms: Terms, usage: Floats, risk_ratios: Floats, cost: float) -> Self:
        schedule = tuple((run.year - terms.start_year, run.tool) for run in plan.inspections)
        return cls(pickle.dumps(plan), Outline(schedule, plan.remedies), usage, risk_ratios, cost)

    @classmethod
    def evaluated(cls, line: Line, terms: Terms, plan: LinePlan, outcome: LineOutcome) -> Self:
        """From any plan and its outcome over the horizon."""
        return cls.of(plan, terms, outcome.usage, risk_ratios_of(line, outcome), outcome.total_cost)

    @property
    def reach(self) -> Ints:
        """(year,): by how many years that year's repairs could be brought forward, which is back to the last run."""
        years, runs = np.arange(self.usage.shape[1]), np.zeros(self.usage.shape[1], np.int64)
        for year, _ in self.outline.schedule:
            runs[year:] = year
        return (years - runs) * bool(self.decisions)

    @property
    def plan(self) -> LinePlan:
        plan: LinePlan = pickle.loads(self.packed)
        return plan


def risk_ratios_of(line: Line, outcome: LineOutcome) -> Floats:
    return counted_failures(line.segments, outcome.segments) / held_counts(line.segments)
