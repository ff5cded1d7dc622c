"""The dig programme: each listed defect, the job that repairs its stretch, and which repairs are immediate."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cases.constraints.deadlines import dig_deadlines, has_deadlines
from cases.constraints.overdue import overdue_repairs
from cases.faults import counted, listing
from cases.units import DISTANCE, Unit, Units
from models.fleet import Fleet, Line, Repairs, Terms
from pipeplan._output.frames import typed, with_own_units
from pipeplan._results.vendor import VENDOR, without_blank_vendor
from policies.dig_programme import line_jobs
from policies.excavations import sites
from policies.known_criteria import required_digs
from policies.plan import LinePlan, Plan
from policies.remedies import remedied

_TEXT, _NUMBER = "string", "float64"
_DIG_COLUMNS = {"line": _TEXT, "id": _TEXT, "year": "int64", "action": _TEXT, "segment": _TEXT, "site": _TEXT}
_DIG_COLUMNS |= dict.fromkeys(("distance_m", "depth_pct", "length_mm"), _NUMBER)
_JOB_COLUMNS = {"job": _TEXT, "job_from_m": _NUMBER, "job_length_m": _NUMBER, "job_defects": "int64"}
_JOB_COLUMNS |= {"job_depth_pct": _NUMBER, "job_action": _TEXT, "immediate": "bool"}
PLACE_COLUMNS = ("joint", "from_weld_", "clock_deg", "surface")  # how their names start; a tally may lack any
_METRE, _, _FOOT, _MILE = DISTANCE


def has_lengths(repairs: Repairs) -> bool:
    """Whether the case gives repairs a length, so that its planner thinks in jobs."""
    priced = repairs.minor_cost_per_m or repairs.major_cost_per_m
    return bool(repairs.join_within_m or priced or repairs.minor_max_length_m < math.inf)


def job_unit(units: Units) -> Unit:
    """For a job's length, which nobody gives in kilometres or miles."""
    return _FOOT if units.distance in (_FOOT, _MILE) else _METRE


def digs_table(fleet: Fleet, plan: Plan, units: Units) -> pd.DataFrame:
    plans = ((line, plan.get(line.name, LinePlan())) for line in fleet.lines)
    overdue = {(each.line, name) for each in overdue_repairs(fleet) for name in each.ids}
    rows = [row for line, its in plans if its.digs for row in _dig_rows(line, fleet.terms, its, overdue)]
    table = typed(rows, _DIG_COLUMNS | _JOB_COLUMNS | {"deadline": _TEXT, VENDOR: _NUMBER})
    digs = with_own_units(table[list(_DIG_COLUMNS)], units, "distance_m", "length_mm")
    jobs = with_own_units(table[list(_JOB_COLUMNS)[:-1]], units, "job_from_m")
    jobs = with_own_units(jobs, Units(job_unit(units)), "job_length_m")
    last = with_own_units(table[["immediate", *["deadline"] * has_deadlines(fleet), VENDOR]], units, VENDOR)
    whole = pd.concat([digs, jobs, last], axis=1)
    return whole.sort_values(["year", "line", "distance_m"], kind="stable", ignore_index=True)


