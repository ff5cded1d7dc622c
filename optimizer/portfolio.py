"""The search for one aim: price new strategies with the LP's duals, choose, then fit lines to the room left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints
from optimizer.aims import Aim
from optimizer.master import Master, Relaxed, choose, relax
from optimizer.pool import Pool
from optimizer.pricing import LEAN, SEEDS_ONLY, USUAL, Effort, Request, Strategy
from policies.mdp.model import Schedule

PRICING_ROUNDS = 10
FIRST_FINE = 2.0  # an overrun's fine starts here and rises, which keeps the first duals from swinging
FITTED_LINES = 40  # at most this many lines are fitted to the room in a round
COLUMNS, NODES = 600, 400


@dataclass(frozen=True, eq=False)
class Selection:
    chosen: list[Strategy]  # by line
    value: float  # under the aim, with its fines
    bound: float  # on the value of any choice from the pool
    fits: bool  # whether the rows that may not be passed all hold
    duals: Floats


class Portfolio:
    def __init__(self, pool: Pool, aim: Aim, gap: float) -> None:
        self._pool, self._aim = pool, aim
        self._gap = min(gap, 1e-4) if pool.small else gap
        self._duals: Floats | None = None

    def search(self, start: Sequence[Strategy] | None = None, *, give_up: bool = False) -> Selection | None:
        """With `give_up`, there is no selection if even a mix of strategies cannot hold the rows."""
        pool = self._pool
        if not self._price() and give_up and not pool.clock.stopped:
            return None
        best = self.select(start)
        stalled, cut = 0, 0.08
        for turn in range(6 if pool.small else 3):
            if pool.clock.stopped or (best.fits and best.value - self._floor <= self._gap * best.value):
                break
            self._fit(best, turn, cut)
            before, best = best, self.select(best.chosen)
            if best.fits == before.fits and before.value - best.value <= 0.2 * self._gap * best.value:
                stalled, cut = stalled + 1, cut / 3
                if stalled >= (2 if pool.small or not best.fits else 1):
                    break
        return best

    def select(self, start: Sequence[Strategy] | None) -> Selection:
        """The best choice from the pool as it stands; if none fits, the one that passes the rows least."""
        aim, clock = self._aim, self._pool.clock
        self._pool.progress("Choosing among strategies", 0, 1)
        master, columns = aim.master(self._pool.strategies)
        elastic = self._elastic(master, aim.steepest)
        relaxed = self._relax(elastic)
        self._floor = relaxed.bound
        place = {strategy: n for n, strategy in enumerate(columns)}
        first = np.array([place[s] for s in start]) if start and all(s in place for s in start) else None
        choice: Ints | None = None
        if not relaxed.overruns[aim.hard].any():
            choice, bound = choose(master, relaxed, first, gap=self._gap, most=COLUMNS, nodes=NODES, clock=clock)
        if choice is None:
            options = [master.best_of_each(-relaxed.shares), *([] if first is None else [first])]
            first, gap = min(options, key=elastic.value), max(self._gap, 0.02)
            choice, bound = choose(elastic, relaxed, first, gap=gap, most=COLUMNS, nodes=NODES // 4, clock=clock)
        assert choice is not None  # an elastic model always keeps its start
        self._pool.progress("Choosing among strategies", 1, 1)
        fits = bool(np.isfinite(master.value(choice)))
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
        fine, holds = max(FIRST_FINE, aim.steepest * 1e-4), False
        effort = USUAL if pool.small else LEAN
        master, columns = aim.master(pool.strategies)
        proved = master.priced(np.zeros(len(master.bounds)))[1]
        for turn in range(1, PRICING_ROUNDS + 1):
            relaxed = self._relax(self._elastic(master, fine))
            seeds: list[list[Schedule]] = [[] for _ in pool.strategies]
            for column in np.flatnonzero(relaxed.shares):
                seeds[master.line_of[column]].append(columns[column].schedule)
            if relaxed.duals.any():
                requests = {line: self._request(line, relaxed.duals, effort, own) for line, own in enumerate(seeds)}
                pool.extend(requests, f"{aim.stage}, round {turn}")
            master, columns = aim.master(pool.strategies)
            proved = max(proved, master.priced(relaxed.duals)[1])
            after = self._relax(self._elastic(master, fine))
            holds = not after.overruns[aim.hard].any()
            settled = after.bound - proved <= max(self._gap / 2, 1e-3) * abs(after.bound)
            if pool.clock.stopped or (settled and (holds or fine == aim.steepest)):
                break
            if not holds:
                fine = min(fine * (10 if settled else 4), aim.steepest)
        return holds

    def _request(self, line: int, duals: Floats, effort: Effort, seeds: Sequence[Schedule]) -> Request:
        fleet = self._pool.fleet
        prices = self._aim.prices(self._pool.plain[line], line, duals)
        return Request(fleet.lines[line], fleet.terms, prices, effort, tuple(seeds))

    def _fit(self, best: Selection, turn: int, cut: float) -> None:
        """Find strategies that fit the room which the other lines' choices leave.

        Prices alone cannot find these: work comes in lumps, and a price moves all of a year's work or none.
        """
        pool, aim, rows = self._pool, self._aim, self._aim.rows
        used = rows.used(best.chosen)
        peak = ~aim.hard[aim.group_of] & rows.planned
        spare = np.where(peak, (1 - cut) * used[peak].max(initial=0), aim.bounds) - used
        regret = [s.cost - free.cost for s, free in zip(best.chosen, pool.free, strict=True)]
        blame = [rows.use(line, s.usage) @ (spare < 0) for line, s in enumerate(best.chosen)]
        lines = sorted(np.lexsort((regret, blame))[::-1][:FITTED_LINES].tolist())
        effort = USUAL if pool.small else SEEDS_ONLY
        # With the duals a line leaves room that others value; without, it takes all the room that it can use.
        for share in (float(turn % 2) if best.fits and not peak.any() else 1e-2,):
            requests = {}
            for line in lines:
                strategy = best.chosen[line]
                prices = aim.prices(pool.plain[line], line, share * best.duals, rows.caps(line, strategy.usage, spare))
                requests[line] = Request(pool.fleet.lines[line], pool.fleet.terms, prices, effort, (strategy.schedule,))
            pool.extend(requests, f"{aim.stage}, line by line")
