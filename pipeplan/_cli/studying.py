"""Commands that plan a case again: under scenarios, or a year on."""

from typing import Annotated

import typer

import pipeplan
from pipeplan._cli.shared import Case, Gap, Jobs, Out, Scheduler, Set, TimeLimit, numeric, run

Sensitivity = Annotated[bool, typer.Option(help="Rank the inputs one at a time, at two plans for each.")]
Last = Annotated[str, typer.Option("--plan", metavar="LAST", help="The last plan's folder, or its plan.xlsx.")]
Completed = Annotated[
    str | None,
    typer.Option("--completed", metavar="FILE", help="The work really done. Default: all that was planned before now."),
]
Keep = Annotated[int, numeric("--keep", "YEARS", "Keep the last plan's work in this many first years. Default: 1.")]


def study(
    case: Case,
    out: Out = None,
    overrides: Set = None,
    sensitivity: Sensitivity = True,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Plan the case under each of its scenarios, and rank its inputs."""
    search = {"gap": gap, "time_limit_s": time_limit, "jobs": jobs, "scheduler": scheduler}
    run(pipeplan.study, case, out=out, overrides=overrides, sensitivity=sensitivity, **search)


def replan(
    case: Case,
    plan: Last,
    out: Out = None,
    completed: Completed = None,
    keep: Keep = 1,
    overrides: Set = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Plan again from the last plan, and list what changed."""
    search = {"gap": gap, "time_limit_s": time_limit, "jobs": jobs, "scheduler": scheduler}
    run(pipeplan.replan, case, plan, out=out, completed=completed, keep_years=keep, overrides=overrides, **search)


COMMANDS = (study, replan)
