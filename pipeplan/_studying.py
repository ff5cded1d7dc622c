"""`study`: the case planned again under each scenario, and how its base plan would fare in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from cases.faults import Findings, counted, listing
from cases.read import read_case
from cases.scenarios import Scenario, scenarios_of
from optimizer.clock import Clock
from pipeplan import _report as report
from pipeplan._changes import COLUMNS, change_rows, change_table
from pipeplan._inputs import Location, Overrides, Progress, as_mapping, read_inputs
from pipeplan._result import ResultSet
from pipeplan._running import Search
from pipeplan._study_page import study_briefing, study_sections
from pipeplan._study_store import Finding, Store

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
}
_SENSITIVITY = {
    "input": "string",
    **dict.fromkeys(("cost_swing", "low_total_cost", "high_total_cost"), "float64"),
    **dict.fromkeys(("low_status", "high_status", "low", "high", "range_source"), "string"),
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study(ResultSet):
    """A case under its scenarios. Each table is the CSV file of that name, and `summary` is summary.json."""

    scenarios: pd.DataFrame
    changes: pd.DataFrame
    sensitivity: pd.DataFrame

    @property
    def status(self) -> Literal["met", "shortfall"]:
        """That of the base plan. A scenario that falls short is a finding, and has its own row."""
        return "met" if self.summary["status"] == "met" else "shortfall"

    def _subtitle(self) -> str:
        return f"Study of {counted(len(self.scenarios) - 1, 'scenario')}"

    def _sections(self) -> list[report.Section]:
        return study_sections(self)

    def __str__(self) -> str:
        return study_briefing(self)


def study(
    case: Location,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    sensitivity: bool = True,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Plan the case, then each of its scenarios, sweeps and, unless `sensitivity` is false, one-at-a-time ranges.

    The time limit is for the whole study. With `out`, a later call takes up the scenarios that were finished.
    """
    from pipeplan._study_run import StudyRun  # only the commands that optimise need the solver

    search, findings, store = Search(gap, time_limit_s, jobs, scheduler, progress), Findings(), Store(out)
    inputs = read_inputs(case, overrides, out, faults=search.faults, files=Study._file_names())
    with findings.collecting():
        raw = read_case(case, as_mapping(overrides, findings))
        scenarios, warnings = scenarios_of(raw, inputs.case.fleet, sensitivity=sensitivity)
    findings.raise_faults()
    with search.workers(inputs.case.fleet) as workers, Clock(time_limit_s, search.started) as clock:
        run = StudyRun(inputs, raw, search, workers, clock, store)
        results = run.findings(scenarios)
        table, changes = _tables(scenarios, results)
    unfinished = table.scenario[table.stopped.isin(["time_limit", "interrupted"])].tolist()
    failed = table[table.status == "failed"]
    warnings += [f"Scenario {name} failed. {note}" for name, note in zip(failed.scenario, failed.note, strict=True)]
    if unfinished:
        again = "Run the same command again to finish." if out is not None else "With --out DIR a study can resume."
        warnings.append(f"The study stopped before it had finished {listing(unfinished)}. {again}")
    if store.failure:
        warnings.append(f"Finished scenarios could not be kept ({store.failure}), so this study cannot resume.")
    figures = {
        **{name: results[0].figures[name] for name in ("status", "total_cost")},
        "scenarios": len(scenarios) - 1,
        "failed": failed.scenario.tolist(),
        "unfinished": unfinished,
        "resumed": run.resumed,
        "gap_asked": float(search.options.gap),
        "warnings": warnings,
    }
    ranking = _ranking(scenarios, results)
    return Study._of("study", inputs, figures, scenarios=table, changes=changes, sensitivity=ranking)._written(out)


def _frame(rows: Sequence[dict[str, Any]], kinds: dict[str, str]) -> pd.DataFrame:
    cells = [[row.get(name) for name in kinds] for row in rows]
    return pd.DataFrame(cells, columns=list(kinds), dtype=object).astype(kinds)


def _tables(scenarios: Sequence[Scenario], findings: Sequence[Finding]) -> tuple[pd.DataFrame, pd.DataFrame]:
    base, rows, changes = findings[0], [], []
    for scenario, finding in zip(scenarios, findings, strict=True):
        about = scenario.about or ("An assumed range." if scenario.assumed else None)
        row = {"scenario": scenario.name, "kind": scenario.kind, "overrides": str(scenario) or None, "about": about}
        rows.append(row | finding.figures)
        if finding.plan:
            own = [each for each in change_rows(base.planned, finding.planned) if each[3] != "kept"]
            changes += [(scenario.name, *each) for each in own]
            extra = finding.figures["total_cost"] - base.figures["total_cost"]
            rows[-1] |= {"decisions_changed": len(own), "cost_change": extra}
    return _frame(rows, _SCENARIOS), change_table(changes, ("scenario", *COLUMNS))


def _ranking(scenarios: Sequence[Scenario], findings: Sequence[Finding]) -> pd.DataFrame:
    """The inputs by how far the cost moves between their two ends and the base, the widest first."""
    rows: dict[str, dict[str, Any]] = {}
    for scenario, finding in zip(scenarios, findings, strict=True):
        if scenario.kind == "sensitivity":
            end, source = "high" if scenario.group in rows else "low", "assumed" if scenario.assumed else "the case"
            row = rows.setdefault(scenario.group, {"input": scenario.group, "range_source": source})
            row |= {end: str(scenario), **{f"{end}_{n}": finding.figures.get(n) for n in ("status", "total_cost")}}
    table = _frame([*rows.values()], _SENSITIVITY)
    costs = table[["low_total_cost", "high_total_cost"]].assign(base=findings[0].figures["total_cost"])
    table["cost_swing"] = costs.max(axis=1, skipna=False) - costs.min(axis=1, skipna=False)
    return table.sort_values("cost_swing", ascending=False, kind="stable", ignore_index=True)
