"""The smallest flat budget at which the targets and the other limits hold."""

import math
from dataclasses import replace

import numpy as np

from models.fleet import Fleet
from optimizer.column_generation.loop import ColumnGeneration
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.master.problem import ROUNDING
from optimizer.master.rows import LimitRows
from optimizer.pricing.strategy import Strategy
from optimizer.runtime.cache import content_digest
from policies.limits import shared_limits


class LeastBudget:
    """Its search does not depend on the fleet's budget, so planning at its answer finds the same strategies again."""

    def __init__(self, pool: Pool, gap: float) -> None:
        self._pool, self._untouched, self._gap = pool, pool.branch(), gap
        self._found: dict[str, tuple[float | None, list[Strategy]]] = {}  # by the limits other than the budget

    def of(self, fleet: Fleet) -> tuple[float | None, list[Strategy]]:
        """The budget, if one is found, and each line's strategy at it."""
        if (key := _other_limits(fleet)) not in self._found:
            self._found[key] = self._search(fleet)
        return self._found[key]

    def start_within(self, fleet: Fleet, rows: LimitRows) -> list[Strategy] | None:
        """Those strategies, if they have been sought and hold these rows in the plan's years."""
        chosen = self._found.get(_other_limits(fleet), (None, []))[1]
        return chosen if chosen and (rows.used(chosen) <= rows.bounds * (1 + ROUNDING))[rows.planned].all() else None

    def _search(self, fleet: Fleet) -> tuple[float | None, list[Strategy]]:
        pool, penniless = self._untouched.branch(), replace(fleet, budget=np.zeros_like(fleet.budget))
        budget, *others = shared_limits(penniless)
        run_out = np.arange(fleet.terms.horizon) >= fleet.terms.years  # may be overspent, whatever the budget
        rows = LimitRows(penniless, [replace(budget, bounds=np.where(run_out, np.inf, 0.0)), *others])
        objective = Objective.least_cost(pool, rows).least_peak(pool)
        best = ColumnGeneration(pool, objective, self._gap).search(pool.free)
        if best is None or not best.fits:
            return None, []
        for line, strategies in enumerate(pool.strategies):
            self._pool.add(line, strategies)
        peak = float(rows.used(best.chosen)[(rows.limit_of == 0) & rows.planned].max())
        return round_up(peak), [self._pool.keep(line, strategy) for line, strategy in enumerate(best.chosen)]


def _other_limits(fleet: Fleet) -> str:
    return content_digest(fleet.allowances, fleet.carry_over)


def round_up(amount: float) -> float:
    """To four significant figures."""
    if amount <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 3)
    return float(f"{math.ceil(amount / step) * step:.4g}")
