"""What the decision model minimises: a line's work and failures at given prices, plus fines for limits passed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.usage import EXCAVATIONS, REPAIRS, shutdown_costs, unit_costs

# Fines are steep enough to rank: missing a target, then passing a cap, then the same in the run-out, then cost.
MISS_FINE, CAP_SHARE, RUN_OUT_SHARE = 1e6, 1e-2, 1e-4
FINE_FLOOR = 0.05  # the least that any miss counts for, so that a small one is never bought with a saving
# Targets and caps are held with this much to spare, which rounding cannot use up.
SPARE = 1e-9


def money_scale(line: Line, terms: Terms) -> float:
    """The order of what heavy work on this line costs."""
    defects = sum(float(segment.defects.count.sum()) for segment in line.segments)
    repair = max(terms.repairs.minor_cost, terms.repairs.major_cost) + terms.repairs.excavation_cost
    return max(max(tool.cost(line.length_km) for tool in line.tools) + repair * (10 + 0.2 * defects), 1.0)


def missed(loads: Floats) -> Floats:
    """How badly each load, a year's expected failures over those allowed, misses its target."""
    return (loads > 1) * (FINE_FLOOR + loads - 1)


@dataclass(frozen=True, eq=False)
class Caps:
    """Hard limits on one line's usage: weights · usage ≤ room, each year. Weights are in money or its like."""

    weights: Floats  # (cap, kind)
    room: Floats  # (cap, year)


@dataclass(frozen=True, eq=False)
class Prices:
    usage: Floats  # (kind, year), in present value
    failure: Floats  # (year,), per unit of failure cost or of other cost that is no spend
    miss: Floats  # (year,), per unit of `missed`
    over: Floats  # (year,), per `scale` of money past a cap
    scale: float
    caps: Caps | None = None
    leniency: float | None = None
    holes_per_repair: float = 1.0  # what a repair rule reckons with; a finished strategy's holes are counted properly

    @classmethod
    def plain(cls, line: Line, terms: Terms) -> Self:
        """Discounted cost alone, under the targets."""
        worth, scale = terms.discount(terms.horizon) * terms.escalation(terms.horizon), money_scale(line, terms)
        planned = np.arange(terms.horizon) < terms.years
        miss = MISS_FINE * scale * np.where(planned, 1, RUN_OUT_SHARE)
        over = miss * np.where(planned, CAP_SHARE, 10 * CAP_SHARE)
        return cls(np.outer(unit_costs(terms) + shutdown_costs(line, terms), worth), worth, miss, over, scale)

    @cached_property
    def repairs(self) -> Floats:
        """(minor | major, year): the price of a repair with its share of a hole."""
        return np.asarray(self.usage[REPAIRS] + self.holes_per_repair * self.usage[EXCAVATIONS])

    @cached_property
    def repair_weights(self) -> Floats:
        """(cap, minor | major): what that takes of each cap."""
        assert self.caps is not None
        return self.caps.weights[:, REPAIRS] + self.holes_per_repair * self.caps.weights[:, EXCAVATIONS, None]

    def overrun(self, excess: Floats) -> Floats:
        """How badly each excess over a cap passes it."""
        return (excess > 0) * (FINE_FLOOR + excess / self.scale)

    def of(self, usage: Floats, failure_cost: Floats, loads: Floats) -> float:
        """The price of usage (kind, year), failure cost (year,) and loads (segment, year), fines included."""
        total = np.vdot(self.usage, usage) + self.failure @ failure_cost
        if loads.max() > 1:
            total += self.miss @ missed(loads).sum(axis=0)
        if self.caps is None:
            return float(total)
        weights, room = self.caps.weights, self.caps.room
        excess = weights @ usage - room
        if self.leniency is not None:
            repair_money = self.repairs[1] / np.maximum(self.repair_weights[:, 1].max(), 1e-9)
            repairs = self.repair_weights @ usage[REPAIRS]
            total += self.leniency * repair_money @ np.clip(excess, 0, repairs).sum(axis=0)
            excess = excess - repairs * (1 + SPARE)
        return float(total + self.over @ self.overrun(excess).sum(axis=0))

    def lenient(self, leniency: float) -> Self:
        """Prices under which repairs may pass a cap, at this multiple of their price on top.

        Earlier work can often bring them back under it, so a steep fine would hide good schedules from a search.
        """
        return self if self.caps is None or self.over[0] > self.miss[0] else replace(self, leniency=leniency)
