"""Pair the defects of two aligned runs, one to one, by position and clock.

Depth plays no part: preferring pairs of like depth would pull every rate towards zero.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads its parts on first use

from models.arrays import Floats, Ints
from models.matching.align import Alignment
from models.matching.runs import IliRun

CANDIDATES = 8
LEAST_CHANCE = 0.7
TAILS = 8  # degrees of freedom of the Student t that position errors follow
CROWD_M, CROWD_DEG = 1.0, 45.0  # half-widths of the patch in which neighbours are counted


@dataclass(frozen=True)
class PositionError:
    """How one defect's place differs between the runs. The defaults are first guesses, refitted to the matches."""

    shift_m: float = 0.0
    lever: float = 0.0  # shift per metre of added length: −½ if both tallies give a defect's upstream edge
    sd_m: float = 0.1
    clock_offset_deg: float = 0.0  # latest less previous
    sd_deg: float = 10.0


@dataclass(frozen=True, eq=False)
class DefectMatches:
    """Arrays have the axis (match,)."""

    previous: Ints
    latest: Ints
    chance: Floats  # that the pair is one defect, judged by place alone
    scatter: PositionError


def match_defects(previous: IliRun, latest: IliRun, alignment: Alignment, diameter_mm: float) -> DefectMatches:
    """The pairs that are far likelier than their rivals. A doubtful defect stays unmatched."""
    if not (len(previous) and len(latest)):
        return DefectMatches(np.empty(0, int), np.empty(0, int), np.empty(0), PositionError())
    placed = alignment.to_latest(previous.distance_m)
    drift_m = (0.002 if alignment.basis == "defects" else 0.001) * alignment.from_knot_m(previous.distance_m)
    scatter = PositionError(clock_offset_deg=_clock_offset(placed, previous, latest))
    i, j = _candidates(placed, previous.clock_deg + scatter.clock_offset_deg, latest)
    along, around = latest.distance_m[j] - placed[i], latest.clock_deg[j] - previous.clock_deg[i]
    longer_m = np.nan_to_num(latest.length_mm[j] - previous.length_mm[i]) / 1000
    # Vendors box and cluster a defect differently, which moves its place both along and round the pipe.
    slack_m = np.hypot(np.minimum(drift_m[i], 1), longer_m / 4)
    slack_deg = np.minimum(np.degrees(np.abs(longer_m) / 4 * 2000 / diameter_mm), 20)
    # Tools often disagree about the side of the wall, so that only lowers the odds.
    prior = np.where(np.abs(previous.internal[i] - latest.internal[j]) == 1, 0.2, 1.0)
    crowd_m, crowd_m_deg = _crowding(latest)
    prior = prior / np.where(np.isnan(around), crowd_m[j], crowd_m_deg[j])
    least_deg = max(1.0, math.degrees(10 / diameter_mm))  # 5 mm round the pipe
    count = 0.6 * min(len(previous), len(latest))
    for _ in range(3):
        lone_previous, lone_latest = (max(1 - count / len(run), 0.05) for run in (previous, latest))
        density = _density(along - scatter.lever * longer_m, around, slack_m, slack_deg, scatter)
        odds = density * prior * (1 - lone_previous) / lone_previous / lone_latest
        chance = _chances(i, j, odds)
        kept = _one_to_one(j, chance)
        count = max(float(chance.sum()), 1.0)
        if len(kept) >= 10:
            scatter = _refit(scatter, along[kept], around[kept], longer_m[kept], least_deg)
    return DefectMatches(i[kept], j[kept], chance[kept], scatter)


