"""A line's plan as a chain of stages: the digs before the first inspection, then each inspection until the next.

Years are counted from the plan's start; a stage that ends at the horizon has no inspection after it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from models.arrays import Floats, Ints
from policies.calendar import Schedule

# One array (rate, class, trait, cell) for each segment of the line.
States: TypeAlias = Sequence[Floats]


class Opening(NamedTuple):
    """Arrays by year span the whole horizon, and are 0 outside the stage."""

    end: int
    usage: Floats  # (kind, year)
    failure_cost: Floats  # (year,)
    risk_ratios: Floats  # (target, year): expected failures over those allowed
    future: float  # the cost-to-go of the defects handed on
    options: Ints  # (job,), as policies/kernels/digs.py numbers them
    counts: Sequence[Floats]  # by segment, (defect,): what the digs leave


class Run(NamedTuple):
    """After its year and its tool, the fields are those of one end in `Rules`."""

    end: int
    year: int
    tool: str
    any_at: Floats
    cut_at: Floats
    criteria: Ints
    risk_prices: Floats
    surcharges: Floats
    usage: Floats
    failure_cost: Floats
    risk_ratios: Floats
    future: float
    price: float


@dataclass(frozen=True, eq=False)
class CostToGo:
    """What a defect will cost from each year's inspection on. Where a year is absent, nothing beyond it is counted."""

    values: dict[int, States] = field(default_factory=dict)
    surcharges: dict[int, Floats] = field(default_factory=dict)  # (cap,): what the caps add to that year's prices
    # By segment and year of inspection: the first of some later years, and their values as `Chain.back` gives them.
    carried: dict[tuple[int, int], tuple[int, Floats, Floats]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Course:
    """The stages so far, each solved on the defects that the ones before it really leave."""

    opening: Opening
    runs: tuple[Run, ...] = ()
    surcharges: Mapping[int, Floats] = field(default_factory=dict)  # those of the cost-to-go that it was chosen by

    @property
    def priced_runs(self) -> list[Run]:
        """With those surcharges too. A run that earlier work has brought within its caps asks for none of its own."""
        runs = [run._replace(surcharges=run.surcharges.copy()) for run in self.runs]
        for run in (run for run in runs if run.year in self.surcharges):
            run.surcharges[:, run.year] = np.maximum(run.surcharges[:, run.year], self.surcharges[run.year])
        return runs

    @cached_property
    def schedule(self) -> Schedule:
        return tuple((run.year, run.tool) for run in self.runs)

    @cached_property
    def totals(self) -> tuple[Floats, Floats, Floats]:
        """Usage, failure cost and risk ratios."""
        usage, failure_cost, risk_ratios = (np.array(each) for each in self.opening[1:4])
        for run in self.runs:
            usage += run.usage
            failure_cost += run.failure_cost
            risk_ratios += run.risk_ratios
        return usage, failure_cost, risk_ratios

    def then(self, run: Run) -> "Course":
        return Course(self.opening, (*self.runs, run), self.surcharges)
