"""The column generation loop for one objective.

It solves the master problem's LP, prices new strategies at its duals, and repeats until the LP stops gaining. Then it
makes the integer choice, levels its repairs, and refits lines to the slack that the others leave.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Bools, Floats
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.column_generation.refitting import fit_each, fit_in_turn
from optimizer.column_generation.selection import RestrictedMaster, Selection
from optimizer.master.problem import MasterProblem
from optimizer.master.solve import Relaxation
from optimizer.pricing.line_search import HURRIED
from optimizer.pricing.strategy import Outline, Strategy
from optimizer.pricing.subproblem import Request

PRICING_ROUNDS, FEW_ROUNDS, BRIEF_ROUNDS = 10, 3, 1  # with few lines, fitting finds more than prices do
PEAK_TOLERANCE = 0.015  # lumps of work keep the smallest budget further than this above the LP's anyway
FIRST_PENALTY = 0.3  # an overrun's penalty starts here and rises, which keeps the first duals from swinging
SMOOTHING, PEAK_SMOOTHING = 0.4, 0.7  # the weight of the last round's prices in the next
LEVELLINGS, RESCUES, MARGIN = 6, 2, 0.008  # the margin is a share of each limit
VARIATIONS, VARIED_ROUNDS, SCATTER = 2, 4, 0.3  # the scatter is the deviation of the duals' logarithms
WIDE_GAP = 0.02  # above the LP, beyond which more varied strategies are sought
HOPELESS = 0.5  # an overrun of this many years' limits is more than a brief search can price away


class ColumnGeneration:
    def __init__(self, pool: Pool, objective: Objective, gap: float, brief: bool = False) -> None:
        """A `brief` search takes fewer rounds, which suits a pool that other searches have filled."""
        self._pool, self._objective, self._brief = pool, objective, brief
        self._gap = min(gap, 1e-4) if pool.small else gap
        self._master = RestrictedMaster(pool, objective, self._gap)
        self._rounds = BRIEF_ROUNDS if brief else FEW_ROUNDS if pool.small else PRICING_ROUNDS
        self._peak = ~objective.hard_rows & objective.rows.planned  # the rows whose highest use is being minimised

    def select(self, start: Sequence[Strategy] | None) -> Selection:
        return self._master.select(start)

    def search(self, start: Sequence[Strategy] | None = None, *, give_up: bool = False) -> Selection | None:
        """With `give_up`, there is no selection if even a mix of strategies cannot hold the rows."""
        pool = self._pool
        if not self._price(give_up) and give_up and not pool.clock.stopped:
            return None
        best, rigid = self._integral(self._master.select(start)), not pool.fleet.terms.repairs.max_deferral_years
        for turn in range(0 if self._brief or pool.small or not self._objective.keeps_targets else VARIATIONS):
            if self._done(best) or (best.fits and not (rigid and best.value > (1 + WIDE_GAP) * self._master.floor)):
                break
            self._vary(turn)
            best = self._integral(best)
        if self._peak.any():
            return self._lower_peak(best) if pool.small or rigid else best
        if self._brief and (best.fits or give_up):
            return best
        best = self._fit(best)
        if pool.clock.stopped == "time_limit" and not (best.fits or self._brief):
            best = self._rescue(best)
        return (
            best if pool.small or self._done(best) else self._master.select(best.chosen, exact=rigid or not best.fits)
        )

    def _integral(self, best: Selection) -> Selection:
        return self._level_peak(best) if self._peak.any() else self._level(best)

    def _vary(self, seed: int) -> None:
        """Price at duals that are scattered about the LP's. Where work comes in lumps, a good integer choice needs
        strategies in more phases than the LP does."""
        rng, relaxed = np.random.default_rng(seed), self._master.relax(self._objective.steepest, levelled=True)
        duals = np.minimum((relaxed.duals + relaxed.duals.mean()) / 2, 5 * self._objective.cost_weight + self._peak)
        for turn in range(VARIED_ROUNDS):
            scattered = duals * rng.lognormal(0, SCATTER, len(duals))
            self._pool.extend(self._requests(relaxed, scattered), f"{self._objective.stage}, round {turn + 1}")

    def _done(self, best: Selection) -> bool:
        return bool(self._pool.clock.stopped) or self._close(best)

    def _close(self, best: Selection) -> bool:
        return best.fits and best.value - self._master.floor <= self._gap * best.value

    def _level(self, best: Selection) -> Selection:
        """Rules move repairs in steps, so a choice is sought with a margin, which widens until its rules fit."""
        bounds, margin, levelling, fitted, found = self._objective.bounds, MARGIN, None, 0, []
        for turn in range(LEVELLINGS):
            if self._close(best) or fitted == (1 if self._brief else 3) or not self._pool.may_level():
                break
            levelling = levelling or self._master.levelling()
            chosen = levelling.choose(bounds * (1 - margin), turn)
            excess = (levelling.profiles(chosen, bounds)[1] - bounds * (1 + 5 * MARGIN))[self._objective.hard_rows]
            if self._pool.clock.stopped and (excess > 0).any():
                break
            found.append(levelling.realise(chosen, bounds))
            over = (self._objective.rows.used(found[-1]) > bounds)[self._objective.hard_rows].any()
            if not (self._brief and over):  # a brief search solves the LP again only when that is likely to end it
                best, found = self._master.select(best.chosen, *found), []
            if turn and (excess > 0).any():  # no margin would help
                break
            margin, fitted = margin + MARGIN * over, fitted + (not over)
        return self._master.select(best.chosen, *found) if found else best

    def _rescue(self, best: Selection) -> Selection:
        """Time is up and nothing fits. A plan within its limits is worth a little more than the time allowed, so a few
        lines get plain plans that shun the years which levelling cannot clear."""
        pool, objective = self._pool, self._objective
        bounds, duals = objective.bounds * (1 - MARGIN), np.zeros(len(objective.bounds))
        for turn in range(RESCUES + 1):
            levelling = self._master.levelling()
            chosen = levelling.choose(bounds, turn, 0.3)
            usage, used = levelling.profiles(chosen, bounds)
            if (used <= objective.bounds)[objective.hard_rows].all():
                best = self._master.select(best.chosen, chosen := levelling.realise(chosen, bounds))
                if best.fits:
                    break
                usage, used = np.array([strategy.usage for strategy in chosen]), objective.rows.used(chosen)
            over = (used > objective.bounds) & objective.hard_rows
            blame = np.array([objective.rows.use(line, each) @ over for line, each in enumerate(usage)])
            if turn == RESCUES or (needed := 3 * (used - bounds) @ over) > blame.sum():
                break
            order, duals = np.argsort(-blame, kind="stable"), duals + over
            lines = order[: blame[order].cumsum().searchsorted(needed) + 2].tolist()
            requests = {line: replace(self._request(line, duals, ()), effort=HURRIED) for line in lines}
            pool.extend(requests, f"{objective.stage}, line by line", favoured=True, late=True)
        return best

    def _level_peak(self, best: Selection) -> Selection:
        """Bisect for the lowest ceiling under which the lines can be levelled."""
        if self._done(best):
            return best
        levelling, bounds = self._master.levelling(), self._objective.bounds
        low, high, lowest = 0.98 * self._master.floor, self._peak_use(best), None
        for turn in range(8):
            if self._pool.clock.stopped or high - low <= MARGIN / 2 * high:
                break
            ceiling = min((low + high) / 2, low * (1 + 0.02 * (turn + 2)))
            chosen = levelling.choose(np.where(self._peak, ceiling, bounds), turn, 2.0)
            peak = float(levelling.profiles(chosen, np.where(self._peak, ceiling, bounds))[1][self._peak].max())
            low, high, lowest = ceiling if peak > ceiling else low, min(peak, high), chosen if peak < high else lowest
        levelled = []
        for ceiling in high * (1 + MARGIN * np.arange(6) / 2):
            if not self._pool.may_level():
                break
            levelled.append(levelling.realise(lowest or best.chosen, np.where(self._peak, ceiling, bounds)))
            if self._objective.rows.used(levelled[-1])[self._peak].max() <= ceiling * (1 + MARGIN / 2):
                break
        return self._master.select(best.chosen, *levelled)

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
            before, best = best, self._master.select(best.chosen)
            gained = best.fits != before.fits or before.value - best.value > max(0.2 * self._gap, 5e-4) * best.value
            stalled = 0 if gained else stalled + 1
        return best

    def _lower_peak(self, best: Selection) -> Selection:
        """Fit the lines under a ceiling below their peak, and bring it nearer whenever that fails."""
        pool, objective = self._pool, self._objective
        cut = min((1 - self._master.floor / best.value) / 2, 0.25) if best.value > 0 else 0.0
        for _ in range(5 if pool.small else 4):
            if self._done(best) or cut < max(self._gap, 0.01):
                break
            peak = self._peak_use(best)
            bounds, duals = np.where(self._peak, (1 - cut) * peak, objective.bounds), 1e-2 * best.duals
            fit_each(pool, objective, best.chosen, bounds, duals, search=pool.small)
            best = self._master.select(self._level_peak(best).chosen, exact=True)
            if pool.small and len(best.chosen) > 1 and self._peak_use(best) > (1 - cut / 2) * peak:
                fit_in_turn(pool, objective, best.chosen, bounds, duals)
                best = self._master.select(best.chosen)
            if self._peak_use(best) > (1 - cut / 2) * peak:
                cut /= 3
        return best

    def _peak_use(self, selection: Selection) -> float:
        return float(self._objective.rows.used(selection.chosen)[self._peak].max())

    def _price(self, give_up: bool) -> bool:
        """Add strategies until the LP stops gaining from them. Returns whether it then holds its rows."""
        pool, objective, master = self._pool, self._objective, self._master
        penalty = objective.steepest if self._brief or not objective.keeps_targets else FIRST_PENALTY
        proved, relaxed = master.problem()[0].priced(np.zeros(len(objective.bounds)))[1], master.relax(penalty)
        # A line's best strategy is left out of the model if it exceeds a row on its own.
        proved = min(proved, objective.cost_weight * sum(strategy.cost for strategy in pool.free))
        if not master.overrun(relaxed) and relaxed.bound - proved <= self._gap / 2 * relaxed.bound:
            # The limits add so little that no new strategy can gain much. But none is sought, so the LP's bound
            # would flatter the plan, and that without the limits is given in its place.
            master.unpriced = proved
            return True
        relaxed = master.relax(penalty, levelled=True)
        if self._brief and give_up and master.overrun(relaxed) > HOPELESS * objective.bounds.mean():
            return False
        # The duals of a peak fall on a few years, and pricing at them only moves the work to the years beside.
        steady = np.where(self._peak, 1 / max(self._peak.sum(), 1), relaxed.duals)
        smoothing = np.where(self._peak, PEAK_SMOOTHING, 0.0 if pool.small else SMOOTHING)
        close = PEAK_TOLERANCE if self._peak.any() else max(self._gap / 2, 1e-3)
        for turn in range(1, self._rounds + 1):
            if pool.clock.stopped:
                break
            steady = smoothing * steady + (1 - smoothing) * relaxed.duals
            pool.extend(self._requests(relaxed, steady), f"{objective.stage}, round {turn}")
            proved, before = max(proved, master.problem()[0].priced(steady)[1]), relaxed
            relaxed = master.relax(penalty, levelled=True)
            overrun, left = master.overrun(before), master.overrun(relaxed)
            settled = relaxed.bound - proved <= close * abs(relaxed.bound)
            settled |= not overrun and before.bound - relaxed.bound <= close / 2 * abs(relaxed.bound)
            stuck = left > 0.8 * overrun
            if (stuck or settled) and penalty == objective.steepest if left else settled:
                break
            if left:
                penalty = min(penalty * (1000 if stuck else 4), objective.steepest)
                relaxed = master.relax(penalty, levelled=True)
        return not master.overrun(master.relax(objective.steepest, levelled=True))

    def _requests(self, relaxed: Relaxation, duals: Floats) -> dict[int, Request]:
        seeds: list[dict[Outline, None]] = [{} for _ in self._pool.strategies]
        for line, strategy, _ in self._master.mix:
            seeds[line][strategy.outline] = None
        requests = {line: self._request(line, duals, [*outlines]) for line, outlines in enumerate(seeds)}
        affected = self._affected(self._master.problem()[0], relaxed)
        return {line: request for line, request in requests.items() if request.prices.caps or affected[line]}

    def _affected(self, master: MasterProblem, relaxed: Relaxation) -> Bools:
        """(line,): worth pricing. None can gain more than the duals add to it, so the least touched are left out."""
        price = master.cost + master.use.T @ relaxed.duals
        added = np.minimum.reduceat(price, master.firsts) - np.minimum.reduceat(master.cost, master.firsts)
        order = np.argsort(added, kind="stable")
        affected = np.zeros(len(added), bool)
        affected[order] = (
            np.cumsum(added[order])
            > self._gap
            / 4
            * sum(share * each.cost for _, each, share in self._master.mix)
            * self._objective.cost_weight
        )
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
        return Request(pool.fleet.lines[line], pool.fleet.terms, prices, pool.pricing, tuple(seeds))
