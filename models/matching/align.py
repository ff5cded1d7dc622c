"""Put the previous run's distances on the latest run's odometer."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import Literal

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.matching.anchors import defect_anchors, sparse_anchors, weld_anchors
from models.matching.runs import IliRun

_Pair = tuple[int, int]
# Joints passed in each run on the way to the next shared weld: more than one where a weld was missed or added.
_STEPS = sorted(product((1, 2, 3), repeat=2), key=sum)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Knots are places known in both runs. Between two of them lies an interval."""

    basis: Literal["welds", "defects", "odometer"]  # "odometer": nothing in common was found
    previous_m: Floats  # (knot,), at least two
    latest_m: Floats
    same_pipe: Bools  # (knot - 1,): False where pipe was put in or taken out
    scale: float  # the latest run's metres to one of the previous run's

    def to_latest(self, previous_m: Floats) -> Floats:
        """Interpolated between knots; measured from the nearest knot where the pipe changed, and past the ends."""
        knot = _nearest(self.previous_m, previous_m)
        beyond = self.latest_m[knot] + self.scale * (previous_m - self.previous_m[knot])
        between = np.interp(previous_m, self.previous_m, self.latest_m)
        return np.where(self._shared(self.previous_m, previous_m), between, beyond)

    def from_knot_m(self, previous_m: Floats) -> Floats:
        return np.abs(previous_m - self.previous_m[_nearest(self.previous_m, previous_m)])

    def shared_previous(self, previous_m: Floats) -> Bools:
        """Whether each place of the previous run is on pipe that both runs saw."""
        return self._shared(self.previous_m, previous_m)

    def shared_latest(self, latest_m: Floats) -> Bools:
        return self._shared(self.latest_m, latest_m)

    def shared_m(self, from_m: float, to_m: float) -> float:
        """The length of pipe that both runs saw, between two of the latest run's distances."""
        return float(np.diff(np.clip(self.latest_m, from_m, to_m))[self.same_pipe].sum())

    def _shared(self, knots_m: Floats, distance_m: Floats) -> Bools:
        return np.pad(self.same_pipe, 1)[np.searchsorted(knots_m, distance_m, side="right")]


def align(previous: IliRun, latest: IliRun) -> Alignment:
    """Align on girth welds; failing that on the defects; failing that, trust the odometers."""
    before, after = previous.welds_m, latest.welds_m
    anchors = weld_anchors(before, after)
    if len(anchors) >= max(4, 0.05 * min(len(before), len(after))):
        return _on_welds(before, after, anchors)
    pairs = defect_anchors(previous, latest)
    few = len(pairs) < max(4, 0.3 * min(len(previous), len(latest)))
    if few and len(knots := sparse_anchors(previous, latest)):
        return _through("defects", *np.vstack([knots[0] - 1, knots, knots[-1] + 1]).T)
    if len(pairs) < 4:
        rough = _on_odometers(previous, latest)
    else:
        rough = _through("defects", previous.distance_m[pairs[:, 0]], latest.distance_m[pairs[:, 1]])
    if min(len(before), len(after)) < 2:
        return rough
    # Joints too alike to form patterns still make the best knots, once it is known which is which.
    near = np.unique(_nearest(before, rough.previous_m)) if len(pairs) >= 4 else np.arange(1)
    placed = rough.to_latest(before[near])
    partner = _nearest(after, placed)
    anchors = np.column_stack([near, partner])[np.abs(after[partner] - placed) < 0.5]
    anchors = anchors[anchors[:, 1] > np.maximum.accumulate(np.append(-1, anchors[:, 1]))[:-1]]
    return _on_welds(before, after, anchors) if len(anchors) >= max(1, len(near) / 2) else rough


def _on_odometers(previous: IliRun, latest: IliRun) -> Alignment:
    seen = np.concatenate([[0.0], previous.distance_m, previous.welds_m, latest.distance_m, latest.welds_m])
    ends = np.array([seen.min(), seen.max() + 1])
    return Alignment("odometer", ends, ends, np.ones(1, bool), 1.0)


