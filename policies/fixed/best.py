"""The best even interval, tool and first year for a line, with the best single threshold for each segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from policies.calendar import Schedule
from policies.chains import Chains
from policies.fixed.builder import PlanBuilder, Threshold
from policies.plan import Inspection, LinePlan
from policies.usage import DIGGING, shutdown_costs, unit_costs
from policies.walker import Walker

READINGS_PCT = (*range(10, 95, 5), math.inf)
LADDERS = [Threshold(minor_pct=r) for r in READINGS_PCT], [Threshold(major_pct=r) for r in READINGS_PCT]
FIRST_RUNG, LOW_RUNG = READINGS_PCT.index(45), READINGS_PCT.index(25)
PATIENCE = 2  # intervals in a row that fail to beat a longer one within target, before shorter ones are given up


@dataclass(frozen=True)
class Choice:
    interval_years: int
    tool: str
    thresholds: tuple[Threshold, ...]  # by segment
    shift: int = 0  # years by which the first inspection is later than the interval gives

    def runs(self, builder: PlanBuilder) -> Schedule:
        return tuple(
            (year, builder.tool_in(year, self.tool)) for year in builder.every(self.interval_years, self.shift)
        )

    def plan(self, builder: PlanBuilder) -> LinePlan:
        year = builder.first_open_year
        digs = [
            dig for index, threshold in enumerate(self.thresholds) for dig in builder.called_for(index, threshold, year)
        ]
        return builder.plan(
            dict.fromkeys(builder.every(self.interval_years, self.shift), self.thresholds), digs, self.tool
        )


class _Score(NamedTuple):
    misses: int  # segment-years over target
    cost: float  # discounted, over the horizon


_UNTRIED = _Score(10**9, math.inf)


def best_choice(chains: Chains, builder: PlanBuilder) -> Choice:
    """The cheapest found that holds the targets through the run-out; else in the plan's years; else misses fewest."""
    trials, terms = [Trials(chains, builder, index) for index in range(len(builder.line.segments))], builder.terms
    score, choice = _search(builder, trials, terms.horizon)
    return _search(builder, trials, terms.years)[1] if score.misses and terms.run_out_years else choice


def _search(builder: PlanBuilder, trials: Sequence["Trials"], held_years: int) -> tuple[_Score, Choice]:
    line = builder.line
    longest = min(line.max_interval_years, builder.terms.horizon - builder.last_year)
    intervals = {tuple(builder.every(interval)): interval for interval in range(max(longest, 1), 0, -1)}

    def attempt(outline: Choice) -> tuple[_Score, Choice]:
        runs = outline.runs(builder)
        scores, thresholds = zip(*(trial.best(runs, held_years) for trial in trials), strict=True)
        score = _Score(
            sum(part.misses for part in scores), _inspecting(builder, runs) + sum(part.cost for part in scores)
        )
        return score, replace(outline, thresholds=thresholds)

    least, best = _UNTRIED, Choice(longest, builder.tool, ())
    for tool in line.tools:
        tool_least, stale = _UNTRIED, 0
        for outline in (Choice(interval, tool.name, ()) for interval in intervals.values()):
            if stale == PATIENCE or _Score(0, _inspecting(builder, outline.runs(builder))) > least:
                break
            score, choice = attempt(outline)
            stale = 0 if score < tool_least or tool_least.misses else stale + 1
            tool_least = min(tool_least, score)
            least, best = (score, choice) if score < least else (least, best)
    for step in (1, -1):
        while best.shift * step >= 0 and (moved := attempt(replace(best, shift=best.shift + step)))[0] < least:
            least, best = moved
    return least, best


def _inspecting(builder: PlanBuilder, runs: Schedule) -> float:
    """What the runs cost, with the delivery that they lose, discounted."""
    line, terms = builder.line, builder.terms
    worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
    used = ((worth[year], line.tool(name)) for year, name in runs)
    return float(
        sum(w * (tool.cost(line.length_km) + line.outage_cost_per_day * tool.shutdown_days) for w, tool in used)
    )


class Trials:
    """One segment under one threshold after another. Each repair is priced with an excavation of its own."""

    def __init__(self, chains: Chains, builder: PlanBuilder, index: int) -> None:
        terms, segment = builder.terms, builder.line.segments[index]
        self._builder, self._index, self._segment = builder, index, segment
        self._walker = Walker(chains, index, builder.remedies, builder.edges(index), terms.horizon)
        minor, major, excavation = (unit_costs(terms) + shutdown_costs(builder.line, terms))[DIGGING]
        self._prices = np.array([segment.leak_cost, segment.burst_cost, minor + excavation, major + excavation])
        self._worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
        self._minor_is_cheaper = minor + excavation < terms.repairs.minor_success * (major + excavation)
        self._rung = FIRST_RUNG
        self._counts: dict[tuple[Schedule, Threshold], Floats] = {}

    def best(self, runs: Schedule, held_years: int) -> tuple[_Score, Threshold]:
        """Cut-outs alone are tried too where a sleeve is no cheaper, or where sleeves barely hold the target."""
        score, rung = self._climb(runs, held_years, LADDERS[0])
        best, self._rung = (score, LADDERS[0][rung]), rung
        if score.misses or rung <= LOW_RUNG or not self._minor_is_cheaper:
            score, rung = self._climb(runs, held_years, LADDERS[1])
            best = min(best, (score, LADDERS[1][rung]), key=lambda pair: pair[0])
        return best

    def _climb(self, runs: Schedule, held_years: int, ladder: Sequence[Threshold]) -> tuple[_Score, int]:
        """A lower threshold never adds failures, and cost has one trough, so a walk from the last answer finds it."""
        scores: dict[int, _Score] = {}

        def score(rung: int) -> _Score:
            if rung not in scores:
                counts = self.counts(runs, ladder[rung])
                misses = counts[:2, :held_years].sum(axis=0) > self._segment.allowed_failures
                scores[rung] = _Score(int(misses.sum()), float(self._prices @ counts @ self._worth))
            return scores[rung]

        rung = self._rung
        if score(rung).misses and (rung == 0 or score(rung - 1).misses):
            while score(rung).misses > score(0).misses:
                rung -= 1
        for step in (1, -1):
            start = rung
            while 0 <= rung + step < len(ladder) and score(rung + step) <= score(rung):
                rung += step
            if score(rung) < score(start):
                break
            rung = start
        return scores[rung], rung

    def counts(self, runs: Schedule, threshold: Threshold) -> Floats:
        """(leaks | bursts | minor | major, year)"""
        if (runs, threshold) in self._counts:
            return self._counts[runs, threshold]
        builder, index = self._builder, self._index
        rules = {self._segment.name: builder.bands(index, threshold)}
        inspections = [Inspection(builder.terms.start_year + year, tool, rules) for year, tool in runs]
        called = builder.called_for(index, threshold, builder.first_open_year)
        digs = builder.with_duties(index, called, self._walker.times(inspections)[0])
        outcome = self._walker.forward(inspections, tuple(digs))
        counts = np.array([outcome.leaks, outcome.bursts, outcome.minor_repairs, outcome.major_repairs])
        return self._counts.setdefault((runs, threshold), counts)
