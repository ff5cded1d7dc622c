"""The numeric options that commands share, and the values that each accepts."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple

from pipeplan._errors import Fault

MOST_JOBS = 256


class Option(NamedTuple):
    flag: str
    kind: type
    accepts: Callable[[Any], bool]
    remedy: str


OPTIONS = {
    "gap": Option(
        "--gap", Real, lambda gap: 0 <= gap < 1, "Give a fraction from 0 to below 1: 0.005 is half a percent."
    ),
    "time_limit_s": Option("--time-limit", Real, lambda s: 0 < s < math.inf, "Give a number of seconds above 0."),
    "jobs": Option("--jobs", Integral, lambda n: 1 <= n <= MOST_JOBS, f"Give a whole number from 1 to {MOST_JOBS}."),
    "seed": Option("--seed", Integral, lambda seed: seed >= 0, "Give a whole number of 0 or more."),
    "samples": Option("--samples", Integral, lambda n: 1 <= n <= 10**9, "Give a whole number from 1 to 1000000000."),
}


def option_faults(**given: object) -> list[Fault]:
    """None stands for an option's default."""
    faults = []
    for name, value in given.items():
        flag, kind, accepts, remedy = OPTIONS[name]
        if value is not None and not (isinstance(value, kind) and accepts(value)):
            faults.append(Fault(file=flag, value=str(value), problem="it is not allowed", remedy=remedy))
    return faults
