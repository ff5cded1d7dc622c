"""The flat budgets at which a fleet is planned, to show what more money buys."""

from dataclasses import replace

import numpy as np

from models.fleet import Fleet
from optimizer.optimise import round_up

POINTS = 8
CROWDING = 1.8  # cost falls fastest just above the smallest budget, so the points lie closer there


def with_budget(fleet: Fleet, amount: float) -> Fleet:
    carry_over = fleet.carry_over and bool(np.isfinite(amount))
    return replace(fleet, budget=np.full(fleet.terms.years, float(amount)), carry_over=carry_over)


def budgets_between(least: float, most: float) -> list[float]:
    """In rising order, to four figures. There are fewer where the two ends are close, and one where they meet."""
    amounts = least + max(most - least, 0.0) * np.linspace(0, 1, POINTS)[1:] ** CROWDING
    return sorted({least, *(round_up(float(amount)) for amount in amounts if amount > least)})