def _turn(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _clock_offset(placed_m: Floats, previous: IliRun, latest: IliRun) -> float:
    """The commonest turn between defects at the same distance, or 0 if no turn stands out."""
    apart, i = map(np.asarray, scipy.spatial.KDTree(placed_m[:, None]).query(latest.distance_m[:, None]))
    turns = (latest.clock_deg - previous.clock_deg[i])[apart < 0.3]
    counts = np.bincount(np.round(turns[np.isfinite(turns)]).astype(int) % 360, minlength=360)
    peak = int(scipy.ndimage.gaussian_filter1d(counts.astype(float), 8, mode="wrap").argmax())
    backing = np.count_nonzero(np.abs(_turn(turns - peak)) < 20)
    return float((peak + 180) % 360 - 180) if backing >= max(4, counts.sum() / 6) else 0.0


def _candidates(placed_m: Floats, clock_deg: Floats, latest: IliRun) -> tuple[Ints, Ints]:
    """Previous and latest rows that lie close: on the pipe's surface, or along it where a clock is unknown."""

    def close(before: Ints, after: Ints, axes: int) -> Ints:
        if not (len(before) and len(after)):
            return np.empty((2, 0), int)
        known = np.column_stack([placed_m[before], np.round(clock_deg[before]) % 360 / 90])[:, :axes]
        asked = np.column_stack([latest.distance_m[after], latest.clock_deg[after] / 90])[:, :axes]
        tree = scipy.spatial.KDTree(known, boxsize=np.array([0.0, 4.0])[:axes])
        apart, rows = map(np.asarray, tree.query(asked, k=CANDIDATES, distance_upper_bound=1.5))
        found = np.isfinite(apart)
        return np.array([before[rows[found]], after[np.nonzero(found)[0]]])

    with_before, without_before = np.flatnonzero(np.isfinite(clock_deg)), np.flatnonzero(np.isnan(clock_deg))
    with_after, without_after = (np.flatnonzero(test(latest.clock_deg)) for test in (np.isfinite, np.isnan))
    every = np.arange(len(placed_m))
    i, j = np.hstack(
        [close(with_before, with_after, 2), close(without_before, with_after, 1), close(every, without_after, 1)]
    )
    return i, j


def _crowding(run: IliRun) -> tuple[Floats, Floats]:
    """Defects per metre, and per metre and degree, about each one: how easily a stranger could lie there."""
    rising = np.sort(run.distance_m)
    in_line = np.searchsorted(rising, run.distance_m + CROWD_M) - np.searchsorted(rising, run.distance_m - CROWD_M)
    clock = np.round(np.nan_to_num(run.clock_deg)) % 360
    points = np.column_stack([run.distance_m / CROWD_M, clock / CROWD_DEG])
    tree = scipy.spatial.KDTree(points, boxsize=np.array([0, 360 / CROWD_DEG]))
    in_patch = tree.query_ball_point(points, 1, p=np.inf, return_length=True)
    return in_line / (2 * CROWD_M), np.asarray(in_patch) / (4 * CROWD_M * CROWD_DEG)


def _density(along_m: Floats, around_deg: Floats, slack_m: Floats, slack_deg: Floats, scatter: PositionError) -> Floats:
    """The density of these differences for a true pair: per metre and degree, or per metre without a clock."""
    sd_m, sd_deg = np.hypot(scatter.sd_m, slack_m), np.hypot(scatter.sd_deg, slack_deg)
    square = ((along_m - scatter.shift_m) / sd_m) ** 2
    both = square + (_turn(around_deg - scatter.clock_offset_deg) / sd_deg) ** 2
    surface = (1 + both / TAILS) ** (-TAILS / 2 - 1) / (2 * math.pi * sd_m * sd_deg)
    peak = math.gamma((TAILS + 1) / 2) / math.gamma(TAILS / 2) / math.sqrt(math.pi * TAILS)
    return np.where(np.isnan(both), peak * (1 + square / TAILS) ** (-(TAILS + 1) / 2) / sd_m, surface)


def _chances(i: Ints, j: Ints, odds: Floats) -> Floats:
    """Each candidate pair's chance, given that a defect has at most one partner, by belief propagation.

    `odds` weighs a pair against leaving both unmatched. Unlike a least-cost assignment, this takes linear time and
    tells a sure pair from a toss-up.
    """
    free = np.ones_like(odds)
    for _ in range(15):
        claim = odds * free
        offer = odds / (1 + np.bincount(i, claim)[i] - claim)
        free = 1 / (1 + np.bincount(j, offer)[j] - offer)
    claim = odds * free
    return np.asarray(claim / (1 + np.bincount(i, claim)[i]))


def _one_to_one(j: Ints, chance: Floats) -> Ints:
    """The likely pairs. A previous defect's chances sum to 1 at most; a latest one's do only on convergence."""
    likely = np.flatnonzero(chance > LEAST_CHANCE)
    likely = likely[np.argsort(-chance[likely])]
    return likely[np.unique(j[likely], return_index=True)[1]]


def _refit(
    scatter: PositionError, along_m: Floats, around_deg: Floats, longer_m: Floats, least_deg: float
) -> PositionError:
    def centre_and_sd(values: Floats) -> tuple[float, float]:
        centre = float(np.median(values))
        return centre, float(np.quantile(np.abs(values - centre), 0.68))

    # A defect that is itself a knot fits exactly, and says nothing about the scatter.
    free = np.abs(along_m) > 1e-9
    if free.sum() >= 10:
        fits = {lever: centre_and_sd((along_m - lever * longer_m)[free]) for lever in (0.0, -0.25, -0.5, 0.25, 0.5)}
        lever, (shift, sd) = min(fits.items(), key=lambda fit: fit[1][1])
        scatter = replace(scatter, shift_m=shift, lever=lever, sd_m=max(sd, 0.01))
    turns = _turn(around_deg[np.isfinite(around_deg)] - scatter.clock_offset_deg)
    if len(turns) >= 10:
        turn, sd = centre_and_sd(turns)
        scatter = replace(scatter, clock_offset_deg=scatter.clock_offset_deg + turn, sd_deg=max(sd, least_deg))
    return scatter
