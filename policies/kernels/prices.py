"""The price of a line's work and failures, with penalties for the targets and caps that they exceed."""

from typing import NamedTuple, cast

import numpy as np

from models.arrays import Floats
from models.compiled import inner, kernel

PENALTY_FLOOR = 0.05  # the least that any miss counts for, so that a small one is never bought with a saving
OUT_OF_REACH = 1.02  # a target that cannot be met is approached to within this factor of the least risk
# The kinds of usage, as policies/usage.py numbers them.
INSPECTION, MINOR, MAJOR, EXCAVATIONS, SHUTDOWN, MINOR_LENGTH, MAJOR_LENGTH = 1, 2, 3, 4, 6, 7, 8
# Numba compiles a function once more for each plain constant that it is given, but not for a numpy one.
ZERO = cast(int, np.int64(0))


class PriceTable(NamedTuple):
    usage: Floats  # (kind, year), in present value
    failure: Floats  # (year,), per unit of failure cost or of other cost that is no spend
    miss: Floats  # (year,), per unit by which a risk ratio exceeds 1
    over: Floats  # (year,), per `scale` of money past a cap
    scale: float
    weights: Floats  # (cap, kind): the caps are weights · usage ≤ slack, each year
    slack: Floats  # (cap, year)
    leniency: float  # above 0, repairs may exceed a cap at this multiple of their price on top


@inner
def missed(ratio: float) -> float:
    return PENALTY_FLOOR + ratio - 1 if ratio > 1 else 0.0


@inner
def overrun(excess: float, scale: float) -> float:
    return PENALTY_FLOOR + excess / scale if excess > 0 else 0.0


@inner
def lenient_price(prices: PriceTable, cap: int, year: int) -> float:
    """Of one unit by which repairs exceed a cap."""
    paid = prices.usage[MAJOR, year] + prices.usage[EXCAVATIONS, year]
    return float(prices.leniency * paid / max(prices.weights[cap, MAJOR] + prices.weights[cap, EXCAVATIONS], 1e-9))


@kernel
def total_price(prices: PriceTable, usage: Floats, failure_cost: Floats, risk_ratios: Floats) -> float:
    """Σ price · usage + Σ discount · failure cost + Σ penalty · miss + Σ penalty · overrun."""
    total = 0.0
    for year in range(len(failure_cost)):
        total += prices.failure[year] * failure_cost[year]
        for kind in range(len(usage)):
            total += prices.usage[kind, year] * usage[kind, year]
        for target in range(len(risk_ratios)):
            total += prices.miss[year] * missed(risk_ratios[target, year])
        for cap in range(len(prices.weights)):
            excess, repairs = -prices.slack[cap, year], 0.0
            for kind in range(len(usage)):
                used = prices.weights[cap, kind] * usage[kind, year]
                excess, repairs = excess + used, repairs + used * (MINOR <= kind <= EXCAVATIONS or kind >= MINOR_LENGTH)
            if prices.leniency > 0 and excess > 0:
                total += lenient_price(prices, cap, year) * min(excess, repairs)
                excess -= repairs * (1 + 1e-9)
            total += prices.over[year] * overrun(excess, prices.scale)
    return total
