"""A case under its scenarios, as tables."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import pandas as pd

from cases.faults import counted
from cases.scenarios import Scenario
from pipeplan._output import report
from pipeplan._output.frames import typed
from pipeplan._results.base import JudgedResultSet
from pipeplan._results.changes import COLUMNS, change_rows, change_table
from pipeplan._results.cost import PARTS
from pipeplan._results.study.page import study_briefing, study_sections
from policies.plan import LinePlan

_MISSES = dict.fromkeys(("segment_years_over_target", "years_over_budget", "other_misses"), "Int64")
_SCENARIOS = {
    **dict.fromkeys(("scenario", "kind", "overrides", "status"), "string"),
    **dict.fromkeys(("total_cost", "cost_change", "objective", "gap", "spend", "expected_failures"), "float64"),
    **_MISSES,
    "minimum_budget": "float64",
    "decisions_changed": "Int64",
    "base_plan_status": "string",
    **dict.fromkeys(("base_plan_total_cost", "base_plan_highest_share_of_target"), "float64"),
    **{f"base_plan_{name}": kind for name, kind in _MISSES.items()},
    **dict.fromkeys(("stopped", "about", "note"), "string"),
    **dict.fromkeys(("objective_change", *PARTS, "base_plan_objective"), "float64"),
}
_SENSITIVITY = {
    "input": "string",
    **dict.fromkeys(("cost_swing", "low_total_cost", "high_total_cost"), "float64"),
    **dict.fromkeys(("low_status", "high_status", "low", "high", "range_source"), "string"),
    **dict.fromkeys(("objective_swing", "low_objective", "high_objective"), "float64"),
}
_ENDS = ("status", "total_cost", "objective")


@dataclass(frozen=True)
class ScenarioOutcome:
    """What one scenario came to."""

    figures: dict[str, Any]  # by column of scenarios.csv
    plan: dict[str, LinePlan] = field(default_factory=dict)  # with its run-out
    end_year: int = 0  # the first year of that run-out

    @property
    def text(self) -> str:
        return json.dumps(asdict(self), default=lambda number: number.item())

    @property
    def planned(self) -> dict[str, LinePlan]:
        return {name: line_plan.before(self.end_year) for name, line_plan in self.plan.items()}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study(JudgedResultSet):
    """A case under its scenarios. Each table is the CSV file of that name, and `summary` is summary.json.

    Its `status` is that of the base plan. A scenario that falls short is a finding, and has its own row.
    """

    _WORKBOOK: ClassVar[str | None] = "study.xlsx"

    scenarios: pd.DataFrame
    changes: pd.DataFrame
    sensitivity: pd.DataFrame

    def _subtitle(self) -> str:
        return f"Study of {counted(len(self.scenarios) - 1, 'scenario')}"

    def _sections(self) -> list[report.Section]:
        return study_sections(self.summary, self.scenarios, self.sensitivity, self.changes)

    def __str__(self) -> str:
        return study_briefing(self.summary, self.scenarios, self.sensitivity)


def _frame(rows: Sequence[dict[str, Any]], kinds: dict[str, str]) -> pd.DataFrame:
    return typed(([row.get(name) for name in kinds] for row in rows), kinds)


def scenario_tables(
    scenarios: Sequence[Scenario], outcomes: Sequence[ScenarioOutcome]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    base, rows, changes = outcomes[0], [], []
    for scenario, outcome in zip(scenarios, outcomes, strict=True):
        about = scenario.about or ("An assumed range." if scenario.assumed else None)
        row = {"scenario": scenario.name, "kind": scenario.kind, "overrides": str(scenario) or None, "about": about}
        rows.append(row | outcome.figures)
        if outcome.plan:
            changed = [each for each in change_rows(base.planned, outcome.planned) if each[3] != "kept"]
            changes += [(scenario.name, *each) for each in changed]
            extra, in_plan = (outcome.figures[name] - base.figures[name] for name in ("objective", "total_cost"))
            rows[-1] |= {"decisions_changed": len(changed), "objective_change": extra, "cost_change": in_plan}
    return _frame(rows, _SCENARIOS), change_table(changes, ("scenario", *COLUMNS))


def sensitivity_table(scenarios: Sequence[Scenario], outcomes: Sequence[ScenarioOutcome]) -> pd.DataFrame:
    """The inputs by how far the net present cost moves between their two ends and the base, the widest first."""
    rows: dict[str, dict[str, Any]] = {}
    for scenario, outcome in zip(scenarios, outcomes, strict=True):
        if scenario.kind == "sensitivity":
            end, source = "high" if scenario.group in rows else "low", "assumed" if scenario.assumed else "the case"
            row = rows.setdefault(scenario.group, {"input": scenario.group, "range_source": source})
            row |= {end: str(scenario), **{f"{end}_{n}": outcome.figures.get(n) for n in _ENDS}}
    table = _frame([*rows.values()], _SENSITIVITY)
    for name, swing in (("objective", "objective_swing"), ("total_cost", "cost_swing")):
        costs = table[[f"low_{name}", f"high_{name}"]].assign(base=outcomes[0].figures[name])
        table[swing] = costs.max(axis=1, skipna=False) - costs.min(axis=1, skipna=False)
    return table.sort_values("objective_swing", ascending=False, kind="stable", ignore_index=True)
