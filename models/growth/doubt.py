"""The doubt in a segment's mean rate: a lasting lognormal factor of mean 1, and its classes in the chain."""

import math

import numpy as np

from models.arrays import Floats

LOWEST_Z, HIGHEST_Z = -2.5, 5.0  # failures come from the fast tail


def log_sd_of(cov: float) -> float:
    """The deviation of the logarithm of a lognormal with this CoV."""
    return math.sqrt(math.log1p(cov**2))


def factors(cov: float, scores: Floats) -> Floats:
    """The factor at each of these normal scores."""
    sd = log_sd_of(cov)
    return np.asarray(np.exp(sd * scores - sd**2 / 2))


def doubt_classes(scales: Floats, cov: float, blur: float) -> tuple[Floats, Floats]:
    """As few classes (class,) of scale · factor as will do, and each scale's weights (scale, class) on them.

    `blur` is the CoV of growth given the factor. Over the factor's normal score, failures form a bump of deviation
    w = blur / √(blur² + σ²), which the trapezoid rule with step h sums to within 2·exp(−2π²w²/h²): 2% at h = 2.1·w.
    """
    if not cov:
        return scales, np.eye(len(scales))
    sd, logs = log_sd_of(cov), np.log(scales)
    step = float(np.clip(2.1 * blur / math.hypot(blur, sd), 0.15, 1.25))
    z = np.arange(LOWEST_Z, HIGHEST_Z + step / 2, step)
    shared = len(z) + math.ceil(np.ptp(logs) / (step * sd))
    if shared <= len(z) * len(scales):
        nodes = logs.min() + sd * (LOWEST_Z + step * np.arange(shared))
        classes, weights = np.exp(nodes - sd**2 / 2), np.exp(-0.5 * ((nodes - logs[:, None]) / sd) ** 2)
    else:
        classes, weights = np.kron(scales, factors(cov, z)), np.kron(np.eye(len(scales)), np.exp(-0.5 * z**2))
    return classes, weights / weights.sum(axis=1, keepdims=True)
