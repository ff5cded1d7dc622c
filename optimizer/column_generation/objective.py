"""What a search of the master problem minimises, and which limits it may let go at a penalty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Bools, Floats, Ints
from optimizer.column_generation.pool import Pool
from optimizer.master.problem import ROUNDING, MasterProblem
from optimizer.master.rows import LimitRows
from optimizer.pricing.strategy import Strategy
from policies.kernels.prices import OUT_OF_REACH
from policies.mdp.prices import Caps, Prices, missed

# Penalties for a miss are in units of a line's money scale; those for an overrun are per unit of money.
RUN_OUT_MISS_PENALTY, RUN_OUT_OVERRUN_PENALTY, MISS_PENALTY = 3.0, 3.0, 300.0
WORST_MISS = 1e4  # beyond this a miss counts by its logarithm, which keeps the model's numbers in range
PEAK_COST_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class Objective:
    stage: str
    rows: LimitRows
    bounds: Floats  # (row,)
    allowed: Sequence[Floats]  # by line, (segment, year): the highest risk ratio that counts as no miss
    miss_penalties: Floats  # (year,), infinite where no miss is allowed
    group_of: Ints  # (row,)
    penalties: Floats  # (group,), infinite where no overrun is allowed
    steepest: float = 100.0  # the penalty that stands in for an infinite one while prices are sought
    cost_weight: float = 1.0

    @classmethod
    def least_cost(cls, pool: Pool, rows: LimitRows) -> Self:
        """Every limit holds, and so does every target that its line can meet when money is no object."""
        allowed = [np.where(free.risk_ratios > 1, free.risk_ratios * OUT_OF_REACH, 1.0) for free in pool.free]
        count, never = len(rows.bounds), np.full(pool.fleet.terms.horizon, np.inf)
        return cls("Fitting the budget", rows, rows.bounds, allowed, never, np.arange(count), np.full(count, np.inf))

    def without_run_out(self, pool: Pool) -> Self:
        """Targets and limits in the run-out may be exceeded."""
        miss_penalties = self.miss_penalties.copy()
        miss_penalties[pool.fleet.terms.years :] = RUN_OUT_MISS_PENALTY * pool.scale
        penalties = np.where(self.rows.planned, self.penalties, RUN_OUT_OVERRUN_PENALTY)
        return replace(self, miss_penalties=miss_penalties, penalties=penalties, steepest=300.0)

    def least_miss(self, pool: Pool) -> Self:
        """The plan's limits hold, and its targets are missed by as little as they can be."""
        loose = self.without_run_out(pool)
        miss_penalties = np.minimum(loose.miss_penalties, MISS_PENALTY * pool.scale)
        return replace(loose, stage="Seeking the closest plan", miss_penalties=miss_penalties, steepest=1e7)

    def least_peak(self, pool: Pool) -> Self:
        """The highest yearly spend is minimised. The rows must have a budget of 0 in the plan's years."""
        loose, peak = self.without_run_out(pool), (self.rows.limit_of == 0) & self.rows.planned
        return replace(
            loose,
            stage="Seeking the smallest budget",
            miss_penalties=loose.miss_penalties * PEAK_COST_WEIGHT,
            group_of=np.where(peak, 0, loose.group_of),
            penalties=np.where(peak, 1.0, loose.penalties * PEAK_COST_WEIGHT),
            cost_weight=PEAK_COST_WEIGHT,
        )

    def no_worse_than(self, chosen: Sequence[Strategy]) -> Self:
        """What these strategies miss or exceed becomes allowed."""
        allowed = [
            np.maximum(limit, strategy.risk_ratios) for limit, strategy in zip(self.allowed, chosen, strict=True)
        ]
        return replace(self, allowed=allowed, bounds=np.maximum(self.bounds, self.rows.used(chosen)))

    @property
    def hard(self) -> Bools:
        return np.asarray(np.isinf(self.penalties))

    @property
    def hard_rows(self) -> Bools:
        return self.hard[self.group_of]

    @property
    def keeps_targets(self) -> bool:
        return bool(np.isinf(self.miss_penalties[0]))

    def master(self, strategies: Sequence[Sequence[Strategy]]) -> tuple[MasterProblem, list[Strategy]]:
        """The model over those of each line's strategies that are allowed, and its columns in order."""
        kept, costs = [], []
        never = np.isinf(self.miss_penalties)
        for line, (columns, allowed) in enumerate(zip(strategies, self.allowed, strict=True)):
            misses = missed(np.array([strategy.risk_ratios for strategy in columns]) / allowed).sum(axis=1)
            misses = WORST_MISS * np.log1p(misses / WORST_MISS)
            meets = ~misses[:, never].any(axis=1)
            # A strategy that exceeds a row on its own can never be chosen, and would only weaken the LP.
            use = self.rows.use(line, np.array([strategy.usage for strategy in columns]))
            alone = meets & (use <= self.bounds * (1 + ROUNDING))[:, self.hard_rows].all(axis=1)
            fit = np.flatnonzero(alone if alone.any() else meets)
            kept.append([columns[n] for n in fit.tolist()])
            penalties = misses[fit][:, ~never] @ self.miss_penalties[~never]
            costs.append(self.cost_weight * np.array([strategy.cost for strategy in kept[-1]]) + penalties)
        line_of = np.repeat(np.arange(len(kept)), [len(columns) for columns in kept])
        model = MasterProblem(
            line_of, np.concatenate(costs), self.rows.matrix(kept), self.bounds, self.group_of, self.penalties
        )
        return model, [strategy for columns in kept for strategy in columns]

    def prices(self, plain: Prices, line: int, duals: Floats, caps: Caps | None = None) -> Prices:
        """A line's prices under this objective."""
        soft = np.isfinite(self.miss_penalties)
        miss = np.where(soft, self.miss_penalties, plain.miss.max())
        over = np.where(soft, RUN_OUT_OVERRUN_PENALTY * plain.scale * self.cost_weight, plain.over.max())
        if soft.all():
            over = np.where(miss == miss.max(), 1e3 * miss, over)
        usage = self.cost_weight * plain.usage + self.rows.prices(line, duals)
        return Prices(usage, self.cost_weight * plain.failure, miss, over, plain.scale, caps)
