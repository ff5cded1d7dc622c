"""Continuous growth laid on rate classes and depth cells."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.special import gammaincc

from models.arrays import Floats
from models.grid import DepthGrid
from models.growth.base import Transition

# Failures come from the fast tail, so the classes reach much further up than down.
LOWEST_Z, HIGHEST_Z = -2.75, 5.5
MOST_CLASSES = 96
LATTICE_STRIDE = 2  # every other class of one even lattice is again an even lattice
BLOCK = 12  # shared transitions are made for whole blocks of classes


def _step_z(log_sd: float, blur: float) -> float:
    return float(np.clip(2.2 * blur / log_sd, 0.15, 0.6)) if log_sd else math.inf


def rate_classes(scales: Floats, log_sd: float, blur: float) -> tuple[Floats, Floats, int]:
    """Classes (rate,) of scale · k for lognormal k of mean 1, each scale's weights (scale, rate), and the stride.

    Classes are evenly spaced in ln k, where the trapezoid rule converges fastest. The spacing follows `blur`, the
    CoV of one defect's growth over the whole span, which is what smooths the gaps between classes.
    """
    step_z = _step_z(log_sd, blur)
    z = np.arange(LOWEST_Z, HIGHEST_Z + step_z / 2, step_z) if log_sd else np.zeros(1)
    logs = np.log(scales)
    spread = float(np.ptp(logs))
    extra = math.ceil(spread / (step_z * log_sd)) if log_sd else MOST_CLASSES
    if len(z) + extra <= min(MOST_CLASSES, len(z) * len(scales)):
        nodes = logs.min() + log_sd * (LOWEST_Z + step_z * np.arange(len(z) + extra))
        weights = np.exp(-0.5 * ((nodes - logs[:, None]) / log_sd) ** 2)
        return np.exp(nodes - log_sd**2 / 2), weights / weights.sum(axis=1, keepdims=True), LATTICE_STRIDE
    # Too narrow to share classes, so each scale gets its own. If there are too many, they round up to fewer.
    most = max(MOST_CLASSES // len(z), 8)
    levels = np.unique(logs) if len(scales) <= most else np.linspace(logs.min(), logs.max(), most)
    level = np.searchsorted(levels, logs - 1e-12)
    density = np.exp(-0.5 * z**2)
    weights = np.kron(np.eye(len(levels))[level], density / density.sum())
    return np.exp(levels[:, None] + log_sd * z - log_sd**2 / 2).ravel(), weights, 1


def gamma_transition(grid: DepthGrid, means_pct: Floats, cov: float) -> Transition:
    """Where Gamma growth of these means (rate,) takes each cell."""
    moves = np.arange(grid.cells + 1.0)
    means = np.maximum(means_pct[:, None] / grid.step_pct, 1e-300)
    if cov < 1e-4:
        return transition_from_excess(np.maximum(means - moves, 0))
    shape = cov**-2
    x = np.minimum(moves * shape, 1e4 * (shape + 1) * means) / means
    return transition_from_excess(means * gammaincc(shape + 1, x) - moves * gammaincc(shape, x))


def transition_from_excess(excess: Floats, mixing: Floats | None = None) -> Transition:
    """From E[max(growth − j, 0)] (rate, j), in cells, for j = 0 … cells.

    Growth that ends between two centres is shared between them so that its mean is kept. The chance of moving
    more than j cells is then the fall in the excess from j to j + 1.
    """
    beyond = np.minimum.accumulate(np.clip(-np.diff(excess), 0, 1), axis=1)
    beyond[beyond < 1e-40] = 0  # keeps later products clear of subnormal numbers, which are slow
    return Transition.of_moves(-np.diff(beyond, prepend=1.0), beyond[:, ::-1], mixing)


def steady_classes(
    grid: DepthGrid, rates_pct: Floats, log_sd: float, year_cov: float, span_years: float
) -> tuple[Floats, Floats, Callable[[float], Transition]] | None:
    """For growth at these constant mean rates (scale,), in percent of wall a year: the classes' rates (rate,), the
    weights (scale, rate), and the transition over a span of years. None where `rate_classes` must serve.

    The classes lie on one lattice for all segments, so that a fleet works out each transition once.
    """
    if log_sd < 0.2 or not rates_pct.min() > 1e-6:
        return None
    step = log_sd * math.floor(32 * _step_z(log_sd, year_cov / math.sqrt(max(span_years, 1)))) / 32
    medians = np.log(rates_pct) - log_sd**2 / 2
    low, high = round((medians.min() + log_sd * LOWEST_Z) / step), round((medians.max() + log_sd * HIGHEST_Z) / step)
    if high - low >= MOST_CLASSES:
        return None
    nodes = step * np.arange(low, high + 1)
    weights = np.exp(-0.5 * ((nodes - medians[:, None]) / log_sd) ** 2)
    over = partial(lattice_transition, grid.cells, step, low, high + 1, year_cov)
    return np.exp(nodes), weights / weights.sum(axis=1, keepdims=True), over


def on_lattice(grid: DepthGrid, rates_pct: Floats, year_cov: float) -> Callable[[float], Transition] | None:
    """The shared transition over a span of years, if these rates (rate,) are neighbours on such a lattice."""
    if not rates_pct.min() > 0:
        return None
    logs = np.log(rates_pct)
    step = round(float(logs[1] - logs[0]), 9)
    low = round(logs[0] / step)
    if not np.allclose(logs, step * (low + np.arange(len(logs))), rtol=0, atol=1e-7):
        return None
    return partial(lattice_transition, grid.cells, step, low, low + len(logs), year_cov)


@lru_cache(maxsize=4096)
def lattice_transition(cells: int, step: float, low: int, stop: int, year_cov: float, years: float) -> Transition:
    """For the rates e^(step · n) percent of wall a year, n running from `low` up to `stop`."""
    first, last = low // BLOCK * BLOCK, -(-stop // BLOCK) * BLOCK
    if (first, last) != (low, stop):
        return lattice_transition(cells, step, first, last, year_cov, years).of_rates(slice(low - first, stop - first))
    means = np.exp(step * np.arange(first, last)) * years
    return gamma_transition(DepthGrid(cells), means, year_cov / math.sqrt(years) if years else 0.0)
