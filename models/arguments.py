"""Checks on the arguments of the stand-alone methods. Each raises a ValueError that says what to give instead."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike


def require(holds: object, message: str) -> None:
    if not holds:
        raise ValueError(message)


def within(low: float, high: float, /, **values: ArrayLike) -> None:
    """Every value is finite and lies from `low` to `high`, both included."""
    wanted = f"from {low:g} to {high:g}" if np.isfinite(high) else f"of {low:g} or more"
    for name, value in values.items():
        array = np.asarray(value, float)
        bad = array[~(np.isfinite(array) & (array >= low) & (array <= high))]
        if bad.size:
            raise ValueError(f"{name} has the value {bad[0]:g}; give a number {wanted}.")


def not_negative(**values: ArrayLike) -> None:
    within(0, np.inf, **values)


def positive(**values: ArrayLike) -> None:
    for name, value in values.items():
        array = np.asarray(value, float)
        bad = array[~(np.isfinite(array) & (array > 0))]
        if bad.size:
            raise ValueError(f"{name} has the value {bad[0]:g}; give a number above 0.")


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    require(value in choices, f"{name} cannot be {value!r}; choose from {', '.join(choices)}.")
