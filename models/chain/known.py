"""A segment's known defects, followed one by one until the first planned inspection sorts them into classes."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from models.arrays import Floats, Ints, distinct_rows
from models.chain.classes import LengthClasses
from models.chain.kernels import gathered, member_fates, member_values, pooled_weights
from models.chain.spans import Spans


@dataclass(frozen=True, eq=False)
class KnownFates:
    """For each known defect, if it is left alone and given that it stood at the plan's start."""

    standing: Floats  # (defect, year + 1): the chance that it has not failed by the start of the year
    deep: Floats  # (defect, year + 1): the part of that in which a minor repair is priced as a major one
    leaks: Floats  # (defect, year)
    bursts: Floats  # (defect, year)

    def until(self, years: int) -> "KnownFates":
        return KnownFates(
            self.standing[:, : years + 1], self.deep[:, : years + 1], self.leaks[:, :years], self.bursts[:, :years]
        )


class KnownDepths:
    """Where growth takes each start (rate, start, error, cell) from the time `last`. Years count from the plan's
    start."""

    def __init__(self, spans: Spans, starts: Floats, start_of: Ints, curves: Floats, last: float) -> None:
        """`start_of` (defect,) and the burst `curves` (defect, cell + 1) are those of the known defects."""
        self._spans, self._last = spans, last
        self.start_of, self.curves = start_of, curves
        self._any_error = starts.sum(axis=2)
        self._depths: dict[int, Floats] = {}
        # By year, (rate, start, error, cell), as if none burst. It must not refer to `self`, or the chain's memory
        # would wait for the garbage collector.
        self.unburst = lru_cache(max(2_000_000 // starts.size, 1))(partial(spans.forward, starts, last))

    def by_start(self, year: int) -> Floats:
        """(start, cell + 1), as if none burst."""
        if year not in self._depths:
            self._depths[year] = self._spans.transition(self._last, year).depths(self._any_error)
        return self._depths[year]

    def alive(self, year: int) -> Floats:
        """(defect, cell)"""
        return np.asarray(self.by_start(year)[self.start_of, :-1] * (1 - self.curves[:, :-1]))

    def fates(self, years: int, deep: Floats) -> Floats:
        """As `member_fates`, at the start of each year up to and including `years`."""
        return member_fates(
            np.array([self.by_start(year) for year in range(years + 1)]), self.start_of, self.curves, deep
        )


class Handover:
    """The passing of known defects into their classes. Those of one start and one group are pooled."""

    def __init__(self, depths: KnownDepths, classes: LengthClasses, condition: Floats) -> None:
        self._depths, self._classes, groups = depths, classes, classes.member_group[:-1]
        # (defect, cell): what keeps a defect's real count unchanged as it takes on its group's curve.
        self._factors = condition[:, None] * (1 - depths.curves[:, :-1]) / classes.group_survival[groups]
        firsts, self._pool_of = distinct_rows(groups, depths.start_of)
        self._start_of, self._group_of = depths.start_of[firsts], groups[firsts]
        self._split = len(classes.share) > len(classes.group_survival)

    def state(self, counts: Floats, year: int) -> Floats:
        """(rate, class, error, cell), from these counts (defect,)."""
        classes, weights = self._classes, pooled_weights(counts, self._factors, self._pool_of, len(self._start_of))
        state = gathered(
            self._depths.unburst(year), weights, self._start_of, self._group_of, len(classes.group_survival)
        )
        return state[:, classes.group_of] * classes.share[:, None, None] if self._split else state

    def values(self, values: Floats, year: int) -> Floats:
        """(defect,): what one of each adds to that state, valued at `values`."""
        classes = self._classes
        if self._split:
            firsts = np.flatnonzero(np.diff(classes.group_of, prepend=-1))
            values = np.add.reduceat(values * classes.share[:, None, None], firsts, axis=1)
        values = np.ascontiguousarray(values)
        return member_values(
            self._depths.unburst(year), values, self._start_of, self._group_of, self._factors, self._pool_of
        )

    def pools(self, defects: Ints) -> tuple[Ints, Ints]:
        """The distinct pools of these defects, and each one's place among them."""
        return np.unique(self._pool_of[defects], return_inverse=True)

    def pooled_states(self, defects: Ints, pools: Ints, year: int) -> tuple[Floats, Ints, Ints]:
        """The state (rate, row, error, cell) of these defects in these pools, each row's class and each pool's first
        row.

        A pool has one row for each class of its group.
        """
        classes, counts = self._classes, np.bincount(defects, minlength=len(self._pool_of)).astype(float)
        weights = pooled_weights(counts, self._factors, self._pool_of, len(self._start_of))[pools]
        place, class_of = np.nonzero(self._group_of[pools, None] == classes.group_of)
        weights, rows = weights[place] * classes.share[class_of, None], np.arange(len(place))
        state = gathered(self._depths.unburst(year), weights, self._start_of[pools[place]], rows, len(rows))
        return state, np.ascontiguousarray(class_of), np.flatnonzero(np.diff(place, prepend=-1))
