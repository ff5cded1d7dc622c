"""The master problem: one strategy for each line, under the rows that lines share.

minimise    Σ cost[s] · x[s]  +  Σ penalty[g] · over[g]
such that   Σ x[s] = 1                                   over each line's strategies
            Σ use[r, s] · x[s] − over[g(r)] ≤ bound[r]   for each shared row r
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from models.arrays import Floats, Ints

ROUNDING = 5e-10  # a row holds if it is exceeded by no more than this share of its bound


@dataclass(frozen=True, eq=False)
class MasterProblem:
    line_of: Ints  # (strategy,), ascending, with every line present
    cost: Floats  # (strategy,)
    use: csc_array  # (row, strategy)
    bounds: Floats  # (row,)
    group_of: Ints  # (row,): rows of one group share their overrun
    penalties: Floats  # (group,), per unit of overrun; infinite where none is allowed

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.line_of, prepend=-1))

    def overruns(self, used: Floats) -> Floats:
        """(group,)"""
        over = np.zeros(len(self.penalties))
        np.maximum.at(over, self.group_of, np.where(used > self.bounds * (1 + ROUNDING), used - self.bounds, 0))
        return over

    def used(self, choice: Ints) -> Floats:
        return np.asarray(self.use[:, choice].sum(axis=1))

    def value(self, choice: Ints) -> float:
        over = self.overruns(self.used(choice))
        return float(self.cost[choice].sum() + self.penalties[over > 0] @ over[over > 0])

    def priced(self, duals: Floats) -> tuple[Floats, float]:
        """Each strategy's reduced cost, and the lower bound that these duals prove."""
        price = self.cost + self.use.T @ duals
        least = np.minimum.reduceat(price, self.firsts)
        return price - least[self.line_of], float(least.sum() - duals @ self.bounds)

    def best_of_each(self, scores: Floats) -> Ints:
        return np.asarray(np.lexsort((scores, self.line_of))[self.firsts])
