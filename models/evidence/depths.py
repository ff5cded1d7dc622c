"""How readings come from depths, and the depths that lie behind a whole tally.

A reading near the threshold was more likely overcalled than undercalled, since shallow defects are many and the
undercalled ones go unreported. Taking the sizing error back out of the tally (deconvolution) says by how much.
"""

import math

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints
from models.evidence.rate_grid import DEPTHS

READINGS_PCT = np.arange(101.0)
LEAST_SD_PCT = 0.5
TAIL_PCT = 6.0
ROUNDS = 150
PRIOR_DEFECTS = 1.0  # spread evenly over the bumps, so that no depth is ruled out

# The depths are a mixture of these lognormal bumps (bump, cell). Their width sets how smooth it is.
_MEDIANS_PCT, _LOG_SD = 1.2 ** np.arange(26), 0.15
_BUMPS = np.diff(ndtr(np.log(np.maximum(np.arange(DEPTHS.cells + 1.0), 1e-9) / _MEDIANS_PCT[:, None]) / _LOG_SD))


def whole(readings_pct: Floats) -> Ints:
    """Each reading's place in READINGS_PCT."""
    return np.clip(np.round(readings_pct), 0, 100).astype(int)


def reading_chances(sd_pct: Floats, shift_pct: float = 0.0) -> Floats:
    """(cell, reading), for errors of this deviation (cell,) about depth + shift. Readings of 0 and 1 are as one."""
    z = (READINGS_PCT[:-1] + 0.5 - (DEPTHS.centres_pct + shift_pct)[:, None]) / np.maximum(sd_pct, LEAST_SD_PCT)[
        :, None
    ]
    below, above = np.diff(ndtr(z), prepend=0.0, append=1.0), -np.diff(ndtr(-z), prepend=1.0, append=0.0)
    chances = np.where(np.pad(z, ((0, 0), (1, 0)), mode="edge") > 0, above, below)
    chances[:, :2] = chances[:, :2].sum(axis=1, keepdims=True)
    return np.asarray(chances + 1e-150)


def reported(chances: Floats, cut_pct: float) -> Floats:
    """(…,): of `chances` (…, reading), the sum over the readings that a tally with this cut lists."""
    return np.asarray(chances[..., max(math.ceil(cut_pct), 1) :].sum(axis=-1))


def deconvolve(readings_pct: Floats, chances: Floats, cut_pct: float) -> Floats:
    """(cell,): the defects at each depth, listed or not, for each one listed. By expectation-maximisation."""
    counts = np.bincount(whole(readings_pct[readings_pct >= cut_pct]), minlength=len(READINGS_PCT))
    by_bump = _BUMPS @ chances
    listed = reported(by_bump, cut_pct)
    # Bumps that a tool hardly ever lists cannot be counted from its tally.
    used = listed >= min(0.02, listed.max())
    density, prior = (by_bump[used] / listed[used, None])[:, counts > 0] + 1e-100, listed[used] / listed[used].sum()
    shares, counts = prior, counts[counts > 0]
    for _ in range(ROUNDS):
        shares = shares * (density @ (counts / (shares @ density))) + PRIOR_DEFECTS * prior
        shares /= shares.sum()
    return np.asarray(shares / listed[used] @ _BUMPS[used])


def with_tail(depths: Floats) -> Floats:
    """(cell,), raised where need be so that it nowhere thins out faster than by e over TAIL_PCT of depth."""
    steps = DEPTHS.centres_pct / TAIL_PCT
    return np.asarray(np.exp(np.maximum.accumulate(np.log(depths + 1e-12) + steps) - steps))
