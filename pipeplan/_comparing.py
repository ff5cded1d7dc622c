"""`compare`: the optimised plan beside simpler policies, all judged by the same evaluator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from cases.faults import InputError, listing
from cases.settings.studies import BUILT_IN_POLICIES
from models.constraints import Action
from models.fleet import Fleet
from optimizer.solution import silent
from pipeplan import _report as report
from pipeplan._baselines import DEFAULT_REGULATION, fixed_policies, is_regulated, policy_faults, policy_warnings
from pipeplan._comparison_page import comparison_sections, comparison_text
from pipeplan._frames import stacked
from pipeplan._inputs import Location, Overrides, Progress, read_inputs
from pipeplan._result import ResultSet
from pipeplan._running import Search
from pipeplan._standing import Standing, optimised, scope
from policies.fixed.best import Choice

# With a time limit, the share of it by which each of these searches ends. The optimised plan has the rest.
ONE_REPAIR: Mapping[Action, float] = {"minor": 0.2, "major": 0.4}
CUT_SHORT = ("time_limit", "interrupted")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison(ResultSet):
    """The optimised plan beside other policies. Each table is the CSV file of that name."""

    policies: pd.DataFrame
    policy_years: pd.DataFrame
    best_fixed: pd.DataFrame

    @property
    def status(self) -> Literal["met", "shortfall"]:
        """That of the optimised plan."""
        return "met" if self.summary["status"] == "met" else "shortfall"

    def _subtitle(self) -> str:
        return "The optimised plan beside other policies"

    def _sections(self) -> list[report.Section]:
        return comparison_sections(self)

    def __str__(self) -> str:
        return comparison_text(self)


def compare(
    case: Location,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set the optimised plan beside the built-in policies and the case's own. The options are those of `plan`."""
    search = Search(gap, time_limit_s, jobs, scheduler, progress)
    inputs = read_inputs(case, overrides, out, faults=search.faults, files=Comparison._file_names())
    if faults := policy_faults(inputs.case):
        raise InputError(faults)
    fleet = inputs.case.fleet
    others, stops = _one_repair(fleet, search)
    with _unless_interrupted(search, stops).planner(fleet) as planner:
        fixed, choices = fixed_policies(inputs.case, planner.workers, progress or silent)
        others |= fixed
        for other in others.values():
            planner.offer(other.plan, other.outcomes)
        best, solution = optimised(planner, fleet, progress)
    stops["optimised"] = "interrupted" if "interrupted" in stops.values() else solution.stopped
    hurried = [name for name, stop in stops.items() if stop in CUT_SHORT]
    standings = {"optimised": _cheapest(best, list(others.values())), **others}
    standings = {name: standings[name] for name in (*BUILT_IN_POLICIES, *inputs.case.settings.policies)}
    table = _policy_table(standings, unfinished=hurried)
    unruled = [line.name for line in fleet.lines if not is_regulated(line)]
    figures = {
        **{key: standings["optimised"].figures()[key] for key in ("status", "total_cost", "objective")},
        "saving": _least_saving(table),
        "regulation_assumed": {"name": DEFAULT_REGULATION, "lines": unruled} if unruled else None,
        "stopped": stops,
        **scope(fleet),
        "warnings": [*policy_warnings(inputs.case), *_hurry_warning(hurried)],
    }
    tables = {
        "policies": table,
        "policy_years": _year_table(standings),
        "best_fixed": _choice_table(fixed["best_fixed"], choices),
    }
    return Comparison._of("compare", inputs, figures, **tables)._written(out)


def _unless_interrupted(search: Search, stops: Mapping[str, str]) -> Search:
    """After Ctrl-C, the searches that are left take the first plan that they have."""
    return replace(search, time_limit_s=1e-9) if "interrupted" in stops.values() else search


def _one_repair(fleet: Fleet, search: Search) -> tuple[dict[str, Standing], dict[str, str]]:
    """The plans optimised with one kind of repair, and why each search stopped."""
    standings: dict[str, Standing] = {}
    stops: dict[str, str] = {}
    for action, share in ONE_REPAIR.items():
        name = f"{action}_only"

        def told(stage: str, done: int, total: int, action: str = action) -> None:
            (search.progress or silent)(f"{action.capitalize()} repairs only: {stage.lower()}", done, total)

        own = replace(fleet, terms=replace(fleet.terms, repairs=replace(fleet.terms.repairs, only=action)))
        part = replace(search, time_limit_s=search.time_limit_s and share * search.time_limit_s, progress=told)
        with _unless_interrupted(part, stops).planner(own) as planner:
            standings[name], solution = optimised(planner, own, told)
        stops[name] = solution.stopped
    return standings, stops


def _cheapest(best: Standing, others: Sequence[Standing]) -> Standing:
    """The search stops within a gap, so a policy that it was offered can still be the better plan."""
    misses = len(best.verdict.run_out_misses) if best.met else math.inf
    sound = [own for own in (best, *others) if own.met and len(own.verdict.run_out_misses) <= misses]
    return min(sound, key=lambda own: own.objective, default=best)


def _policy_table(standings: Mapping[str, Standing], unfinished: Sequence[str]) -> pd.DataFrame:
    best, rows = standings["optimised"], []
    for name, own in standings.items():
        claimed = best.met and own.meets_targets and name not in ("optimised", *unfinished)
        savings = (own.total_cost - best.total_cost, own.objective - best.objective) if claimed else (math.nan,) * 2
        rows.append({"policy": name, **own.figures(), "saving": savings[0], "objective_saving": savings[1]})
    return pd.DataFrame(rows)


def _least_saving(table: pd.DataFrame) -> dict[str, Any] | None:
    """Against the cheapest policy within target that needs no optimiser."""
    fixed = table[table.saving.notna() & ~table.policy.isin([f"{action}_only" for action in ONE_REPAIR])]
    if fixed.empty:
        return None
    row = fixed.iloc[int(fixed.total_cost.argmin())]
    return {"policy": row["policy"], "total_cost": float(row["total_cost"]), "amount": float(row["saving"])}


def _year_table(standings: Mapping[str, Standing]) -> pd.DataFrame:
    fleet = standings["optimised"].fleet
    years = range(fleet.terms.start_year, fleet.terms.start_year + fleet.terms.years)
    parts = [
        {"policy": name, "year": years, "budget": fleet.budget, "spend": own.spend, "expected_failures": own.failures}
        for name, own in standings.items()
    ]
    return stacked(parts).replace(math.inf, math.nan)


def _choice_table(best: Standing, choices: Sequence[Choice]) -> pd.DataFrame:
    fleet = best.fleet
    firsts = [next((run.year for run in best.plan[line.name].inspections), None) for line in fleet.lines]
    rows = [
        (line.name, segment.name, first, choice.interval_years, choice.tool, float(own.minor_pct), float(own.major_pct))
        for line, first, choice in zip(fleet.lines, firsts, choices, strict=True)
        for segment, own in zip(line.segments, choice.thresholds, strict=True)
    ]
    names = ["line", "segment", "first_year", "interval_years", "tool", "minor_from_pct", "major_from_pct"]
    return pd.DataFrame(rows, columns=names).replace(math.inf, math.nan).astype({"first_year": "Int64"})


def _hurry_warning(hurried: Sequence[str]) -> list[str]:
    told = "was cut short, so a cheaper plan may exist. No saving is claimed against a search that was cut short."
    return [f"The search for {listing(hurried)} {told}"] if hurried else []
