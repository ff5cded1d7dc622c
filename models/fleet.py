"""What is planned: segments, the lines they make up, and the terms shared by the whole fleet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Number
from models.burst import Burst
from models.constraints import Action, Allowance, Commitments, Criterion, Remedy, SharedUncertainty
from models.evidence.posteriors import Posteriors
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
    burst_target: float = 1.0  # the yearly chance of a burst alone; it binds only where it is below `target`
    # Where runs or age give each defect its own depth and rate. It needs Gamma growth.
    posteriors: Posteriors | None = None
    missed_defects: bool = False
    length_grows: bool = False
    criteria: tuple[Criterion, ...] = ()
    offers: tuple[Remedy, ...] = ()  # at most one of each kind
    # What a plan's remedies have done, in calendar years. A new pipe is laid on 1 January, after that day's new
    # defects have appeared and before any dig or inspection.
    replaced_in: float = math.inf
    inhibited_from: float = math.inf
    inhibited_pace: float = 1.0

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

    @property
    def allowed_bursts(self) -> float:
        """The expected bursts in a year at which their chance equals the burst target."""
        return -math.log1p(-self.burst_target) if self.burst_target < 1 else math.inf

    @cached_property
    def inhibitable(self) -> Floats:
        """(defect + 1,): the chance that each defect, and lastly a new one, is on the inside, where an inhibitor acts.

        Where no defect is known to be external, offering an inhibitor says that the corrosion is internal. Otherwise
        only those known to be internal gain from it, and as large a share of those that no tool has listed.
        """
        defects = self.defects
        if not np.any(defects.internal == 0):
            return np.ones(len(defects) + 1)
        inside = defects.internal == 1
        share = float(np.sum(inside)) / max(int(np.sum(defects.listed)), 1)
        return np.append(np.where(defects.listed, inside, share), share)

    def growth_time(self, time: Number) -> Number:
        """The time on the growth law's own clock for internal corrosion, which an inhibitor slows."""
        return time - (1 - self.inhibited_pace) * np.maximum(time - self.inhibited_from, 0)

    def length_at(self, depth_pct: Number, first_depth_pct: Number, first_length_mm: Number) -> Number:
        """The length that bears on burst at a depth. The forecast applies repair rules to the first length."""
        if not self.length_grows:
            return first_length_mm
        return first_length_mm * np.maximum(depth_pct / np.maximum(first_depth_pct, 1.0), 1.0)

    def unseen_per_defect(self, last_tool: Tool) -> Floats:
        """(defect,): how many more like each reported defect the last inspection is taken to have missed."""
        if not self.missed_defects:
            return np.zeros(len(self.defects))
        found = last_tool.finds(np.maximum(self.defects.depth_pct, 1.0))
        return np.divide(1 - found, found, out=np.zeros_like(found), where=self.defects.located & (found > 0))

    def repaired(self, rows: Ints, left: Floats, last_tool: Tool) -> "Segment":
        """With these defects repaired. Each leaves the chance `left` that its repair failed, and any like it that the
        inspection missed."""
        count, located = self.defects.count.copy(), self.defects.located.copy()
        count[rows], located[rows] = left + self.unseen_per_defect(last_tool)[rows], False
        return replace(self, defects=replace(self.defects, count=count, located=located).take(count > 0))


@dataclass(frozen=True)
class PreviousRun:
    """The inspection that `Defects.previous_depth_pct` comes from."""

    time: float
    sizing_sd_pct: float
    lasting_share: float = 0.0


