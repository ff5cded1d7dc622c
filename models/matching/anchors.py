"""Places that are surely the same in two runs, found from patterns that an odometer's error leaves intact."""

from bisect import bisect_left
from itertools import combinations

import numpy as np
import scipy  # which loads its parts on first use
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Bools, Floats, Ints
from models.matching.runs import IliRun

PATTERN_JOINTS = 8
MOST_LOOKUPS = 40_000
MOST_SPARSE_PAIRS = 2500
_NONE: Ints = np.empty((0, 2), int)


def weld_anchors(previous_m: Floats, latest_m: Floats) -> Ints:
    """(anchor, 2): rising pairs of welds, previous then latest, amid the same pattern of joint lengths."""
    if min(len(previous_m), len(latest_m)) < PATTERN_JOINTS + 2:
        return _NONE

    def patterns(welds_m: Floats) -> Floats:
        lengths = sliding_window_view(np.log(np.diff(welds_m) + 5), PATTERN_JOINTS)
        # A wheel of the wrong size scales all lengths alike, so their mean counts for little.
        return np.asarray(lengths - 0.9 * lengths.mean(axis=1, keepdims=True))

    pairs = _clear_nearest(scipy.spatial.KDTree(patterns(previous_m)), patterns(latest_m), within=0.05)
    return _consistent(pairs + PATTERN_JOINTS // 2, previous_m, latest_m)


def defect_anchors(previous: IliRun, latest: IliRun) -> Ints:
    """(anchor, 2): rising pairs of defects that belong to the same constellation of four."""
    if min(len(previous), len(latest)) < 8:
        return _NONE
    clocks = all(np.isfinite(run.clock_deg).mean() > 0.8 for run in (previous, latest))
    reach_m = 500 + 0.02 * float(np.ptp(latest.distance_m))
    before, shapes_before = _constellations(previous, clocks, reach_m)
    after, shapes_after = _constellations(latest, clocks, reach_m)
    box = np.array([0.0] * 4 + [36.0] * (3 * clocks))  # 0 is an axis that does not wrap round
    found = _clear_nearest(
        scipy.spatial.KDTree(shapes_before, boxsize=box, balanced_tree=False), shapes_after, within=3.0
    )
    pairs = np.column_stack([before[found[:, 0], 0], after[found[:, 1], 0]])
    return _consistent(np.unique(pairs, axis=0), previous.distance_m, latest.distance_m)


def sparse_anchors(previous: IliRun, latest: IliRun) -> Floats:
    """(anchor, 2): distances in each run, for tallies too short to hold patterns. Empty unless most features agree.

    They are the longest chain of pairs, weld with weld or defect with defect, along which the odometers' offset and the
    turn of the clock hardly change.
    """
    places = [np.append(run.distance_m, run.welds_m) for run in (previous, latest)]
    clocks = [np.append(run.clock_deg, np.full(len(run.welds_m), np.nan)) for run in (previous, latest)]
    if len(places[0]) * len(places[1]) > MOST_SPARSE_PAIRS:
        return np.empty((0, 2))
    welds = [np.arange(len(place)) >= len(run) for place, run in zip(places, (previous, latest), strict=True)]
    i, j = np.nonzero(welds[0][:, None] == welds[1])
    order = np.argsort(places[0][i], kind="stable")
    before, after, turn = places[0][i][order], places[1][j][order], (clocks[1][j] - clocks[0][i])[order]
    length, misfit, last = np.ones(len(i), int), np.zeros(len(i)), np.full(len(i), -1)
    for n in range(len(i)):
        gaps = before[n] - before[:n], after[n] - after[:n]
        slip = np.abs(gaps[1] - gaps[0]) / (0.25 + 0.01 * gaps[0])
        turned = np.abs((turn[n] - turn[:n] + 180) % 360 - 180) > 30
        if len(fits := np.flatnonzero((np.minimum(*gaps) > 0) & (slip < 1) & ~turned)):
            best = last[n] = fits[np.lexsort((misfit[fits] + slip[fits], -length[fits]))[0]]
            length[n], misfit[n] = length[best] + 1, misfit[best] + slip[best]
    if length.max(initial=0) < max(3, 0.6 * min(map(len, places))):
        return np.empty((0, 2))
    # Of chains as long, such as evenly spaced features give, the one with the least offset is the likeliest.
    chain = [int(np.lexsort((np.abs(after - before), -length))[0])]
    while last[chain[-1]] >= 0:
        chain.append(last[chain[-1]])
    return np.column_stack([before, after])[chain[::-1]]


def _constellations(run: IliRun, clocks: bool, reach_m: float) -> tuple[Ints, Floats]:
    """Each defect with any three of the next five, since either run lacks some: their rows, and their shape.

    A shape is the rough place, three gaps and three turns of the clock, each in units of its likely error.
    """
    order = np.argsort(run.distance_m)
    picks = [(0, *rest) for rest in combinations(range(1, 6), 3)]
    rows = sliding_window_view(order, 6)[:, picks].reshape(-1, 4)
    distance = run.distance_m[rows]
    parts = [(distance[:, :1] - np.median(run.distance_m)) / reach_m, 100 * np.log1p(np.diff(distance) / 6)]
    if clocks:
        parts.append(np.round(np.diff(run.clock_deg[rows])) % 360 / 10)
    shapes = np.hstack(parts)
    known = np.isfinite(shapes).all(axis=1)
    return rows[known], shapes[known]


def _clear_nearest(tree: "scipy.spatial.KDTree", patterns: Floats, within: float) -> Ints:
    """(pair, 2): a row of the tree and a pattern, where the second nearest row is much further away."""
    asked = np.arange(len(patterns))
    if len(asked) > MOST_LOOKUPS:
        asked = np.linspace(0, len(asked) - 1, MOST_LOOKUPS).astype(int)
    apart, rows = map(np.asarray, tree.query(patterns[asked], k=2, distance_upper_bound=2 * within))
    clear = (apart[:, 0] < within) & (apart[:, 0] < 0.6 * apart[:, 1])
    return np.column_stack([rows[clear, 0], asked[clear]])


def _consistent(pairs: Ints, previous_m: Floats, latest_m: Floats) -> Ints:
    """The pairs whose neighbours show the same odometer offset, and of those the most that keep their order."""
    pairs = pairs[np.lexsort((-previous_m[pairs[:, 0]], latest_m[pairs[:, 1]]))]
    pairs = pairs[_supported(previous_m[pairs[:, 0]], latest_m[pairs[:, 1]])]
    return pairs[_longest_rising(previous_m[pairs[:, 0]])]


def _supported(previous_m: Floats, latest_m: Floats) -> Bools:
    offset, votes = latest_m - previous_m, np.zeros(len(latest_m), int)
    for lag in range(1, 13):
        along = np.minimum(latest_m[lag:] - latest_m[:-lag], 300)
        agree = np.abs(offset[lag:] - offset[:-lag]) < 0.2 + 0.015 * along
        votes[lag:] += agree
        votes[:-lag] += agree
    return votes >= 3


def _longest_rising(values: Floats) -> Ints:
    """The places of a longest strictly rising subsequence, by patience sorting."""
    tops: list[float] = []
    piles = []
    for value in values.tolist():
        pile = bisect_left(tops, value)
        tops[pile : pile + 1] = [value]
        piles.append(pile)
    kept: list[int] = []
    for place in reversed(range(len(piles))):
        if piles[place] == len(tops) - 1 - len(kept):
            kept.append(place)
    return np.array(kept[::-1], int)
