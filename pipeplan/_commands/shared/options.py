"""The numeric options that commands share, and the values that each accepts."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple

from cases.faults import Fault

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
    "defect_samples": Option(
        "--samples", Integral, lambda n: 2 <= n <= 10**6, "Give a whole number from 2 to 1000000."
    ),
    "origin": Option("--origin", Real, lambda value: abs(value) < 1e12, "Give a number."),
    "time_exponent": Option(
        "--time-exponent", Real, lambda n: 0 < n <= 5, "Give a number above 0 and up to 5, or fit."
    ),
    "retained": Option("--retained", Real, lambda share: 0 < share < 1, "Give a fraction between 0 and 1."),
    "keep_years": Option("--keep", Integral, lambda n: n >= 0, "Give a whole number of 0 or more."),
    "years": Option("--years", Integral, lambda n: 1 <= n <= 1000, "Give a whole number from 1 to 1000."),
    **{
        name: Option(f"--{name.replace('_', '-')}", Real, lambda n: 0 <= n <= 1e15, "Give a number of 0 or more.")
        for name in ("length_km", "defects", "failure_cost")
    },
    **{
        name: Option(f"--{name.replace('_', '-')}", Real, lambda n: 0 <= n <= 0.5, "Give a fraction from 0 to 0.5.")
        for name in ("discount_rate", "escalation_rate")
    },
}


def option_faults(**given: object) -> list[Fault]:
    """None stands for an option's default."""
    faults = []
    for name, value in given.items():
        flag, kind, accepts, remedy = OPTIONS[name]
        if value is not None and not (isinstance(value, kind) and accepts(value)):
            faults.append(Fault(file=flag, value=str(value), problem="it is not allowed", remedy=remedy))
    return faults
