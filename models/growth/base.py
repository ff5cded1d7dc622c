"""The one interface behind which every growth law sits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self, TypeAlias

import numpy as np
from numpy.random import Generator

from models.arrays import Floats, Ints
from models.grid import DepthGrid
from models.growth.kernels import carry, landed

# Each call gives standard normal numbers (sample,), independent of those of earlier calls.
Scores: TypeAlias = Callable[[], Floats]
_NO_WEIGHTS = np.zeros((0, 1))
_BY_RATE = ("onward", "transposed", "reach", "through")


@dataclass(frozen=True, eq=False)
class Transition:
    """Where growth alone takes a defect over one span of time. The first three fields are as in `kernels`.

    mixing: (cells moved, block, from, to), for a law whose defects change class: the joint chance of each move and
    class. Rate classes then come in equal blocks, and a defect stays in its own.
    """

    onward: Floats
    transposed: Floats
    reach: Ints
    through: Floats  # (rate, cell): the chance of going through the wall
    mixing: Floats | None = None

    @classmethod
    def of_moves(cls, moved: Floats, through: Floats, mixing: Floats | None = None) -> Self:
        """From the chance (rate, cells moved) of each move, where that is the same at every depth."""
        diagonals = np.hstack([np.zeros_like(moved[:, 1:]), moved])
        reach = moved.shape[1] - 1 - (moved[:, ::-1] > 0).argmax(axis=1)
        return cls(diagonals, diagonals[:, ::-1].copy(), reach, through.copy(), mixing)

    @classmethod
    def of_landing(cls, landing: Floats) -> Self:
        rates, cells, _ = landing.shape
        within = landing[:, :, :-1]
        matrices = (each.copy().reshape(rates, -1) for each in (within, within.transpose(0, 2, 1)))
        return cls(next(matrices), next(matrices), np.full(rates, cells), landing[:, :, -1].copy())

    def of_rates(self, kept: slice) -> "Transition":
        """For a law whose defects keep their class."""
        onward, transposed, through = (each[kept].copy() for each in (self.onward, self.transposed, self.through))
        return Transition(onward, transposed, self.reach[kept].copy(), through)

    def beside(self, other: "Transition") -> "Transition":
        """With the other's rate classes after its own."""
        joined = (np.concatenate([getattr(self, name), getattr(other, name)]) for name in _BY_RATE)
        if self.mixing is None or other.mixing is None:
            return Transition(*joined)
        moves = max(len(self.mixing), len(other.mixing))
        padded = [np.pad(each, [(0, moves - len(each)), *[(0, 0)] * 3]) for each in (self.mixing, other.mixing)]
        return Transition(*joined, mixing=np.concatenate(padded, axis=1))  # type: ignore[misc]

    @property
    def landing(self) -> Floats:
        """(rate, cell, cell + 1): the chance of each depth at the end; the last is through the wall."""
        within = np.empty((*self.through.shape, self.through.shape[1]))
        carry(np.eye(within.shape[1])[None], _NO_WEIGHTS, self.onward, self.reach, True, within)
        return np.concatenate([within, self.through[:, :, None]], axis=2)

    def depths(self, counts: Floats) -> Floats:
        """(any, cell + 1): where counts (rate, any, cell) at the start land, whatever their class."""
        return landed(counts, self.onward, self.reach, self.through)

    def expect(self, curves: Floats, into: Floats) -> None:
        """Fill `into` (rate, any, cell) with the mean of curves (any, cell) of the depth at the end, short of the
        wall."""
        carry(curves[None], _NO_WEIGHTS, self.transposed, self.reach, False, into)

    def forward(self, counts: Floats, shares: Floats | None = None) -> Floats:
        """Counts (rate, any, cell) at the start, or `shares` (any, cell) of them, carried to the end. Those that went
        through the wall are gone."""
        if self.mixing is not None:
            return _mix(counts if shares is None else counts * shares, self.mixing.transpose(0, 1, 3, 2))
        grown = np.empty(counts.shape)
        carry(counts, _NO_WEIGHTS if shares is None else shares, self.onward, self.reach, True, grown)
        return grown

    def backward(self, values: Floats, into: Floats | None = None) -> Floats:
        """Values (rate, any, cell) at the end, as expected from each state at the start."""
        into = np.empty(values.shape) if into is None else into
        if self.mixing is None:
            carry(values, _NO_WEIGHTS, self.transposed, self.reach, False, into)
        else:
            into[:] = _mix(values[:, :, ::-1], self.mixing)[:, :, ::-1]
        return into


def _mix(array: Floats, matrices: Floats) -> Floats:
    """Convolve `array` (rate, any, cell) along its cells with `matrices` (cells moved, block, to, from)."""
    rates, others, cells = array.shape
    flat = array.transpose(0, 2, 1).reshape(*matrices.shape[1:3], cells * others)
    mixed = np.zeros_like(flat)
    for move, matrix in enumerate(matrices):
        mixed[:, :, move * others :] += matrix @ flat[:, :, : (cells - move) * others]
    return mixed.reshape(rates, cells, others).transpose(0, 2, 1).copy()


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
            return self.transition(start, end).of_rates(kept)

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
