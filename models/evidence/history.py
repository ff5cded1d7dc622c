"""Each defect's depth and rate from all its readings, by a forward pass over depth cells and rate classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.evidence.age import Births
from models.evidence.depths import deconvolve, reading_chances, reported, whole
from models.evidence.interval import Interval, smoothed
from models.evidence.mixture import fit_shares
from models.evidence.rate_grid import DEPTHS, RateGrid

UNREAD = -1
# The assumed chance that a defect takes a new rate at a run between two others, so that one that wakes is noticed.
CHANGE_OF_PACE = 0.1
# A dormant past is little proof against waking: the fastest twentieth of the prior is drawn from this much more often.
WAKING, AWAKE_SHARE = 0.6, 0.05
AGE_WEIGHT = 0.5  # beside runs, depth for age counts by half: a deep defect may since have gone dormant
LEAST_BORN = 0.1  # of the defects with no earlier match, the least share that was truly too shallow to list
NEW_PRIOR_MATCHES = 10  # what the matched defects' shares count for, as a prior on those of new ones
HISTORIES_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class _Run:
    years_before: float
    chances: Floats  # (cell, reading + 1); the last, for no reading, is 1
    depths: Floats  # (cell,): for each defect listed
    shallow: Floats  # (cell,): the depths of defects that it would not list
    listed: Floats  # (cell,): the chance of listing one


class Histories:
    """The runs of one line, oldest first, and how its last run's defects were first seen."""

    def __init__(self, grid: RateGrid, intervals: Sequence[Interval], last_tally_pct: Floats, new_pct: float) -> None:
        """`intervals` are latest first."""
        self._grid, latest = grid, intervals[0]
        self._runs = [
            _run(each.years, each.earlier_chances(doubting=True), each.tally_pct, each.cut_pct, new_pct, each.wrong)
            for each in intervals[::-1]
        ]
        self._runs.append(_run(0, reading_chances(latest.fresh_pct), last_tally_pct, latest.last_cut_pct, new_pct, 0))
        seen = np.array([*(~np.isnan(each.before_pct) for each in intervals[::-1]), np.ones(len(latest.after_pct))])
        firsts = np.bincount(seen.argmax(axis=0), minlength=len(seen))
        # By run after the first: of the defects first seen in it, those that the run before should have matched.
        self._lost = np.array([each.lost for each in intervals[::-1]])
        self._overlooked = np.minimum(self._lost * firsts.cumsum()[1:] / np.maximum(firsts[1:], 1), 1 - LEAST_BORN)

    @property
    def unlisted(self) -> Floats:
        """(cell,): the defects that the last run read under its threshold, for each one that it listed."""
        return self._runs[-1].depths * (1 - self._runs[-1].listed)

    def weigh(self, readings: Ints, priors: Floats, births: Births | None = None, time: float = 0) -> Floats:
        """(weight | mean | variance, rate, history), of the depth at the last run with the error that a defect keeps.

        `readings` (history, run) are whole percents, oldest first, or UNREAD. `priors` (2, rate) are of old defects
        and of new ones.
        """
        prior = priors[0]
        awake = prior * (prior[::-1].cumsum()[::-1] <= AWAKE_SHARE)
        redrawn, left = CHANGE_OF_PACE * prior + WAKING * awake, CHANGE_OF_PACE + WAKING * awake.sum()
        found, first = np.empty((3, len(prior), len(readings))), (readings != UNREAD).argmax(axis=1)
        spans = -np.diff([run.years_before for run in self._runs])
        landings = [self._grid.landing(years) for years in spans]
        for begins in np.unique(first):
            old, new = priors[:, :, None] * self._starts(begins, prior, landings[max(begins - 1, 0)])
            if births:  # The line's age says nothing of a defect that has only just grown from shallow.
                run = self._runs[begins]
                by_age = births.rate_given_depth(self._grid, prior, time - run.years_before, run.depths * run.listed)
                old = (1 - AGE_WEIGHT) * old + AGE_WEIGHT * by_age * old.sum(axis=0)
            rows = np.flatnonzero(first == begins)
            for some in np.array_split(rows, -(-len(rows) // HISTORIES_AT_ONCE)):
                state = (old + new)[:, None] * self._runs[begins].chances.T[readings[some, begins]]
                for n in range(begins + 1, len(self._runs)):
                    if n > begins + 1:
                        state += redrawn[:, None, None] * state.sum(axis=0) - left * state
                    state = state @ landings[n - 1] * self._runs[n].chances.T[readings[some, n]]
                    state /= state.sum(axis=(0, 2), keepdims=True)
                found[:, :, some] = _moments(state)
        return found

    def _starts(self, begins: int, prior: Floats, landing: Floats) -> Floats:
        """(old | new, rate, cell) of a defect first seen in this run: it was overlooked before, or it was shallow."""
        run = self._runs[begins]
        if not begins:
            return np.array([np.tile(run.depths, (len(prior), 1)), np.zeros((len(prior), DEPTHS.cells))])
        before, lost, overlooked = self._runs[begins - 1], self._lost[begins - 1], self._overlooked[begins - 1]
        shallow = before.shallow @ landing
        shallow /= max(float(prior @ shallow @ run.listed), 0.05)
        # The more matches are lost, the less the earlier tally shows of what there was to overlook.
        usual = (1 - lost) * (before.depths @ landing) + lost * run.depths
        return np.array([overlooked * usual, (1 - overlooked) * shallow])

    def new_shares(self, readings_pct: Floats, groups: Floats, shares: Floats) -> Floats:
        """(group,): of the defects that were too shallow to list before, from the last run's unmatched readings.

        `groups` (group, rate) have these `shares` among the matched defects. New corrosion may be more active.
        """
        prior, last = shares @ groups, self._runs[-1]
        old, new = self._starts(len(self._runs) - 1, prior, self._grid.landing(self._runs[-2].years_before))
        depths = prior @ old + groups @ new
        readings, counts = np.unique(whole(readings_pct), return_counts=True)
        listed = depths @ last.listed
        density, listed = depths @ last.chances[:, readings] / listed.max(), np.outer(listed / listed.max(), counts > 0)
        return fit_shares(density, listed, counts.astype(float), shares, NEW_PRIOR_MATCHES)[0]


def _run(years_before: float, chances: Floats, tally_pct: Floats, cut_pct: float, new_pct: float, wrong: float) -> _Run:
    depths, listed = deconvolve(tally_pct, chances, cut_pct), np.minimum(reported(chances, cut_pct), 1)
    undercalled, newborn = depths * (1 - listed) + 1e-100, DEPTHS.centres_pct <= max(new_pct, cut_pct, 1)
    old = min(undercalled.sum(), 1.0)
    shallow = (old * undercalled / undercalled.sum() + 0.1 * newborn / newborn.sum()) / (old + 0.1)
    chances = np.column_stack([(1 - wrong) * chances + wrong * smoothed(tally_pct), np.ones(DEPTHS.cells)])
    return _Run(years_before, chances, depths, shallow, listed)


def _moments(state: Floats) -> Floats:
    state = state / state.sum(axis=(0, 2), keepdims=True) + 1e-200
    weights = state.sum(axis=2)
    mean = state @ DEPTHS.centres_pct / weights
    return np.array([weights, mean, np.maximum(state @ DEPTHS.centres_pct**2 / weights - mean**2, 0)])


def histories_of(earlier_pct: Floats, last_pct: Floats) -> Ints:
    """(defect, run), from the earlier readings (defect, run), oldest first, which are NaN where there is none."""
    readings = np.column_stack([earlier_pct, last_pct])
    return np.where(np.isnan(readings), UNREAD, whole(np.nan_to_num(readings)))
