"""Evaluating a fleet's plan and judging it. Every command's verdict comes from here, and never from the search."""

from collections.abc import Sequence
from functools import partial

from models.fleet import Fleet, Line, Terms
from optimizer.compiling import compile_kernels
from optimizer.pricing.line_models import chains_of
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from optimizer.sampler import Sampler
from policies.evaluated_plan import EvaluatedPlan
from policies.evaluation import evaluate_on
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan
from policies.simulation import SimulatedLine, simulate_line
from policies.simulation.spread import Spread, needs_confidence


def evaluate_plan(
    fleet: Fleet,
    plan: Plan,
    workers: Workers,
    progress: Progress = silent,
    *,
    run_out: bool = True,
    phases: bool = True,
    outcomes: Sequence[LineOutcome] | None = None,
    spread: Spread | None = None,
) -> EvaluatedPlan:
    """From the Markov chain. `outcomes` and `spread` are worked out unless they are known already."""
    if outcomes is None:
        compile_kernels(progress)
        work = partial(_evaluate, fleet.terms, fleet.terms.horizon if run_out else fleet.terms.years, phases)
        outcomes = workers.map(work, _by_line(fleet, plan), "Evaluating the plan", progress)
    if spread is None and needs_confidence(fleet):
        spread = Sampler(fleet, workers, progress).spread(plan)
    return EvaluatedPlan(fleet, plan, outcomes, spread)


def simulate_plan(
    fleet: Fleet, plan: Plan, workers: Workers, progress: Progress, seed: int, samples: int
) -> EvaluatedPlan:
    """By Monte Carlo, over the plan's years."""
    lines = workers.map(
        partial(_simulate, fleet.terms, seed, samples), _by_line(fleet, plan), "Simulating the plan", progress
    )
    spread = Sampler(fleet, workers, progress, seed).spread(plan)
    return EvaluatedPlan(fleet, plan, [line.outcome for line in lines], spread, lines)


def _by_line(fleet: Fleet, plan: Plan) -> list[tuple[Line, LinePlan]]:
    return [(line, plan.get(line.name, LinePlan())) for line in fleet.lines]


def _evaluate(terms: Terms, years: int, phases: bool, task: tuple[Line, LinePlan]) -> LineOutcome:
    return evaluate_on(chains_of(task[0], terms), task[1], years, phases=phases)


def _simulate(terms: Terms, seed: int, samples: int, task: tuple[Line, LinePlan]) -> SimulatedLine:
    return simulate_line(task[0], terms, task[1], seed=seed, samples=samples)
