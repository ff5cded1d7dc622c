"""What is planned: segments, the lines they make up, and the terms shared by the whole fleet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from models.arrays import Floats, Number
from models.burst import Burst
from models.growth import GrowthLaw
from models.pipe import Defects, Pipe
from models.tools import Tool


@dataclass(frozen=True)
class Arrivals:
    """New defects, which appear each 1 January. `by_year` replaces `per_km_year` in the years that it lists."""

    per_km_year: float
    depth_pct: float
    length_mm: float
    by_year: Mapping[int, float] = field(default_factory=dict)

    def per_km(self, year: int) -> float:
        return self.by_year.get(year, self.per_km_year)


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of one pipe, pressure and impact class, with its own yearly Pf target."""

    name: str
    from_m: float
    to_m: float
    pipe: Pipe
    impact: str
    target: float
    leak_cost: float
    burst_cost: float
    growth: GrowthLaw
    burst: Burst
    arrivals: Arrivals
    defects: Defects
    missed_defects: bool = False
    length_grows: bool = False

    @property
    def length_km(self) -> float:
        return (self.to_m - self.from_m) / 1000

    @property
    def wall_mm(self) -> float:
        return float(self.pipe.wall_mm)

    @property
    def allowed_failures(self) -> float:
        """The expected failures in a year at which Pf equals the target."""
        return -math.log1p(-self.target) if self.target < 1 else math.inf

    def length_at(self, depth_pct: Number, first_depth_pct: Number, first_length_mm: Number) -> Number:
        """The length that bears on burst at a depth. Repair rules always see the first length."""
        if not self.length_grows:
            return first_length_mm
        return first_length_mm * np.maximum(depth_pct / np.maximum(first_depth_pct, 1.0), 1.0)

    def unseen_per_defect(self, last_tool: Tool) -> Floats:
        """(defect,): how many more like each reported defect the last inspection is taken to have missed."""
        if not self.missed_defects:
            return np.zeros(len(self.defects))
        found = last_tool.finds(np.maximum(self.defects.depth_pct, 1.0))
        return np.divide(1 - found, found, out=np.zeros_like(found), where=self.defects.located & (found > 0))


@dataclass(frozen=True)
class PreviousRun:
    """The inspection that `Defects.previous_depth_pct` comes from."""

    time: float
    sizing_sd_pct: float


@dataclass(frozen=True, eq=False)
class Line:
    """What one inspection covers. Times are decimal years: 2024.0 is 1 January 2024."""

    name: str
    last_inspection: float
    max_interval_years: int
    last_tool: Tool
    tools: tuple[Tool, ...]  # those allowed in the plan
    segments: tuple[Segment, ...]
    previous_run: PreviousRun | None = None

    @property
    def length_km(self) -> float:
        return sum(segment.length_km for segment in self.segments)

    @property
    def due_year(self) -> int:
        """The last year whose 1 January is within the longest interval of the last inspection."""
        return math.floor(self.last_inspection) + self.max_interval_years

    def tool(self, name: str) -> Tool:
        return {tool.name: tool for tool in (self.last_tool, *self.tools)}[name]


@dataclass(frozen=True)
class Repairs:
    """The two repairs. A minor one may fail, and on a reading above its limit it becomes a major one."""

    minor_cost: float
    major_cost: float
    minor_success: float
    minor_max_depth_pct: float


@dataclass(frozen=True)
class Terms:
    """The years and the money that every line is planned under."""

    start_year: int
    years: int
    run_out_years: int
    discount_rate: float
    repairs: Repairs

    @property
    def horizon(self) -> int:
        """How many years the optimiser looks at: the plan and its run-out."""
        return self.years + self.run_out_years

    def discount(self, years: int) -> Floats:
        """(year,): the present value of one unit spent at the start of each year."""
        return (1 + self.discount_rate) ** -np.arange(years, dtype=float)


@dataclass(frozen=True, eq=False)
class Fleet:
    """A whole case, checked and in the product's own units."""

    name: str
    terms: Terms
    budget: Floats  # (plan year,), infinite where there is no cap
    lines: tuple[Line, ...]

    @property
    def segments(self) -> list[Segment]:
        return [segment for line in self.lines for segment in line.segments]
