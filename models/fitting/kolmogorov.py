"""The p-value of a Kolmogorov–Smirnov statistic when the distribution was fitted to the same values.

A fit leans towards its data, so the plain p-value flatters it. Samples are therefore drawn from the fit, and each is
set against its own refit. The refits take Newton steps from the known parameters together, which is far quicker
than maximising each likelihood.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from models.arrays import Floats

SAMPLES, MOST_VALUES, CELLS = 2000, 200, 4096
MANY_VALUES, STEPS = 100, (0.3, 0.3, 0.5, 0.5, 0.7, 1.0)  # with fewer values, a refit is too far for one step


def fitted_p_value(statistic: float, count: int, nudged: Sequence[Callable[[Floats], Floats]]) -> float:
    """Each of `nudged` gives the CDF at the fit's own quantiles, with one fitted parameter moved a little."""
    shares, size = np.arange(1, CELLS) / CELLS, min(count, MOST_VALUES)
    moved = np.column_stack([np.diff(cdf(shares) - shares, prepend=0.0, append=0.0) for cdf in nudged])
    scores = np.linalg.qr(moved)[0]  # (cell, parameter), orthonormal
    slopes, refit = scores.cumsum(axis=0), np.sort(np.random.default_rng(0).random((SAMPLES, size)), axis=1)
    for step in STEPS if size < MANY_VALUES else (1.0,):
        cells = np.clip((refit * CELLS).astype(int), 0, CELLS - 1)
        refit = refit + step * np.einsum("svp,sp->sv", slopes[cells], scores[cells].mean(axis=1))
    distances = np.abs(refit - (np.arange(size) + 0.5) / size).max(axis=1) + 0.5 / size
    return float((1 + np.sum(_scaled(size) * distances >= _scaled(count) * statistic)) / (1 + SAMPLES))


def _scaled(count: int) -> float:
    """The factor that makes the statistic's distribution nearly the same for any number of values."""
    return math.sqrt(count) + 0.2