class Reassessment(NamedTuple):
    """A rule pack's interval, which only a run that covers the whole line restarts."""

    due_year: int
    interval_years: int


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
    commitments: Commitments = field(default_factory=Commitments)
    outage_cost_per_day: float = 0.0  # the worth of the delivery lost while it is shut down for planned work
    reassessment: Reassessment | None = None  # where some run may cover only part of the line

    @property
    def length_km(self) -> float:
        return sum(segment.length_km for segment in self.segments)

    @property
    def due_year(self) -> int:
        """The last year whose 1 January is within the longest interval of the last inspection."""
        return math.floor(self.last_inspection) + self.max_interval_years

    @property
    def open_tools(self) -> tuple[Tool, ...]:
        """Those to choose from when planning. Under a rule pack's interval they cover the whole line, if any does."""
        return tuple(tool for tool in self.tools if tool.coverage == 1 or not self.reassessment) or self.tools

    @cached_property
    def defects(self) -> Defects:
        """Those of all its segments, in order."""
        return Defects.joined([segment.defects for segment in self.segments])

    @cached_property
    def row_of(self) -> Mapping[str, int]:
        """Each located defect's place in `defects`, by its id."""
        rows = np.flatnonzero(self.defects.located)
        return dict(zip(self.defects.id[rows].tolist(), rows.tolist(), strict=True))

    @property
    def offers(self) -> Mapping[tuple[str, str], Remedy]:
        """By segment and kind."""
        return {(segment.name, offer.kind): offer for segment in self.segments for offer in segment.offers}

    def tool(self, name: str) -> Tool:
        return {tool.name: tool for tool in (self.last_tool, *self.tools)}[name]


@dataclass(frozen=True)
class Repairs:
    """The two repairs. A minor one may fail, and on a reading above its limit it becomes a major one."""

    minor_cost: float
    major_cost: float
    minor_success: float
    minor_max_depth_pct: float
    excavation_cost: float = 0.0  # for each excavation, on top of the repairs made in it
    dig_length_m: float = 0.0  # an excavation reaches this far past its first defect; at 0, each repair has its own
    major_shutdown_days: float = 0.0
    only: Action | None = None  # the one repair that the optimiser may ask for
    lag_years: float = 0.0  # from a run to its repairs of the same year; at most 1
    priced_at_true_depth: bool = False  # whether a minor repair on a defect truly past its limit counts as a major one
    max_deferral_years: int = 0  # how long after a run the optimiser may make a repair due
    rules: Literal["by_length", "criteria"] = "by_length"  # the shape of the rules that the optimiser writes
    # Located defects with less sound pipe than this between them are one stretch, which one repair deals with.
    join_within_m: float = 0.0
    max_length_m: float = math.inf  # of a stretch
    minor_max_length_m: float = math.inf  # a longer stretch is cut out
    minor_cost_per_m: float = 0.0
    major_cost_per_m: float = 0.0


@dataclass(frozen=True)
class Terms:
    """The years and the money that every line is planned under."""

    start_year: int
    years: int
    run_out_years: int
    discount_rate: float
    repairs: Repairs
    escalation_rate: float = 0.0  # costs are given in the first year's money, and budgets in each year's own
    shared: SharedUncertainty = field(default_factory=SharedUncertainty)
    min_interval_years: int = 1  # between planned runs, unless a lock or the reassessment interval asks for less

    @property
    def horizon(self) -> int:
        """How many years the optimiser looks at: the plan and its run-out."""
        return self.years + self.run_out_years

    def discount(self, years: int) -> Floats:
        """(year,): the present value of one unit spent at the start of each year."""
        return (1 + self.discount_rate) ** -np.arange(years, dtype=float)

    def escalation(self, years: int) -> Floats:
        """(year,): what one unit of the first year's costs has become in each year."""
        return (1 + self.escalation_rate) ** np.arange(years, dtype=float)


@dataclass(frozen=True, eq=False)
class Fleet:
    """A whole case, checked and in the product's own units."""

    name: str
    terms: Terms
    budget: Floats  # (plan year,), infinite where there is no cap
    lines: tuple[Line, ...]
    carry_over: bool = False  # whether unspent budget can be used in later years; needs a budget in each
    allowances: tuple[Allowance, ...] = ()
    confidence: float | None = None  # the chance with which each year is to stay within budget; None: the mean

    @property
    def segments(self) -> list[Segment]:
        return [segment for line in self.lines for segment in line.segments]
