"""The one interface behind which every growth law sits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.random import Generator

from models.arrays import Floats
from models.grid import DepthGrid

# Each call gives standard normal numbers (sample,), independent of those of earlier calls.
Scores: TypeAlias = Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class Transition:
    """Where growth alone takes a defect over one span of time.

    landing: (rate, cell, cell + 1), the chance of each depth at the end; the last is through the wall.
    mixing: (cells moved, block, from, to), for a law whose defects change class: the joint chance of each move and
    class. Rate classes then come in equal blocks, and a defect stays in its own.
    """

    landing: Floats
    mixing: Floats | None = None

    def forward(self, counts: Floats) -> Floats:
        """Counts (rate, any, cell) at the start, carried to the end. Those that went through the wall are gone."""
        if self.mixing is None:
            return counts @ self.landing[:, :, :-1]
        return _mix(counts, self.mixing.transpose(0, 1, 3, 2))

    def backward(self, values: Floats) -> Floats:
        """Values (rate, any, cell) at the end, as expected from each state at the start."""
        if self.mixing is None:
            return values @ self.landing[:, :, :-1].transpose(0, 2, 1)
        return _mix(values[:, :, ::-1], self.mixing)[:, :, ::-1]


def _mix(array: Floats, matrices: Floats) -> Floats:
    """Convolve `array` (rate, any, cell) along its cells with `matrices` (cells moved, block, to, from)."""
    rates, others, cells = array.shape
    flat = array.transpose(0, 2, 1).reshape(*matrices.shape[1:3], cells * others)
    mixed = np.zeros_like(flat)
    for move, matrix in enumerate(matrices):
        mixed[:, :, move * others :] += matrix @ flat[:, :, : (cells - move) * others]
    return mixed.reshape(rates, cells, others).transpose(0, 2, 1)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A law laid on a depth grid, for one segment."""

    weights: Floats  # (scale, rate): how the defects of each scale asked for divide among the rate classes
    transition: Callable[[float, float], Transition]  # from one decimal year to a later one, or the same
    stationary: bool  # whether a transition depends only on the length of its span
    pct_per_mm: Floats | None = None  # (rate,): each class's growth per mm of the mean curve, if it keeps one for life
    stride: int = 1  # a rough search may keep every stride-th rate class, with the weights scaled back to a sum of 1

    def thinned(self) -> "Kernel":
        """With every `stride`-th rate class alone."""
        if self.stride == 1:
            return self
        kept = slice(1, None, self.stride)
        weights, pace = self.weights[:, kept], None if self.pct_per_mm is None else self.pct_per_mm[kept]

        def transition(start: float, end: float) -> Transition:
            return Transition(np.ascontiguousarray(self.transition(start, end).landing[kept]))

        return Kernel(weights / weights.sum(axis=1, keepdims=True), transition, self.stationary, pace)


class GrowthLaw(Protocol):
    """How depth grows. Times are decimal years.

    A `scale` turns millimetres of the law's loss into percent of one defect's wall: 100 · rate factor / wall in mm.
    """

    @property
    def name(self) -> str: ...

    @property
    def least_cells(self) -> int:
        """The coarsest depth grid on which the law is accurate: 50, 100 or 200 cells."""

    @property
    def mean_cov(self) -> float:
        """The doubt in the segment's mean rate: the CoV of a lognormal factor of mean 1 that lasts for life."""

    def mean_loss_mm(self, start: float, end: float) -> float:
        """The mean growth of a typical defect between two times."""

    def kernel(self, grid: DepthGrid, scales: Floats, span_years: float) -> Kernel:
        """The chain's view, for the distinct scales of a segment that is followed for `span_years`."""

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
        """The simulation's view: depths (sample, time) from `depth_pct` at times[0], and a weight (sample,).

        Depths are not capped at 100. With `tilt`, fast growth may be drawn more often than it occurs, and the
        weight is the likelihood ratio that undoes this; without, every weight is 1. `scores` sets how fast each
        sample is among its kind, so that a caller can make samples alike; `doubt` (sample,) does the same for the
        factor of `mean_cov`, as its normal score. Neither is for use with `tilt`.
        """
