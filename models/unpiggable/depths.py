"""The depths of a group of estimated flaws, as rows that reach into the deep tail where failures come from."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Bools, Floats
from models.pipe import Defects

# Normal scores, in steps far finer than a row. One flaw in a billion lies beyond the last.
_EDGES = np.linspace(-4, 6, 2001)
_SCORES = (_EDGES[1:] + _EDGES[:-1]) / 2
_SHARES = -np.diff(ndtr(-_EDGES)) / ndtr(4)
# A row spans at most this much of the wall and of the logarithm of depth. Those under a third of the mean are one row.
STEP_PCT, LOG_STEP, SHALLOW = 5.0, 0.2, 1 / 3
LEAST_FOR_A_TAIL = 10  # surveyed flaws


class DepthRows(NamedTuple):
    """Arrays have the axis (row,), and hold the flaws that are still inside the wall."""

    share: Floats
    depth_pct: Floats
    sd_pct: Floats
    through: float  # the flaws that would be through the wall, for each that is not


def depth_rows(mean_pct: float, cov: float, seen: Floats | None = None, added_cov: float = 0.0) -> DepthRows:
    """Lognormal depths of this mean and CoV, with a deeper half no shallower than those `seen`, over their mean, imply.

    The rows leave out the part of the spread, `added_cov`, that the chain will put on them as it grows them.
    """
    variance = math.log1p(cov**2)
    logs: Floats = math.sqrt(variance) * _SCORES - variance / 2
    beyond: Floats = np.zeros(len(_SCORES))
    if seen is not None:
        logs, beyond = _with_surveyed(logs, seen)
    kept = max(1 - math.log1p(added_cov**2) / variance, 0) if variance > 1e-12 else 1.0
    narrowed = math.sqrt(kept) * (logs + variance / 2) - kept * variance / 2
    # The chain's scatter would not bring back a flaw that stands well clear of the curve, so that one stays put.
    ratios = np.exp(narrowed + beyond + np.clip(logs - narrowed, 0, beyond))
    inside = mean_pct * ratios < 100
    # What the deeper half has gained comes off the shallower one, so that the mean stays that of the surveys.
    lower = _SCORES < 0
    gained = max(np.average(ratios[inside], weights=_SHARES[inside]) - 1, 0) * _SHARES[inside].sum()
    ratios[lower] *= max(1 - gained / (ratios[lower] @ _SHARES[lower]), 0.5)
    depths, shares = mean_pct * ratios[inside], _SHARES[inside]
    bins = np.floor(depths / STEP_PCT) + np.floor(np.log(np.maximum(ratios[inside], SHALLOW)) / LOG_STEP + 0.5)
    row = np.unique(bins, return_inverse=True)[1]
    share = np.bincount(row, shares)
    mean = np.bincount(row, shares * depths) / share
    sd = np.sqrt(np.bincount(row, shares * (depths - mean[row]) ** 2) / share)
    return DepthRows(share / share.sum(), mean, sd, float(_SHARES[~inside].sum() / share.sum()))


def _with_surveyed(curve: Floats, seen: Floats) -> tuple[Floats, Floats]:
    """The deeper half of a curve of log depth, raised to the lognormal through the deeper half of the surveyed flaws.
    Then how far the flaw of each rank lies beyond that.

    A CoV alone would not do: it barely shows a few deep flaws among many shallow ones.
    """
    scores, logs, half = ndtri((np.arange(len(seen)) + 0.5) / len(seen)), np.log(np.sort(seen)), len(seen) // 2
    if len(seen) >= LEAST_FOR_A_TAIL:
        tail = np.polyval(np.polyfit(scores[half:], logs[half:], 1), _SCORES)
        curve = np.where(_SCORES > 0, np.maximum(curve, tail), curve)
    return curve, np.maximum(np.interp(_SCORES, scores, logs) - curve, 0) * (_SCORES > 0)


def probable(defects: Defects) -> Bools:
    """(defect,): all but the estimated rows that are so deep that half a flaw is not expected there or deeper."""
    order = np.argsort(-defects.depth_pct, kind="stable")
    so_deep = np.empty(len(defects))
    so_deep[order] = np.cumsum(defects.count[order])
    return np.asarray(defects.located | (so_deep >= min(0.5, defects.count.sum() / 2)))
