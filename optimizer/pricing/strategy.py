"""A strategy: one line's schedule, rules, digs and remedies, with what they take and leave."""

import pickle
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.calendar import Schedule
from policies.mdp.prices import SPARE
from policies.outcome import LineOutcome
from policies.plan import Applied, LinePlan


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
    loads: Floats  # (segment, year): expected failures over those allowed
    cost: float  # discounted

    @classmethod
    def of(cls, plan: LinePlan, terms: Terms, usage: Floats, loads: Floats, cost: float) -> Self:
        schedule = tuple((run.year - terms.start_year, run.tool) for run in plan.inspections)
        return cls(pickle.dumps(plan), Outline(schedule, plan.remedies), usage, loads, cost)

    @classmethod
    def evaluated(cls, line: Line, terms: Terms, plan: LinePlan, outcome: LineOutcome) -> Self:
        """From any plan and its outcome over the horizon."""
        pairs = zip(line.segments, outcome.segments, strict=True)
        loads = np.array([(own.leaks + own.bursts) / (s.allowed_failures * (1 - SPARE)) for s, own in pairs])
        return cls.of(plan, terms, outcome.usage, loads, outcome.total_cost)

    @property
    def plan(self) -> LinePlan:
        plan: LinePlan = pickle.loads(self.packed)
        return plan
