"""Whether a segment's corrosion rate can be squared with its having stood so far.

The plan takes it that no defect has failed by its start. Where the rate says that some must have, either the rate or
that premise is wrong, and the planner has to know.
"""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats
from models.fleet import Segment
from models.pipe import Defects
from models.unpiggable.population import MOST_FAILURES

FAST = 3.0  # a defect that would not go through the wall at this multiple of the mean rate is not looked at
SAMPLES, BIRTHS = 4000, 10
DISAGREE = "The corrosion rate and the line's survival disagree"


def survival_warnings(
    segment: Segment, inspected: float, start_year: int, installed: float | None = None
) -> Iterator[str]:
    """At most one: on the years since the last inspection or the estimate, or else on the pipe's life before that."""
    warning = _since(segment, inspected, start_year) or (installed and _before(segment, installed, inspected))
    if warning:
        yield warning


def _since(segment: Segment, inspected: float, start_year: int) -> str | None:
    defects = segment.defects
    if inspected >= start_year or not len(defects):
        return None
    wall_mm = defects.pipes(segment.pipe).wall_mm
    loss_pct = 100 * defects.rate_factor / wall_mm * segment.growth.mean_loss_mm(inspected, start_year)
    rows = np.flatnonzero((defects.depth_pct < 100) & (defects.depth_pct + FAST * loss_pct >= 100))
    if not len(rows):
        return None
    defects, each = defects.take(rows), -(-SAMPLES // len(rows))
    chances = _failing(segment, defects, inspected, start_year, each)
    # Minus the logarithm of the chance of no failure. A listed defect is there for sure, and an estimate is Poisson.
    listed = np.maximum(chances, -np.log1p(-np.minimum(chances, each / (each + 1))))
    if defects.count @ np.where(defects.located, listed, chances) <= MOST_FAILURES:
        return None
    failures = f"{DISAGREE}: at that rate about {max(defects.count @ chances, 1):,.0f} of the"
    if defects.located.all():
        return (
            f"{failures} listed defects would have failed between the last inspection and {start_year}, yet the plan "
            "takes it that none has. Check the rate, the date of the inspection and whether they have been repaired, "
            "or inspect again."
        )
    return (
        f"{failures} {'listed and ' * bool(defects.located.any())}estimated defects would have failed between "
        f"{int(inspected)} and {start_year}, yet the plan takes it that none has. Check the rate and the estimate "
        "against the line's record of failures."
    )


def _before(segment: Segment, installed: float, inspected: float) -> str | None:
    """Defects are taken to be born evenly. Repairs explain a few early ones, so the mean loss must exceed the wall."""
    new, age = segment.arrivals, inspected - installed
    if age <= 0 or (loss_mm := segment.growth.mean_loss_mm(installed, inspected)) <= segment.wall_mm:
        return None
    newborn, each = Defects.of([new.depth_pct], [new.length_mm]), SAMPLES // BIRTHS
    births = installed + age * (np.arange(BIRTHS) + 0.5) / BIRTHS
    failed = float(np.mean([_failing(segment, newborn, born, inspected, each) for born in births.tolist()]))
    standing = float(segment.defects.count.sum())
    failures = failed * (standing / max(1 - failed, 1 / BIRTHS) or new.per_km_year * segment.length_km * age)
    if failures <= MOST_FAILURES:
        return None
    return (
        f"{DISAGREE}: in the {age:.0f} years after the pipe was laid, that rate takes {loss_mm:.1f} mm from a wall of "
        f"{segment.wall_mm:.3g} mm, and about {failures:,.0f} defects would have failed. Check the rate and the date "
        "installed. They can both be right if corrosion began late, or if the older defects were repaired."
    )


def _failing(segment: Segment, rows: Defects, start: float, end: float, each: int) -> Floats:
    """(row,): the chance of a leak or a burst. It is sampled, so that it holds for every growth law."""
    defects = rows.take(np.repeat(np.arange(len(rows)), each))
    pipes, times = defects.pipes(segment.pipe), np.array([start, end], float)
    scale, no_doubt = 100 * defects.rate_factor / pipes.wall_mm, np.zeros(len(defects))
    depths, _ = segment.growth.sample(np.random.default_rng(0), defects.depth_pct, scale, times, False, doubt=no_doubt)
    before, after = (segment.burst.probability(pipes, np.minimum(at, 100), defects.length_mm) for at in depths.T)
    return np.asarray((np.where(depths[:, -1] >= 100, 1.0, after) - before).reshape(-1, each).mean(axis=1))
