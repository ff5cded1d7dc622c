"""The column generation loop for one objective.

It solves the master problem's LP, prices new strategies at its duals, and repeats until the LP stops gaining. Then it
makes the integer choice, and refits lines to the slack that the others leave.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats, Ints
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.column_generation.refitting import fit_each, fit_in_turn
from optimizer.master.problem import MasterProblem
from optimizer.master.solve import Relaxation, choose, relax
from optimizer.pricing.line_search import LEAN, USUAL
from optimizer.pricing.strategy import Outline, Strategy
from optimizer.pricing.subproblem import Request

PRICING_ROUNDS, FEW_ROUNDS, BRIEF_ROUNDS = 10, 3, 2  # with few lines, fitting finds more than prices do
PEAK_TOLERANCE = 0.03  # lumps of work keep the smallest budget further than this above the LP's anyway
FIRST_PENALTY = 2.0  # an overrun's penalty starts here and rises, which keeps the first duals from swinging
NODES = 400


@dataclass(frozen=True, eq=False)
class Selection:
    chosen: list[Strategy]  # by line
    value: float  # under the objective, with its penalties
    bound: float  # on the value of any choice from the pool
    fits: bool  # whether the rows that may not be exceeded all hold
    duals: Floats


class ColumnGeneration:
    def __init__(self, pool: Pool, objective: Objective, gap: float, brief: bool = False) -> None:
        """A `brief` search takes fewer rounds, which suits a pool that other searches have filled."""
        self._pool, self._objective, self._brief = pool, objective, brief
        self._gap = min(gap, 1e-4) if pool.small else gap
        self._nodes = NODES // 20 if brief else NODES
        self._rounds = BRIEF_ROUNDS if brief else FEW_ROUNDS if pool.small else PRICING_ROUNDS
        self._unpriced = np.inf
        self._duals: Floats | None = None
        self._floor = -np.inf  # the LP's bound at the last selection
        self._peak = ~objective.hard_rows & objective.rows.planned  # the rows whose highest use is being minimised

    def search(self, start: Sequence[Strategy] | None = None, *, give_up: bool = False) -> Selection | None:
        """With `give_up`, there is no selection if even a mix of strategies cannot hold the rows."""
        if not self._price() and give_up and not self._pool.clock.stopped:
            return None
        best = self.select(start)
        return self._lower_peak(best) if self._peak.any() else self._fit(best)

    def _done(self, best: Selection) -> bool:
        return bool(self._pool.clock.stopped) or (best.fits and best.value - self._floor <= self._gap * best.value)

    def _fit(self, best: Selection) -> Selection:
        pool, objective, stalled = self._pool, self._objective, 0
        for turn in range(1 if self._brief else 2 if not objective.keeps_targets else 4 if pool.small else 3):
            if self._done(best) or stalled >= (2 if (pool.small and objective.keeps_targets) or not best.fits else 1):
                break
            # With the duals a line leaves slack that others value; without, it takes all the slack that it can use.
            duals = best.duals * (turn % 2)
            if pool.small and len(best.chosen) > 1 and (turn == 0 or stalled):
                fit_in_turn(pool, objective, best.chosen, objective.bounds, duals)
            fit_each(pool, objective, best.chosen, objective.bounds, duals, search=pool.small or not best.fits)
            before, best = best, self.select(best.chosen)
            gained = best.fits != before.fits or before.value - best.value > max(0.2 * self._gap, 5e-4) * best.value
            stalled = 0 if gained else stalled + 1
        return best

    def _lower_peak(self, best: Selection) -> Selection:
        """Fit the lines under a ceiling below their peak, and bring it nearer whenever that fails."""
        pool, objective = self._pool, self._objective
        cut = min((1 - self._floor / best.value) / 2, 0.25) if best.value > 0 else 0.0
        for _ in range(5 if pool.small else 4):
            if self._done(best) or cut < max(self._gap, 0.01):
                break
            peak = self._peak_use(best)
            bounds, duals = np.where(self._peak, (1 - cut) * peak, objective.bounds), 1e-2 * best.duals
            fit_each(pool, objective, best.chosen, bounds, duals, search=pool.small)
            best = self.select(best.chosen)
            if pool.small and len(best.chosen) > 1 and self._peak_use(best) > (1 - cut / 2) * peak:
                fit_in_turn(pool, objective, best.chosen, bounds, duals)
                best = self.select(best.chosen)
            if self._peak_use(best) > (1 - cut / 2) * peak:
                cut /= 3
        return best

    def _peak_use(self, selection: Selection) -> float:
        return float(self._objective.rows.used(selection.chosen)[self._peak].max())

    def select(self, start: Sequence[Strategy] | None) -> Selection:
        """The best choice from the pool as it stands; if none fits, the one that exceeds the rows least."""
        objective, clock = self._objective, self._pool.clock
        self._pool.progress("Choosing among strategies", 0, 1)
        master, columns = objective.master(self._pool.strategies)
        elastic = self._elastic(master, objective.steepest)
        relaxed = self._relax(elastic)
        self._floor = min(relaxed.bound, self._unpriced)
        place = {strategy: n for n, strategy in enumerate(columns)}
        first = np.array([place[s] for s in start]) if start and all(s in place for s in start) else None
        also = np.array([strategy in self._pool.favoured for strategy in columns])
        choice: Ints | None = None
        if not relaxed.overruns[objective.hard].any():
            choice, bound = choose(master, relaxed, first, also=also, gap=self._gap, nodes=self._nodes, clock=clock)
        if choice is None:
            options = [master.best_of_each(-relaxed.shares), *([] if first is None else [first])]
            first, gap = min(options, key=elastic.value), max(self._gap, 0.02)
            choice, bound = choose(elastic, relaxed, first, also=also, gap=gap, nodes=self._nodes // 4, clock=clock)
        assert choice is not None  # an elastic model always keeps its start
        self._pool.progress("Choosing among strategies", 1, 1)
        fits, bound = bool(np.isfinite(master.value(choice))), min(bound, self._unpriced)
        return Selection([columns[n] for n in choice], elastic.value(choice), bound, fits, relaxed.duals)

    def _elastic(self, master: MasterProblem, penalty: float) -> MasterProblem:
        return replace(master, penalties=np.where(self._objective.hard, penalty, master.penalties))

    def _relax(self, master: MasterProblem) -> Relaxation:
        relaxed = relax(master, self._duals)
        self._duals = relaxed.duals
        return relaxed

    def _price(self) -> bool:
        """Add strategies until the LP stops gaining from them. Returns whether it then holds its rows."""
        pool, objective = self._pool, self._objective
        penalty = max(FIRST_PENALTY, objective.steepest * 1e-4)
        master, columns = objective.master(pool.strategies)
        proved = master.priced(np.zeros(len(master.bounds)))[1]
        relaxed = self._relax(self._elastic(master, penalty))
        if not relaxed.overruns[objective.hard].any() and relaxed.bound - proved <= self._gap / 2 * relaxed.bound:
            # The limits add so little that no new strategy can gain much. But none is sought, so the LP's bound
            # would flatter the plan, and that without the limits is given in its place.
            self._unpriced = proved
            return True
        # The duals of a peak fall on a few years, and pricing at them only moves the work to the years beside.
        steady = self._peak / max(self._peak.sum(), 1)
        close = PEAK_TOLERANCE if self._peak.any() else max(self._gap / 2, 1e-3)
        for turn in range(1, self._rounds + 1):
            steady = np.where(self._peak, 0.7 * steady + 0.3 * relaxed.duals, relaxed.duals)
            seeds: list[list[Outline]] = [[] for _ in pool.strategies]
            for column in np.flatnonzero(relaxed.shares):
                seeds[master.line_of[column]].append(columns[column].outline)
            requests = {line: self._request(line, steady, outlines) for line, outlines in enumerate(seeds)}
            affected = self._affected(master, relaxed)
            pool.extend(
                {n: r for n, r in requests.items() if r.prices.caps or affected[n]}, f"{objective.stage}, round {turn}"
            )
            master, columns = objective.master(pool.strategies)
            proved = max(proved, master.priced(steady)[1])
            before = relaxed.bound
            overrun, relaxed = relaxed.overruns[objective.hard].sum(), self._relax(self._elastic(master, penalty))
            left = relaxed.overruns[objective.hard].sum()
            settled = relaxed.bound - proved <= close * abs(relaxed.bound)
            settled |= not overrun and before - relaxed.bound <= close / 2 * abs(relaxed.bound)
            stuck = settled or left > 0.8 * overrun
            if pool.clock.stopped or (stuck and penalty == objective.steepest if left else settled):
                break
            if left:
                penalty = min(penalty * (100 if stuck else 4), objective.steepest)
                relaxed = self._relax(self._elastic(master, penalty))
        return not self._relax(self._elastic(master, objective.steepest)).overruns[objective.hard].any()

    def _affected(self, master: MasterProblem, relaxed: Relaxation) -> Bools:
        """(line,): worth pricing. None can gain more than the duals add to it, so the least touched are left out."""
        price = master.cost + master.use.T @ relaxed.duals
        added = np.minimum.reduceat(price, master.firsts) - np.minimum.reduceat(master.cost, master.firsts)
        order = np.argsort(added, kind="stable")
        affected = np.zeros(len(added), bool)
        affected[order] = np.cumsum(added[order]) > self._gap / 4 * master.cost @ relaxed.shares
        return affected | self._peak.any()

    def _request(self, line: int, duals: Floats, seeds: Sequence[Outline]) -> Request:
        """A line that exceeds a row on its own is kept within it: always, if lines are few, and else if it must be."""
        pool, objective = self._pool, self._objective
        bounds = np.where(self._peak, 1e18, objective.bounds)
        usages = np.array([strategy.usage for strategy in pool.strategies[line]])
        exceeds = (objective.rows.use(line, usages) > bounds)[:, objective.hard_rows | pool.small].any(axis=1)
        capped = exceeds.all() or (pool.small and exceeds.any())
        caps = objective.rows.caps(line, 0 * usages[0], bounds) if capped else None
        prices = objective.prices(pool.plain[line], line, duals, caps)
        return Request(pool.fleet.lines[line], pool.fleet.terms, prices, USUAL if pool.small else LEAN, tuple(seeds))
