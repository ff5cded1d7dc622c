"""`frontier`: what each size of budget buys, from the smallest that works to the one past which money is no help."""

import numpy as np

from optimizer.frontier import at_case_budget, sweep_budgets, with_less_money
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, read_inputs
from pipeplan._commands.shared.search import Search
from pipeplan._results.extent import extent_entries
from pipeplan._results.frontier.result import Frontier, cut_entry, frontier_table, value_table


@stoppable()
def frontier(
    case: CaseSource,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Frontier:
    """Plan at about eight flat budgets, under the case's other limits. The options are those of `plan`."""
    search = Search(gap, time_limit_s, jobs, scheduler, progress or silent)
    inputs = read_inputs(case, overrides, out, Frontier, search.faults)
    fleet = inputs.case.fleet
    with search.planner(fleet) as planner:
        points = list(sweep_budgets(planner, fleet, search.progress))
        case_point = at_case_budget(planner, fleet, points, search.progress)
        # A case whose own budget is too small has no plan to cut.
        uncut = case_point or (points[-1] if np.isinf(fleet.budget).all() else None)
        cut = None
        if uncut and uncut.evaluated.met and not planner.clock.stopped:
            cut = cut_entry(uncut, with_less_money(planner, fleet, points, uncut.evaluated, search.progress))
        stopped = planner.clock.stopped
    met = [point for point in points if point.evaluated.met]
    hurry = "The search was cut short: smaller budgets may work, and each budget may buy a cheaper plan."
    figures = {
        "status": "met" if met else "shortfall",
        "minimum_budget": met[0].budget if met else None,
        "ample_budget": met[-1].budget if met else None,
        "own_budget": case_point and {"budget": case_point.budget, **case_point.evaluated.figures()},
        "budget_cut": cut,
        "stopped": stopped,
        **extent_entries(fleet),
        "warnings": [hurry, *search.warnings] if stopped else [],
    }
    tables = {"frontier": frontier_table(points), "budget_value": value_table(fleet, points, case_point)}
    return Frontier._of("frontier", inputs.record, figures, **tables)._written(out)
