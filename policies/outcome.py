"""What a plan leads to, year by year, and what that costs. The chain and the simulation both report in these terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.plan import LinePlan
from policies.usage import (
    EXCAVATIONS,
    INSPECTION,
    MAJOR,
    MINOR,
    MINOR_LENGTH,
    REMEDY,
    REPAIRS,
    listed_usage,
    shutdown_costs,
    unit_costs,
)


@dataclass(frozen=True, eq=False)
class SegmentOutcome:
    """Expected counts, with the axis (year,). A dig counts as a repair if its defect has not failed by then."""

    leaks: Floats
    bursts: Floats
    minor_repairs: Floats
    major_repairs: Floats
    phases: Floats  # (year, phase short of a leak): the defects still in the pipe at the end of the year
    lengths_m: Floats | None = None  # (minor | major, year): the pipe repaired, where the case prices it

    @property
    def pf(self) -> Floats:
        return -np.expm1(-self.leaks - self.bursts)

    @property
    def burst_pf(self) -> Floats:
        return -np.expm1(-self.bursts)


@dataclass(frozen=True, eq=False)
class LineOutcome:
    """A line's segments, in order, and its expected money by year (year,), escalated and not discounted."""

    segments: tuple[SegmentOutcome, ...]
    inspection_spend: Floats
    minor_spend: Floats
    major_spend: Floats
    excavation_spend: Floats
    remedy_spend: Floats
    failure_cost: Floats
    shutdown_cost: Floats  # delivery lost to planned work or to a lowered pressure
    total_cost: float  # `cost`, discounted
    usage: Floats  # (kind, year), for the limits that lines share

    @property
    def spend(self) -> Floats:
        return self.inspection_spend + self.minor_spend + self.major_spend + self.excavation_spend + self.remedy_spend

    @property
    def cost(self) -> Floats:
        return self.spend + self.failure_cost + self.shutdown_cost

    @property
    def excavations(self) -> Floats:
        return np.asarray(self.usage[EXCAVATIONS])


def failures_of(segments: Sequence[SegmentOutcome]) -> Floats:
    """(segment, year)"""
    return np.array([counts.leaks + counts.bursts for counts in segments])


def account(
    line: Line, terms: Terms, plan: LinePlan, segments: Sequence[SegmentOutcome], excavations: Floats | None = None
) -> LineOutcome:
    """Put money on the counts of a line's segments. Without `excavations` (year,), each repair has one to itself."""
    years = len(segments[0].leaks)
    usage, shutdown = listed_usage(line, terms, plan, years)
    usage[MINOR] = np.sum([outcome.minor_repairs for outcome in segments], axis=0)
    usage[MAJOR] = np.sum([outcome.major_repairs for outcome in segments], axis=0)
    usage[EXCAVATIONS] = usage[REPAIRS].sum(axis=0) if excavations is None else excavations
    usage[MINOR_LENGTH:] = sum(outcome.lengths_m for outcome in segments if outcome.lengths_m is not None)
    shutdown += shutdown_costs(line, terms) @ usage
    pairs = zip(line.segments, segments, strict=True)
    failure = np.sum([s.leak_cost * outcome.leaks + s.burst_cost * outcome.bursts for s, outcome in pairs], axis=0)
    spend = unit_costs(terms)[:, None] * usage
    spend[REPAIRS] += spend[MINOR_LENGTH:]
    money = np.vstack([spend[[INSPECTION, MINOR, MAJOR, EXCAVATIONS, REMEDY]], failure, shutdown]) * terms.escalation(
        years
    )
    total = float(terms.discount(years) @ money.sum(axis=0))
    inspection, minor, major, excavations, remedy, failure, shutdown = money
    return LineOutcome(tuple(segments), inspection, minor, major, excavations, remedy, failure, shutdown, total, usage)


def overdue_years(line: Line, terms: Terms, plan: LinePlan) -> list[int]:
    """The plan years in which the line's longest interval runs out with no inspection."""
    end = terms.start_year + terms.years
    due, missed = max(line.due_year, terms.start_year), []
    for year in [*(run.year for run in plan.before(end).inspections), end]:
        if year > due:
            missed.append(due)
        due = year + line.max_interval_years
    return missed
