"""Each defect's rate and true depth, given the evidence. The chain and the simulation both start from this."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from models.arrays import Floats
from models.pipe import Defects
from models.tools import Tool

SLOWEST_SHARE = 3e-3  # rate classes that hold less of every defect join the next faster one
FASTEST_SHARE = 1e-9  # and those above all but this much are dropped


class GivenRate(NamedTuple):
    """Arrays (rate, defect). In each rate class, true depth and the lasting error's score are jointly Normal."""

    weights: Floats
    depth_pct: Floats
    variance: Floats
    score: Floats
    score_variance: Floats
    covariance: Floats

    @classmethod
    def of_reading(cls, weights: Floats, depth_pct: Floats, sd_pct: Floats, lasting_pct: Floats) -> Self:
        """Where one reading is all that is known of depth: the truth is that reading less both parts of its error."""
        mean, zero = depth_pct[None], np.zeros((1, len(depth_pct)))
        return cls(weights, mean, sd_pct[None] ** 2, zero, 1 + zero, -lasting_pct[None])

    def measured(self, field_pct: Floats, sd_pct: Floats) -> "GivenRate":
        """Bayes' rule for a measurement (defect,) of true depth. NaN is none.

        It takes the place of the depth that the readings gave, and tells of the rate and of the lasting error.
        """
        spread, dug = self.variance + np.nan_to_num(sd_pct) ** 2 + 1e-6, ~np.isnan(field_pct)
        surprise = np.nan_to_num(field_pct - self.depth_pct)
        fit = np.log(self.weights + 1e-300) - 0.5 * dug * (surprise**2 / spread + np.log(spread))
        return GivenRate(
            softmax(fit, axis=0),
            np.where(dug, field_pct, self.depth_pct),
            np.where(dug, sd_pct**2, self.variance),
            self.score + self.covariance * surprise / spread,
            self.score_variance - dug * self.covariance**2 / spread,
            np.where(dug, 0.0, self.covariance),
        )


@dataclass(frozen=True, eq=False)
class Posteriors:
    """One segment's. Defects with the same evidence share a row."""

    pct_per_mm: Floats  # (rate,), evenly spaced in the logarithm: percent of wall for each mm of the growth law's loss
    rows: GivenRate
    prior: Floats  # (rate,): the weights of a defect with no evidence of its own, such as a new one
    prior_scale: float  # the `scale` that those are for

    def of(self, row: Floats, scale: Floats, *read: Floats) -> GivenRate:
        """For these rows (defect,). One that is NaN has the prior's rates at its own scale, and its depth as read."""
        listed, rates = ~np.isnan(row), len(self.pct_per_mm)
        step = math.log(self.pct_per_mm[1] / self.pct_per_mm[0])
        shifts, shift_of = np.unique(np.round(np.log(scale / self.prior_scale) / step) * ~listed, return_inverse=True)
        moved = np.clip(np.arange(rates) + shifts[:, None], 0, rates - 1).astype(int)
        prior = np.array([np.bincount(to, self.prior, rates) for to in moved]).T[:, shift_of]
        at = np.nan_to_num(row).astype(int)
        parts = zip(self.rows, GivenRate.of_reading(prior, *read), strict=True)
        return GivenRate(*(np.where(listed, known[:, at], otherwise) for known, otherwise in parts))

    @property
    def mean_pct_per_mm(self) -> Floats:
        """(row,)"""
        return self.pct_per_mm @ self.rows.weights

    def trimmed(self) -> Self:
        """Without the rate classes that no defect needs."""
        weights = np.column_stack([self.rows.weights, self.prior])
        below, above = weights.cumsum(axis=0), weights[::-1].cumsum(axis=0)[::-1]
        first = min(int(np.argmax(below.max(axis=1) > SLOWEST_SHARE)), len(weights) - 4)
        kept = slice(first, max(np.count_nonzero(above.max(axis=1) > FASTEST_SHARE), first + 4))
        weights[first] = below[first]
        weights = weights[kept] / weights[kept].sum(axis=0)
        rows = GivenRate(weights[:, :-1], *(each[kept] for each in self.rows[1:]))
        return replace(self, pct_per_mm=self.pct_per_mm[kept], rows=rows, prior=weights[:, -1])


def as_read(defects: Defects, tool: Tool, wall_mm: float) -> tuple[Floats, Floats, Floats]:
    """(defect,): the mean and deviation of true depth from the last reading alone, and the deviation's lasting part."""
    read, (lasting, fresh) = np.isnan(defects.depth_sd_pct), tool.errors_pct(wall_mm, defects.depth_pct)
    sd = np.where(read, np.hypot(lasting, fresh), defects.depth_sd_pct)
    return defects.depth_pct - read * tool.bias_pct, sd, read * lasting
