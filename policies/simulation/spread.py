"""How far a fleet's yearly spend can stray from its mean, and the chance that it exceeds the budget."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet

ROUNDING = 1e-9  # relative: sums of money differ in their last bits with the order of the terms
MARGIN_ERRORS = 2  # standard errors by which a sampled chance must be under its limit for the limit to count as held


@dataclass(frozen=True, eq=False)
class Spread:
    fleet: Fleet
    spend: Floats  # (future, plan year)

    def counted(self, by_year: Floats) -> Floats:
        """Amounts (…, year) as the budget counts them: with carry-over, the sum up to each year."""
        return np.cumsum(by_year, axis=-1) if self.fleet.carry_over else by_year

    @property
    def overrun(self) -> Floats:
        """(year,): the share of futures over budget."""
        return np.asarray(np.mean(~(self.counted(self.spend) <= self.counted(self.fleet.budget) * (1 + ROUNDING)), 0))

    @property
    def allowed(self) -> float:
        """The chance of overrun that the fleet's confidence leaves."""
        return round(1 - (self.fleet.confidence or 0.0), 12)

    @property
    def error(self) -> float:
        """The standard error of a sampled chance that is at that limit."""
        return math.sqrt(self.allowed * (1 - self.allowed) / len(self.spend))

    @property
    def accepted(self) -> float:
        """The largest `overrun` that counts as within the limit."""
        return max(self.allowed - MARGIN_ERRORS * self.error, 0.0)

    @property
    def needed(self) -> Floats:
        """(year,), as the budget counts: the least budget at which `overrun` would be accepted."""
        return np.asarray(np.sort(self.counted(self.spend), axis=0)[-1 - math.floor(self.accepted * len(self.spend))])

    @property
    def flat_budget_needed(self) -> float:
        """The least budget, the same in every year, that is enough for each."""
        return float(np.max(self.needed / self.counted(np.ones(self.fleet.terms.years))))


def needs_confidence(fleet: Fleet) -> bool:
    return fleet.confidence is not None and bool(np.isfinite(fleet.budget).any())
