"""What a plan leads to, year by year, and what that costs. The chain and the simulation both report in these terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.plan import LinePlan


@dataclass(frozen=True, eq=False)
class SegmentOutcome:
    """Expected counts, with the axis (year,). A dig counts as a repair if its defect has not failed by then."""

    leaks: Floats
    bursts: Floats
    minor_repairs: Floats
    major_repairs: Floats
    phases: Floats  # (year, phase short of a leak): the defects still in the pipe at the end of the year

    @property
    def pf(self) -> Floats:
        return -np.expm1(-self.leaks - self.bursts)


@dataclass(frozen=True, eq=False)
class LineOutcome:
    """A line's segments, in order, and its expected money by year (year,), not discounted."""

    segments: tuple[SegmentOutcome, ...]
    inspection_spend: Floats
    minor_spend: Floats
    major_spend: Floats
    failure_cost: Floats
    total_cost: float  # spend and failure cost, discounted

    @property
    def spend(self) -> Floats:
        return self.inspection_spend + self.minor_spend + self.major_spend


def account(line: Line, terms: Terms, plan: LinePlan, segments: Sequence[SegmentOutcome]) -> LineOutcome:
    """Put money on the counts of a line's segments."""
    years = len(segments[0].leaks)
    inspection = np.zeros(years)
    for run in plan.before(terms.start_year + years).inspections:
        inspection[run.year - terms.start_year] = line.tool(run.tool).cost(line.length_km)
    minor = terms.repairs.minor_cost * np.sum([outcome.minor_repairs for outcome in segments], axis=0)
    major = terms.repairs.major_cost * np.sum([outcome.major_repairs for outcome in segments], axis=0)
    pairs = zip(line.segments, segments, strict=True)
    failure = np.sum([s.leak_cost * outcome.leaks + s.burst_cost * outcome.bursts for s, outcome in pairs], axis=0)
    total = float(terms.discount(years) @ (inspection + minor + major + failure))
    return LineOutcome(tuple(segments), inspection, minor, major, failure, total)


def overdue_years(line: Line, terms: Terms, plan: LinePlan) -> list[int]:
    """The plan years in which the line's longest interval runs out with no inspection."""
    end = terms.start_year + terms.years
    due, missed = max(line.due_year, terms.start_year), []
    for year in [*(run.year for run in plan.before(end).inspections), end]:
        if year > due:
            missed.append(due)
        due = year + line.max_interval_years
    return missed
