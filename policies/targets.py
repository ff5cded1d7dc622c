"""A line's targets as rows: one for each segment's failures, and then one for each segment's bursts alone.

The second half is there only if a segment of the line has a burst target, so other lines pay nothing for it.
"""

import math
from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.fleet import Segment
from policies.outcome import SegmentOutcome, failures_of


def has_burst_target(segment: Segment) -> bool:
    """One that is no stricter than the target for all failures is held whenever that is."""
    return segment.burst_target < segment.target


def allowed_counts(segments: Sequence[Segment]) -> Floats:
    """(target,): the expected failures that each allows in a year."""
    bursts = [segment.allowed_bursts if has_burst_target(segment) else math.inf for segment in segments]
    return np.array([segment.allowed_failures for segment in segments] + bursts * (min(bursts) < math.inf))


def counted_failures(segments: Sequence[Segment], outcomes: Sequence[SegmentOutcome]) -> Floats:
    """(target, year): the expected failures that count against each."""
    failures = failures_of(outcomes)
    if not any(map(has_burst_target, segments)):
        return failures
    return np.vstack([failures, *(outcome.bursts for outcome in outcomes)])


def share_of_target(segment: Segment, outcome: SegmentOutcome) -> Floats:
    """(year,): Pf over its target, or the chance of a burst over its own if that is higher."""
    share = outcome.pf / segment.target
    return np.maximum(share, outcome.burst_pf / segment.burst_target) if has_burst_target(segment) else share
