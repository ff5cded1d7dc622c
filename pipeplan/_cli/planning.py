"""Commands that find a plan or judge one."""

import pipeplan
from pipeplan._cli.shared import Case, Gap, Jobs, Out, PlanFolder, Samples, Scheduler, Seed, Set, TimeLimit, run


def plan(
    case: Case,
    out: Out = None,
    overrides: Set = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the cheapest plan within the targets and budgets."""
    run(
        pipeplan.plan,
        case,
        out=out,
        overrides=overrides,
        gap=gap,
        time_limit_s=time_limit,
        jobs=jobs,
        scheduler=scheduler,
    )


def evaluate(case: Case, plan: PlanFolder, out: Out = None, overrides: Set = None, jobs: Jobs = None) -> None:
    """Work out a given plan's cost and risk, without sampling."""
    run(pipeplan.evaluate, case, plan, out=out, overrides=overrides, jobs=jobs)


def simulate(
    case: Case,
    plan: PlanFolder,
    out: Out = None,
    overrides: Set = None,
    seed: Seed = 0,
    samples: Samples = None,
    jobs: Jobs = None,
) -> None:
    """Check a given plan by Monte Carlo, with error bars."""
    run(pipeplan.simulate, case, plan, out=out, overrides=overrides, seed=seed, samples=samples, jobs=jobs)


COMMANDS = (plan, evaluate, simulate)
