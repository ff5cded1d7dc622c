"""`simulate`: the cost and risk of a given plan by Monte Carlo, as a check on the chain."""

from dataclasses import asdict, replace

from cases.basis.assumed import with_uncertainty
from optimizer.evaluator import evaluate_plan, simulate_plan
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from optimizer.runtime.workers import Workers
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, assuming, read_inputs
from pipeplan._commands.shared.options import option_faults
from pipeplan._results.plan.result import Result, plan_result
from pipeplan._results.plan.tables import result_tables
from policies.simulation import DEFAULT_SAMPLES
from policies.verdict import fleet_error


@stoppable()
def simulate(
    case: CaseSource,
    plan: Location | Result,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    seed: int = 0,
    samples: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """`evaluate` by Monte Carlo, with error bars. A miss is a figure over its limit by more than three of them."""
    faults = option_faults(seed=seed, samples=samples, jobs=jobs)
    inputs = assuming(read_inputs(case, overrides, out, Result, faults, plan), with_uncertainty)
    fleet, seed, samples, progress = inputs.case.fleet, int(seed), int(samples or DEFAULT_SAMPLES), progress or silent
    with Workers(jobs, len(fleet.segments)) as workers:
        chain = evaluate_plan(replace(fleet, confidence=None), inputs.plan, workers, progress, run_out=False)
        sampled = simulate_plan(fleet, inputs.plan, workers, progress, seed, samples)
    figures = {
        "total_cost_standard_error": float(fleet_error([line.total_cost_se for line in sampled.simulated or ()])),
        "chain_total_cost": chain.total_cost,
        "too_close_to_call": [asdict(figure) for figure in sampled.verdict.too_close],
        "seed": seed,
        "samples": samples,
    }
    tables = result_tables(sampled, inputs.case.units, chain)
    return plan_result("simulate", inputs.record, inputs.case, sampled, figures, tables)._written(out)
