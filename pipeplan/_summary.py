"""From a plan and its outcome to a result: the tables, the verdict and the record of how they were made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cases.faults import counted, listing
from models.fleet import Fleet
from pipeplan._detail import plan_detail
from pipeplan._inputs import Inputs
from pipeplan._network import network_table
from pipeplan._result import Result
from pipeplan._tables import basis_table, defect_count, limits_table, plan_tables, shortfall_table
from pipeplan._text import year_spans
from pipeplan._verdict import Shortfall, Verdict
from policies.outcome import LineOutcome
from policies.plan import Plan


def total_cost(fleet: Fleet, outcomes: Sequence[LineOutcome]) -> float:
    """Over the plan's years, whether or not `outcomes` go on into the run-out."""
    years = fleet.terms.years
    discount = fleet.terms.discount(years)
    return sum(float(discount @ outcome.cost[:years]) for outcome in outcomes)


def make_result(
    command: str,
    inputs: Inputs,
    plan: Plan,
    outcomes: Sequence[LineOutcome],
    verdict: Verdict,
    tables: Mapping[str, pd.DataFrame],
    **figures: object,
) -> Result:
    """`figures` are the summary's entries that only this command can fill in."""
    case, fleet = inputs.case, inputs.case.fleet
    cost = total_cost(fleet, outcomes)
    summary = {
        "status": "shortfall" if verdict.misses else "met",
        "total_cost": cost,
        "objective": None if fleet.terms.run_out_years else cost,
        **dict.fromkeys(("lower_bound", "gap", "bound_covers", "cause", "minimum_budget")),
        **figures,
        "start_year": fleet.terms.start_year,
        "years": fleet.terms.years,
        "run_out_years": fleet.terms.run_out_years,
        "lines": len(fleet.lines),
        "segments": len(fleet.segments),
        "defects": sum(map(defect_count, fleet.lines)),
        "warnings": _run_out_warnings(verdict.run_out_misses),
    }
    own = {**plan_tables(fleet, plan, case.units), **tables, "shortfalls": shortfall_table(verdict.misses)}
    own |= {"limits": limits_table(fleet, outcomes), "network": network_table(case.outages)}
    detail = replace(plan_detail(fleet, case.units, outcomes, tables["risk"]), outages=case.outages)
    return Result._of(command, inputs, summary, **own, basis=basis_table(case.segment_basis), _detail=detail)


def _run_out_warnings(misses: Sequence[Shortfall]) -> list[str]:
    after = "in the run-out after the plan's last year. That is no part of the status."
    warnings = []
    if risks := [miss for miss in misses if miss.kind == "target"]:
        names = list(dict.fromkeys(str(miss.segment) for miss in risks))
        years = year_spans(miss.year for miss in risks)
        warnings.append(f"{counted(len(names), 'segment')} ({listing(names)}) would be over target in {years}, {after}")
    if overspent := [miss.year for miss in misses if miss.kind == "budget"]:
        warnings.append(f"Spend would be over the last year's budget in {year_spans(overspent)}, {after}")
    if passed := [miss for miss in misses if miss.kind == "limit"]:
        names, years = list(dict.fromkeys(str(miss.what) for miss in passed)), year_spans(m.year for m in passed)
        warnings.append(f"{counted(len(names), 'limit')} ({listing(names)}) would be passed in {years}, {after}")
    return warnings
