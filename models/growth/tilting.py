"""Importance sampling of growth: a mixture of the true law and of versions aimed at a deep defect by a set time."""

import numpy as np

from models.arrays import Floats, Ints

# No weight exceeds 1 / UNTILTED, so common events lose little to the search for rare ones.
UNTILTED = 0.35
MOST_TIMES = 7


def aims(elapsed: Floats) -> tuple[Ints, Floats]:
    """For each aim (aim,), a step of `elapsed` (step,) and the share of the remaining wall to be lost by its end.

    Leaks need the whole wall, at times spread evenly in their logarithm. Bursts can need much less.
    """
    begun = np.flatnonzero(elapsed > 0)
    wanted = np.geomspace(elapsed[begun[0]], elapsed[-1], MOST_TIMES)
    steps = np.unique(begun[np.abs(elapsed[begun, None] - wanted).argmin(axis=0)])
    return np.append(steps, [steps[len(steps) // 2], steps[-1]]), np.append(np.ones(len(steps)), [0.3, 0.55])


def choose_aims(rng: np.random.Generator, count: int, samples: int) -> Ints:
    """(sample,): the aim that each sample follows, or −1 for the true law."""
    return np.maximum(np.floor((rng.random(samples) - UNTILTED) / (1 - UNTILTED) * count), -1).astype(int)


def pick(values: Floats, chosen: Ints, untilted: float) -> Floats:
    """(sample,): each sample's own entry of `values` (aim, sample)."""
    return np.where(chosen < 0, untilted, values[chosen, np.arange(len(chosen))])


def mixture_weight(log_ratios: Floats) -> Floats:
    """(sample,): true density over mixture density, from the log of each aim's over the true one (aim, sample)."""
    return np.asarray(1 / (UNTILTED + (1 - UNTILTED) * np.exp(np.clip(log_ratios, -50, 600)).mean(axis=0)))
