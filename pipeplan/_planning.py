"""The commands that end in a result: read the input, find or take a plan, evaluate it and write it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cases.basis.assumed import with_uncertainty
from models.fleet import Line, Terms
from optimizer.confidence import Sampler, needs_confidence, plan_confidently
from optimizer.explaining import explained
from optimizer.solution import BOUND_COVERS, Options, Solution, silent
from optimizer.workers import Workers
from pipeplan._baselines import saving
from pipeplan._inputs import Inputs, Location, Overrides, Progress, read_inputs
from pipeplan._options import option_faults
from pipeplan._reasons import with_reasons
from pipeplan._result import Result
from pipeplan._running import Search, by_line, evaluate_fleet
from pipeplan._spending import BOUND_IGNORES, with_spread
from pipeplan._starting import example_folder
from pipeplan._summary import make_result, total_cost
from pipeplan._tables import outcome_tables, sampled_tables
from pipeplan._verdict import fleet_error, judge
from policies.outcome import LineOutcome
from policies.plan import LinePlan
from policies.simulation import DEFAULT_SAMPLES, SimulatedLine, simulate_line

if TYPE_CHECKING:
    from optimizer.optimise import Planner

REASONS_S, SAVING_S = 0.03, 0.15  # one core's time for a segment's reasons, and for its best fixed policy
SAVING_SEGMENTS = 100  # larger fleets leave the saving to `compare`


def plan(
    case: Location,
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
    search = Search(gap, time_limit_s, jobs, scheduler, progress)
    inputs = read_inputs(case, overrides, out, faults=search.faults)
    with search.planner(inputs.case.fleet) as planner:
        result = planned("plan", inputs, planner, search)[0]
    return result._written(out)


def planned(command: str, inputs: Inputs, planner: "Planner", search: Search) -> tuple[Result, Solution]:
    """Plan the inputs' fleet, which may differ from the planner's in its shared limits only, and judge the plan."""
    fleet = inputs.case.fleet
    confident = needs_confidence(fleet)
    solution, spread = plan_confidently(planner, fleet, search.progress) if confident else (planner.plan(fleet), None)
    # What a plan can do without is left out when time is short, and in a study, which shows neither.
    each_s = len(fleet.segments) / planner.workers.jobs
    reasons, progress = None, search.progress or silent
    if command != "study" and planner.clock.has_time_for(REASONS_S * each_s):
        outcomes, reasons = explained(fleet, solution, planner.workers, planner.cache, progress)
    else:
        outcomes = evaluate_fleet(fleet, solution.plan, fleet.terms.horizon, planner.workers, progress)
    verdict, tables = judge(fleet, solution.plan, outcomes, spread=spread), outcome_tables(fleet, outcomes)
    figures = _search_figures(solution, search.options, outcomes, met=not verdict.misses)
    figures |= with_spread(tables, spread)
    if confident and "bound_covers" in figures:
        figures["bound_covers"] += BOUND_IGNORES
    if solution.budget_value is not None and not verdict.misses and tables["budget"].budget.notna().any():
        tables["budget"]["budget_value"] = solution.budget_value
    if reasons and len(fleet.segments) <= SAVING_SEGMENTS and planner.clock.has_time_for(SAVING_S * each_s):
        cost = total_cost(fleet, outcomes)
        figures["saving"] = None if verdict.misses else saving(fleet, cost, planner.workers, progress)
    result = make_result(command, inputs, solution.plan, outcomes, verdict, tables, **figures)
    return (with_reasons(result, reasons) if reasons else result), solution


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


def evaluate(
    case: Location,
    plan: Location | Result,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The cost and risk of a plan, from the Markov chain. `plan` is a folder of plan files, or an earlier result."""
    inputs = read_inputs(case, overrides, out, plan, option_faults(jobs=jobs))
    fleet = inputs.case.fleet
    with Workers(jobs, len(fleet.segments)) as workers:
        outcomes = evaluate_fleet(fleet, inputs.plan, fleet.terms.years, workers, progress)
        spread = Sampler(fleet, workers, progress).spread(inputs.plan) if needs_confidence(fleet) else None
    verdict, tables = judge(fleet, inputs.plan, outcomes, spread=spread), outcome_tables(fleet, outcomes)
    figures = with_spread(tables, spread)
    return make_result("evaluate", inputs, inputs.plan, outcomes, verdict, tables, **figures)._written(out)


def simulate(
    case: Location,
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
    inputs = read_inputs(case, overrides, out, plan, option_faults(seed=seed, samples=samples, jobs=jobs))
    used, assumed = with_uncertainty(inputs.case.settings, inputs.case.settings_used, inputs.case.assumed)
    inputs = replace(inputs, case=replace(inputs.case, settings_used=used, assumed=assumed))
    fleet, seed, samples = inputs.case.fleet, int(seed), int(samples or DEFAULT_SAMPLES)
    with Workers(jobs, len(fleet.segments)) as workers:
        chain = evaluate_fleet(fleet, inputs.plan, fleet.terms.years, workers, progress)
        work = partial(_simulate, fleet.terms, seed, samples)
        sampled = workers.map(work, by_line(fleet, inputs.plan), "Simulating the plan", progress or silent)
        spread = Sampler(fleet, workers, progress, seed).spread(inputs.plan)
    outcomes = [line.outcome for line in sampled]
    verdict, tables = judge(fleet, inputs.plan, outcomes, sampled, spread), sampled_tables(fleet, sampled, chain)
    figures = {
        "total_cost_standard_error": float(fleet_error([line.total_cost_se for line in sampled])),
        "chain_total_cost": total_cost(fleet, chain),
        "too_close_to_call": [asdict(figure) for figure in verdict.too_close],
        "seed": seed,
        "samples": samples,
        **with_spread(tables, spread),
    }
    return make_result("simulate", inputs, inputs.plan, outcomes, verdict, tables, **figures)._written(out)


def _search_figures(solution: Solution, options: Options, outcomes: Sequence[LineOutcome], met: bool) -> dict[str, Any]:
    objective = sum(outcome.total_cost for outcome in outcomes)
    figures: dict[str, Any] = {"objective": objective}
    if not met:
        figures |= {"cause": solution.cause, "minimum_budget": solution.minimum_budget}
    elif solution.lower_bound is not None:
        bound = min(solution.lower_bound, objective)
        gap = round(1 - bound / objective, 12) if objective else 0.0
        figures |= {"lower_bound": bound, "gap": gap, "bound_covers": BOUND_COVERS}
    asked = {"gap_asked": float(options.gap), "time_limit_s": options.time_limit_s and float(options.time_limit_s)}
    return figures | {"search": {"stopped": solution.stopped, "strategies": solution.strategies, **asked}}


def _simulate(terms: Terms, seed: int, samples: int, task: tuple[Line, LinePlan]) -> SimulatedLine:
    return simulate_line(task[0], terms, task[1], seed=seed, samples=samples)