def _through(basis: Literal["welds", "defects"], previous_m: Floats, latest_m: Floats) -> Alignment:
    scale, before, after = _scale(previous_m, latest_m), np.diff(previous_m), np.diff(latest_m)
    # A wheel can slip by a few percent over a joint, but not for long.
    same = np.abs(after - scale * before) < 0.3 + np.minimum(0.04 * after, 1 + 0.005 * after)
    return Alignment(basis, previous_m, latest_m, same, scale)


def _scale(previous_m: Floats, latest_m: Floats) -> float:
    """The median ratio of the runs' lengths, by length, so that neither a new joint nor a cluster sways it."""
    before, after = np.diff(previous_m), np.diff(latest_m)
    spans = (before > 0) & (after > 0)
    before, after = before[spans], after[spans]
    if not len(before):
        return 1.0
    return float(np.quantile(after / before, 0.5, weights=np.minimum(before, 50), method="inverted_cdf"))


def _on_welds(before: Floats, after: Floats, anchors: Ints) -> Alignment:
    scaled = (before * _scale(before[anchors[:, 0]], after[anchors[:, 1]])).tolist()
    welds = scaled, after.tolist()
    pairs: list[_Pair] = [(i, j) for i, j in anchors.tolist()]
    fences = [(-1, -1), *pairs, (len(before), len(after))]
    for low, high in pairwise(fences):
        pairs += _fill(welds, low, high)
    i, j = np.array(sorted(pairs)).T
    if len(i) == 1:
        return Alignment("welds", before[i] + [0, 1], after[j] + [0, 1], np.zeros(1, bool), 1.0)
    return _through("welds", before[i], after[j])


def _fill(welds: tuple[list[float], list[float]], low: _Pair, high: _Pair, *, resume: bool = True) -> list[_Pair]:
    """Pair the welds between two anchors, walking in from both.

    The end that fits better moves first, so the two walks meet at an inserted joint and do not step over it.
    """
    found: list[_Pair] = []
    while True:
        up, down = _step(welds, low, high, +1), _step(welds, high, low, -1)
        misfit, pair = min(up, down)
        if misfit < np.inf:
            low, high = (pair, high) if up <= down else (low, pair)
        elif resume and (resumed := _resume(welds, low, high)):
            found += _fill(welds, low, resumed, resume=False)
            low = pair = resumed
        else:
            return found
        found.append(pair)


def _step(welds: tuple[list[float], list[float]], start: _Pair, fence: _Pair, way: int) -> tuple[float, _Pair]:
    """The next pair of welds short of the fence that lie equally far from `start`, and how badly they do.

    A pair may share one of the fence's welds: a joint put in at a weld turns that weld into two.
    """
    (before, after), (i, j) = welds, start
    if 0 <= i < len(before):
        beyond_ends = not 0 <= fence[0] < len(before)
        room = abs(fence[0] - i) - beyond_ends, abs(fence[1] - j) - beyond_ends
        for a, b in _STEPS:
            if a <= room[0] and b <= room[1] and (i + way * a, j + way * b) != fence:
                span = abs(after[j + way * b] - after[j])
                misfit = abs(abs(before[i + way * a] - before[i]) - span) / (0.15 + 0.015 * span)
                if misfit < 1:
                    return misfit + 0.1 * (a + b), (i + way * a, j + way * b)
    return np.inf, start


def _resume(welds: tuple[list[float], list[float]], low: _Pair, high: _Pair) -> _Pair | None:
    """The welds just past changed pipe from which the next three joints agree best, if any agree closely."""
    before, after = welds
    fits = [
        (max(abs(before[i + n + 1] - before[i + n] - after[j + n + 1] + after[j + n]) for n in range(3)), (i, j))
        for i in range(low[0] + 1, min(low[0] + 7, high[0] - 3))
        for j in range(low[1] + 1, min(low[1] + 7, high[1] - 3))
    ]
    return min(fits)[1] if fits and min(fits)[0] < 0.08 else None


def _nearest(rising: Floats, values: Floats) -> Ints:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)
