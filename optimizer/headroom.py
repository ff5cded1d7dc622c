"""A fleet's headroom, which is the least of its segments'."""

from functools import partial

from models.fleet import Line, Terms
from models.growth.scaling import scaled
from optimizer.runtime.progress import Progress
from optimizer.runtime.workers import Workers
from policies.evaluated_plan import EvaluatedPlan
from policies.headroom import Headroom, segment_headroom
from policies.plan import LinePlan
from policies.targets import share_of_target

NEAREST = 3  # the segments that are tried first. Any other is searched only if it fails at their headroom.


def fleet_headroom(evaluated: EvaluatedPlan, workers: Workers, progress: Progress) -> Headroom | None:
    """None if a target is exceeded already, or if some growth law has no rate to scale."""
    fleet, terms = evaluated.fleet, evaluated.fleet.terms
    if not evaluated.meets_targets or any(scaled(segment.growth, 2) is None for segment in fleet.segments):
        return None
    shares = {
        (line, index): share_of_target(line.segments[index], counts)[: terms.years].max()
        for line, outcome in zip(fleet.lines, evaluated.outcomes, strict=True)
        for index, counts in enumerate(outcome.segments)
    }
    ranked = sorted(shares, key=lambda place: -shares[place])
    tasks = [(line, evaluated.plan.get(line.name, LinePlan()), index) for line, index in ranked]
    least = Headroom()
    for task in tasks[:NEAREST]:
        least = _lesser(terms, least, task)
    if not least.pct or not tasks[NEAREST:]:
        return least
    others = workers.map(partial(_lesser, terms, least), tasks[NEAREST:], "Finding the headroom", progress)
    return min(others, key=lambda each: each.pct)


def _lesser(terms: Terms, least: Headroom, task: tuple[Line, LinePlan, int]) -> Headroom:
    return segment_headroom(task[0], terms, task[1], task[2], least)
