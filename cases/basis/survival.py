"""Whether a segment's corrosion rate can be squared with its having stood since its last inspection.

The plan takes it that no listed defect has failed by its start. Where the rate says that several must have, either the
rate or that premise is wrong, and the planner has to know.
"""

from collections.abc import Iterator

import numpy as np

from models.arrays import Ints
from models.fleet import Segment

MOST_FAILURES = 4.6  # where this many are expected, the chance of none is at most exp(−4.6), or 1%
FAST = 3.0  # a defect that would not go through the wall at this multiple of the mean rate is not looked at
SAMPLES = 4000


def survival_warnings(segment: Segment, inspected: float, start_year: int) -> Iterator[str]:
    defects = segment.defects
    if inspected >= start_year or len(defects) < MOST_FAILURES:
        return
    wall_mm = defects.pipes(segment.pipe).wall_mm
    loss_pct = 100 * defects.rate_factor / wall_mm * segment.growth.mean_loss_mm(inspected, start_year)
    rows = np.flatnonzero(defects.located & (defects.depth_pct < 100) & (defects.depth_pct + FAST * loss_pct >= 100))
    if len(rows) > MOST_FAILURES and (failures := _failures(segment, rows, inspected, start_year)) > MOST_FAILURES:
        yield (
            f"The corrosion rate and the line's survival disagree: at that rate about {failures:,.0f} of the listed "
            f"defects would have failed between the last inspection and {start_year}, yet the plan takes it that none "
            "has. Check the rate, the date of the inspection and whether they have been repaired, or inspect again."
        )


def _failures(segment: Segment, rows: Ints, inspected: float, start_year: int) -> float:
    """The expected leaks and bursts among these defects. It is sampled, so that it holds for every growth law."""
    each = -(-SAMPLES // len(rows))
    defects = segment.defects.take(np.repeat(rows, each))
    pipes, times = defects.pipes(segment.pipe), np.array([inspected, start_year], float)
    scale, no_doubt = 100 * defects.rate_factor / pipes.wall_mm, np.zeros(len(defects))
    depths, _ = segment.growth.sample(np.random.default_rng(0), defects.depth_pct, scale, times, False, doubt=no_doubt)
    before, after = (segment.burst.probability(pipes, np.minimum(at, 100), defects.length_mm) for at in depths.T)
    return float(np.sum(np.where(depths[:, -1] >= 100, 1.0, after) - before)) / each
