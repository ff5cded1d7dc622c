"""How much faster corrosion could be before a plan, carried out as it stands, exceeds a target."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from models.fleet import Line, Segment, Terms
from models.growth.scaling import scaled
from policies.chains import Chains
from policies.plan import LinePlan
from policies.targets import share_of_target
from policies.walker import Walker

MOST_PCT = 100  # no more is looked for
DEEPEST_PCT = 99.0  # of a defect that is still standing


class Headroom(NamedTuple):
    """The growth rates can rise by `pct` whole percent. One more puts `segment` over its target, first in `year`."""

    pct: int = MOST_PCT
    segment: str | None = None
    year: int | None = None


def faster(line: Line, factor: float) -> Line:
    """With every defect's growth since the last run times `factor`. Each law must have a rate to scale."""
    segments = tuple(_faster(segment, factor) for segment in line.segments)
    # The growth that two runs showed must stay what it was, or the chain would take the defects for slower ones.
    last, before = line.last_inspection, line.previous_run
    before = before and replace(before, time=last - (last - before.time) / factor)
    return replace(line, segments=segments, previous_run=before)


def _faster(segment: Segment, factor: float) -> Segment:
    """Defects that are estimated, and that no tool has read, would be that much deeper already."""
    found = segment.defects
    deeper = np.maximum(np.minimum(factor * found.depth_pct, DEEPEST_PCT), found.depth_pct)
    defects = replace(found, depth_pct=np.where(found.listed, found.depth_pct, deeper))
    return replace(segment, growth=scaled(segment.growth, factor) or segment.growth, defects=defects)


def segment_headroom(line: Line, terms: Terms, plan: LinePlan, index: int, least: Headroom) -> Headroom:
    """The lesser of `least` and that of one segment, which must be within its targets as it is."""
    plan, segment = plan.before(terms.start_year + terms.years), line.segments[index]

    @cache
    def first_miss(pct: int) -> int | None:
        walker = Walker.of_plan(Chains(faster(line, 1 + pct / 100), terms), index, plan, terms.years)
        over = ~(share_of_target(segment, walker.forward(plan.inspections, plan.digs)) <= 1)
        return terms.start_year + int(over.argmax()) if over.any() else None

    if not least.pct or first_miss(least.pct) is None:
        return least
    pct = _last_that_holds(lambda pct: first_miss(pct) is None, least.pct)
    return Headroom(pct, segment.name, first_miss(pct + 1))


def _last_that_holds(holds: Callable[[int], bool], fails: int) -> int:
    """By doubling and then bisection, since an optimised plan has little to spare. It holds at 0."""
    low = 0
    while fails - low > 1:
        trial = min(2 * low + 1, (low + fails) // 2)
        low, fails = (trial, fails) if holds(trial) else (low, trial)
    return low
