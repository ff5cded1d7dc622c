"""The result tables. A blank (NaN) stands for no limit, never, or not applicable."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cases.units import Unit, Units
from models.fleet import Fleet, Line, Terms
from models.grid import PHASES
from optimizer.reasons.counterfactuals import Reasons
from pipeplan._output.frames import typed, with_own_units
from pipeplan._results.plan.spending import spread_columns
from policies.evaluated_plan import EvaluatedPlan
from policies.excavations import sites
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan
from policies.verdict import fleet_error, limit_use

Tables: TypeAlias = dict[str, pd.DataFrame]  # by the name of their CSV file

PLAN_TABLES = ("schedule", "rules", "digs", "remedies")
SPEND_KINDS = ("inspection_spend", "minor_spend", "major_spend", "excavation_spend", "remedy_spend")
OTHER_COSTS = ("failure_cost", "shutdown_cost")
TEXT_COLUMNS = ("line", "segment", "tool", "id", "action", "kind", "site", "what", "name", "of", "backed_up_with")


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
    if evaluated.spread:
        tables["budget"] = tables["budget"].assign(**spread_columns(evaluated.spread))
    tables["shortfalls"] = table(map(astuple, evaluated.verdict.misses), "kind line segment year value limit what")
    return tables | plan_tables(fleet, evaluated.plan, units) | {"limits": limits_table(fleet, evaluated.outcomes)}


def with_reasons(tables: Tables, reasons: Reasons) -> Tables:
    def explained(name: str, keys: str, words: Mapping[Any, str]) -> pd.DataFrame:
        rows = tables[name][keys.split()].itertuples(index=False)
        return tables[name].assign(reason=pd.array([words[key] for key in rows], dtype="string"))

    return tables | {
        "schedule": explained("schedule", "line year", reasons.inspections),
        "digs": explained("digs", "line id", reasons.digs),
        "remedies": explained("remedies", "segment kind", reasons.remedies),
    }


def plan_tables(fleet: Fleet, plan: Plan, units: Units) -> Tables:
    """The plan's own years: what it would do in the run-out is no commitment."""
    terms, start = fleet.terms, fleet.terms.start_year
    prices = dict(enumerate(terms.escalation(terms.years).tolist(), start))
    rows: dict[str, list[Sequence[object]]] = {name: [] for name in PLAN_TABLES}
    for line in fleet.lines:
        line_plan = plan.get(line.name, LinePlan()).before(start + terms.years)
        for run in line_plan.inspections:
            cost = prices[run.year] * line.tool(run.tool).cost(line.length_km)
            rows["schedule"].append((line.name, run.year, run.tool, cost))
        for segment, run in product(line.segments, line_plan.inspections):
            rows["rules"] += [(segment.name, run.year, *astuple(band)[:4]) for band in run.rules.get(segment.name, ())]
        for taken in line_plan.remedies:
            offer, price = line.offers[taken.segment, taken.kind], prices[taken.year]
            costs = price * offer.cost, price * offer.cost_per_year
            rows["remedies"].append((taken.segment, taken.year, taken.kind, line.name, *costs))
        rows["digs"] += _dig_rows(line, terms, line_plan) if line_plan.digs else ()
    digs = table(rows["digs"], "line id year action segment site distance_m depth_pct length_mm")
    digs = with_own_units(digs, units, "distance_m", "length_mm")
    schedule = table(rows["schedule"], "line year tool cost")
    remedies = table(rows["remedies"], "segment year kind line cost cost_per_year")
    return {
        "schedule": schedule.sort_values("year", kind="stable", ignore_index=True),
        "rules": table(rows["rules"], "segment year length_from_mm length_to_mm minor_from_pct major_from_pct"),
        "digs": digs.sort_values(["year", "line", "distance_m"], kind="stable", ignore_index=True),
        "remedies": remedies.sort_values("year", kind="stable", ignore_index=True),
    }


def _dig_rows(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Sequence[object]]:
    found, homes = line.defects, [segment.name for segment in line.segments for _ in range(len(segment.defects))]
    for year in sorted({dig.year for dig in plan.digs}):
        action_at = {line.row_of[dig.id]: dig.action for dig in plan.digs if dig.year == year}
        rows = sorted(action_at)
        for row, site in zip(rows, sites(found.distance_m[rows], terms.repairs.dig_length_m), strict=True):
            size = found.distance_m[row], found.depth_pct[row], found.length_mm[row]
            yield line.name, found.id[row], year, action_at[row], homes[row], f"S{site + 1}", *size


def outcome_tables(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> Tables:
    """Risk, phases and budget, cut to the plan's years."""
    start, years = fleet.terms.start_year, fleet.terms.years
    risk: list[Sequence[object]] = []
    phases: list[Sequence[object]] = []
    for line, outcome in zip(fleet.lines, outcomes, strict=True):
        for segment, expected in zip(line.segments, outcome.segments, strict=True):
            pf, leaked = expected.pf, np.cumsum(expected.leaks)
            for n in range(years):
                counts = expected.leaks[n], expected.bursts[n], expected.minor_repairs[n], expected.major_repairs[n]
                risk.append((segment.name, start + n, pf[n], segment.target, *counts, line.name))
                phases.append((segment.name, start + n, *expected.phases[n], leaked[n]))
    kinds = ("spend", *SPEND_KINDS, *OTHER_COSTS, "excavations")
    totals = [np.sum([getattr(outcome, kind) for outcome in outcomes], axis=0)[:years] for kind in kinds]
    budget = table(
        zip(range(start, start + years), fleet.budget, *totals, strict=True), f"year budget {' '.join(kinds)}"
    )
    if fleet.carry_over:
        budget = budget.assign(
            cumulative_spend=budget.spend.cumsum(), cumulative_budget=budget.budget.cumsum(skipna=False)
        )
    return {
        "risk": table(risk, "segment year pf target leaks bursts minor_repairs major_repairs line"),
        "phases": table(phases, f"segment year {' '.join(PHASES)}"),
        "budget": budget,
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


def rules_in(rules: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """The rules with their lengths in another unit."""
    names = {f"length_{end}_mm": f"length_{end}_{unit.name}" for end in ("from", "to")}
    return rules.assign(**{n: unit.from_internal(rules[n].to_numpy(float)) for n in names}).rename(columns=names)
