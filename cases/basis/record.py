"""What each segment was planned on, and why."""

from dataclasses import dataclass
from typing import Self

from cases.faults import problem_and_remedy

Problem = tuple[str, str, str]  # a column of the segment's row, what is wrong with it, and the remedy


@dataclass(frozen=True)
class SegmentBasis:
    """One segment's row in the results. Every field is plain text or a number."""

    segment: str
    line: str
    growth_law: str
    why: str
    mean_rate_mm_per_year: float  # over the plan's years
    impact: str
    impact_source: str
    target: float
    burst_model: str
    target_source: str
    leak_cost: float
    burst_cost: float
    cost_source: str
    defects_source: str
    new_per_km_year: float  # in the year after the plan's first
    new_source: str
    corrosivity: str  # blank unless all eight items are given
    warnings: str
    burst_target: float  # 1 where bursts have no target of their own
    burst_target_source: str


class UnusableError(ValueError):
    """Evidence that passed the checks but gives no estimate. Each argument is a `Problem`."""

    @classmethod
    def too_little(cls, column: str) -> Self:
        problem = "there is no value, and its inspections have too few defects or matches to give one"
        return cls((column, problem, "Fill it in."))

    @classmethod
    def worded(cls, column: str, message: str) -> Self:
        return cls((column, *problem_and_remedy(message)))
