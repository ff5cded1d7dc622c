"""`replan`: a new plan from the last one, on a case that has moved on."""

from dataclasses import replace
from pathlib import Path

from cases.faults import Findings
from cases.plans.history import read_completed, read_last_plan
from cases.plans.moved_on import moved_on
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from pipeplan._commands.plan import planned
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, plan_path, raise_with_folder, read_inputs
from pipeplan._commands.shared.options import option_faults
from pipeplan._commands.shared.search import Search
from pipeplan._results.plan.result import Result
from pipeplan._results.replan import Replan, replan_result


@stoppable()
def replan(
    case: CaseSource,
    plan: Location | Result,
    *,
    out: Location | None = None,
    completed: Location | None = None,
    keep_years: int = 1,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Replan:
    """Plan `case`, which starts later than `plan` did, and keep that plan's work in the first `keep_years`.

    Its digs and remedies before the start are taken as done, unless the file `completed` lists what was. An
    inspection is done only if the case has its tally.
    """
    search, findings = Search(gap, time_limit_s, jobs, scheduler, progress or silent), Findings()
    inputs = read_inputs(case, overrides, out, Replan, [*search.faults, *option_faults(keep_years=keep_years)])
    with findings.collecting(), plan_path(plan) as path:
        last = read_last_plan(path, inputs.case, findings)
        if isinstance(plan, Result):
            last = replace(last, case_hashes=frozenset(plan.summary["inputs"].values()))
        work, hashes = (None, {}) if completed is None else read_completed(Path(completed), inputs.case, findings)
        now, history = moved_on(inputs.case, last, work, int(keep_years), findings)
        warnings = (*now.warnings, *findings.warnings)
        inputs = replace(inputs, case=now, warnings=warnings, plan_hashes={**last.hashes, **hashes})
    raise_with_folder(findings, Replan, out, inputs.record.files)
    with search.planner(inputs.case.fleet, explain=True) as planner:
        result, new_plan = planned("replan", inputs, planner, search)
    return replan_result(result, inputs.case, history, new_plan, int(keep_years))._written(out)
