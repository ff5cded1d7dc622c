"""Cost and risk against the budget, as tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from models.fleet import Fleet
from optimizer.frontier import CUT, FrontierPoint
from pipeplan._output import report
from pipeplan._output.frames import typed
from pipeplan._results.base import JudgedResultSet
from pipeplan._results.frontier.page import frontier_sections, frontier_text
from policies.evaluated_plan import EvaluatedPlan


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Frontier(JudgedResultSet):
    """Cost and risk against a flat yearly budget. Each table is the CSV file of that name.

    Its `status` says whether any budget was found at which every limit holds.
    """

    _WORKBOOK: ClassVar[str | None] = "frontier.xlsx"

    frontier: pd.DataFrame
    budget_value: pd.DataFrame

    def _subtitle(self) -> str:
        return "What each size of budget buys"

    def _sections(self) -> list[report.Section]:
        return frontier_sections(self.summary, self.frontier, self.budget_value)

    def __str__(self) -> str:
        return frontier_text(self.summary, self.frontier, self.budget_value)


def frontier_table(points: Sequence[FrontierPoint]) -> pd.DataFrame:
    table = pd.DataFrame({"budget": point.budget, **point.evaluated.figures()} for point in points)
    met = table.objective.where(table.status == "met")
    return table.assign(
        budget_value=[math.nan if point.value is None else float(point.value.sum()) for point in points],
        step_value=(met - met.shift(-1)) / (table.budget.shift(-1) - table.budget),
    ).join(pd.DataFrame(_more_figures(point.evaluated) for point in points))


def _more_figures(evaluated: EvaluatedPlan) -> dict[str, float]:
    return {**evaluated.cost_parts(), "highest_share_of_target": evaluated.highest_share_of_target}


def cut_entry(uncut: FrontierPoint, cut: FrontierPoint) -> dict[str, Any]:
    """For the summary."""
    sides = {"before": uncut, "after": cut}
    figures = {name: {**point.evaluated.figures(), **_more_figures(point.evaluated)} for name, point in sides.items()}
    return {"share": CUT, "budget": cut.budget, **figures}


def value_table(fleet: Fleet, points: Sequence[FrontierPoint], case_point: FrontierPoint | None) -> pd.DataFrame:
    sources = [*([("case", case_point)] if case_point else []), *(("frontier", point) for point in points)]
    rows = [
        (source, float(point.evaluated.fleet.budget[year]), fleet.terms.start_year + year, max(float(value), 0.0))
        for source, point in sources
        if point.value is not None
        for year, value in enumerate(point.value)
    ]
    return typed(rows, {"source": "string", "budget": "float64", "year": "int64", "budget_value": "float64"})
