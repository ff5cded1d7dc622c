"""Commands that set plans side by side."""

from collections.abc import Callable

import pipeplan
from pipeplan._cli.shared import Case, Gap, Jobs, Out, Scheduler, Set, TimeLimit, run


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
    _searching("compare", "Set the optimised plan beside simpler policies."),
    _searching("frontier", "Show what each size of budget buys."),
)
