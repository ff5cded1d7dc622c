"""Depth for age: of defects born evenly over a line's life, the deepest are old and fast."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Floats
from models.evidence.posteriors import GivenRate
from models.evidence.rate_grid import DEPTHS, RateGrid

_SCORES, _TILTS = np.linspace(-5, 5, 41), np.linspace(0, 1.5, 16)


@dataclass(frozen=True)
class Births:
    """Defects have been born evenly since the decimal year `since`, at `depth_pct`."""

    since: float
    depth_pct: float

    def rate_given_depth(self, grid: RateGrid, prior: Floats, time: float, depths: Floats) -> Floats:
        """(rate, cell): p(k | depth) ∝ p(k) · p(depth | k). A defect shallower than at birth counts as newborn.

        Fast defects pass quickly through shallow depths, so this alone would slow a tally that is shallow for its age,
        though corrosion may just have begun late. It is tilted by a power of k until the mean rate over the tally's
        `depths` (cell,) is no less than the prior's.
        """
        grown = _grown(grid, max(math.ceil(time - self.since - 0.25), 1))
        joint = prior[:, None] * grown[:, np.maximum(np.round(DEPTHS.centres_pct - self.depth_pct), 0).astype(int)]
        joint[-1] += 1e-250  # a depth that no rate reaches goes to the fastest
        tilted = joint * grid.rates_pct[:, None] ** _TILTS[:, None, None]
        tilted /= tilted.sum(axis=1, keepdims=True)
        enough = grid.rates_pct @ tilted @ depths >= depths.sum() * (grid.rates_pct @ prior)
        return np.asarray(tilted[np.argmax(enough) if enough.any() else -1])


@lru_cache(maxsize=512)
def _grown(grid: RateGrid, years: int) -> Floats:
    """(rate, cells moved): the growth of defects born one in each of these years. Half were born by mid-year."""
    moves = sum(grid.diagonals(age + 0.5)[:, DEPTHS.cells - 1 :] for age in range(years))
    return np.pad(moves, ((0, 0), (0, 1)), mode="edge")


def read_once(by_depth: Floats, reading_pct: Floats, sd_pct: Floats, lasting_pct: Floats) -> GivenRate:
    """For defects (defect,) with one reading each, of Normal error. `by_depth` (rate, cell) is their joint prior."""
    cell = np.clip((reading_pct + np.outer(_SCORES, sd_pct)) / DEPTHS.step_pct, 0, DEPTHS.cells - 1).astype(int)
    joint = by_depth[:, cell] * np.exp(-0.5 * _SCORES**2)[:, None]  # (rate, score, defect)
    joint = joint / joint.sum(axis=(0, 1)) + 1e-300
    weights = joint.sum(axis=1)
    deeper = _SCORES @ joint / weights
    spread = np.maximum(_SCORES**2 @ joint / weights - deeper**2, 0)
    # Given that the truth is z deviations deeper than the reading, the lasting score is Normal(−√λ·z, 1 − λ).
    root = lasting_pct / np.maximum(sd_pct, 1e-9)
    score = -root * deeper, 1 - root**2 * (1 - spread), -lasting_pct * spread
    return GivenRate(weights, reading_pct + sd_pct * deeper, sd_pct**2 * spread, *score)
