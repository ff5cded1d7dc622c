"""What the decision model minimises: a line's work and failures at given prices, plus penalties for limits exceeded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Segment, Terms
from policies.kernels.prices import PENALTY_FLOOR, PriceTable, total_price
from policies.targets import allowed_counts
from policies.usage import EXCAVATIONS, INSPECTION, KINDS, REPAIRS, shutdown_costs, unit_costs

# Penalties are steep enough to rank: missing a target, then exceeding a cap, then the same in the run-out, then cost.
MISS_PENALTY, CAP_SHARE, RUN_OUT_SHARE = 1e6, 1e-2, 1e-4
# Targets and caps are held with this much to spare, which rounding cannot use up.
SPARE = 1e-9


def money_scale(line: Line, terms: Terms) -> float:
    """The order of what heavy work on this line costs."""
    defects = sum(float(segment.defects.count.sum()) for segment in line.segments)
    repair = max(terms.repairs.minor_cost, terms.repairs.major_cost) + terms.repairs.excavation_cost
    return max(max(tool.cost(line.length_km) for tool in line.tools) + repair * (10 + 0.2 * defects), 1.0)


def held_counts(segments: Sequence[Segment]) -> Floats:
    """(target, 1): the expected failures in a year at which a risk ratio is 1."""
    return allowed_counts(segments)[:, None] * (1 - SPARE)


def missed(risk_ratios: Floats) -> Floats:
    """How badly each risk ratio, a year's expected failures over those allowed, misses its target."""
    return (risk_ratios > 1) * (PENALTY_FLOOR + risk_ratios - 1)


@dataclass(frozen=True, eq=False)
class Caps:
    """Hard limits on one line's usage: weights · usage ≤ slack, each year. Weights are in money or its like."""

    weights: Floats  # (cap, kind)
    slack: Floats  # (cap, year)


@dataclass(frozen=True, eq=False)
class Prices:
    """The fields are those of `PriceTable`."""

    usage: Floats
    failure: Floats
    miss: Floats
    over: Floats
    scale: float
    caps: Caps | None = None
    leniency: float = 0.0

    @classmethod
    def plain(cls, line: Line, terms: Terms) -> Self:
        """Discounted cost alone, under the targets."""
        worth, scale = terms.discount(terms.horizon) * terms.escalation(terms.horizon), money_scale(line, terms)
        planned = np.arange(terms.horizon) < terms.years
        miss = MISS_PENALTY * scale * np.where(planned, 1, RUN_OUT_SHARE)
        over = miss * np.where(planned, CAP_SHARE, 10 * CAP_SHARE)
        return cls(np.outer(unit_costs(terms) + shutdown_costs(line, terms), worth), worth, miss, over, scale)

    @cached_property
    def table(self) -> PriceTable:
        caps = self.caps or Caps(np.zeros((0, len(KINDS))), np.zeros((0, len(self.miss))))
        # Copies, since arrays that come from another process can be read-only.
        usage, failure, miss, over, weights, slack = (
            np.array(each, float, order="C")
            for each in (self.usage, self.failure, self.miss, self.over, caps.weights, caps.slack)
        )
        return PriceTable(usage, failure, miss, over, float(self.scale), weights, slack, float(self.leniency))

    @cached_property
    def money(self) -> float:
        """The price of one unit of spend in a middling year."""
        return float(self.usage[INSPECTION].mean())

    @cached_property
    def repair(self) -> float:
        """What the cheaper repair costs in a middling year."""
        prices = self.usage[REPAIRS].min(axis=0) + self.usage[EXCAVATIONS]
        return max(float(prices.mean()), 1e-9 * self.scale * self.money)

    def of(self, usage: Floats, failure_cost: Floats, risk_ratios: Floats) -> float:
        """The price of usage (kind, year), failure cost (year,) and risk ratios (target, year), with penalties."""
        return total_price(self.table, usage, failure_cost, risk_ratios)

    def lenient(self, leniency: float) -> Self:
        """Prices under which repairs may exceed a cap, at this multiple of their price on top.

        Earlier work can often bring them back under it, so a steep penalty would hide good schedules from a search.
        """
        return self if self.caps is None or self.over[0] > self.miss[0] else replace(self, leniency=leniency)
