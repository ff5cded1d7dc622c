"""Length classes: groups of defects that share one burst curve and one repair rule."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints, Number, distinct_rows
from models.chain.cohort import Members
from models.chain.kernels import best_cuts, mean_curves
from models.grid import DepthGrid

MOST_BANDS, MOST_RATIO_BANDS = 12, 28
# Under a pressure ratio the repair threshold moves with length, by about 3.5% of the wall for each such step in the
# logarithm of the strength that a defect of half the wall takes away. Those that take less than the least are one band.
WEAKENING_STEP, LEAST_WEAKENING = 0.12, 0.02
BANDS_MERGED = 3  # into each band of the rough search
PIPE_STEP, FIRST_DEPTH_STEP = 0.03, 0.2  # the widths of a kind, in the logarithm
LEAST_PIPE_STEP = 0.004  # under a pressure ratio
SPREAD_LEFT = 0.025  # bands are split until the root of burst exposure varies this little within them
# A class's burst hazard is its members' mean plus this many of their deviations, so that lumping errs on the safe side.
CAUTION = 0.15


@dataclass(frozen=True, eq=False)
class LengthClasses:
    """A group is the members of one band and one kind. It is one class, unless the line can be pressure
    tested: a test removes the weak, so each group is then divided into classes by strength."""

    edges_mm: Floats  # (band + 1,), from 0 to infinity
    band_lengths_mm: Floats  # (band,): the length of one member
    band_of: Ints  # (class,), ascending
    group_of: Ints  # (class,)
    share: Floats  # (class,): of its group
    member_group: Ints  # (member,)
    group_survival: Floats  # (group, cell)
    burst: Floats  # (class, cell + 1): the chance of having burst by each depth
    broken: Mapping[float, Floats]  # by test pressure ratio, (class, cell): the chance of bursting or failing the test


def length_classes(
    members: Members,
    curves: Floats,
    tests: Mapping[float, Floats],
    presence: Floats,
    grid: DepthGrid,
    breaks_mm: Iterable[float],
    weakening: Floats | None = None,
) -> LengthClasses:
    """Group members whose burst curves are alike, never across `breaks_mm`.

    `presence` (member, cell) is how much of each member is expected at each depth, and weighs its curve. With each
    member's `weakening`, the bands are narrow enough for rules with a pressure ratio.
    """
    natural = _band_edges(members.length_mm, curves, presence.sum(axis=1), grid, weakening)
    edges = np.unique([*natural, *(length for length in breaks_mm if math.isfinite(length))])
    band_rows, member_band = distinct_rows(np.searchsorted(edges, members.length_mm, side="right").astype(float))
    lengths = members.length_mm[band_rows]
    kept = edges[np.searchsorted(edges, lengths[1:], side="right") - 1]
    pipe_step = PIPE_STEP if weakening is None else _pipe_steps(weakening, member_band)
    group_rows, member_group = distinct_rows(member_band.astype(float), *_kinds(members, pipe_step))
    weights = presence + 1e-9 * presence.sum(axis=1, keepdims=True) + 1e-200
    burst = mean_curves(curves, weights, member_group, CAUTION)
    groups = np.arange(len(group_rows))
    classes = LengthClasses(
        edges_mm=np.array([0.0, *kept, math.inf]),
        band_lengths_mm=lengths,
        band_of=member_band[group_rows],
        group_of=groups,
        share=np.ones(len(groups)),
        member_group=member_group,
        group_survival=np.maximum(1 - burst[:, :-1], 1e-100),
        burst=burst,
        broken={
            ratio: np.maximum(mean_curves(test, weights, member_group, CAUTION), burst)[:, :-1]
            for ratio, test in tests.items()
        },
    )
    return _by_strength(classes) if tests else classes


def _band_edges(
    length_mm: Floats, curves: Floats, counts: Floats, grid: DepthGrid, weakening: Floats | None
) -> list[float]:
    """Split the lengths where that most evens out exposure to burst, until little spread is left."""
    managed = np.exp(-grid.states_pct / 15)  # repairs keep deep defects rare, so shallow bursts count for more
    exposure = np.sqrt(np.diff(curves, prepend=0.0) @ managed + 0.1 * managed[-1])
    lengths, place = np.unique(length_mm, return_inverse=True)
    weight = np.bincount(place, counts + 1e-9)
    mass = np.append(0, np.cumsum(weight))
    total = np.append(0, np.cumsum(np.bincount(place, (counts + 1e-9) * exposure)))
    cut = np.zeros(len(lengths) + 1, bool)
    cut[[0, -1]] = True
    if weakening is not None:
        logs = np.log(np.maximum(np.bincount(place, weakening) / np.bincount(place), LEAST_WEAKENING)).tolist()
        first = logs[0]
        for n, log in enumerate(logs):
            if log - first > WEAKENING_STEP:
                cut[n], first = True, log
    best_cuts(mass, total, cut, SPREAD_LEFT, MOST_BANDS if weakening is None else MOST_RATIO_BANDS)
    return [0.0, *(_round_between(float(lengths[n - 1]), float(lengths[n])) for n in np.flatnonzero(cut)[1:-1])]


def _round_between(low: float, high: float) -> float:
    """A round number well inside the gap, so that a change of units cannot move a defect across it."""
    for step in (100, 50, 10, 5, 1, 0.5, 0.1, 0.05, 0.01):
        value = round(round((low + high) / 2 / step) * step, 2)
        if abs(value - (low + high) / 2) < 0.4 * (high - low):
            return float(value)
    return (low + high) / 2


def _pipe_steps(weakening: Floats, band: Ints) -> Floats:
    """(member,): the width of a kind of pipe under a pressure ratio.

    A short defect takes so little strength that 1% more wall can move its threshold by a tenth of the wall.
    """
    by_band = np.bincount(band, weakening) / np.bincount(band)
    return np.asarray(np.clip(WEAKENING_STEP * by_band, LEAST_PIPE_STEP, PIPE_STEP)[band])


def _kinds(members: Members, pipe_step: Number) -> list[Floats]:
    """What else, beside its length, sets a member's burst curve.

    A class's curve leans on the members expected at each depth if nothing is repaired. Repairs change who is there,
    so members whose curves differ much must never share a class.
    """
    scales = members.wall_mm, members.smys_mpa, np.nan_to_num(members.smts_mpa, nan=1.0)
    pipes = [np.round(np.log(scale / scale[-1]) / pipe_step) for scale in scales]
    pipes.append(np.round(np.log(members.capacity_factor) / PIPE_STEP))
    return [*pipes, np.round(np.log(members.grows_from_pct) / FIRST_DEPTH_STEP)]


def _by_strength(groups: LengthClasses) -> LengthClasses:
    """Divide each group by the quantile of ξ. A defect fails once its group's curve exceeds its quantile."""
    stride = max(groups.burst.shape[1] // 25, 1)
    cuts = []
    for group, burst in enumerate(groups.burst):
        beyond = [q for test in groups.broken.values() for q in test[group, :: -2 * stride] if q > burst[-1]]
        quantiles = np.unique([*burst[::-stride], *beyond])
        cuts.append(np.array([0.0, *quantiles[(quantiles > 1e-12) & (quantiles < 1 - 1e-9)], 1.0]))
    group_of = np.repeat(groups.group_of, [len(cut) - 1 for cut in cuts])
    low, share = np.concatenate([cut[:-1] for cut in cuts]), np.concatenate([np.diff(cut) for cut in cuts])

    def within(curves: Floats) -> Floats:
        return np.asarray(np.clip((curves[group_of] - low[:, None]) / share[:, None], 0, 1))

    return replace(
        groups,
        band_of=groups.band_of[group_of],
        group_of=group_of,
        share=share,
        burst=within(groups.burst),
        broken={ratio: within(test) for ratio, test in groups.broken.items()},
    )


def merged(classes: LengthClasses, curves: Floats, presence: Floats) -> LengthClasses:
    """Fewer classes, for a rough search: one for each few bands. `curves` and `presence` are by member."""
    bands = len(classes.band_lengths_mm)
    # The longest defects differ most, so any odd bands are the last.
    firsts = np.arange(0, bands, max(BANDS_MERGED, -(-bands // 5)))
    member_group = np.searchsorted(firsts, classes.band_of[classes.member_group], side="right") - 1
    burst, groups = mean_curves(curves, presence + 1e-200, member_group, CAUTION), np.arange(len(firsts))
    edges, survival = np.append(classes.edges_mm[firsts], math.inf), np.maximum(1 - burst[:, :-1], 1e-100)
    return LengthClasses(
        edges, classes.band_lengths_mm[firsts], groups, groups, np.ones(len(groups)), member_group, survival, burst, {}
    )
