"""The known defects that a plan leaves waiting because money, or another shared limit, is short.

The plan is set beside the one that each line would have if the lines shared no limit.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cases.units import Units
from models.arrays import Bools, Floats
from models.fleet import Line, Terms
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from optimizer.solution import Solution
from pipeplan._output.frames import typed, with_own_units
from pipeplan._results.vendor import VENDOR
from policies.chains import Chains
from policies.dig_programme import line_jobs
from policies.evaluated_plan import EvaluatedPlan
from policies.plan import LinePlan
from policies.prospects import Prospects, prospects
from policies.remedies import remedied
from policies.targets import share_of_target

LIKELY = 0.5  # the fall in the chance of having been repaired by some year, from which a defect is waiting
NAMED_SHARE = 0.9  # of the risk that waiting adds to a segment's defects, in the years that it is over target
COLUMNS = {
    **dict.fromkeys(("line", "segment", "id"), "string"),
    **dict.fromkeys(("distance_m", "depth_pct", "length_mm", "pressure_ratio", "share_of_target"), "float64"),
    **dict.fromkeys(("year_wanted", "year_given", "next_run_year"), "Int64"),
    "reason": "string",
    "pf": "float64",
    VENDOR: "float64",
}


def waiting_table(rows: Iterable[Sequence[object]], units: Units) -> pd.DataFrame:
    """The greatest risk first."""
    order = ["share_of_target", "pf", "pressure_ratio"]
    table = typed(rows, COLUMNS).sort_values(order, ascending=[False, False, True], kind="stable", ignore_index=True)
    return with_own_units(table, units, "distance_m", "length_mm", VENDOR)


def waiting_rows(
    evaluated: EvaluatedPlan, solution: Solution, workers: Workers, progress: Progress = silent
) -> list[Sequence[object]]:
    """None unless the plan falls short, and a shared limit may be why."""
    fleet, terms = evaluated.fleet, evaluated.fleet.terms
    over_limit = any(miss.kind in ("budget", "limit", "confidence") for miss in evaluated.verdict.misses)
    limited = np.isfinite(fleet.budget).any() or fleet.allowances
    if evaluated.met or not limited or (solution.cause == "targets" and not over_limit):
        return []
    end, tasks = terms.start_year + terms.years, []
    for line, outcome in zip(fleet.lines, evaluated.outcomes, strict=True):
        plan = evaluated.plan.get(line.name, LinePlan())
        if (given := plan.before(end)) != (wanted := solution.unconstrained.get(line.name, plan).before(end)):
            pairs = zip(line.segments, outcome.segments, strict=True)
            tasks.append((line, given, wanted, [share_of_target(*pair)[: terms.years] for pair in pairs]))
    found = workers.map(partial(_line_rows, terms), tasks, "Naming the defects left waiting", progress) if tasks else []
    return [row for rows in found for row in rows]


def _line_rows(terms: Terms, task: tuple[Line, LinePlan, LinePlan, list[Floats]]) -> list[Sequence[object]]:
    """From the line, its plan, the plan that it wanted, and each segment's Pf over its target (year,)."""
    line, plan, free, shares = task
    chains, rows = Chains(line, terms), list[Sequence[object]]()
    given, wanted = _Repairs(line, terms, plan), _Repairs(line, terms, free)
    for index, (segment, share) in enumerate(zip(given.line.segments, shares, strict=True)):
        if not (found := segment.defects).located.any():
            continue
        now, then = prospects(chains, index, plan), prospects(chains, index, free)
        ratios = segment.burst.pressure_ratio(found.pipes(segment.pipe), found.depth_pct, found.length_mm)
        left = dict(_put_off(index, given, wanted, now, then, over_target=~(share <= 1)))
        for row, (year, reason) in (left | dict(_dug_later(index, given, wanted))).items():
            size = found.distance_m[row], found.depth_pct[row], found.length_mm[row], ratios[row]
            years = (year, given.listed[index][row], min(given.run_years, default=math.inf))
            when = (int(each) if each < math.inf else None for each in years)
            last = reason, now.failing[row].max(), found.vendor_burst_mpa[row]
            rows.append((line.name, segment.name, found.id[row], *size, share.max(), *when, *last))
    return rows


class _Repairs:
    """When one line's plan digs each known defect. Years are arrays (defect,), by segment, and infinity is never."""

    def __init__(self, line: Line, terms: Terms, plan: LinePlan) -> None:
        self.line, self.start_year = remedied(line, plan.remedies), terms.start_year
        self.run_years = [run.year for run in plan.inspections]
        dug = {segment.name: np.full(len(segment.defects), math.inf) for segment in line.segments}
        for job in line_jobs(line, terms.repairs, plan.digs):
            dug[job.segment.name][job.rows] = job.year
        self.dug = list(dug.values())
        self.listed: list[Floats] = [
            np.minimum(dug[segment.name], segment.replaced_in) for segment in self.line.segments
        ]


def _dug_later(index: int, given: _Repairs, wanted: _Repairs) -> Iterator[tuple[int, tuple[float, str]]]:
    """By row of the segment's defects, the year wanted and why it waits."""
    listed = given.listed[index]
    for row in np.flatnonzero(wanted.dug[index] < listed).tolist():
        yield row, (wanted.dug[index][row], "repaired later" if listed[row] < math.inf else "not on the dig list")


def _put_off(
    index: int, given: _Repairs, wanted: _Repairs, now: Prospects, then: Prospects, over_target: Bools
) -> Iterator[tuple[int, tuple[float, str]]]:
    """The same for those that a run or a replacement would deal with sooner.

    Looser rules often matter only if a defect grows faster than the mean, so the added risk names defects too.
    """
    behind = (then.repaired - now.repaired) * given.line.segments[index].defects.located[:, None]
    most = behind.max(axis=1)
    added = np.maximum(now.failing - then.failing, 0)[:, over_target].sum(axis=1) * (most > 0)
    for row in np.flatnonzero((most >= LIKELY) | _largest(added)).tolist():
        year = wanted.start_year + int(np.argmax(behind[row] >= most[row] / 2))
        yield row, (year, _reason(index, given, wanted, year))


def _largest(risks: Floats) -> Bools:
    """The largest, until they hold `NAMED_SHARE` of the whole, and any as large as the last of them."""
    falling = np.sort(risks)[::-1]
    least = falling[np.argmax(falling.cumsum() >= NAMED_SHARE * falling.sum())]
    return np.asarray((risks >= least) & (risks > 0))


def _reason(index: int, given: _Repairs, wanted: _Repairs, year: int) -> str:
    if year >= wanted.line.segments[index].replaced_in:
        return "the segment's replacement is put off"
    run = max((each for each in wanted.run_years if each <= year), default=None)
    if run is None or any(run <= each <= year for each in given.run_years):
        return "the rules repair it later, or not at all"
    return f"the ILI run wanted in {run} is {'later' if max(given.run_years, default=0) > run else 'not made'}"
