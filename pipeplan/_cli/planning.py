"""Commands that find a plan, judge one, or set plans side by side."""

from typing import Annotated, Any

import typer

import pipeplan
from pipeplan._cli.shared import Case, Jobs, Out, PlanFolder, Samples, Seed, Set, numeric, run, searching

Sensitivity = Annotated[bool, typer.Option(help="Rank the inputs one at a time, at two plans for each.")]
Last = Annotated[str, typer.Option("--plan", metavar="LAST", help="The last plan's folder, or its plan.xlsx.")]
Completed = Annotated[
    str | None,
    typer.Option("--completed", metavar="FILE", help="The work really done. Default: all that was planned before now."),
]
Keep = Annotated[int, numeric("--keep", "YEARS", "Keep the last plan's work in this many first years. Default: 1.")]


@searching
def plan(case: Case, **search: Any) -> None:
    """Find the cheapest plan within the targets and budgets."""
    run(pipeplan.plan, case, **search)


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


@searching
def compare(case: Case, **search: Any) -> None:
    """Set the optimised plan beside simpler policies."""
    run(pipeplan.compare, case, **search)


@searching
def frontier(case: Case, **search: Any) -> None:
    """Show what each size of budget buys."""
    run(pipeplan.frontier, case, **search)


@searching
def study(case: Case, sensitivity: Sensitivity = True, **search: Any) -> None:
    """Plan the case under each of its scenarios, and rank its inputs."""
    run(pipeplan.study, case, sensitivity=sensitivity, **search)


@searching
def replan(case: Case, plan: Last, completed: Completed = None, keep: Keep = 1, **search: Any) -> None:
    """Plan again from the last plan, and list what changed."""
    run(pipeplan.replan, case, plan, completed=completed, keep_years=keep, **search)


COMMANDS = (plan, evaluate, simulate, compare, frontier, study, replan)
