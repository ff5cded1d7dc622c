"""Beliefs after an inspection or an incident, by Bayes' rule with the probability of detection."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import not_negative, positive, require, within
from models.arrays import Floats


def update_states(prior: ArrayLike, detection: ArrayLike, *, found: bool) -> Floats:
    """(state,): the chance of each state, given that a flaw was or was not found.

    `detection` is the chance of a report in each state. For a state without a flaw, that is the false-call rate.
    """
    belief, reported = np.asarray(prior, float), np.asarray(detection, float)
    within(0, 1, prior=belief, detection=reported)
    require(belief.ndim == 1 and belief.shape == reported.shape, "Give one prior and one detection for each state.")
    require(abs(belief.sum() - 1) < 1e-6, f"The prior adds up to {belief.sum():g}; give chances that add up to 1.")
    joint = belief * (reported if found else 1 - reported)
    require(joint.sum() > 0, "No state allows this result; give some prior chance to one that does.")
    return np.asarray(joint / joint.sum())


@dataclass(frozen=True)
class RateBelief:
    """A Gamma belief about a Poisson rate, and the events that the look behind it is expected to have missed."""

    mean: float
    cov: float
    missed: float


def update_rate(mean: float, cov: float, *, found: int, exposure: float, detection: float = 1.0) -> RateBelief:
    """Update a rate, such as flaws per km or incidents per km-year, from the count found over `exposure` of its unit.

    The prior's shape 1/cov² gains the count, and its inverse scale gains detection · exposure.
    """
    positive(mean=mean, cov=cov, exposure=exposure)
    not_negative(found=found)
    within(0, 1, detection=detection)
    require(detection > 0 or not found, "Nothing can be found with a detection of 0; raise it, or set found to 0.")
    shape = cov**-2 + found
    updated = shape / (cov**-2 / mean + detection * exposure)
    return RateBelief(updated, 1 / math.sqrt(shape), updated * (1 - detection) * exposure)
