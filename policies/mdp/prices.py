"""What the decision model minimises: a line's work and failures at given prices, plus fines for limits passed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.usage import MAJOR, REPAIRS, unit_costs

# Fines are steep enough to rank: missing a target, then passing a cap, then the same in the run-out, then cost.
MISS_FINE, CAP_SHARE, RUN_OUT_SHARE = 1e6, 1e-2, 1e-4
FINE_FLOOR = 0.05  # the least that any miss counts for, so that a small one is never bought with a saving
# Targets and caps are held with this much to spare, which rounding cannot use up.
SPARE = 1e-9


def money_scale(line: Line, terms: Terms) -> float:
    """The order of what heavy work on this line costs."""
    defects = sum(float(segment.defects.count.sum()) for segment in line.segments)
    repair = max(terms.repairs.minor_cost, terms.repairs.major_cost)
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
    failure: Floats  # (year,), per unit of failure cost
    miss: Floats  # (year,), per unit of `missed`
    over: Floats  # (year,), per `scale` of money past a cap
    scale: float
    caps: Caps | None = None
    leniency: float | None = None

    @classmethod
    def plain(cls, line: Line, terms: Terms) -> Self:
        """Discounted cost alone, under the targets."""
        discount, scale = terms.discount(terms.horizon), money_scale(line, terms)
        planned = np.arange(terms.horizon) < terms.years
        miss = MISS_FINE * scale * np.where(planned, 1, RUN_OUT_SHARE)
        over = miss * np.where(planned, CAP_SHARE, 10 * CAP_SHARE)
        return cls(np.outer(unit_costs(terms), discount), discount, miss, over, scale)

    def overrun(self, excess: Floats) -> Floats:
        """How badly each excess over a cap passes it."""
        return (excess > 0) * (FINE_FLOOR + excess / self.scale)

    def of(self, usage: Floats, failure_cost: Floats, loads: Floats) -> float:
        """The price of usage (kind, year), failure cost (year,) and loads (segment, year), fines included."""
        total = np.vdot(self.usage, usage) + self.failure @ failure_cost + self.miss @ missed(loads).sum(axis=0)
        if self.caps is None:
            return float(total)
        weights, room = self.caps.weights, self.caps.room
        excess = weights @ usage - room
        if self.leniency is not None:
            repair_money = self.usage[MAJOR] / np.maximum(weights[:, MAJOR].max(), 1e-9)
            total += self.leniency * repair_money @ np.maximum(excess, 0).sum(axis=0)
            excess = excess - weights[:, REPAIRS] @ usage[REPAIRS]
        return float(total + self.over @ self.overrun(excess).sum(axis=0))

    def lenient(self, leniency: float) -> Self:
        """Prices under which repairs may pass a cap, at this multiple of their price on top.

        Earlier work can often bring them back under it, so a steep fine would hide good schedules from a search.
        """
        return self if self.caps is None or self.over[0] > self.miss[0] else replace(self, leniency=leniency)
