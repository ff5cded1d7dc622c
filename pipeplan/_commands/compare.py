"""`compare`: the optimised plan beside simpler policies, all judged by the same evaluator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cases.faults import InputError, listing
from cases.fixed_policies import DEFAULT_REGULATION, default_regulation, policy_faults, policy_rules, policy_warnings
from cases.settings.studies import BUILT_IN_POLICIES
from models.constraints import Action
from models.fleet import Fleet
from optimizer.baselines import cheapest_sound, fixed_policies, is_regulated
from optimizer.optimise import optimised_plan
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from optimizer.solution import CUT_SHORT
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, read_inputs
from pipeplan._commands.shared.search import Search
from pipeplan._results.comparison.result import Comparison, choice_table, policy_table, year_table
from pipeplan._results.extent import extent_entries
from pipeplan._results.saving import saving_entry
from policies.evaluated_plan import EvaluatedPlan

# With a time limit, the share of it by which each of these searches ends. The optimised plan has the rest.
ONE_REPAIR: Mapping[Action, float] = {"minor": 0.2, "major": 0.4}


@stoppable()
def compare(
    case: CaseSource,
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
    search = Search(gap, time_limit_s, jobs, scheduler, progress or silent)
    inputs = read_inputs(case, overrides, out, Comparison, search.faults)
    if faults := policy_faults(inputs.case):
        raise InputError(faults)
    fleet, rules = inputs.case.fleet, policy_rules(inputs.case)
    others, stops = _one_repair(fleet, search)
    with search.planner(fleet) as planner:
        fixed, choices = fixed_policies(fleet, rules, default_regulation(), planner.workers, search.progress)
        others |= fixed
        for other in others.values():
            planner.offer(other.plan, other.outcomes)
        best, solution, _ = optimised_plan(planner, fleet, search.progress)
    stops["optimised"] = solution.stopped
    hurried = [name for name, stop in stops.items() if stop in CUT_SHORT]
    plans = {"optimised": cheapest_sound(best, list(others.values())), **others}
    plans = {name: plans[name] for name in (*BUILT_IN_POLICIES, *rules)}
    table = policy_table(plans, unfinished=hurried)
    unruled = [line.name for line in fleet.lines if not is_regulated(line)]
    figures = {
        **{key: plans["optimised"].figures()[key] for key in ("status", "total_cost", "objective")},
        **plans["optimised"].cost_parts(),
        "saving": _least_saving(table, plans),
        "regulation_assumed": {"name": DEFAULT_REGULATION, "lines": unruled} if unruled else None,
        "stopped": stops,
        **extent_entries(fleet),
        "warnings": [*policy_warnings(inputs.case), *_hurry_warning(hurried), *search.warnings],
    }
    tables = {
        "policies": table,
        "policy_years": year_table(plans),
        "best_fixed": choice_table(fixed["best_fixed"], choices["best_fixed"]).drop(
            columns=["pressure_ratio", "digs_first"]
        ),
        "best_practice": choice_table(fixed["best_practice"], choices["best_practice"]),
    }
    return Comparison._of("compare", inputs.record, figures, **tables)._written(out)


def _one_repair(fleet: Fleet, search: Search) -> tuple[dict[str, EvaluatedPlan], dict[str, str]]:
    """The plans optimised with one kind of repair, and why each search stopped."""
    plans: dict[str, EvaluatedPlan] = {}
    stops: dict[str, str] = {}
    for action, share in ONE_REPAIR.items():
        name = f"{action}_only"

        def told(stage: str, done: int, total: int, action: str = action) -> None:
            search.progress(f"{action.capitalize()} repairs only: {stage.lower()}", done, total)

        restricted = replace(fleet, terms=replace(fleet.terms, repairs=replace(fleet.terms.repairs, only=action)))
        part = replace(search, time_limit_s=search.time_limit_s and share * search.time_limit_s, progress=told)
        with part.planner(restricted) as planner:
            plans[name], solution, _ = optimised_plan(planner, restricted, told)
        stops[name] = solution.stopped
    return plans, stops


def _least_saving(table: pd.DataFrame, plans: Mapping[str, EvaluatedPlan]) -> dict[str, Any] | None:
    """Against the cheapest policy within target that needs no optimiser. Work put off to the run-out counts."""
    fixed = table[table.saving.notna() & ~table.policy.isin([f"{action}_only" for action in ONE_REPAIR])]
    if fixed.empty:
        return None
    name = str(fixed.policy.iloc[int(fixed.objective.argmin())])
    return saving_entry(name, plans[name], plans["optimised"])


def _hurry_warning(hurried: Sequence[str]) -> list[str]:
    told = "was cut short, so a cheaper plan may exist. No saving is claimed against a search that was cut short."
    return [f"The search for {listing(hurried)} {told}"] if hurried else []
