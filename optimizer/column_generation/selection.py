"""The master problem over the pool as it stands: its relaxations, and the best integer choice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints
from optimizer.column_generation.levelling import Levelling, with_transfers
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.master.problem import MasterProblem
from optimizer.master.solve import Relaxation, choose, relax
from optimizer.pricing.strategy import Strategy

NODES, FEW_COLUMNS = 400, 60


@dataclass(frozen=True, eq=False)
class Selection:
    chosen: list[Strategy]  # by line
    value: float  # under the objective, with its penalties
    bound: float  # on the value of any choice from the pool
    fits: bool  # whether the rows that may not be exceeded all hold
    duals: Floats


class RestrictedMaster:
    def __init__(self, pool: Pool, objective: Objective, gap: float) -> None:
        self._pool, self._objective, self._gap = pool, objective, gap
        self.mix = [(line, strategy, 1.0) for line, strategy in enumerate(pool.free)]  # with shares, in the last LP
        self.unpriced = np.inf  # the bound to give, where pricing has been skipped
        self.floor = -np.inf  # the LP's bound at the last selection
        self._last: tuple[tuple[int, float, bool], Relaxation] | None = None
        self._built: tuple[int, MasterProblem, list[Strategy]] | None = None

    def problem(self) -> tuple[MasterProblem, list[Strategy]]:
        if self._built is None or self._built[0] != len(self._pool):
            self._built = len(self._pool), *self._objective.master(self._pool.strategies)
        return self._built[1:]

    def _elastic(self, penalty: float) -> MasterProblem:
        master = self.problem()[0]
        return replace(master, penalties=np.where(self._objective.hard, penalty, master.penalties))

    def relax(self, penalty: float, *, levelled: bool = False) -> Relaxation:
        """With this penalty on the hard rows. If `levelled`, the last mix's repairs are free to move forward, and
        the bound is then no bound on the strategies as they are."""
        asked = len(self._pool), penalty, levelled
        if self._last and self._last[0] == asked:
            return self._last[1]
        (master, columns), elastic = self.problem(), self._elastic(penalty)
        duals = self._last[1].duals if self._last else None
        relaxed = relax(with_transfers(self._pool, self._objective, elastic, self.mix) if levelled else elastic, duals)
        shares = relaxed.shares[: len(columns)]
        self.mix = [(int(master.line_of[n]), columns[n], float(shares[n])) for n in np.flatnonzero(shares).tolist()]
        self._last = asked, replace(relaxed, shares=shares)
        return self._last[1]

    def overrun(self, relaxed: Relaxation) -> float:
        return float(relaxed.overruns[self._objective.hard].sum())

    def levelling(self) -> Levelling:
        steepest = self._objective.steepest
        relaxed = self.relax(steepest, levelled=True)
        return Levelling(self._pool, self._objective, self._elastic(steepest), self.problem()[1], relaxed)

    def select(self, *starts: Sequence[Strategy] | None, exact: bool = False) -> Selection:
        """The best choice found; if none fits, the one that exceeds the rows least. The integer model is solved if
        that is asked for or is small. Otherwise `starts` and the LP's rounding are only improved."""
        pool, steepest = self._pool, self._objective.steepest
        pool.progress("Choosing among strategies", 0, 1)
        (master, columns), elastic, relaxed = self.problem(), self._elastic(steepest), self.relax(steepest)
        self.floor, place = min(relaxed.bound, self.unpriced), {strategy: n for n, strategy in enumerate(columns)}
        known = [np.array([place[s] for s in start]) for start in starts if start and all(s in place for s in start)]
        exact = exact or len(columns) <= FEW_COLUMNS
        also = np.array([(pool.small or exact) and strategy in pool.favoured for strategy in columns])
        nodes = NODES if pool.small else NODES // 4 * exact
        choice: Ints | None = None
        if not self.overrun(relaxed):
            choice, bound = choose(master, relaxed, known, also=also, gap=self._gap, nodes=nodes, clock=pool.clock)
        if choice is None:
            known, gap = [*known, master.best_of_each(-relaxed.shares)], max(self._gap, 0.02)
            choice, bound = choose(elastic, relaxed, known, also=also, gap=gap, nodes=nodes // 4, clock=pool.clock)
        assert choice is not None  # an elastic model always keeps its start
        pool.progress("Choosing among strategies", 1, 1)
        fits, bound = bool(np.isfinite(master.value(choice))), min(bound, self.unpriced)
        return Selection([columns[n] for n in choice], elastic.value(choice), bound, fits, relaxed.duals)
