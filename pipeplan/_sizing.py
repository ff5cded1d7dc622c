"""`frontier`: what each size of budget buys, from the smallest that works to the one past which money is no help."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from models.arrays import Floats
from models.fleet import Fleet
from optimizer.confidence import Sampler
from optimizer.frontier import budgets_between, with_budget
from optimizer.optimise import Planner, round_up
from optimizer.solution import silent
from optimizer.workers import Workers
from pipeplan import _report as report
from pipeplan._frontier_page import frontier_sections, frontier_text
from pipeplan._inputs import Location, Overrides, Progress, read_inputs
from pipeplan._result import ResultSet
from pipeplan._running import Search, evaluate_fleet
from pipeplan._standing import Standing, optimised, scope
from policies.limits import shared_limits
from policies.plan import Plan


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Frontier(ResultSet):
    """Cost and risk against a flat yearly budget. Each table is the CSV file of that name."""

    frontier: pd.DataFrame
    budget_value: pd.DataFrame

    @property
    def status(self) -> Literal["met", "shortfall"]:
        """Whether any budget was found at which every limit holds."""
        return "met" if self.summary["status"] == "met" else "shortfall"

    def _subtitle(self) -> str:
        return "What each size of budget buys"

    def _sections(self) -> list[report.Section]:
        return frontier_sections(self)

    def __str__(self) -> str:
        return frontier_text(self)


@dataclass(frozen=True, eq=False)
class _Point:
    budget: float  # NaN where it differs by year
    standing: Standing
    value: Floats | None  # (plan year,): the fall in the objective from one more unit


def frontier(
    case: Location,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Frontier:
    """Plan at about eight flat budgets, under the case's other limits. The options are those of `plan`."""
    search = Search(gap, time_limit_s, jobs, scheduler, progress)
    inputs = read_inputs(case, overrides, out, faults=search.faults, files=Frontier._file_names())
    fleet = inputs.case.fleet
    with search.planner(fleet) as planner:
        points = list(_sweep(planner, fleet, progress or silent))
        own = _own_point(planner, fleet, points, progress or silent)
        stopped = planner.clock.stopped
    met = [point for point in points if point.standing.met]
    hurry = "The search was cut short: smaller budgets may work, and each budget may buy a cheaper plan."
    figures = {
        "status": "met" if met else "shortfall",
        "minimum_budget": met[0].budget if met else None,
        "ample_budget": met[-1].budget if met else None,
        "own_budget": own and {"budget": own.budget, **own.standing.figures()},
        "stopped": stopped,
        **scope(fleet),
        "warnings": [hurry] if stopped else [],
    }
    tables = {"frontier": _frontier_table(points), "budget_value": _value_table(fleet, points, own)}
    return Frontier._of("frontier", inputs, figures, **tables)._written(out)


def _sweep(planner: Planner, fleet: Fleet, progress: Progress) -> Iterator[_Point]:
    """Each plan is carried up to the next budget, where it stands unless a cheaper one is found."""
    least, leanest = planner.minimum_budget(fleet)
    planner.be_brief()
    ample = optimised(planner, with_budget(fleet, math.inf), progress)[0]
    most, carried, flat = _need(fleet, ample, planner.workers), ample, _flat_budget(fleet)
    if least is not None:
        plan = {line.name: strategy.plan for line, strategy in zip(fleet.lines, leanest, strict=True)}
        outcomes = evaluate_fleet(fleet, plan, fleet.terms.horizon, planner.workers, progress)
        carried = Standing.of(ample.fleet, plan, outcomes, planner.workers)
        if fleet.confidence is not None:
            least = max(least, round_up(_sampled_need(fleet, plan, planner.workers)))
    budgets = budgets_between(round_up(most) if least is None else min(least, round_up(most)), most)
    for budget in sorted({*budgets, *[flat] * (budgets[0] < flat < budgets[-1])}):
        point = _planned(planner, with_budget(fleet, budget), budget, [carried, ample], progress)
        carried = point.standing
        yield point


def _need(fleet: Fleet, standing: Standing, workers: Workers) -> float:
    """The flat budget within which a plan stays, through the run-out."""
    usages = {line.name: outcome.usage for line, outcome in zip(fleet.lines, standing.outcomes, strict=True)}
    mean = float(shared_limits(fleet)[0].used(usages).max())
    return mean if fleet.confidence is None else max(mean, _sampled_need(fleet, standing.plan, workers))


def _sampled_need(fleet: Fleet, plan: Plan, workers: Workers) -> float:
    """The flat budget within which a plan stays with the fleet's confidence."""
    spread = Sampler(fleet, workers).spread(plan)
    return float(np.max(spread.needed / spread.counted(np.ones(fleet.terms.years))))


def _planned(planner: Planner, fleet: Fleet, budget: float, known: Sequence[Standing], progress: Progress) -> _Point:
    """The best of a new plan and the known ones, all judged under this fleet's budget."""
    found, solution = optimised(planner, fleet, progress)
    judged = (Standing.of(fleet, other.plan, other.outcomes, planner.workers) for other in known)
    sound = [own for own in (found, *judged) if own.met]
    best = min(sound, key=lambda own: own.objective, default=found)
    return _Point(budget, best, solution.budget_value if found.met else None)


def _flat_budget(fleet: Fleet) -> float:
    return float(fleet.budget[0]) if (fleet.budget == fleet.budget[0]).all() else math.nan


def _own_point(planner: Planner, fleet: Fleet, points: Sequence[_Point], progress: Progress) -> _Point | None:
    """None without a cap, and where no year's cap reaches the smallest budget, since that search is long and vain."""
    flat = _flat_budget(fleet)
    if np.isinf(fleet.budget).all() or fleet.budget.max() < points[0].budget:
        return None
    same = next((point for point in points if point.budget == flat), None)
    return same or _planned(planner, fleet, flat, [point.standing for point in points], progress)


def _frontier_table(points: Sequence[_Point]) -> pd.DataFrame:
    table = pd.DataFrame({"budget": point.budget, **point.standing.figures()} for point in points)
    met = table.objective.where(table.status == "met")
    return table.assign(
        budget_value=[math.nan if point.value is None else float(point.value.sum()) for point in points],
        step_value=(met - met.shift(-1)) / (table.budget.shift(-1) - table.budget),
    )


def _value_table(fleet: Fleet, points: Sequence[_Point], own: _Point | None) -> pd.DataFrame:
    sources = [*([("case", own)] if own else []), *(("frontier", point) for point in points)]
    rows = [
        (source, float(point.standing.fleet.budget[year]), fleet.terms.start_year + year, max(float(value), 0.0))
        for source, point in sources
        if point.value is not None
        for year, value in enumerate(point.value)
    ]
    kinds = {"source": "string", "budget": "float64", "year": "int64", "budget_value": "float64"}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds).replace(math.inf, math.nan)
