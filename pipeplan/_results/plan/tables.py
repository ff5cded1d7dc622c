"""The result tables. A blank (NaN) stands for no limit, never, or not applicable."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cases.units import Units
from models.arrays import Floats
from models.fleet import Fleet
from models.grid import PHASES
from optimizer.reasons.counterfactuals import Reasons
from pipeplan._output.frames import typed
from pipeplan._results.plan.digs import digs_table
from pipeplan._results.plan.rules import rules_table
from pipeplan._results.plan.spending import spread_columns
from pipeplan._results.plan.targets import burst_target_of
from pipeplan._results.plan.undug import undug_table
from pipeplan._results.plan.waiting import waiting_table
from policies.evaluated_plan import EvaluatedPlan
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan
from policies.verdict import fleet_error, limit_use

Tables: TypeAlias = dict[str, pd.DataFrame]  # by the name of their CSV file

PLAN_TABLES = ("schedule", "rules", "digs", "remedies")
READ_TABLES = (*PLAN_TABLES, "completed")  # all that `evaluate` takes from a result
SPEND_KINDS = ("inspection_spend", "minor_spend", "major_spend", "excavation_spend", "remedy_spend")
OTHER_COSTS = ("failure_cost", "shutdown_cost")
SHORTFALL_COLUMNS = "kind line segment year value limit what"
TEXT_COLUMNS = ("line", "segment", "tool", "kind", "what", "name", "of", "backed_up_with")


def table(rows: Iterable[Sequence[object]], columns: str) -> pd.DataFrame:
    kinds = {**dict.fromkeys(TEXT_COLUMNS, "string"), "year": "int64"}
    return typed(rows, {name: kinds.get(name, "float64") for name in columns.split()})


def result_tables(evaluated: EvaluatedPlan, units: Units, chain: EvaluatedPlan | None = None) -> Tables:
    """A simulation's tables have its standard errors, and the figures of the `chain` beside them."""
    fleet, tables = evaluated.fleet, outcome_tables(evaluated.fleet, evaluated.outcomes)
    if chain and (lines := evaluated.simulated):
        exact = outcome_tables(fleet, chain.outcomes)
        tables["risk"]["pf_standard_error"] = np.concatenate([line.pf_se for line in lines]).ravel()
        tables["risk"]["chain_pf"] = exact["risk"]["pf"]
        tables["budget"]["spend_standard_error"] = fleet_error([line.spend_se for line in lines])
        tables["budget"]["chain_spend"] = exact["budget"]["spend"]
    tables["risk"] = tables["risk"].assign(**_burst_columns(evaluated, chain))
    if evaluated.spread:
        tables["budget"] = tables["budget"].assign(**spread_columns(evaluated.spread))
    misses = map(attrgetter(*SHORTFALL_COLUMNS.split()), evaluated.verdict.misses)
    tables |= {"shortfalls": table(misses, SHORTFALL_COLUMNS), "waiting": waiting_table([], units)}
    tables["undug"] = undug_table(fleet, {}, units)
    return tables | plan_tables(fleet, evaluated.plan, units) | {"limits": limits_table(fleet, evaluated.outcomes)}


def _burst_columns(evaluated: EvaluatedPlan, chain: EvaluatedPlan | None) -> dict[str, Floats]:
    """For the risk table. A simulation's own two are there only if some segment has a burst target."""
    years = evaluated.fleet.terms.years

    def chances(plan: EvaluatedPlan) -> Floats:
        return np.concatenate([counts.burst_pf[:years] for outcome in plan.outcomes for counts in outcome.segments])

    targets = np.repeat([burst_target_of(segment) for segment in evaluated.fleet.segments], years)
    columns = {"burst_pf": chances(evaluated), "burst_target": targets}
    if chain and evaluated.simulated and not np.isnan(targets).all():
        columns["burst_pf_standard_error"] = np.concatenate([line.burst_pf_se for line in evaluated.simulated]).ravel()
        columns["chain_burst_pf"] = chances(chain)
    return columns


def with_reasons(tables: Tables, reasons: Reasons) -> Tables:
    def explained(name: str, keys: str, words: Mapping[Any, str]) -> pd.DataFrame:
        frame = tables[name].copy()
        rows = zip(*(frame[key].tolist() for key in keys.split()), strict=True)
        # Before the columns of a job, so that each column of digs.csv keeps its place from release to release.
        place = [*frame.columns, "job"].index("job")
        frame.insert(place, "reason", pd.Series([words[key] for key in rows], dtype="string"))
        return frame

    return tables | {
        "schedule": explained("schedule", "line year", reasons.inspections),
        "digs": explained("digs", "line id", reasons.digs),
        "remedies": explained("remedies", "segment kind", reasons.remedies),
    }


