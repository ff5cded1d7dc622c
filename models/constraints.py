"""What a case may require of a plan beyond its targets and its budget, and what it may offer beside repair."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from models.arrays import Floats

Action: TypeAlias = Literal["minor", "major"]
RemedyKind: TypeAlias = Literal["replace", "derate", "inhibit"]
Weld: TypeAlias = Literal["seam", "girth_weld"]
# Repair spend takes in the excavations. A dig is an excavation, and a shutdown is a year in which a line is
# inspected, has a segment replaced or has a listed defect cut out.
Measure: TypeAlias = Literal["spend", "inspection_spend", "repair_spend", "remedy_spend", "digs", "runs", "shutdowns"]


@dataclass(frozen=True)
class PressureReduction:
    """What a regulation asks until an immediate repair is made."""

    kind: Literal["gas", "liquid"]
    design_factor: float


@dataclass(frozen=True)
class Criterion:
    """A regulation's demand: repair within `within_years` of the inspection any defect that reads deeper than
    `depth_pct`, or whose failure pressure at the reading is at or below `burst_ratio` · MAOP.

    With `from_ratio` it is a schedule: the time allowed rises evenly from none at that ratio to `within_years`.

    The case's own `immediate` criteria also take in a reading equal to `depth_pct`, and any known defect that mean
    growth would take to them by the end of the plan's first year.
    """

    name: str
    within_years: float
    depth_pct: float = math.inf
    burst_ratio: float = 0.0
    immediate: bool = False
    from_ratio: float | None = None
    stress_pct: tuple[float, float] = (-math.inf, math.inf)  # of SMYS: it holds from the first to below the second
    only_at: Weld | None = None
    tolerance_pct: float | None = None  # added to the readings of future runs; known defects then have their own added
    lapses_after_years: float = math.inf  # a reassessment is sure to come by then, and starts a schedule afresh
    reduction: PressureReduction | None = None
    warning: str | None = None  # for the planner, wherever it holds

    @property
    def at_once(self) -> bool:
        return self.within_years == 0

    def takes_in(self, other: "Criterion") -> bool:
        """Whether it holds on every defect, and asks all that the other does."""
        plain = self.only_at is None and self.from_ratio is None and other.from_ratio is None
        as_wide = self.stress_pct[0] <= other.stress_pct[0] and self.stress_pct[1] >= other.stress_pct[1]
        as_strict = self.depth_pct <= other.depth_pct and self.burst_ratio >= other.burst_ratio
        return plain and as_wide and as_strict and self.within_years <= other.within_years


@dataclass(frozen=True)
class Remedy:
    """An offer for one segment. Pressure can be lowered only from the plan's first year; the others start in any."""

    kind: RemedyKind
    cost: float = 0.0  # spent in the year that it starts
    cost_per_year: float = 0.0  # spent in that year and each one after
    loss_per_year: float = 0.0  # such as delivery given up: a cost, but no part of the budget
    factor: float = 1.0  # the share of MAOP, or of the pace of growth, that is left; above 0


@dataclass(frozen=True)
class Commitments:
    """Work on one line that is already decided, by calendar year. The optimiser may add to it."""

    inspections: Mapping[int, str | None] = field(default_factory=dict)  # the tool, or None for any
    forbidden_years: frozenset[int] = frozenset()  # no inspection, dig or replacement
    digs: Mapping[str, tuple[int, Action]] = field(default_factory=dict)  # by defect id
    remedies: Mapping[tuple[str, RemedyKind], int] = field(default_factory=dict)  # by segment and kind


@dataclass(frozen=True, eq=False)
class Allowance:
    """A yearly cap on the expected total of one measure over some lines."""

    name: str
    of: Measure
    bounds: Floats  # (plan year,), infinite where there is none
    lines: frozenset[str] | None = None  # None: all of them


@dataclass(frozen=True)
class SharedUncertainty:
    """Uncertainty that defects have in common. It widens a year's spend, and leaves each defect's own law as it is."""

    rate: float = 0.0  # the share of the variance of ln k that is common to a segment
    sizing: float = 0.0  # the share of the variance of a reading that is common to a run
    cost_cov: float = 0.0  # the CoV of a factor of mean 1 on a year's repair and excavation costs, over the fleet
