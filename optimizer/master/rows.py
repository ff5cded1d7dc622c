"""The shared limits as rows of the master problem, and the way back from their duals to a line's prices."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from models.arrays import Floats
from models.fleet import Fleet
from optimizer.pricing.strategy import Strategy
from policies.limits import Limit
from policies.mdp.prices import SPARE, Caps
from policies.usage import DIGGING, KINDS, unit_costs


class LimitRows:
    """The limits' rows that have a bound. A row that counts things is put in money, so that one penalty fits all."""

    def __init__(self, fleet: Fleet, limits: Sequence[Limit]) -> None:
        self.limits = limits
        self._years = [np.flatnonzero(np.isfinite(limit.bounds)) for limit in limits]
        self._firsts = np.cumsum([0, *map(len, self._years)])
        self._covering = [[n for n, limit in enumerate(limits) if limit.covers(line.name)] for line in fleet.lines]
        self._horizon = fleet.terms.horizon
        unit = unit_costs(fleet.terms)[DIGGING].max() or 1.0
        self._money = [1.0 if limit.in_money else unit for limit in limits]
        self.limit_of = np.repeat(np.arange(len(limits)), np.diff(self._firsts))
        self.year = np.concatenate(self._years)
        self.bounds = np.concatenate(
            [m * x.bounds[y] for m, x, y in zip(self._money, limits, self._years, strict=True)]
        )
        # (row,): for how many rows back its limit has the years just before. 0 where an earlier repair would not help.
        self.reach = np.zeros(len(self.year), np.int64)
        for row in range(1, len(self.year)):
            follows = self.limit_of[row] == self.limit_of[row - 1] and self.year[row] == self.year[row - 1] + 1
            carried = limits[self.limit_of[row]].across[self.year[row], self.year[row] - 1] > 0
            self.reach[row] = (self.reach[row - 1] + 1) * (follows and not carried)
        self.planned = self.year < fleet.terms.years

    def _span(self, limit: int) -> slice:
        return slice(self._firsts[limit], self._firsts[limit + 1])

    def use(self, line: int, usage: Floats) -> Floats:
        """(…, row) from usage (…, kind, year)."""
        use = np.zeros((*usage.shape[:-2], len(self.bounds)))
        for n in self._covering[line]:
            limit = self.limits[n]
            use[..., self._span(n)] = self._money[n] * (limit.weights @ usage) @ limit.across[self._years[n]].T
        return use

    def matrix(self, strategies: Sequence[Sequence[Strategy]]) -> csc_array:
        """(row, strategy), for each line's strategies in turn."""
        blocks = [self.use(line, np.array([s.usage for s in columns])) for line, columns in enumerate(strategies)]
        return csc_array(np.vstack(blocks).T)

    def used(self, chosen: Sequence[Strategy]) -> Floats:
        return sum((self.use(line, strategy.usage) for line, strategy in enumerate(chosen)), np.zeros(len(self.bounds)))

    def prices(self, line: int, duals: Floats) -> Floats:
        """(kind, year): what the duals add to the price of this line's usage."""
        prices = np.zeros((len(KINDS), self._horizon))
        for n in self._covering[line]:
            limit = self.limits[n]
            prices += self._money[n] * np.outer(limit.weights, duals[self._span(n)] @ limit.across[self._years[n]])
        return prices

    def caps(self, line: int, usage: Floats, spare: Floats) -> Caps:
        """What this line may use each year, if it now has `usage` and the rows have `spare` (row,) left."""
        weights, slacks = [], []
        for n in self._covering[line]:
            limit, left = self.limits[n], spare[self._span(n), None]
            across = limit.across[self._years[n]]
            more = np.where(across > 0, left / np.where(across > 0, across, 1), np.inf).min(axis=0, initial=np.inf)
            weights.append(self._money[n] * limit.weights)
            slacks.append(np.clip(weights[-1] @ usage + more, 0, 1e18) * (1 + SPARE / 10))
        return Caps(np.array(weights), np.array(slacks))
