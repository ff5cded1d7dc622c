"""The optimised plan beside other policies, as tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from pipeplan._output import report
from pipeplan._output.frames import stacked
from pipeplan._results.base import JudgedResultSet
from pipeplan._results.comparison.page import comparison_sections, comparison_text
from policies.evaluated_plan import EvaluatedPlan
from policies.fixed.best import Choice


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison(JudgedResultSet):
    """The optimised plan beside other policies, with its `status`. Each table is the CSV file of that name."""

    _WORKBOOK: ClassVar[str | None] = "compare.xlsx"

    policies: pd.DataFrame
    policy_years: pd.DataFrame
    best_fixed: pd.DataFrame
    best_practice: pd.DataFrame

    def _subtitle(self) -> str:
        return "The optimised plan beside other policies"

    def _sections(self) -> list[report.Section]:
        choices = {"best_practice": self.best_practice, "best_fixed": self.best_fixed}
        return comparison_sections(self.summary, self.policies, self.policy_years, choices)

    def __str__(self) -> str:
        return comparison_text(self.summary, self.policies)


def policy_table(plans: Mapping[str, EvaluatedPlan], unfinished: Sequence[str]) -> pd.DataFrame:
    best, rows = plans["optimised"], []
    for name, plan in plans.items():
        claimed = best.met and plan.meets_targets and name not in ("optimised", *unfinished)
        savings = (plan.total_cost - best.total_cost, plan.objective - best.objective) if claimed else (math.nan,) * 2
        rows.append({"policy": name, **plan.figures(), "saving": savings[0], "objective_saving": savings[1]})
        rows[-1] |= plan.cost_parts()
    return pd.DataFrame(rows)


def year_table(plans: Mapping[str, EvaluatedPlan]) -> pd.DataFrame:
    fleet = plans["optimised"].fleet
    years = range(fleet.terms.start_year, fleet.terms.start_year + fleet.terms.years)
    parts = [
        {"policy": name, "year": years, "budget": fleet.budget, "spend": plan.spend, "expected_failures": plan.failures}
        for name, plan in plans.items()
    ]
    return stacked(parts).replace(math.inf, math.nan)


def choice_table(best: EvaluatedPlan, choices: Sequence[Choice]) -> pd.DataFrame:
    fleet = best.fleet
    firsts = [next((run.year for run in best.plan[line.name].inspections), None) for line in fleet.lines]
    rows = [
        (
            line.name,
            segment.name,
            first,
            choice.interval_years,
            choice.tool,
            float(limit.minor_pct),
            float(limit.major_pct),
            limit.pressure_ratio or math.nan,
            choice.digs_first,
        )
        for line, first, choice in zip(fleet.lines, firsts, choices, strict=True)
        for segment, limit in zip(line.segments, choice.thresholds, strict=True)
    ]
    names = [
        "line",
        "segment",
        "first_year",
        "interval_years",
        "tool",
        "minor_from_pct",
        "major_from_pct",
        "pressure_ratio",
        "digs_first",
    ]
    return pd.DataFrame(rows, columns=names).replace(math.inf, math.nan).astype({"first_year": "Int64"})