def _dig_rows(line: Line, terms: Terms, plan: LinePlan, overdue: set[tuple[str, str]]) -> Iterator[Sequence[object]]:
    """An `overdue` repair is immediate at today's pressure, whatever derating the plan has."""
    end = terms.start_year + terms.years
    jobs = list(line_jobs(line, terms.repairs, [dig for dig in plan.digs if dig.year < end]))
    after, dug = remedied(line, plan.remedies), {job.segment.name for job in jobs}
    urgent = _immediate_ids(after, terms, dug) | {name for on, name in overdue if on == line.name}
    dates = {s.name: dig_deadlines(s, after, terms) for s in after.segments if s.name in dug}
    number = 0
    for year in sorted({job.year for job in jobs}):
        now = [job for job in jobs if job.year == year]
        starts = np.array([job.from_m for job in now])
        places = sites(starts, terms.repairs.dig_length_m).tolist()
        for n in np.argsort(starts, kind="stable").tolist():
            job, found, number = now[n], now[n].segment.defects, number + 1
            deepest = max(found.depth_pct[row] for row in job.rows)
            whole = f"J{number}", job.from_m, job.length_m, len(job.rows), deepest, "major" if job.major else "minor"
            # An immediate defect that is not listed for the job's year is marked on the digs that take it in.
            unlisted = (row for row in job.rows if row not in job.digs or job.digs[row].year > year)
            stands_in = any(found.id[row] in urgent for row in unlisted)
            due = dates[job.segment.name]
            deadline = (
                min((str(due[name]) for name in found.id[job.rows] if name in due), default=None) if due else None
            )
            for row, dig in job.digs.items():
                size = found.distance_m[row], found.depth_pct[row], found.length_mm[row]
                site = f"S{places[n] + 1}" if dig.year == year else None
                immediate = dig.id in urgent or (stands_in and dig.year == year)
                listed = line.name, dig.id, dig.year, dig.action
                yield *listed, job.segment.name, site, *size, *whole, immediate, deadline, found.vendor_burst_mpa[row]


def _immediate_ids(line: Line, terms: Terms, segments: set[str]) -> set[str]:
    return {
        name
        for segment in line.segments
        if segment.name in segments and any(criterion.at_once for criterion in segment.criteria)
        for name, (_, criterion) in required_digs(segment, line, terms).items()
        if criterion.at_once
    }


def jobs_of(digs: pd.DataFrame) -> pd.DataFrame:
    """One row for each job: that of the deepest defect listed in its year, and immediate if any of its digs is."""
    if not digs.duplicated(["line", "job"]).any():
        return digs
    digs = digs.assign(immediate=digs.groupby(["line", "job"]).immediate.transform("any"))
    ranked = digs.sort_values(["year", "depth_pct"], ascending=[True, False], kind="stable")
    return ranked.drop_duplicates(["line", "job"]).sort_index()


def digs_as_shown(digs: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    """Without the columns that would say nothing."""
    idle = [name for name in digs.columns if name.startswith("job") and not has_lengths(repairs)]
    idle += [name for name in digs.columns if name.startswith(PLACE_COLUMNS) and digs[name].isna().all()]
    return without_blank_vendor(digs).drop(columns=idle + ["immediate"] * (not digs.immediate.any()))


def overdue_warnings(digs: pd.DataFrame, start_year: int) -> list[str]:
    """No plan can make up for a deadline that passed before its start, and its status must not suggest that it does."""
    late = digs[digs.deadline.fillna("9999") < f"{start_year}-01-01"] if "deadline" in digs else digs.head(0)
    if late.empty:
        return []
    names = [f"{name} of line {line}" for name, line in zip(late.id, late.line, strict=True)]
    return [
        f"The rule pack's deadline for {counted(len(names), 'dig')} passed before the plan starts: {listing(names)}. "
        "The status covers only the plan's years, so it does not say that this work is on time."
    ]


def immediate_entry(fleet: Fleet, digs: pd.DataFrame) -> dict[str, Any] | None:
    """For the summary: the first year's immediate jobs and their list price, and any that are overdue.

    None if the case has no such criteria.
    """
    if not any(criterion.at_once for segment in fleet.segments for criterion in segment.criteria):
        return None
    jobs, repairs = jobs_of(digs), fleet.terms.repairs
    now = jobs[jobs.immediate & (jobs.year == fleet.terms.start_year)]
    minor = repairs.minor_cost + repairs.minor_cost_per_m * now.job_length_m
    major = repairs.major_cost + repairs.major_cost_per_m * now.job_length_m
    digging = repairs.excavation_cost * len(now.drop_duplicates(["line", "site"]))
    entry = {"repairs": len(now), "cost": float(np.where(now.job_action == "major", major, minor).sum() + digging)}
    overdue = [
        {name: getattr(each, name) for name in ("line", "segment", "since", "ids", "failure_mpa", "reduced_mpa")}
        for each in overdue_repairs(fleet)
    ]
    return {**entry, "overdue": overdue} if overdue else entry
