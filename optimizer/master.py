"""The Pyomo model: one strategy for each line, under the rows that lines share.

    minimise    Σ cost[s] · x[s]  +  Σ fine[g] · over[g]
    such that   Σ x[s] = 1                                   over each line's strategies
                Σ use[r, s] · x[s] − over[g(r)] ≤ bound[r]   for each shared row r

Only a part of the strategies goes to the solver. Bounds hold for all of them, through their reduced costs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression
from scipy.sparse import csc_array

from models.arrays import Bools, Floats, Ints
from optimizer.clock import Clock
from optimizer.highs import check_coefficients, solve_integer, solve_linear

LINEAR_COLUMNS, INTEGER_COLUMNS = 1500, 600  # beyond one for each line
ROUNDING = 5e-10  # a row holds if it is passed by no more than this share of its bound


@dataclass(frozen=True, eq=False)
class Master:
    line_of: Ints  # (strategy,), ascending, with every line present
    cost: Floats  # (strategy,)
    use: csc_array  # (row, strategy)
    bounds: Floats  # (row,)
    group_of: Ints  # (row,): rows of one group share their overrun
    fines: Floats  # (group,), per unit of overrun; infinite where none is allowed

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.line_of, prepend=-1))

    def overruns(self, used: Floats) -> Floats:
        """(group,)"""
        over = np.zeros(len(self.fines))
        np.maximum.at(over, self.group_of, np.where(used > self.bounds * (1 + ROUNDING), used - self.bounds, 0))
        return over

    def used(self, choice: Ints) -> Floats:
        return np.asarray(self.use[:, choice].sum(axis=1))

    def value(self, choice: Ints) -> float:
        over = self.overruns(self.used(choice))
        return float(self.cost[choice].sum() + self.fines[over > 0] @ over[over > 0])

    def priced(self, duals: Floats) -> tuple[Floats, float]:
        """Each strategy's reduced cost, and the lower bound that these duals prove."""
        price = self.cost + self.use.T @ duals
        least = np.minimum.reduceat(price, self.firsts)
        return price - least[self.line_of], float(least.sum() - duals @ self.bounds)

    def best_of_each(self, scores: Floats) -> Ints:
        return np.asarray(np.lexsort((scores, self.line_of))[self.firsts])


@dataclass(frozen=True, eq=False)
class Relaxed:
    shares: Floats  # (strategy,)
    duals: Floats  # (row,), not negative
    bound: float
    overruns: Floats  # (group,)


def relax(master: Master, duals: Floats | None = None) -> Relaxed:
    """Solve the LP, whose fines must be finite, bringing strategies in as their reduced costs call for them."""
    reduced, _ = master.priced(np.zeros(len(master.bounds)) if duals is None else duals)
    active = _cheapest(master, reduced, len(master.firsts) + LINEAR_COLUMNS)
    while True:
        built = _Built(master, active, integer=False)
        shares, duals = built.solve_linear()
        reduced, bound = master.priced(duals)
        least_active = np.minimum.reduceat(np.where(active, reduced, np.inf), master.firsts)
        better = master.best_of_each(reduced)[least_active > 1e-9 * built.money]
        if not len(better):
            return Relaxed(shares, duals, bound, master.overruns(master.use @ shares * (1 - 1e-7)))
        active[better] = True


def choose(
    master: Master, relaxed: Relaxed, start: Ints | None, *, also: Bools, gap: float, nodes: int, clock: Clock
) -> tuple[Ints | None, float]:
    """The best choice (line,) found, if any fits, and a bound on every choice among the master's strategies.

    The integer model takes the LP's strategies, `start`, those marked `also`, and others of least reduced cost.
    """
    reduced, floor = master.priced(relaxed.duals)
    best = start if start is not None and np.isfinite(master.value(start)) else None
    value = np.inf if best is None else master.value(best)
    if value - floor <= gap * value < np.inf:
        return best, floor
    active = (_cheapest(master, reduced, len(master.firsts) + INTEGER_COLUMNS) | also) & (reduced <= value - floor)
    active |= relaxed.shares > 0
    if best is not None:
        active[best] = True
    outside = floor + reduced[~active].min(initial=np.inf)
    found, bound = _Built(master, active, integer=True).solve_integer(best, gap, nodes, clock)
    if found is not None and not np.isfinite(master.value(found)):
        # The solver's tolerance let a row slip, so ask again with a little to spare.
        tighter = replace(master, bounds=master.bounds * (1 - 1e-6))
        found, _ = _Built(tighter, active, integer=True).solve_integer(None, gap, nodes, clock)
    if found is not None and master.value(found) < value:
        best, value = found, master.value(found)
    return best, min(max(floor, min(bound, outside)), value)


