"""A segment's mean growth rate as a posterior, from changes in depth that a tool's bias could also explain.

The prior is over positive rates. Readings that fell are therefore put down to bias, and leave the rate near its prior.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from models.arrays import Floats

PRIOR_LOG_SD = 1.1  # assumed: nine lines in ten lie within a factor of six of the prior's median
QUICKENED = 1.645  # standard errors by which the last interval must outrun the whole history to be taken alone
_RATES = np.geomspace(0.002, 10, 400)
_SCORES = np.linspace(-5, 5, 101)


class Measured(NamedTuple):
    """What one earlier run and the last say of a rate, in mm a year."""

    rate: float
    se: float  # without the doubt about bias
    bias_sd: float


class MeanRate(NamedTuple):
    mm_per_year: float
    cov: float


def prior_rate(median_mm_per_year: float) -> MeanRate:
    return MeanRate(median_mm_per_year * math.exp(PRIOR_LOG_SD**2 / 2), math.sqrt(math.expm1(PRIOR_LOG_SD**2)))


def run_weights(line: Sequence[Measured]) -> Floats:
    """(earlier run,): how to average a line's estimates, of which the first is from the latest interval.

    All share the last run's errors, so they are correlated by a half. This is generalised least squares.
    """
    sds = np.array([math.hypot(each.se, each.bias_sd) for each in line]) + 1e-9
    weights = np.maximum(np.linalg.solve(np.outer(sds, sds) * (1 + np.eye(len(sds))) / 2, np.ones(len(sds))), 0)
    return np.asarray(weights / weights.sum())


def pooled(estimates: Sequence[Measured], weights: Floats) -> Measured:
    rates, *errors = np.array(estimates).T
    se, bias_sd = (math.sqrt((weights @ sd) ** 2 / 2 + weights**2 @ sd**2 / 2) for sd in errors)
    return Measured(float(weights @ rates), se, bias_sd)


def mean_rate(segment: Sequence[Measured], line: Sequence[Measured], median_mm_per_year: float) -> MeanRate:
    """From the estimates of each earlier run, latest first. A recent quickening is not averaged away."""
    weights, last = run_weights(line), segment[0]
    whole = pooled(segment, weights)
    if last.rate - max(whole.rate, 0) > QUICKENED * math.hypot(last.se, last.bias_sd):
        return _posterior(last, line[0], median_mm_per_year)
    return _posterior(whole, pooled(line, weights), median_mm_per_year)


def _posterior(segment: Measured, line: Measured, median: float) -> MeanRate:
    """The bias is the whole line's, so the line's change says what it may be. The segment's is read net of it."""
    bias_sd = max(line.bias_sd, -line.rate)  # a fall beyond the assumed doubt shows that doubt to be too small
    biases = bias_sd * _SCORES

    def log_joint(seen: Measured) -> Floats:
        """(bias, rate). The error has a floor, which keeps the two grids smooth."""
        variance = seen.se**2 + (0.1 * bias_sd) ** 2 + (0.02 * _RATES) ** 2
        misfit = (seen.rate - biases[:, None] - _RATES) ** 2 / variance + np.log(variance)
        return np.asarray(-0.5 * (misfit + (np.log(_RATES / median) / PRIOR_LOG_SD) ** 2))

    of_bias = softmax(log_joint(line) - 0.5 * _SCORES[:, None] ** 2).sum(axis=1)
    weights = of_bias @ softmax(log_joint(segment), axis=1)
    mean = float(weights @ _RATES)
    return MeanRate(mean, math.sqrt(weights @ (_RATES - mean) ** 2) / mean)


def positive_mean(estimate: float, se: float) -> float:
    """The posterior mean of a count that cannot be negative, under a flat prior. A fall is taken as no change."""
    z = max(estimate, 0.0) / se
    return se * (z + math.sqrt(2 / math.pi) * math.exp(-(z**2) / 2) / math.erfc(-z / math.sqrt(2)))
