"""The search for one aim: price new strategies with the LP's duals, choose, then fit lines to the room left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats, Ints
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.column_generation.refitting import fit_each, fit_in_turn
from optimizer.master.problem import Master
from optimizer.master.solve import Relaxed, choose, relax
from optimizer.pricing.line_search import LEAN, USUAL
from optimizer.pricing.strategy import Outline, Strategy
from optimizer.pricing.subproblem import Request

PRICING_ROUNDS, FEW_ROUNDS, BRIEF_ROUNDS = 10, 3, 2  # with few lines, fitting finds more than prices do
PEAK_TOLERANCE = 0.03  # lumps of work keep the smallest budget further than this above the LP's anyway
FIRST_FINE = 2.0  # an overrun's fine starts here and rises, which keeps the first duals from swinging
NODES = 400


@dataclass(frozen=True, eq=False)
class Selection:
    chosen: list[Strategy]  # by line
    value: float  # under the aim, with its fines
    bound: float  # on the value of any choice from the pool
    fits: bool  # whether the rows that may not be passed all hold
    duals: Floats


class ColumnGeneration:
    def __init__(self, pool: Pool, aim: Objective, gap: float, brief: bool = False) -> None:
        """A `brief` search takes fewer rounds, which suits a pool that other searches have filled."""
        self._pool, self._aim, self._brief = pool, aim, brief
        self._gap = min(gap, 1e-4) if pool.small else gap
        self._nodes = NODES // 20 if brief else NODES
        self._rounds = BRIEF_ROUNDS if brief else FEW_ROUNDS if pool.small else PRICING_ROUNDS
        self._unpriced = np.inf
        self._duals: Floats | None = None
        self._floor = -np.inf  # the LP's bound at the last selection
        self._peak = ~aim.hard[aim.group_of] & aim.rows.planned  # the rows whose highest use is being minimised

    def search(self, start: Sequence[Strategy] | None = None, *, give_up: bool = False) -> Selection | None:
        """With `give_up`, there is no selection if even a mix of strategies cannot hold the rows."""
        if not self._price() and give_up and not self._pool.clock.stopped:
            return None
        best = self.select(start)
        return self._lower_peak(best) if self._peak.any() else self._fit(best)

    def _done(self, best: Selection) -> bool:
        return bool(self._pool.clock.stopped) or (best.fits and best.value - self._floor <= self._gap * best.value)

    def _fit(self, best: Selection) -> Selection:
        pool, aim, stalled = self._pool, self._aim, 0
        for turn in range(1 if self._brief else 2 if not aim.keeps_targets else 4 if pool.small else 3):
            if self._done(best) or stalled >= (2 if (pool.small and aim.keeps_targets) or not best.fits else 1):
                break
            # With the duals a line leaves room that others value; without, it takes all the room that it can use.
            duals = best.duals * (turn % 2)
            if pool.small and len(best.chosen) > 1 and (turn == 0 or stalled):
                fit_in_turn(pool, aim, best.chosen, aim.bounds, duals)
            fit_each(pool, aim, best.chosen, aim.bounds, duals, search=pool.small or not best.fits)
            before, best = best, self.select(best.chosen)
            gained = best.fits != before.fits or before.value - best.value > max(0.2 * self._gap, 5e-4) * best.value
            stalled = 0 if gained else stalled + 1
        return best

    def _lower_peak(self, best: Selection) -> Selection:
        """Fit the lines under a ceiling below their peak, and bring it nearer whenever that fails."""
        pool, aim = self._pool, self._aim
        cut = min((1 - self._floor / best.value) / 2, 0.25) if best.value > 0 else 0.0
        for _ in range(5 if pool.small else 4):
            if self._done(best) or cut < max(self._gap, 0.01):
                break
            peak = aim.rows.used(best.chosen)[self._peak].max()
            bounds, duals = np.where(self._peak, (1 - cut) * peak, aim.bounds), 1e-2 * best.duals
            fit_each(pool, aim, best.chosen, bounds, duals, search=pool.small)
            best = self.select(best.chosen)
            if (
                pool.small
                and len(best.chosen) > 1
                and aim.rows.used(best.chosen)[self._peak].max() > (1 - cut / 2) * peak
            ):
                fit_in_turn(pool, aim, best.chosen, bounds, duals)
                best = self.select(best.chosen)
            if aim.rows.used(best.chosen)[self._peak].max() > (1 - cut / 2) * peak:
                cut /= 3
        return best

    def select(self, start: Sequence[Strategy] | None) -> Selection:
        """The best choice from the pool as it stands; if none fits, the one that passes the rows least."""
        aim, clock = self._aim, self._pool.clock
        self._pool.progress("Choosing among strategies", 0, 1)
        master, columns = aim.master(self._pool.strategies)
        elastic = self._elastic(master, aim.steepest)
        relaxed = self._relax(elastic)
        self._floor = min(relaxed.bound, self._unpriced)
        place = {strategy: n for n, strategy in enumerate(columns)}
        first = np.array([place[s] for s in start]) if start and all(s in place for s in start) else None
        also = np.array([strategy in self._pool.favoured for strategy in columns])
        choice: Ints | None = None
        if not relaxed.overruns[aim.hard].any():
            choice, bound = choose(master, relaxed, first, also=also, gap=self._gap, nodes=self._nodes, clock=clock)
        if choice is None:
            options = [master.best_of_each(-relaxed.shares), *([] if first is None else [first])]
            first, gap = min(options, key=elastic.value), max(self._gap, 0.02)
            choice, bound = choose(elastic, relaxed, first, also=also, gap=gap, nodes=self._nodes // 4, clock=clock)
        assert choice is not None  # an elastic model always keeps its start
        self._pool.progress("Choosing among strategies", 1, 1)
        fits, bound = bool(np.isfinite(master.value(choice))), min(bound, self._unpriced)
        return Selection([columns[n] for n in choice], elastic.value(choice), bound, fits, relaxed.duals)

    def _elastic(self, master: Master, fine: float) -> Master:
        return replace(master, fines=np.where(self._aim.hard, fine, master.fines))

    def _relax(self, master: Master) -> Relaxed:
        relaxed = relax(master, self._duals)
        self._duals = relaxed.duals
        return relaxed

    def _price(self) -> bool:
        """Add strategies until the LP stops gaining from them. Returns whether it then holds its rows."""
        pool, aim = self._pool, self._aim
        fine = max(FIRST_FINE, aim.steepest * 1e-4)
        master, columns = aim.master(pool.strategies)
        proved = master.priced(np.zeros(len(master.bounds)))[1]
        relaxed = self._relax(self._elastic(master, fine))
        if not relaxed.overruns[aim.hard].any() and relaxed.bound - proved <= self._gap / 2 * relaxed.bound:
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
            requests = {line: self._request(line, steady, own) for line, own in enumerate(seeds)}
            affected = self._affected(master, relaxed)
            pool.extend(
                {n: r for n, r in requests.items() if r.prices.caps or affected[n]}, f"{aim.stage}, round {turn}"
            )
            master, columns = aim.master(pool.strategies)
            proved = max(proved, master.priced(steady)[1])
            before = relaxed.bound
            overrun, relaxed = relaxed.overruns[aim.hard].sum(), self._relax(self._elastic(master, fine))
            left = relaxed.overruns[aim.hard].sum()
            settled = relaxed.bound - proved <= close * abs(relaxed.bound)
            settled |= not overrun and before - relaxed.bound <= close / 2 * abs(relaxed.bound)
            stuck = settled or left > 0.8 * overrun
            if pool.clock.stopped or (stuck and fine == aim.steepest if left else settled):
                break
            if left:
                fine = min(fine * (100 if stuck else 4), aim.steepest)
                relaxed = self._relax(self._elastic(master, fine))
        return not self._relax(self._elastic(master, aim.steepest)).overruns[aim.hard].any()

    def _affected(self, master: Master, relaxed: Relaxed) -> Bools:
        """(line,): worth pricing. None can gain more than the duals add to it, so the least touched are left out."""
        price = master.cost + master.use.T @ relaxed.duals
        added = np.minimum.reduceat(price, master.firsts) - np.minimum.reduceat(master.cost, master.firsts)
        order = np.argsort(added, kind="stable")
        affected = np.zeros(len(added), bool)
        affected[order] = np.cumsum(added[order]) > self._gap / 4 * master.cost @ relaxed.shares
        return affected | self._peak.any()

    def _request(self, line: int, duals: Floats, seeds: Sequence[Outline]) -> Request:
        """A line that passes a row on its own is kept within it: always, if lines are few, and else if it must be."""
        pool, aim = self._pool, self._aim
        bounds, usages = np.where(self._peak, 1e18, aim.bounds), np.array([s.usage for s in pool.strategies[line]])
        passes = (aim.rows.use(line, usages) > bounds)[:, aim.hard[aim.group_of] | pool.small].any(axis=1)
        caps = aim.rows.caps(line, 0 * usages[0], bounds) if passes.all() or (pool.small and passes.any()) else None
        prices = aim.prices(pool.plain[line], line, duals, caps)
        return Request(pool.fleet.lines[line], pool.fleet.terms, prices, USUAL if pool.small else LEAN, tuple(seeds))
