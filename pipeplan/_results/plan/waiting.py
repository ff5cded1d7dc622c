"""The known defects that a plan leaves waiting because money, or another shared limit, is short.

The plan is set beside the one that each line would have if the lines shared no limit.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from cases.units import Units
from models.arrays import Floats
from models.fleet import Line, Segment, Terms
from optimizer.solution import Solution
from pipeplan._output.frames import typed, with_own_units
from policies.dig_programme import line_jobs
from policies.evaluated_plan import EvaluatedPlan
from policies.plan import LinePlan
from policies.remedies import remedied

COLUMNS = {
    **dict.fromkeys(("line", "segment", "id"), "string"),
    **dict.fromkeys(("distance_m", "depth_pct", "length_mm", "pressure_ratio", "share_of_target"), "float64"),
    **dict.fromkeys(("year_wanted", "year_given", "next_run_year"), "Int64"),
    "reason": "string",
}


def waiting_table(rows: Iterable[Sequence[object]], units: Units) -> pd.DataFrame:
    """The greatest risk first."""
    order = ["share_of_target", "depth_pct", "pressure_ratio"]
    table = typed(rows, COLUMNS).sort_values(order, ascending=[False, False, True], kind="stable", ignore_index=True)
    return with_own_units(table, units, "distance_m", "length_mm")


def waiting_rows(evaluated: EvaluatedPlan, solution: Solution) -> Iterator[Sequence[object]]:
    """None unless the plan falls short, and a shared limit may be why."""
    fleet, terms = evaluated.fleet, evaluated.fleet.terms
    over_limit = any(miss.kind in ("budget", "limit", "confidence") for miss in evaluated.verdict.misses)
    limited = np.isfinite(fleet.budget).any() or fleet.allowances
    if evaluated.met or not limited or (solution.cause == "targets" and not over_limit):
        return
    end = terms.start_year + terms.years
    for line, outcome in zip(fleet.lines, evaluated.outcomes, strict=True):
        plan = evaluated.plan.get(line.name, LinePlan())
        if (free := solution.unconstrained.get(line.name, plan)) is plan:
            continue
        given, wanted = _Repairs(line, terms, plan.before(end)), _Repairs(line, terms, free.before(end))
        for index, (segment, counts) in enumerate(zip(line.segments, outcome.segments, strict=True)):
            share = float(counts.pf[: terms.years].max() / segment.target)
            if not (left := _left(index, given, wanted, over_target=not share <= 1)):
                continue
            found, listed = segment.defects, given.listed[index]
            ratios = _pressure_ratios(given.line.segments[index], found.depth_pct)
            for row, (year, reason) in left.items():
                size = found.distance_m[row], found.depth_pct[row], found.length_mm[row], ratios[row]
                years = (int(each) if each < math.inf else None for each in (year, listed[row], given.run_year))
                yield line.name, segment.name, found.id[row], *size, share, *years, reason


class _Repairs:
    """When one line's plan repairs each known defect. Years are arrays (defect,), by segment, and infinity is never."""

    def __init__(self, line: Line, terms: Terms, plan: LinePlan) -> None:
        self.line, self._run = remedied(line, plan.remedies), next(iter(plan.inspections), None)
        self.run_year = self._run.year if self._run else math.inf
        dug = {segment.name: np.full(len(segment.defects), math.inf) for segment in line.segments}
        for job in line_jobs(line, terms.repairs, plan.digs):
            dug[job.segment.name][job.rows] = job.year
        self.dug = list(dug.values())
        self.listed: list[Floats] = [
            np.minimum(dug[segment.name], segment.replaced_in) for segment in self.line.segments
        ]

    def expected(self, index: int) -> Floats:
        """With the first run's rules too, if each defect grows at its mean rate and is read without error."""
        segment, years = self.line.segments[index], self.listed[index]
        if not self._run:
            return years
        found, start, end = segment.defects, self.line.last_inspection, float(segment.growth_time(self._run.year))
        loss_mm = segment.growth.mean_loss_mm(start, end) * found.rate_factor
        depth = np.minimum(found.depth_pct + 100 * loss_mm / found.pipes(segment.pipe).wall_mm, 100)
        ratio = _pressure_ratios(segment, depth)
        for band in self._run.rules.get(segment.name, ()):
            weak = (ratio <= band.pressure_ratio) & (band.pressure_ratio > 0)
            met = band.covers(found.length_mm) & ((depth >= band.any_from_pct) | weak)
            years = np.where(met, np.minimum(years, self._run.year + band.delay_years), years)
        return years


def _left(index: int, given: _Repairs, wanted: _Repairs, over_target: bool) -> dict[int, tuple[float, str]]:
    """By row of the segment's defects, the year wanted and why it waits."""
    found, listed = given.line.segments[index].defects, given.listed[index]
    left = {
        row: (wanted.dug[index][row], "repaired later" if listed[row] < math.inf else "not on the dig list")
        for row in np.flatnonzero(wanted.dug[index] < listed).tolist()
    }
    if not over_target:
        return left
    later_run, years = wanted.run_year < given.run_year, wanted.expected(index)
    rows = np.flatnonzero(found.located & (years < given.expected(index))).tolist()
    run = f"the ILI run wanted in {wanted.run_year} is {'later' if given.run_year < math.inf else 'not made'}"
    for row in rows:
        replaced = years[row] == wanted.line.segments[index].replaced_in
        rules = run if later_run else "the next run's rules repair it later, or not at all"
        left.setdefault(row, (years[row], "the segment's replacement is put off" if replaced else rules))
    # The risk can lie in faster growth than the mean, so the deepest defect stands for those that the run would find.
    open_rows = np.flatnonzero(found.located & (listed > wanted.run_year))
    if later_run and not rows and len(open_rows):
        left.setdefault(int(open_rows[np.argmax(found.depth_pct[open_rows])]), (wanted.run_year, run))
    return left


def _pressure_ratios(segment: Segment, depth_pct: Floats) -> Floats:
    """(defect,): the formula's failure pressure at these depths, over MAOP."""
    return segment.burst.pressure_ratio(segment.defects.pipes(segment.pipe), depth_pct, segment.defects.length_mm)