def _cheapest(master: Master, reduced: Floats, count: int) -> Bools:
    active = np.zeros(len(reduced), bool)
    active[np.argsort(reduced, kind="stable")[:count]] = True
    active[master.best_of_each(reduced)] = True
    return active


class _Built:
    """The model over the active strategies, scaled so that money and rows are near 1.

    A line with one active strategy has no choice to make, and enters as a constant.
    """

    def __init__(self, master: Master, active: Bools, integer: bool) -> None:
        self._master = master
        alone = np.bincount(master.line_of, active)[master.line_of] == 1
        self._fixed, self._free = np.flatnonzero(active & alone), np.flatnonzero(active & ~alone)
        least = np.minimum.reduceat(np.where(active, master.cost, np.inf), master.firsts)
        use, lines = master.use[:, self._free].tocsr(), master.line_of[self._free]
        self._scales = np.ones(len(master.fines)) * 1e-9
        np.maximum.at(
            self._scales, master.group_of, np.where(master.bounds > 0, master.bounds, master.use.max(axis=1).toarray())
        )
        cheapest_fine = np.min(master.fines * self._scales, initial=np.inf)
        self.money = max(float(least.mean()), 1e-6 * float(master.cost[active].max()), 1e-9)
        if np.isfinite(cheapest_fine):
            self.money = max(self.money, 1e-4 * cheapest_fine)
        cost = (master.cost[self._free] - least[lines]) / self.money
        row_scales = self._scales[master.group_of]
        room = (master.bounds - master.used(self._fixed)) / row_scales
        fines = np.where(np.isfinite(master.fines), master.fines, 0) * self._scales / self.money
        check_coefficients(cost, room, fines, use.data / np.repeat(row_scales, np.diff(use.indptr)))

        model = self._model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(self._free)), domain=pyo.Binary if integer else pyo.NonNegativeReals)
        model.over = pyo.Var(range(len(fines)), bounds=lambda _, g: (0, None if np.isfinite(master.fines[g]) else 0))
        self._x, over = list(model.x.values()), list(model.over.values())
        model.cost = pyo.Objective(expr=_sum([*cost, *fines], [*self._x, *over], float(least.sum()) / self.money))
        model.one_each = pyo.ConstraintList()
        for columns in np.split(np.arange(len(lines)), np.flatnonzero(np.diff(lines)) + 1) if len(lines) else ():
            model.one_each.add(_sum(np.ones(len(columns)), [self._x[c] for c in columns]) == 1)
        model.shared = pyo.ConstraintList()
        for row, (first, last) in enumerate(zip(use.indptr[:-1], use.indptr[1:], strict=True)):
            variables = [*(self._x[c] for c in use.indices[first:last]), over[master.group_of[row]]]
            model.shared.add(_sum([*use.data[first:last] / row_scales[row], -1.0], variables) <= float(room[row]))

    def solve_linear(self) -> tuple[Floats, Floats]:
        answer = solve_linear(self._model, self._x, list(self._model.shared.values()))
        shares = np.zeros(len(self._master.cost))
        shares[self._fixed], shares[self._free] = 1.0, answer.values
        shares[shares < 1e-9] = 0
        return shares, np.maximum(-answer.duals, 0) * self.money / self._scales[self._master.group_of]

    def solve_integer(self, start: Ints | None, gap: float, nodes: int, clock: Clock) -> tuple[Ints | None, float]:
        if not len(self._free):
            return self._fixed, self._master.value(self._fixed)
        if start is not None:
            for variable, chosen in zip(self._x, np.isin(self._free, start), strict=True):
                variable.set_value(int(chosen))
        answer = solve_integer(self._model, self._x, gap=gap, nodes=nodes, warm=start is not None, clock=clock)
        if answer.values is None:
            return None, answer.bound * self.money
        return np.sort([*self._fixed, *self._free[answer.values > 0.5]]), answer.bound * self.money


def _sum(coefficients: Any, variables: list[Any], constant: float = 0.0) -> Any:
    return LinearExpression(constant=constant, linear_coefs=[float(c) for c in coefficients], linear_vars=variables)
