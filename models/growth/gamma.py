"""Gamma growth about a mean curve, with a lasting rate difference between defects."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.base import Kernel, Transition
from models.growth.lattice import gamma_landing, rate_classes


class MeanCurve(Protocol):
    """The mean loss of a typical defect over time."""

    @property
    def name(self) -> str: ...

    def loss_mm(self, start: float, end: float) -> float: ...


@dataclass(frozen=True)
class ConstantRate:
    rate_mm_per_year: float
    name: str = "linear"

    def loss_mm(self, start: float, end: float) -> float:
        return self.rate_mm_per_year * (end - start)


@dataclass(frozen=True)
class GammaGrowth:
    """Growth within a calendar year is Gamma, with shape Δt / year_cov² and mean k · the curve's loss.

    Each defect keeps its k for life: lognormal, mean 1, CoV `rate_cov`.
    """

    curve: MeanCurve
    rate_cov: float
    year_cov: float

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def least_cells(self) -> int:
        # Narrow spreads make steep tails, which a coarse grid smears.
        return 50 if self.rate_cov >= 0.3 else 100

    @property
    def log_sd(self) -> float:
        """The deviation of ln k."""
        return math.sqrt(math.log1p(self.rate_cov**2))

    def mean_loss_mm(self, start: float, end: float) -> float:
        return self.curve.loss_mm(start, end)

    def loss_cov(self, start: float, end: float) -> float:
        """The CoV of one defect's growth between two times, given its k."""
        if end <= start:
            return 0.0
        cuts = np.unique([start, *range(math.ceil(start), math.ceil(end)), end])
        losses = np.array([self.curve.loss_mm(a, b) for a, b in pairwise(cuts)])
        if not losses.any():
            return 0.0
        return self.year_cov * math.sqrt(np.sum(losses**2 / np.diff(cuts))) / float(losses.sum())

    def kernel(self, grid: DepthGrid, scales: Floats, span_years: float) -> Kernel:
        pct_per_mm, weights = rate_classes(scales, self.log_sd, self.year_cov / math.sqrt(max(span_years, 1)))

        def transition(start: float, end: float) -> Transition:
            # A sum of yearly Gammas is Gamma where the rate is constant, and has these two moments otherwise.
            means = pct_per_mm * self.curve.loss_mm(start, end)
            return Transition(gamma_landing(grid, means, self.loss_cov(start, end)))

        return Kernel(weights, transition, isinstance(self.curve, ConstantRate), pct_per_mm)

    def sample(
        self, rng: np.random.Generator, depth_pct: Floats, scale: Floats, times: Floats, *, tilt: bool
    ) -> tuple[Floats, Floats]:
        raise NotImplementedError
