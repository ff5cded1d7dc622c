"""`plan` and `demo`: the cheapest plan within the targets and limits."""

from dataclasses import replace

from optimizer.baselines import best_practice
from optimizer.headroom import fleet_headroom
from optimizer.optimise import OptimisedPlan, optimised_plan
from optimizer.planner import Planner
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from optimizer.solution import BOUND_COVERS, BOUND_IGNORES
from pipeplan._commands.init import example_folder
from pipeplan._commands.shared.inputs import CaseSource, Inputs, Location, Overrides, read_inputs
from pipeplan._commands.shared.search import Search
from pipeplan._results.plan.headroom import headroom_entry
from pipeplan._results.plan.result import Result, plan_result
from pipeplan._results.plan.tables import result_tables, with_reasons
from pipeplan._results.plan.undug import undug_table
from pipeplan._results.plan.waiting import waiting_rows, waiting_table
from pipeplan._results.saving import saving_entry
from policies.evaluated_plan import EvaluatedPlan
from policies.plan import Plan
from policies.simulation.spread import needs_confidence

HEADROOM_PASSES = 0.25  # the time to find the headroom, over that of one search of every line
SAVING_PASSES = 4.0  # the time to tune best_practice, likewise
SAVING_SEGMENTS = 100  # larger fleets leave the saving to `compare`


@stoppable()
def plan(
    case: CaseSource,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """The cheapest plan found that holds every limit, or else the closest one, with the status "shortfall".

    The search stops at `gap` (0.005 unless given), at `time_limit_s` or on Ctrl-C. Bad input raises InputError.
    """
    search = Search(gap, time_limit_s, jobs, scheduler, progress or silent)
    inputs = read_inputs(case, overrides, out, faults=search.faults)
    with search.planner(inputs.case.fleet, explain=True) as planner:
        result = planned("plan", inputs, planner, search)[0]
    return result._written(out)


def demo(
    name: str = "demo",
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """`plan` on one of the bundled cases, which `examples` lists."""
    case = example_folder(name, "NAME")
    return plan(case, out=out, overrides=overrides, gap=gap, time_limit_s=time_limit_s, jobs=jobs, progress=progress)


def planned(command: str, inputs: Inputs, planner: Planner, search: Search) -> tuple[Result, Plan]:
    """The result, and its plan with the run-out. The inputs' fleet may differ from the planner's in its limits."""
    fleet, options = inputs.case.fleet, search.options
    found = optimised_plan(planner, fleet, search.progress, explain=True)
    compared = found.reasons and len(fleet.segments) <= SAVING_SEGMENTS and planner.clock.has_time_for(SAVING_PASSES)
    practice = best_practice(fleet, planner.workers, search.progress) if compared and found.evaluated.met else None
    evaluated, solution, reasons = _no_dearer_than(practice, found, planner, search.progress)
    tables = result_tables(evaluated, inputs.case.units)
    waiting = waiting_rows(evaluated, solution, planner.workers, search.progress)
    tables["waiting"] = waiting_table(waiting, inputs.case.units)
    figures = {name: getattr(solution, name) for name in ("objective", "lower_bound", "gap", "cause", "minimum_budget")}
    asked = {"gap_asked": float(options.gap), "time_limit_s": options.time_limit_s and float(options.time_limit_s)}
    figures["search"] = {"stopped": solution.stopped, "strategies": solution.strategies, **asked}
    if solution.lower_bound is not None:
        figures["bound_covers"] = BOUND_COVERS + BOUND_IGNORES * needs_confidence(fleet)
    if solution.budget_value is not None and tables["budget"].budget.notna().any():
        tables["budget"]["budget_value"] = solution.budget_value
    if reasons:
        tables = with_reasons(tables, reasons)
        tables["undug"] = undug_table(fleet, reasons.undug, inputs.case.units)
        if planner.clock.has_time_for(HEADROOM_PASSES):
            figures["headroom"] = headroom_entry(fleet_headroom(evaluated, planner.workers, search.progress))
    if compared:
        figures["saving"] = (
            saving_entry("best_practice", practice, evaluated) if practice and practice.meets_targets else None
        )
    record = replace(inputs, warnings=(*inputs.warnings, *search.warnings)).record
    return plan_result(command, record, inputs.case, evaluated, figures, tables), solution.plan


def _no_dearer_than(
    practice: EvaluatedPlan | None, found: OptimisedPlan, planner: Planner, progress: Progress
) -> OptimisedPlan:
    """The search is a heuristic. Where the fixed policy holds every limit for less, it searches again from there."""
    if not (practice and practice.met and practice.objective < found.evaluated.objective):
        return found
    planner.offer(practice.plan, practice.outcomes)
    again = optimised_plan(planner, practice.fleet, progress, explain=True)
    return again if again.evaluated.met and again.evaluated.objective < found.evaluated.objective else found
