"""`evaluate`: the cost and risk of a given plan, from the Markov chain."""

from optimizer.evaluator import evaluate_plan
from optimizer.headroom import fleet_headroom
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, read_inputs
from pipeplan._commands.shared.options import option_faults
from pipeplan._results.plan.headroom import headroom_entry
from pipeplan._results.plan.result import Result, plan_result
from pipeplan._results.plan.tables import result_tables


def evaluate(
    case: CaseSource,
    plan: Location | Result,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The cost and risk of a plan, from the Markov chain. `plan` is a folder of plan files, or an earlier result."""
    inputs = read_inputs(case, overrides, out, Result, option_faults(jobs=jobs), plan)
    with Workers(jobs, len(inputs.case.fleet.segments)) as workers:
        evaluated = evaluate_plan(inputs.case.fleet, inputs.plan, workers, progress or silent, run_out=False)
        figures = {"headroom": headroom_entry(fleet_headroom(evaluated, workers, progress or silent))}
    tables = result_tables(evaluated, inputs.case.units)
    return plan_result("evaluate", inputs.record, inputs.case, evaluated, figures, tables)._written(out)
