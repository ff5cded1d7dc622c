"""Whether a plan holds its limits. The answer comes from an evaluation of the plan, never from the optimiser."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.limits import shared_limits
from policies.outcome import LineOutcome, overdue_years
from policies.plan import LinePlan, Plan
from policies.simulation import SimulatedLine

BUDGET_ROUNDING = 1e-9  # relative: sums of money differ in their last bits with the order of the terms
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Shortfall:
    """A figure set against its limit. `value` is a Pf, a year's spend, or the years between two inspections."""

    kind: Literal["target", "budget", "interval"]
    line: str | None
    segment: str | None
    year: int
    value: float
    limit: float


@dataclass(frozen=True)
class Verdict:
    misses: list[Shortfall]
    too_close: list[Shortfall]  # sampled figures whose error bar reaches the limit
    run_out_misses: list[Shortfall]


def judge(
    fleet: Fleet, plan: Plan, outcomes: Sequence[LineOutcome], sampled: Sequence[SimulatedLine] | None = None
) -> Verdict:
    """Set `outcomes`, which may go on into the run-out, against the limits. `sampled` holds their standard errors."""
    verdict, end = Verdict([], [], []), fleet.terms.start_year + fleet.terms.years
    for figure, error in _figures(fleet, outcomes, sampled):
        limit = figure.limit * (1 + BUDGET_ROUNDING if figure.kind == "budget" else 1)
        margin = STANDARD_ERRORS * error
        # Written so that a figure that is not a number counts as a miss.
        if not figure.value - margin <= limit:
            (verdict.misses if figure.year < end else verdict.run_out_misses).append(figure)
        elif figure.value + margin > limit:
            verdict.too_close.append(figure)
    verdict.misses.extend(_overdue(fleet, plan))
    return verdict


def fleet_error(errors: Sequence[Floats] | Sequence[float]) -> Floats:
    """The standard error of a sum over lines, which are sampled independently."""
    return np.asarray(np.sqrt(np.sum(np.square(errors), axis=0)))


def _figures(
    fleet: Fleet, outcomes: Sequence[LineOutcome], sampled: Sequence[SimulatedLine] | None
) -> Iterator[tuple[Shortfall, float]]:
    start = fleet.terms.start_year
    for n, (line, outcome) in enumerate(zip(fleet.lines, outcomes, strict=True)):
        for row, (segment, own) in enumerate(zip(line.segments, outcome.segments, strict=True)):
            for year, pf in enumerate(own.pf.tolist()):
                error = float(sampled[n].pf_se[row, year]) if sampled else 0.0
                yield Shortfall("target", line.name, segment.name, start + year, pf, segment.target), error
    spend, budget = np.sum([outcome.spend for outcome in outcomes], axis=0), shared_limits(fleet)[0].bounds
    errors = fleet_error([line.spend_se for line in sampled]) if sampled else np.zeros_like(spend)
    for year, amount in enumerate(spend.tolist()):
        yield Shortfall("budget", None, None, start + year, amount, float(budget[year])), float(errors[year])


def _overdue(fleet: Fleet, plan: Plan) -> Iterator[Shortfall]:
    end = fleet.terms.start_year + fleet.terms.years
    for line in fleet.lines:
        own = plan.get(line.name, LinePlan()).before(end)
        years = [math.floor(line.last_inspection), *(run.year for run in own.inspections), end]
        for due in overdue_years(line, fleet.terms, own):
            gap = next(later - earlier for earlier, later in pairwise(years) if later > due)
            yield Shortfall("interval", line.name, None, due, float(gap), float(line.max_interval_years))
