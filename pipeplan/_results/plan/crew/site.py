"""The pipe that one dig sheet shows: its reference weld, its joints and the extent to expose."""

import math
from dataclasses import dataclass

from cases.units import Units
from pipeplan._results.plan.crew.excavations import Excavation
from pipeplan._results.plan.crew.listing import Joint, Reported
from pipeplan._results.plan.crew.measures import Tape
from pipeplan._results.plan.digs import job_unit

CLEARANCE_M = 0.6  # an assumption: room to work beyond each end of a repair
_SAME_M = 0.15  # more than the rounding of a listed distance, and less than the shortest pup


@dataclass(frozen=True)
class Site:
    """All positions are log distances."""

    reference: Joint | None  # that of the first defect to repair that has one
    joints: list[Joint]  # in order, with the reference and any neighbours
    tape: Tape
    exposed_m: tuple[float, float]
    shown_m: tuple[float, float]  # whole joints, where their welds are known


def site_of(dig: Excavation, units: Units) -> Site:
    placed = [each.reported for each in dig.defects]
    start = min(placed[0].distance_m, dig.jobs[0].from_m)
    end = max(*(each.end_m for each in placed), *(job.from_m + job.length_m for job in dig.jobs))
    exposed = start - CLEARANCE_M, end + CLEARANCE_M
    joints, reference = dig.listing.joints(start, end), None
    for each in (each for each in reversed(placed) if not math.isnan(each.from_weld_m)):
        joints, reference = _with_joint_of(each, joints)
    if reference is None:
        return Site(None, [], Tape(0.0, units.distance, "Log distance"), exposed, (exposed[0] - 1, exposed[1] + 1))
    ends = [joint.weld_m + joint.length_m for joint in joints if joint.weld_m < end <= joint.weld_m + joint.length_m]
    shown = min(reference.weld_m, exposed[0]), max([exposed[1], *ends])
    return Site(reference, joints, Tape(reference.weld_m, job_unit(units), "From reference weld"), exposed, shown)


def _with_joint_of(defect: Reported, joints: list[Joint]) -> tuple[list[Joint], Joint]:
    """The joints, and the defect's among them. Its own row fills in what the tally's weld rows lack."""
    weld_m = defect.distance_m - defect.from_weld_m
    listed = next((each for each in joints if abs(each.weld_m - weld_m) <= _SAME_M), None)
    own = listed or Joint(weld_m, "", math.nan, math.nan)
    seam = defect.seam_deg if math.isnan(own.seam_deg) else own.seam_deg
    own = own._replace(number=defect.joint or own.number, seam_deg=seam)
    # A joint that would run past this weld is really two or more, so its length is not known.
    others = [
        each._replace(length_m=math.nan) if each.weld_m < weld_m < each.weld_m + each.length_m - _SAME_M else each
        for each in joints
        if each is not listed
    ]
    return sorted([*others, own], key=lambda each: each.weld_m), own
