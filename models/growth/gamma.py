"""Gamma growth about a mean curve, with a lasting rate difference between defects."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.random import Generator

from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.base import Kernel, Scores, Transition
from models.growth.doubt import log_sd_of
from models.growth.lattice import LATTICE_STRIDE, gamma_transition, on_lattice, rate_classes, steady_classes
from models.growth.tilting import aims, choose_aims, mixture_weight, pick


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
class PowerCurve:
    """Depth in mm is `first_year_mm` · t^`exponent`, t years after `origin`, and nothing is lost before that."""

    first_year_mm: float
    exponent: float
    origin: float
    name: str

    def loss_mm(self, start: float, end: float) -> float:
        before, after = (math.pow(max(time - self.origin, 0), self.exponent) for time in (start, end))
        return self.first_year_mm * (after - before)


@dataclass(frozen=True)
class GammaGrowth:
    """Growth within a calendar year is Gamma, with shape Δt / year_cov² and mean k · the curve's loss.

    Each defect keeps its k for life: the product of two lognormals of mean 1, with CoVs `rate_cov` and `mean_cov`.
    """

    curve: MeanCurve
    rate_cov: float
    year_cov: float
    mean_cov: float = 0.0  # the doubt in the segment's mean rate, which is a further lognormal factor in k

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def least_cells(self) -> int:
        # Narrow spreads make steep tails, which a coarse grid smears.
        return 50 if self.log_sd >= log_sd_of(0.3) else 100

    @property
    def log_sd(self) -> float:
        """The deviation of ln k."""
        return math.sqrt(math.log1p(self.rate_cov**2) + math.log1p(self.mean_cov**2))

    def score_of_k(self, own: Floats, doubt: Floats) -> Floats:
        """The normal score of k, from those of its two factors."""
        if not self.mean_cov:
            return own
        return (log_sd_of(self.rate_cov) * own + log_sd_of(self.mean_cov) * doubt) / self.log_sd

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
        if isinstance(self.curve, ConstantRate):
            rate = self.curve.rate_mm_per_year
            if steady := steady_classes(grid, scales * rate, self.log_sd, self.year_cov, span_years):
                rates, shares, over = steady
                return Kernel(
                    shares, lambda start, end: over(round(end - start, 9)), True, rates / rate, LATTICE_STRIDE
                )
        pct_per_mm, weights, stride = rate_classes(scales, self.log_sd, self.year_cov / math.sqrt(max(span_years, 1)))
        return self._kernel(grid, pct_per_mm, weights, stride)

    def kernel_at(self, grid: DepthGrid, pct_per_mm: Floats) -> Kernel:
        """The chain's view on given classes (rate,), evenly spaced in the logarithm. The caller has their weights."""
        weights = np.ones((1, len(pct_per_mm)))
        if isinstance(self.curve, ConstantRate) and (
            over := on_lattice(grid, pct_per_mm * self.curve.rate_mm_per_year, self.year_cov)
        ):
            return Kernel(weights, lambda start, end: over(round(end - start, 9)), True, pct_per_mm, LATTICE_STRIDE)
        return self._kernel(grid, pct_per_mm, weights, LATTICE_STRIDE)

    def _kernel(self, grid: DepthGrid, pct_per_mm: Floats, weights: Floats, stride: int) -> Kernel:
        def transition(start: float, end: float) -> Transition:
            # A sum of yearly Gammas is Gamma where the rate is constant, and has these two moments otherwise.
            means = pct_per_mm * self.curve.loss_mm(start, end)
            return gamma_transition(grid, means, self.loss_cov(start, end))

        return Kernel(weights, transition, isinstance(self.curve, ConstantRate), pct_per_mm, stride)

    def sample(
        self,
        rng: Generator,
        depth_pct: Floats,
        scale: Floats,
        times: Floats,
        tilt: bool,
        scores: Scores | None = None,
        doubt: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        z = scores() if scores else rng.standard_normal(len(depth_pct))
        if doubt is not None:
            z = self.score_of_k(z, doubt)
        depths, weight, _ = self.sample_with_k(rng, depth_pct, scale, times, tilt=tilt, scores=lambda: z)
        return depths, weight

    def sample_with_k(
        self, rng: Generator, depth_pct: Floats, scale: Floats, times: Floats, tilt: bool, scores: Scores | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """As `sample`, and each sample's k (sample,)."""
        size = len(depth_pct)
        # At a constant rate the years between two times add up to one Gamma, so one draw does for them all.
        yearly = tilt or not isinstance(self.curve, ConstantRate)
        cuts = np.unique([*times, *range(math.ceil(times[0]), math.ceil(times[-1]))] if yearly else times)
        losses = np.array([self.curve.loss_mm(a, b) for a, b in pairwise(cuts)])
        shapes = np.diff(cuts) / max(self.year_cov, 1e-4) ** 2
        z: Floats = scores() if scores else rng.standard_normal(size)
        weight: Floats = np.ones(size)
        noise = np.ones((len(shapes), size))  # (step, sample): growth over its mean, given k
        if self.year_cov:
            for step_noise, shape in zip(noise, shapes, strict=True):
                rng.standard_gamma(shape, out=step_noise)
                step_noise *= 1 / shape
        if tilt and losses.any() and (self.log_sd or self.year_cov):
            weight = self._tilt(rng, z, noise, shapes, losses, np.maximum(100 - depth_pct, 1) / scale)
        k = np.exp(self.log_sd * z - self.log_sd**2 / 2)
        depths = np.empty((len(cuts), size))
        depths[0], pace = depth_pct, k * scale
        for step, loss in enumerate(losses):
            depths[step + 1] = depths[step] + loss * pace * noise[step]
        return depths[np.searchsorted(cuts, times)].T, weight, k

    def _tilt(
        self, rng: Generator, z: Floats, noise: Floats, shapes: Floats, losses: Floats, room_mm: Floats
    ) -> Floats:
        """Raise `z` and `noise` in place towards each sample's aim, and return the weights that undo it.

        The likeliest way to grow e^y times the median shifts z by μ and stretches the noise by r, where
        σμ + ln r = y and μ = σa(r − 1), σ being the deviation of ln k and a the Gamma shape up to the aim.
        """
        steps, shares = aims(np.cumsum(losses))
        sd, shape = self.log_sd, np.cumsum(shapes)[steps, None]
        y = np.log(room_mm) + np.log(shares / np.cumsum(losses)[steps])[:, None] + sd**2 / 2
        y = np.clip(y, 0, 7 * sd + np.log1p(7 / np.sqrt(shape) + 16 / shape))  # nothing rarer is worth finding
        log_r = y / (1 + sd**2 * shape) if self.year_cov else np.zeros_like(y)
        if self.year_cov:  # one Newton step is close enough: the weights are exact whatever the aim
            slope = sd**2 * shape * np.exp(log_r)
            log_r -= (slope - sd**2 * shape + log_r - y) / (slope + 1)
        shift = (y - log_r) / sd if sd else np.zeros_like(y)

        chosen = choose_aims(rng, len(steps), len(z))
        z += pick(shift, chosen, 0.0)
        noise *= np.where(np.arange(len(shapes))[:, None] <= steps[chosen], np.exp(pick(log_r, chosen, 0.0)), 1.0)
        sums = (shapes * (np.arange(len(shapes)) <= steps[:, None])) @ noise
        return mixture_weight(shift * (z - shift / 2) - shape * log_r - sums * np.expm1(-log_r))
