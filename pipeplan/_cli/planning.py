"""Commands that find a plan, judge one, or set plans side by side."""

from collections.abc import Callable

import pipeplan
from pipeplan._cli.shared import Case, Gap, Jobs, Out, PlanFolder, Samples, Scheduler, Seed, Set, TimeLimit, run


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


def _searching(name: str, about: str) -> Callable[..., None]:
    def command(
        case: Case,
        out: Out = None,
        overrides: Set = None,
        gap: Gap = None,
        time_limit: TimeLimit = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
    ) -> None:
        search = {"gap": gap, "time_limit_s": time_limit, "jobs": jobs, "scheduler": scheduler}
        run(getattr(pipeplan, name), case, out=out, overrides=overrides, **search)

    command.__name__, command.__doc__ = name, about
    return command


COMMANDS = (
    _searching("plan", "Find the cheapest plan within the targets and budgets."),
    evaluate,
    simulate,
    _searching("compare", "Set the optimised plan beside simpler policies."),
    _searching("frontier", "Show what each size of budget buys."),
)
