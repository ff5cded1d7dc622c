"""Inspect at a set interval and repair from set readings: Ossai's policy, the regulatory minimum, a user's own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats
from models.constraints import Criterion
from models.fleet import Line, Segment, Terms
from policies.fixed.builder import PlanBuilder, Threshold
from policies.plan import LinePlan


@dataclass(frozen=True)
class Rule:
    interval_years: int | None = None  # None: the line's longest, which also caps any other
    threshold: Threshold = field(default_factory=Threshold)
    by_impact: Mapping[str, Threshold] = field(default_factory=dict)
    look_ahead_years: float = 0.0  # repair now what mean growth would take to a threshold within this time
    inspect_sooner: bool = False  # than the interval, where a defect is predicted to reach a threshold first
    tool: str | None = None  # on the lines that may use it

    def threshold_of(self, segment: Segment) -> Threshold:
        return self.by_impact.get(segment.impact, self.threshold)


# Ossai (2016), chapter 5.
OSSAI = Rule(5, Threshold(80, 90), look_ahead_years=2, inspect_sooner=True)


def under(line: Line, criteria: tuple[Criterion, ...], interval_years: int) -> Line:
    """The line as if this regulation applied to it."""

    def ruled(segment: Segment) -> Segment:
        own = [each for each in segment.criteria if each.immediate]
        tolerance = own[0].tolerance_pct if own else None
        return replace(segment, criteria=(*(replace(each, tolerance_pct=tolerance) for each in criteria), *own))

    segments = tuple(map(ruled, line.segments))
    return replace(line, segments=segments, max_interval_years=min(line.max_interval_years, interval_years))


def rule_plan(line: Line, terms: Terms, rule: Rule) -> LinePlan:
    builder, start = PlanBuilder(line, terms), terms.start_year
    segments, interval = builder.line.segments, rule.interval_years or line.max_interval_years
    forecasts = [_Forecast(segment, builder.line, terms, rule) for segment in segments]
    opening = builder.first_open_year
    years = list(_sooner(builder, forecasts, interval)) if rule.inspect_sooner else builder.every(interval)
    digs = [
        dig
        for index, forecast in enumerate(forecasts)
        for dig in builder.called_for(
            index, forecast.threshold, opening, forecast.ahead(opening)[: len(forecast.segment.defects)]
        )
    ]
    runs = {
        year: [
            rule.threshold_of(segment).moved(-growth_pct(segment, start + year, start + year + rule.look_ahead_years))
            for segment in segments
        ]
        for year in years
    }
    return builder.plan(runs, digs, rule.tool)


def growth_pct(segment: Segment, start: float, end: float) -> float:
    """The mean growth between two times, in percent of the segment's wall."""
    if end <= start:
        return 0.0
    loss_mm = segment.growth.mean_loss_mm(float(segment.growth_time(start)), float(segment.growth_time(end)))
    return 100 * loss_mm / segment.wall_mm


class _Forecast:
    """Depths at mean growth: of a segment's known defects, then of one new defect for each year that has any."""

    def __init__(self, segment: Segment, line: Line, terms: Terms, rule: Rule) -> None:
        known, new, last = segment.defects, segment.arrivals, line.last_inspection
        self.segment, self.threshold, self._ahead = segment, rule.threshold_of(segment), rule.look_ahead_years
        self._start, self._last = terms.start_year, last
        births = [year for year in range(math.floor(last) + 1, self._start + terms.horizon) if new.per_km(year) > 0]
        self._born = np.append(np.full(len(known), -math.inf), births)
        self._depth = np.append(known.depth_pct, [new.depth_pct - growth_pct(segment, last, year) for year in births])
        pace = known.rate_factor * segment.wall_mm / known.pipes(segment.pipe).wall_mm
        self._pace = np.append(pace, np.ones(len(births)))
        self._left = np.ones(len(self._depth), bool)
        self._located = np.append(known.located, np.zeros(len(births), bool))

    def _at(self, year: float) -> Floats:
        return self._depth + self._pace * growth_pct(self.segment, self._last, self._start + year)

    def ahead(self, year: int) -> Floats:
        return self._at(year + self._ahead)

    def repair(self, year: int, *, inspected: bool) -> None:
        reached = self._born <= self._start + year if inspected else self._located
        self._left &= ~(reached & (self.ahead(year) >= self.threshold.any_pct))

    def reaches_threshold_in(self, year: int) -> bool:
        now = self._start + year
        there = (
            self._left
            & (self._born <= now)
            & ((now < self.segment.replaced_in) | (self._born > self.segment.replaced_in))
        )
        return bool((self._at(year + 1)[there] >= self.threshold.any_pct).any())


def _sooner(builder: PlanBuilder, forecasts: list[_Forecast], interval: int) -> Iterator[int]:
    """Each inspection falls at the start of the year in which a defect would reach a threshold, if that is sooner."""
    for forecast in forecasts:
        forecast.repair(builder.first_open_year, inspected=False)
    last: int | None = None
    while True:
        due = min((builder.last_year if last is None else last) + interval, builder.terms.horizon)
        years = range(0 if last is None else last + 1, due)
        wanted = next(
            (year for year in years if any(forecast.reaches_threshold_in(year) for forecast in forecasts)), due
        )
        last = builder.next_inspection(last, wanted)
        if last == builder.terms.horizon:
            return
        yield last
        for forecast in forecasts:
            forecast.repair(last, inspected=True)
