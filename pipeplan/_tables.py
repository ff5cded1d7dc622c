"""The result tables. A blank (NaN) stands for no limit, never, or not applicable."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from cases.units import Units
from models.fleet import Fleet
from models.grid import PHASES
from pipeplan._verdict import Shortfall, fleet_error
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan
from policies.simulation import SimulatedLine

PLAN_TABLES = ("schedule", "rules", "digs")
TEXT_COLUMNS = frozenset({"line", "segment", "tool", "id", "action", "kind"})


def table(rows: Iterable[Sequence[object]], columns: str) -> pd.DataFrame:
    """A table whose columns have the same types with rows or without."""
    names = columns.split()
    kinds = {name: "string" if name in TEXT_COLUMNS else "int64" if name == "year" else "float64" for name in names}
    return pd.DataFrame(list(rows), columns=names, dtype=object).astype(kinds).replace(math.inf, math.nan)


def plan_tables(fleet: Fleet, plan: Plan, units: Units) -> dict[str, pd.DataFrame]:
    """The plan's own years: what it would do in the run-out is no commitment."""
    end = fleet.terms.start_year + fleet.terms.years
    schedule: list[Sequence[object]] = []
    rules: list[Sequence[object]] = []
    digs: list[Sequence[object]] = []
    for line in fleet.lines:
        own = plan.get(line.name, LinePlan()).before(end)
        schedule += [
            (line.name, run.year, run.tool, line.tool(run.tool).cost(line.length_km)) for run in own.inspections
        ]
        dig_of = {dig.id: dig for dig in own.digs}
        for segment in line.segments:
            for run in own.inspections:
                rules += [(segment.name, run.year, *astuple(band)) for band in run.rules.get(segment.name, ())]
            found = segment.defects
            for row, name in enumerate(found.id if dig_of else ()):
                if dig := dig_of.get(name):
                    where = segment.name, found.distance_m[row], found.depth_pct[row], found.length_mm[row]
                    digs.append((line.name, name, dig.year, dig.action, *where))
    crew_list = table(digs, "line id year action segment distance_m depth_pct length_mm")
    for size, metric, unit in (("distance", "m", units.distance), ("length", "mm", units.length)):
        crew_list[f"{size}_{unit.name}"] = unit.from_internal(crew_list[f"{size}_{metric}"].to_numpy())
    return {
        "schedule": table(schedule, "line year tool cost").sort_values("year", kind="stable", ignore_index=True),
        "rules": table(rules, "segment year length_from_mm length_to_mm minor_from_pct major_from_pct"),
        "digs": crew_list.sort_values(["year", "line", "distance_m"], kind="stable", ignore_index=True),
    }


def outcome_tables(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> dict[str, pd.DataFrame]:
    """Risk, phases and budget, cut to the plan's years."""
    start, years = fleet.terms.start_year, fleet.terms.years
    risk: list[Sequence[object]] = []
    phases: list[Sequence[object]] = []
    for line, outcome in zip(fleet.lines, outcomes, strict=True):
        for segment, own in zip(line.segments, outcome.segments, strict=True):
            pf, leaked = own.pf, np.cumsum(own.leaks)
            for n in range(years):
                counts = own.leaks[n], own.bursts[n], own.minor_repairs[n], own.major_repairs[n]
                risk.append((segment.name, start + n, pf[n], segment.target, *counts, line.name))
                phases.append((segment.name, start + n, *own.phases[n], leaked[n]))
    kinds = ("spend", "inspection_spend", "minor_spend", "major_spend", "failure_cost")
    money = [_fleet_total(outcomes, kind, years) for kind in kinds]
    return {
        "risk": table(risk, "segment year pf target leaks bursts minor_repairs major_repairs line"),
        "phases": table(phases, f"segment year {' '.join(PHASES)}"),
        "budget": table(
            zip(range(start, start + years), fleet.budget, *money, strict=True), f"year budget {' '.join(kinds)}"
        ),
    }


def sampled_tables(
    fleet: Fleet, sampled: Sequence[SimulatedLine], chain: Sequence[LineOutcome]
) -> dict[str, pd.DataFrame]:
    """The same from a simulation, with its error bars and the chain's figures beside its own."""
    tables, exact = outcome_tables(fleet, [line.outcome for line in sampled]), outcome_tables(fleet, chain)
    tables["risk"]["pf_standard_error"] = np.concatenate([line.pf_se for line in sampled]).ravel()
    tables["risk"]["chain_pf"] = exact["risk"]["pf"]
    tables["budget"]["spend_standard_error"] = fleet_error([line.spend_se for line in sampled])
    tables["budget"]["chain_spend"] = exact["budget"]["spend"]
    return tables


def shortfall_table(shortfalls: Iterable[Shortfall]) -> pd.DataFrame:
    return table(map(astuple, shortfalls), "kind line segment year value limit")


def _fleet_total(outcomes: Sequence[LineOutcome], kind: str, years: int) -> list[float]:
    return list(np.sum([getattr(outcome, kind) for outcome in outcomes], axis=0)[:years])
