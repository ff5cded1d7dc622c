"""The chain's kernel for defects that switch at random among a few constant rates."""

import math

import numpy as np

from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.base import Kernel, Transition
from models.growth.doubt import doubt_classes
from models.growth.lattice import transition_from_excess

LEVEL_RATIO = 1.15  # between the scales that are worked out, where there are too many to give each its own
STEPS_PER_REDRAW = 8


def scale_blocks(scales: Floats, mean_cov: float, blur: float) -> tuple[Floats, Floats]:
    """The levels (block,) of scale · lasting factor that are worked out, and each scale's split (scale, block)."""
    needed = math.ceil(math.log(scales.max() / scales.min()) / math.log(LEVEL_RATIO)) + 1
    levels = np.unique(scales) if len(scales) <= needed else np.geomspace(scales.min(), scales.max(), needed)
    split = np.array([np.interp(scales, levels, unit) for unit in np.eye(len(levels))]).T  # keeps each scale's mean
    used = split.any(axis=0)
    blocks, weights = doubt_classes(levels[used], mean_cov, blur)
    if mean_cov and len((direct := doubt_classes(scales, mean_cov, blur))[0]) <= len(blocks):
        return direct  # one lattice serves every scale, so none needs to be split between levels
    return blocks, split[:, used] @ weights


def switching_kernel(
    grid: DepthGrid, blocks: tuple[Floats, Floats], rates: Floats, shares: Floats, per_year: float
) -> Kernel:
    """Rates (rate,) in mm/yr are drawn with chances `shares`, `per_year` times a year. A level has a block of them."""
    levels, split = blocks
    walks = [_Walk(grid, level * rates, shares, per_year) for level in levels]

    def transition(start: float, end: float) -> Transition:
        moves = np.array([walk.moves(end - start) for walk in walks])  # (block, from, to, cells moved)
        beyond = moves.sum(axis=2).reshape(-1, grid.cells + 1)[:, :0:-1].cumsum(axis=1)
        excess = np.pad(beyond.cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        return transition_from_excess(excess, np.ascontiguousarray(moves.transpose(3, 0, 1, 2)[:-1]))

    return Kernel(np.kron(split, shares), transition, stationary=True)


class _Walk:
    """The joint chance (to, from, position) of class and growth, stepped through time on a lattice finer than the grid.

    The last position holds all growth of a whole wall or more.
    """

    def __init__(self, grid: DepthGrid, pct_per_year: Floats, shares: Floats, per_year: float) -> None:
        self._shares, self._per_year = shares, per_year
        # Each step blurs growth by a part of one position, which must be small beside the growth between redraws.
        pulse_pct = max(float(shares @ pct_per_year), 1e-9) / max(per_year, 0.5)
        fine = int(np.clip(math.ceil(15 * grid.step_pct / pulse_pct), 2, 16))
        self._speeds = pct_per_year * fine / grid.step_pct
        cells = np.arange(grid.cells * fine + 1) / fine
        self._to_cells = np.maximum(1 - np.abs(cells[:, None] - np.arange(grid.cells + 1)), 0)
        self._years: list[Floats] = [np.eye(len(shares))[:, :, None] * (cells == 0)]

    def moves(self, span: float) -> Floats:
        """(from, to, cells moved) over this many years."""
        whole = math.floor(span + 1e-9)
        while len(self._years) <= whole:
            self._years.append(self._advance(self._years[-1], 1.0))
        joint = self._advance(self._years[whole], span - whole) if span - whole > 1e-9 else self._years[whole]
        moves = (joint @ self._to_cells).transpose(1, 0, 2)
        return np.where(moves > 1e-40, moves, 0.0)

    def _advance(self, joint: Floats, years: float) -> Floats:
        """Growth and redraws take turns, with each redraw in the middle of its step."""
        steps = max(math.ceil(STEPS_PER_REDRAW * self._per_year * years), 1)
        kept = math.exp(-self._per_year * years / steps)
        for step in range(steps):
            joint = self._grow(joint, years / steps / (1 if step else 2))
            joint = kept * joint + (1 - kept) * self._shares[:, None, None] * joint.sum(axis=0)
        return self._grow(joint, years / steps / 2)

    def _grow(self, joint: Floats, years: float) -> Floats:
        grown, last = np.zeros_like(joint), joint.shape[2] - 1
        for before, after, distance in zip(joint, grown, self._speeds * years, strict=True):
            whole, part = divmod(min(float(distance), last), 1)
            for shift, share in ((int(whole), 1 - part), (min(int(whole) + 1, last), part)):
                after[:, shift:last] += share * before[:, : last - shift]
                after[:, last] += share * before[:, last - shift :].sum(axis=1)
        return grown