def plan_tables(fleet: Fleet, plan: Plan, units: Units) -> Tables:
    """The plan's own years: what it would do in the run-out is no commitment."""
    terms, start = fleet.terms, fleet.terms.start_year
    prices = dict(enumerate(terms.escalation(terms.years).tolist(), start))
    runs: list[Sequence[object]] = []
    applied: list[Sequence[object]] = []
    for line in fleet.lines:
        line_plan = plan.get(line.name, LinePlan())
        for run in (run for run in line_plan.inspections if run.year in prices):
            runs.append((line.name, run.year, run.tool, prices[run.year] * line.tool(run.tool).cost(line.length_km)))
        for taken in (taken for taken in line_plan.remedies if taken.year in prices):
            offer, price = line.offers[taken.segment, taken.kind], prices[taken.year]
            costs = price * offer.cost, price * offer.cost_per_year
            applied.append((taken.segment, taken.year, taken.kind, line.name, *costs))
    schedule, remedies = table(runs, "line year tool cost"), table(applied, "segment year kind line cost cost_per_year")
    return {
        "schedule": schedule.sort_values("year", kind="stable", ignore_index=True),
        "rules": rules_table(fleet, plan),
        "digs": digs_table(fleet, plan, units),
        "remedies": remedies.sort_values("year", kind="stable", ignore_index=True),
    }


def outcome_tables(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> Tables:
    """Risk, phases and budget, cut to the plan's years."""
    start, years = fleet.terms.start_year, fleet.terms.years
    kinds = ("spend", *SPEND_KINDS, *OTHER_COSTS, "excavations")
    totals = [np.sum([getattr(outcome, kind) for outcome in outcomes], axis=0)[:years] for kind in kinds]
    budget = table(
        zip(range(start, start + years), fleet.budget, *totals, strict=True), f"year budget {' '.join(kinds)}"
    )
    if fleet.carry_over:
        budget = budget.assign(
            cumulative_spend=budget.spend.cumsum(), cumulative_budget=budget.budget.cumsum(skipna=False)
        )
    return {**_segment_tables(fleet, outcomes), "budget": budget}


def _segment_tables(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> Tables:
    start, years, segments = fleet.terms.start_year, fleet.terms.years, fleet.segments
    expected = [counts for outcome in outcomes for counts in outcome.segments]
    names = ("pf", "leaks", "bursts", "minor_repairs", "major_repairs", "phases")
    counts = {name: np.concatenate([getattr(each, name)[:years] for each in expected], dtype=float) for name in names}
    keys = {
        "segment": pd.array([segment.name for segment in segments], "string").repeat(years),
        "year": np.tile(np.arange(start, start + years, dtype=np.int64), len(segments)),
    }
    phases = [*counts.pop("phases").T, counts["leaks"].reshape(-1, years).cumsum(axis=1).ravel()]
    risk = {"pf": counts.pop("pf"), "target": np.repeat([float(segment.target) for segment in segments], years)}
    lines = pd.array([line.name for line in fleet.lines for _ in line.segments], "string").repeat(years)
    return {
        "risk": pd.DataFrame({**keys, **risk, **counts, "line": lines}),
        "phases": pd.DataFrame({**keys, **dict(zip(PHASES, phases, strict=True))}),
    }


def limits_table(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> pd.DataFrame:
    """Each shared limit, the budget first, in the plan's years in which it has a bound."""
    rows = [
        (use.name, use.of, year, used, bound, used / bound if bound else math.nan)
        for use in limit_use(fleet, outcomes)
        for year, (used, bound) in enumerate(
            zip(use.used[: fleet.terms.years], use.bounds, strict=False), fleet.terms.start_year
        )
        if bound < math.inf
    ]
    return table(rows, "name of year used bound share")


def spend_against_budget(budget: pd.DataFrame) -> tuple[str, list[str], str]:
    """The title, the stacked columns and the limit's column of the chart of spend."""
    if "cumulative_budget" in budget:
        return "Expected spend against budget, both summed up to each year", ["cumulative_spend"], "cumulative_budget"
    return "Expected spend" + " against budget" * bool(budget.budget.notna().any()), spend_kinds(budget), "budget"


def spend_kinds(budget: pd.DataFrame) -> list[str]:
    """The kinds on which something is spent, or else the first."""
    return [kind for kind in SPEND_KINDS if kind in budget and budget[kind].any()] or [SPEND_KINDS[0]]


def without_unused_money(budget: pd.DataFrame) -> pd.DataFrame:
    unused = [name for name in (*SPEND_KINDS, *OTHER_COSTS) if not budget[name].any()]
    return budget.drop(columns=[name for name in unused if name not in spend_kinds(budget)])


def with_lines(frame: pd.DataFrame, line_of: Mapping[str, str]) -> pd.DataFrame:
    """A table by segment, with each one's line in front."""
    return frame.assign(line=frame.segment.map(line_of))[["line", *frame.columns]]
