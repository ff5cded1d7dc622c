"""A repair threshold put into a plan's terms, together with what the line's regulation and commitments require."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Self

import numpy as np

from models.arrays import Floats
from models.chain.cohort import Members
from models.fleet import Line, Terms
from policies.calendar import Calendar
from policies.known_criteria import failure_pressures, required_digs
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from policies.remedies import remedied
from policies.run_criteria import demands_on, required_readings, strictest

REQUIRED_STEP_PCT = 2.5  # a regulation's readings are rounded down to this, which keeps the length bands few


@dataclass(frozen=True)
class Threshold:
    """The readings from which each repair is made, and the failure pressure ratio at or below which a minor one is.

    Infinity, or a ratio of 0, means never. What meets only one of the `later` thresholds waits for its `delay_years`.
    """

    minor_pct: float = math.inf
    major_pct: float = math.inf
    pressure_ratio: float = 0.0
    delay_years: int = 0
    later: tuple["Threshold", ...] = ()

    @property
    def any_pct(self) -> float:
        return min(self.minor_pct, self.major_pct)

    def moved(self, by_pct: float) -> Self:
        minor, major = (max(pct + by_pct, 0.0) for pct in (self.minor_pct, self.major_pct))
        return replace(self, minor_pct=minor, major_pct=major, later=tuple(each.moved(by_pct) for each in self.later))


class PlanBuilder:
    """Makes one line's plans. Segments are counted in the line's order, and years from the plan's start."""

    def __init__(self, line: Line, terms: Terms) -> None:
        fixed, end = line.commitments, terms.start_year + terms.horizon
        self.remedies = tuple(Applied(name, kind, year) for (name, kind), year in fixed.remedies.items() if year < end)
        self.line, self.terms, self.calendar = remedied(line, self.remedies), terms, Calendar(line, terms)
        self._demands = [demands_on(s, Members.of(s, self.line)) if s.criteria else [] for s in self.line.segments]
        self._required = [self._required_bands(index) for index in range(len(line.segments))]
        self._due = [required_digs(segment, line, terms) for segment in self.line.segments]
        self.tool = line.last_tool.name if line.last_tool in line.open_tools else line.open_tools[0].name

    def _required_bands(self, index: int) -> list[tuple[float, float, float]]:
        """By length, the reading from which a repair is required. Criteria need no lengths for that."""
        segment, demands = self.line.segments[index], self._demands[index]
        if not demands or self.terms.repairs.rules == "criteria":
            return [(0.0, math.inf, strictest(demands)[0])]
        members = Members.of(segment, self.line)
        lengths, place = np.unique(members.length_mm, return_inverse=True)
        readings = np.full(len(lengths), math.inf)
        np.minimum.at(readings, place, required_readings(segment, members, demands))
        readings = REQUIRED_STEP_PCT * np.floor(readings / REQUIRED_STEP_PCT)
        firsts = np.flatnonzero(np.append(True, readings[1:] != readings[:-1]))
        edges = [0.0, *((lengths[firsts[1:] - 1] + lengths[firsts[1:]]) / 2).tolist(), math.inf]
        return list(zip(edges[:-1], edges[1:], readings[firsts].tolist(), strict=True))

    def edges(self, index: int) -> list[float]:
        """Every length at which a segment's rule may change."""
        return [start for start, _, _ in self._required[index]]

    def bands(self, index: int, threshold: Threshold, year: int = 0, gap_years: float = math.inf) -> tuple[Band, ...]:
        """For a run in that year. A repair that would be due `gap_years` or more after it is left to the next run, and
        one that would be due in a forbidden year is brought forward."""
        bands = []
        ratio = strictest(self._demands[index])[1] if self.terms.repairs.rules == "criteria" else 0.0
        ratio = max(ratio, threshold.pressure_ratio)
        for reading, same in groupby(self._required[index], lambda band: min(band[2], threshold.any_pct)):
            spans, minor = list(same), reading if reading < threshold.major_pct else math.inf
            bands.append(Band(spans[0][0], spans[-1][1], minor, threshold.major_pct, ratio))
        for later in (each for each in threshold.later if each.delay_years < gap_years):
            delay = next((d for d in range(later.delay_years, 0, -1) if year + d not in self.calendar.forbidden), 0)
            bands.append(Band(0.0, math.inf, later.minor_pct, later.major_pct, later.pressure_ratio, delay))
        return tuple(bands)

    def next_inspection(self, last: int | None, wanted: float) -> int:
        """The latest year allowed that is no later than the one wanted, or else the earliest."""
        allowed = self.calendar.after(last)
        return max((year for year in allowed if year <= wanted), default=min(allowed, default=self.terms.horizon))

    @property
    def last_year(self) -> int:
        return math.floor(self.line.last_inspection) - self.terms.start_year

    def every(self, interval: int, shift: int = 0) -> list[int]:
        """The years of inspection, counted from the last real one; with `shift`, starting that much later."""
        years: list[int] = []
        year = self.next_inspection(None, max(self.last_year + interval, 0) + shift)
        while year < self.terms.horizon:
            years.append(year)
            year = self.next_inspection(year, year + interval)
        return years

    def tool_in(self, year: int, wanted: str | None = None) -> str:
        names = [tool.name for tool in self.calendar.tools(year)]
        return next(name for name in (wanted, self.tool, *names) if name in names)

    @property
    def first_open_year(self) -> int:
        return next(year for year in range(self.terms.horizon + 1) if year not in self.calendar.forbidden)

    def called_for(self, index: int, threshold: Threshold, year: int, depths_pct: Floats | None = None) -> list[Dig]:
        """Digs, in that year, of the known defects whose last reading, or else this depth, meets the threshold.

        One that meets only a later threshold is dug when that is due after the last run, if that is later still.
        """
        segment, digs = self.line.segments[index], dict[str, Dig]()
        known = segment.defects
        depths = known.depth_pct if depths_pct is None else depths_pct
        for each in (threshold, *sorted(threshold.later, key=lambda each: each.delay_years)):
            due = range(self.last_year + each.delay_years, year, -1) if each.delay_years else ()
            when = self.terms.start_year + next((y for y in due if y not in self.calendar.forbidden), year)
            met = depths >= each.any_pct
            if each.pressure_ratio:
                met |= failure_pressures(segment, depths) <= each.pressure_ratio * segment.pipe.maop_mpa
            for row in np.flatnonzero(known.located & met & (when < segment.replaced_in)):
                digs.setdefault(
                    known.id[row], Dig(known.id[row], when, "major" if depths[row] >= each.major_pct else "minor")
                )
        return list(digs.values())

    def with_duties(self, index: int, digs: Iterable[Dig], first: int, *, digs_first: bool = False) -> list[Dig]:
        """Those of a segment's digs that come before its first inspection, with the required and committed ones.

        Those of that run's own year are left to it, unless `digs_first`.
        """
        start = self.terms.start_year
        by_id = {dig.id: dig for dig in digs if dig.year < start + first + digs_first}
        for name, (due, _) in self._due[index].items():
            open_years = (y for y in range(min(due - start, first), -1, -1) if y not in self.calendar.forbidden)
            year, listed = start + next(open_years, min(self.first_open_year, first)), by_id.get(name)
            by_id[name] = Dig(name, min(year, listed.year), listed.action) if listed else Dig(name, year, "minor")
        if committed := self.line.commitments.digs:
            ids = self.line.segments[index].defects.id.tolist()
            by_id |= {name: Dig(name, *committed[name]) for name in ids if name in committed}
        return [dig for dig in by_id.values() if dig.year < start + self.terms.horizon]

    def plan(
        self,
        runs: Mapping[int, Iterable[Threshold]],
        digs: Iterable[Dig],
        tool: str | None = None,
        *,
        digs_first: bool = False,
    ) -> LinePlan:
        """`runs` holds, by year, each segment's threshold."""
        names, first = [segment.name for segment in self.line.segments], min(runs, default=self.terms.horizon)
        after = dict(pairwise([*sorted(runs), self.terms.horizon]))
        inspections = tuple(
            Inspection(
                self.terms.start_year + year,
                self.tool_in(year, tool),
                {
                    names[index]: self.bands(index, threshold, year, after[year] - year)
                    for index, threshold in enumerate(thresholds)
                },
            )
            for year, thresholds in sorted(runs.items())
        )
        ends, listed = np.cumsum([len(segment.defects) for segment in self.line.segments]), []
        by_segment: list[list[Dig]] = [[] for _ in names]
        for dig in digs:
            by_segment[int(np.searchsorted(ends, self.line.row_of[dig.id], side="right"))].append(dig)
        for index, segment_digs in enumerate(by_segment):
            listed += self.with_duties(index, segment_digs, first, digs_first=digs_first)
        return LinePlan(inspections, tuple(listed), self.remedies)
