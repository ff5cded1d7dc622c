"""The restricted master problem as a Pyomo model."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression

from models.arrays import Bools, Floats, Ints
from optimizer.master.highs import check_coefficients, solve_integer, solve_linear
from optimizer.master.problem import MasterProblem
from optimizer.runtime.clock import Clock


class Formulation:
    """The model over the active strategies, scaled so that money and rows are near 1.

    A line with one active strategy has no choice to make, and enters as a constant.
    """

    def __init__(self, master: MasterProblem, active: Bools, integer: bool) -> None:
        self._master = master
        alone = np.bincount(master.line_of, active)[master.line_of] == 1
        self._fixed, self._free = np.flatnonzero(active & alone), np.flatnonzero(active & ~alone)
        least = np.minimum.reduceat(np.where(active, master.cost, np.inf), master.firsts)
        use, lines = master.use[:, self._free].tocsr(), master.line_of[self._free]
        self._scales = np.ones(len(master.penalties)) * 1e-9
        np.maximum.at(
            self._scales,
            master.group_of,
            np.where(master.bounds > 0, master.bounds, abs(master.use).max(axis=1).toarray()),
        )
        least_penalty = np.min(master.penalties * self._scales, initial=np.inf)
        self.money = max(float(least.mean()), 1e-6 * float(master.cost[active].max()), 1e-9)
        if np.isfinite(least_penalty):
            self.money = max(self.money, 1e-4 * least_penalty)
        cost = (master.cost[self._free] - least[lines]) / self.money
        row_scales = self._scales[master.group_of]
        slack = (master.bounds - master.used(self._fixed)) / row_scales
        penalties = np.where(np.isfinite(master.penalties), master.penalties, 0) * self._scales / self.money
        check_coefficients(cost, slack, penalties, use.data / np.repeat(row_scales, np.diff(use.indptr)))

        model = self._model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(self._free)), domain=pyo.Binary if integer else pyo.NonNegativeReals)
        model.over = pyo.Var(
            range(len(penalties)), bounds=lambda _, g: (0, None if np.isfinite(master.penalties[g]) else 0)
        )
        self._x, over = list(model.x.values()), list(model.over.values())
        model.cost = pyo.Objective(expr=_sum([*cost, *penalties], [*self._x, *over], float(least.sum()) / self.money))
        model.one_each = pyo.ConstraintList()
        for columns in np.split(np.arange(len(lines)), np.flatnonzero(np.diff(lines)) + 1) if len(lines) else ():
            model.one_each.add(_sum(np.ones(len(columns)), [self._x[c] for c in columns]) == 1)
        model.shared = pyo.ConstraintList()
        for row, (first, last) in enumerate(zip(use.indptr[:-1], use.indptr[1:], strict=True)):
            variables = [*(self._x[c] for c in use.indices[first:last]), over[master.group_of[row]]]
            model.shared.add(_sum([*use.data[first:last] / row_scales[row], -1.0], variables) <= float(slack[row]))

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
