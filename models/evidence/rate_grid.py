"""The rate classes and depth cells on which evidence is weighed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.lattice import lattice_transition

DEPTHS = DepthGrid(100)
SLOWEST_PCT, FASTEST_PCT = 0.05, 70.0  # of the wall in a year
WIDEST_STEP, NARROWEST_STEP = 9 / 32, 3 / 32
_MOVES = np.subtract.outer(np.arange(DEPTHS.cells), np.arange(DEPTHS.cells)).T + DEPTHS.cells - 1


@dataclass(frozen=True)
class RateGrid:
    """Rates in percent of wall a year, at whole multiples of `step` in the logarithm, as the chain's own are."""

    step: float
    year_cov: float

    @classmethod
    def of(cls, log_sd: float, year_cov: float, span_years: float) -> Self:
        """Close enough for a lognormal of this deviation, and for year-to-year scatter to smooth between them."""
        step = min(0.6 * log_sd, 2.2 * year_cov / math.sqrt(max(span_years, 1)), WIDEST_STEP)
        return cls(max(math.floor(32 * step) / 32, NARROWEST_STEP), year_cov)

    @cached_property
    def _ends(self) -> tuple[int, int]:
        return math.floor(math.log(SLOWEST_PCT) / self.step), math.ceil(math.log(FASTEST_PCT) / self.step)

    @cached_property
    def rates_pct(self) -> Floats:
        """(rate,)"""
        return np.asarray(np.exp(self.step * np.arange(*self._ends)))

    def lognormal(self, mean_pct: float, log_sd: float) -> Floats:
        """(rate,): the weights of a lognormal rate. What lies under the slowest class joins it."""
        low, stop = self._ends
        median, log_sd = math.log(max(mean_pct, 1e-9)) - log_sd**2 / 2, max(log_sd, self.step / 1.5)
        nodes = np.arange(min(math.floor((median - 6 * log_sd) / self.step), low), stop)
        misfit = 0.5 * ((self.step * nodes - median) / log_sd) ** 2
        weights = np.bincount(np.maximum(nodes - low, 0), np.exp(np.maximum(misfit.min() - misfit, -200)))
        return np.asarray(weights / weights.sum())

    def diagonals(self, years: float) -> Floats:
        """(rate, cells moved + cells − 1): the chance of each move in depth over a span."""
        return lattice_transition(DEPTHS.cells, self.step, *self._ends, self.year_cov, round(years, 9)).onward

    def landing(self, years: float, weights: Floats | None = None) -> Floats:
        """(rate, cell, cell), or with `weights` (group, rate) the same by group. What goes through the wall is lost."""
        diagonals = self.diagonals(years)
        return np.ascontiguousarray((diagonals if weights is None else weights @ diagonals)[:, _MOVES])
