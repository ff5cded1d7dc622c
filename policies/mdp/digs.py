"""Which known defects to dig before the first inspection, in which year and how.

This is a covering knapsack with one row for each segment and year. It is filled greedily from the last year back,
since risk mostly rises with time, and then improved by local search.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints
from policies.mdp.prices import Prices, missed
from policies.mdp.rules import OUT_OF_REACH
from policies.usage import DIGGING

SHAKEN = 8  # how many of the riskiest defects a thorough search tries other options for


@dataclass(frozen=True, eq=False)
class DigTable:
    """A line's diggable defects. Option 0 is no dig; then come a minor repair in each year, and a major one."""

    segment_of: Ints  # (defect,)
    cost: Floats  # (defect, option): the price less what it saves; infinite where not allowed
    standing: Floats  # (defect, dig year)
    holes: Floats  # (defect, dig year): the share of a hole that a dig is reckoned to take
    relief: Floats  # (defect, year before the inspection): its part of the load
    loads: Floats  # (segment, year before the inspection), if nothing is dug
    room: Floats | None  # (cap, dig year)
    minor_success: float


class DigChooser:
    def __init__(self, table: DigTable, prices: Prices) -> None:
        self._table, self._prices = table, prices
        years = table.standing.shape[1]
        self.year = np.array([0, *range(years), *range(years)])
        self.action = np.repeat([0, 0, 1], [1, years, years])  # minor | major
        self.removes = np.repeat([0.0, table.minor_success, 1.0], [1, years, years])
        self._cover = self.removes[:, None] * (np.arange(table.loads.shape[1]) >= self.year[:, None])
        self._member = np.eye(len(table.loads))[table.segment_of].T
        least = table.loads - self._member @ table.relief
        self._limits = np.where(least > 1, least * OUT_OF_REACH, 1.0)

    def best(self, thorough: bool) -> Ints:
        """(defect,): the option chosen."""
        if not len(self._table.cost):
            return np.zeros(0, int)
        start = self._table.cost.argmin(axis=1)
        if self._fines(start) == 0:
            return np.asarray(start)
        choice = self._settle(start, self._table.cost)
        return self._shake(choice) if thorough else choice

    def loads(self, choice: Ints) -> Floats:
        removed = self._member @ (self._table.relief * self._cover[choice])
        return np.asarray(np.maximum(self._table.loads - removed, 0))

    def repairs(self, choice: Ints) -> Floats:
        """(minor | major | holes, dig year)"""
        counts = np.zeros((3, self._table.standing.shape[1]))
        dug = np.flatnonzero(choice)
        year = self.year[choice[dug]]
        np.add.at(counts, (self.action[choice[dug]], year), self._table.standing[dug, year])
        np.add.at(counts[2], year, self._table.standing[dug, year] * self._table.holes[dug, year])
        return counts

    def _miss_fines(self, over_limit: Floats) -> Floats:
        return missed(over_limit) @ self._prices.miss[: over_limit.shape[-1]]

    @cached_property
    def _uses(self) -> Floats:
        """(defect, option, cap, dig year)"""
        table, caps = self._table, self._prices.caps
        assert caps is not None
        timing = np.eye(table.standing.shape[1])[self.year] * (np.arange(len(self.year)) > 0)[:, None]
        weights = caps.weights[:, DIGGING].T[:, :, None]
        unit = (weights[self.action] + weights[2] * table.holes[:, None, None]) * timing[:, None]
        return np.asarray(unit * table.standing[:, None, None])

    def _excess(self, choice: Ints) -> Floats | None:
        if self._prices.caps is None or self._table.room is None:
            return None
        return np.asarray(self._uses[np.arange(len(choice)), choice].sum(axis=0) - self._table.room)

    def _cap_fines(self, excess: Floats) -> Floats:
        years = excess.shape[-1]
        # Leaning slightly on later years lets an overrun be handed back, year by year, to one with room.
        fines = self._prices.over[:years] * (1 + 1e-3 * np.arange(years))
        return np.asarray(self._prices.overrun(excess).sum(axis=-2) @ fines)

    def _fines(self, choice: Ints) -> float:
        excess = self._excess(choice)
        over = 0.0 if excess is None else float(self._cap_fines(excess))
        return float(self._miss_fines(self.loads(choice) / self._limits).sum()) + over

    def _total(self, choice: Ints) -> float:
        return float(self._table.cost[np.arange(len(choice)), choice].sum()) + self._fines(choice)

    def _settle(self, start: Ints, cost: Floats) -> Ints:
        choice = start.copy()
        loads = self.loads(choice)
        for segment in np.flatnonzero((loads > self._limits).any(axis=1)):
            rows = np.flatnonzero(self._table.segment_of == segment)
            choice[rows] = self._cover_segment(choice[rows], cost[rows], rows, loads[segment] - self._limits[segment])
        if self._table.room is not None and self._prices.over[0] > self._prices.miss[0]:
            self._descend(choice, cost, cap_weight=1e-5)  # first the moves that keep every target
        self._descend(choice, cost, cap_weight=1.0)
        return choice

    def _cover_segment(self, choice: Ints, cost: Floats, rows: Ints, excess: Floats) -> Ints:
        relief, each = self._table.relief[rows], np.arange(len(rows))
        for year in reversed(range(len(excess))):
            while excess[year] > 0:
                gain = relief[:, year, None] * (self._cover[:, year] - self._cover[choice, year, None])
                extra = np.maximum(cost - cost[each, choice, None], 0)
                extra[(gain <= 1e-9 * excess[year]) | (self.removes < self.removes[choice, None])] = np.inf
                moved, options = _cheapest_cover(extra, np.maximum(gain, 1e-30), float(excess[year]))
                if not len(moved):
                    break
                excess = excess - np.sum(relief[moved] * (self._cover[options] - self._cover[choice[moved]]), axis=0)
                choice[moved] = options
        return choice

    def _descend(self, choice: Ints, cost: Floats, cap_weight: float) -> None:
        """Drop, move or change one dig at a time while that helps."""
        table = self._table
        while len(rows := np.flatnonzero(choice)):
            now, segments = choice[rows], table.segment_of[rows]
            change = table.relief[rows, None] * (self._cover[now, None] - self._cover)
            fines = self._miss_fines((self.loads(choice)[segments, None] + change) / self._limits[segments, None])
            totals = cost[rows] + fines
            if (excess := self._excess(choice)) is not None:
                uses = self._uses[rows]
                totals += cap_weight * self._cap_fines(excess + uses - uses[np.arange(len(rows)), now, None])
            before = totals[np.arange(len(rows)), now, None]
            gains = before - totals - 1e-12 * np.abs(before)
            row, option = np.unravel_index(gains.argmax(), gains.shape)
            if not gains[row, option] > 1e-12 * self._prices.scale:
                return
            choice[rows[row]] = option

    def _shake(self, choice: Ints) -> Ints:
        """Force another kind of option on one risky defect at a time, and settle the rest around it."""
        table, total = self._table, self._total(choice)
        shaken = SHAKEN if table.room is None else SHAKEN // 2  # caps make each try several times slower
        pressed = (table.loads > 1)[table.segment_of]
        weight = (table.relief * pressed).sum(axis=1) + 1e-9 * (choice > 0)
        for row in np.argsort(-weight, kind="stable")[: min(shaken, np.count_nonzero(weight))]:
            years = table.standing.shape[1]
            for kind in (slice(0, 1), slice(1, years + 1), slice(years + 1, None)):
                cost = table.cost.copy()
                cost[row] = np.inf
                cost[row, kind] = table.cost[row, kind]
                if np.isfinite(cost[row, choice[row]]) or not np.isfinite(cost[row]).any():
                    continue
                tried = self._settle(cost.argmin(axis=1), cost)
                self._descend(tried, table.cost, cap_weight=1.0)
                if (tried_total := self._total(tried)) < total:
                    choice, total = tried, tried_total
        return choice


def _cheapest_cover(extra: Floats, gain: Floats, needed: float) -> tuple[Ints, Ints]:
    """Rows and their options whose gains reach `needed`: a run of the best value, then the cheapest to finish."""
    value = extra / np.minimum(gain, needed)
    options = value.argmin(axis=1)
    each = np.arange(len(options))
    order = np.argsort(value[each, options], kind="stable")[: np.isfinite(value[each, options]).sum()]
    gained = np.append(0, np.cumsum(gain[order, options[order]]))
    paid = np.append(0, np.cumsum(extra[order, options[order]]))
    enough = int(np.searchsorted(gained, needed))
    if enough == len(gained):
        return order, options[order]
    finishes = []
    for taken in range(max(enough - 3, 0), enough):
        rest = order[taken:]
        last = np.where(gain[rest] >= (needed - gained[taken]) * (1 - 1e-12), extra[rest], np.inf)
        row, option = np.unravel_index(last.argmin(), last.shape)
        finishes.append((paid[taken] + last[row, option], taken, rest[row], option))
    _, taken, row, option = min(finishes)
    return np.append(order[:taken], row), np.append(options[order[:taken]], option)
