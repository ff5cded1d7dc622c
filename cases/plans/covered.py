"""The defects under a completed sleeve or cut-out, whether or not its record names them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cases.plans.completed import ROUNDING_M, not_the_defect, under_job
from cases.plans.history import REPAIRS, CompletedWork, LastPlan
from models.fleet import Line, Repairs, Terms
from policies.actions import dig_is_major
from policies.dig_programme import line_jobs
from policies.plan import Dig


def digs_as_done(line: Line, repairs: Repairs, digs: Sequence[Dig], last: LastPlan) -> list[Dig]:
    """Each with its job's action. An edited dig list can have a stale `job_action`, so the case must bear it out."""
    newer = (dig for dig in digs if dig.year > line.last_inspection)
    known = [dig for dig in newer if not not_the_defect(line, dig.id, last.distances_m[line.name, dig.id])]
    done = {
        dig.id: replace(dig, action="major" if job.major and "major" in _actions(line, dig, last) else "minor")
        for job in line_jobs(line, repairs, known)
        for dig in job.digs.values()
    }
    deep = (dig for dig in known if dig_is_major(dig.action, line.defects.depth_pct[line.row_of[dig.id]], repairs))
    done |= {dig.id: replace(dig, action="major") for dig in deep}
    return [done.get(dig.id, dig) for dig in digs]


def _actions(line: Line, dig: Dig, last: LastPlan) -> tuple[str, str]:
    return dig.action, last.jobs[line.name, dig.id].action


def with_covered(
    work: Sequence[CompletedWork], lines: Mapping[str, Line], terms: Terms, last: LastPlan, clustered: bool
) -> list[CompletedWork]:
    """The work, and then one entry for each other defect that lies wholly under a repair made since its tally."""
    found = {(job.line, job.id): job for job in work if job.action in REPAIRS}
    listed, actions = len(found), {(name, d.id): d.action for name, plan in last.plan.items() for d in plan.digs}
    for job in sorted(found.values(), key=lambda job: job.action != "major"):
        line, key = lines.get(str(job.line)), (str(job.line), str(job.id))
        if not line or not line.last_inspection < job.date <= terms.start_year:
            continue
        if not_the_defect(line, key[1], job.distance_m):
            continue
        if job.job_length_m is None and key in last.jobs:
            job = _with_planned_extent(job, line, last.jobs[key], actions[key], clustered)
        for other in _covered(job, line, terms.repairs):
            found.setdefault((other.line, other.id), other)
    return [*work, *[*found.values()][listed:]]


def _with_planned_extent(
    job: CompletedWork, line: Line, planned: CompletedWork, dig_action: str, clustered: bool
) -> CompletedWork:
    """Only for the repair that was planned, and on the distances that it was planned with. A planned dig of a
    cluster covers its length."""
    now_m = float(line.defects.distance_m[row := line.row_of[str(job.id)]])
    unmoved = planned.distance_m is not None and abs(planned.distance_m - now_m) <= ROUNDING_M
    if not unmoved or job.action not in (planned.action, dig_action) or job.job_from_m is not None:
        return job
    if planned.job_length_m is None:
        return replace(job, job_from_m=now_m, job_length_m=line.defects.length_mm[row] / 1000) if clustered else job
    return replace(job, job_from_m=planned.job_from_m, job_length_m=planned.job_length_m)


def _covered(job: CompletedWork, line: Line, repairs: Repairs) -> Iterator[CompletedWork]:
    """None if the job misses its own defect. A sleeve does not repair a reading that is too deep for one."""
    defects, under = line.defects, under_job(job, line)
    if under is None or not under[line.row_of[str(job.id)]]:
        return
    for row in np.flatnonzero(under).tolist():
        if job.action == "major" or not dig_is_major("minor", defects.depth_pct[row], repairs):
            yield replace(job, id=defects.id[row], distance_m=float(defects.distance_m[row]))
