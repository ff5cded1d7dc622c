"""What each segment was planned on, and why."""

from dataclasses import dataclass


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
    target_source: str = ""
    leak_cost: float = 0.0
    burst_cost: float = 0.0
    cost_source: str = ""
    defects_source: str = ""
    new_per_km_year: float = 0.0  # in the plan's first year
    new_source: str = ""
    corrosivity: str = ""  # blank unless all eight items are given
    warnings: str = ""
