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
from policies.usage import DIGGING, MINOR_LENGTH, shutdown_costs, unit_costs
from policies.walker import Walker

READINGS_PCT = (*range(10, 95, 5), math.inf)
LADDERS = [Threshold(minor_pct=r) for r in READINGS_PCT], [Threshold(major_pct=r) for r in READINGS_PCT]
FIRST_RUNG, LOW_RUNG = READINGS_PCT.index(45), READINGS_PCT.index(25)
SHORTLIST = 3  # schedules from the rough chains that are tried on the verdict's
PATIENCE = 2  # intervals in a row that fail to beat a longer one within target, before shorter ones are given up


@dataclass(frozen=True)
class Choice:
    interval_years: int
    tool: str
    thresholds: tuple[Threshold, ...]  # by segment
    shift: int = 0  # years by which the first inspection is later than the interval gives
    digs_first: bool = False  # known defects that meet a threshold are dug even if a run follows in the same year

    def runs(self, builder: PlanBuilder) -> Schedule:
        return tuple(
            (year, builder.tool_in(year, self.tool)) for year in builder.every(self.interval_years, self.shift)
        )

    def plan(self, builder: PlanBuilder) -> LinePlan:
        year = builder.first_open_year
        digs = [
            dig for index, threshold in enumerate(self.thresholds) for dig in builder.called_for(index, threshold, year)
        ]
        runs = dict.fromkeys(builder.every(self.interval_years, self.shift), self.thresholds)
        return builder.plan(runs, digs, self.tool, digs_first=self.digs_first)


class Score(NamedTuple):
    misses: int  # segment-years over target
    cost: float  # discounted, over the horizon


_UNTRIED = Score(10**9, math.inf)


def best_choice(chains: Chains, builder: PlanBuilder) -> Choice:
    """The cheapest found that holds the targets through the run-out; else in the plan's years; else misses fewest.

    Under criteria the chains are several times larger, so schedules are first ranked on the rough ones.
    """
    indices, terms = range(len(builder.line.segments)), builder.terms
    trials, screened = [Trials(chains, builder, index) for index in indices], terms.repairs.rules == "criteria"
    first = [Trials(chains, builder, index, rough=True) for index in indices] if screened else trials
    for held_years in dict.fromkeys((terms.horizon, terms.years)):
        tried = sorted(search_schedules(builder, first, held_years), key=lambda pair: pair[0])
        if screened:
            tried = [attempt(builder, trials, choice, held_years) for _, choice in tried[:SHORTLIST]]
        score, best = min(tried, key=lambda pair: pair[0])
        if not score.misses:
            break
    return best


def attempt(builder: PlanBuilder, trials: Sequence["Trials"], outline: Choice, held_years: int) -> tuple[Score, Choice]:
    runs, guesses = outline.runs(builder), outline.thresholds or [None] * len(trials)
    found = (trial.best(runs, held_years, guess) for trial, guess in zip(trials, guesses, strict=True))
    scores, thresholds = zip(*found, strict=True)
    score = Score(sum(part.misses for part in scores), inspecting(builder, runs) + sum(part.cost for part in scores))
    return score, replace(outline, thresholds=thresholds)


def search_schedules(builder: PlanBuilder, trials: Sequence["Trials"], held_years: int) -> list[tuple[Score, Choice]]:
    """All that it tries, in order."""
    line, tried = builder.line, list[tuple[Score, Choice]]()
    longest = min(line.max_interval_years, builder.terms.horizon - builder.last_year)
    intervals = {tuple(builder.every(interval)): interval for interval in range(max(longest, 1), 0, -1)}
    least, best = _UNTRIED, Choice(longest, builder.tool, ())
    for tool in line.open_tools:
        tool_least, stale = _UNTRIED, 0
        for outline in (Choice(interval, tool.name, ()) for interval in intervals.values()):
            if stale == PATIENCE or Score(0, inspecting(builder, outline.runs(builder))) > least:
                break
            tried.append(attempt(builder, trials, outline, held_years))
            stale = 0 if tried[-1][0] < tool_least or tool_least.misses else stale + 1
            tool_least = min(tool_least, tried[-1][0])
            least, best = tried[-1] if tried[-1][0] < least else (least, best)
    for step in (1, -1):
        while best.shift * step >= 0:
            tried.append(attempt(builder, trials, replace(best, thresholds=(), shift=best.shift + step), held_years))
            if not tried[-1][0] < least:
                break
            least, best = tried[-1]
    return list({choice.runs(builder): (score, choice) for score, choice in reversed(tried)}.values())[::-1]


def inspecting(builder: PlanBuilder, runs: Schedule) -> float:
    """What the runs cost, with the delivery that they lose, discounted."""
    line, terms = builder.line, builder.terms
    worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
    used = ((worth[year], line.tool(name)) for year, name in runs)
    return float(
        sum(w * (tool.cost(line.length_km) + line.outage_cost_per_day * tool.shutdown_days) for w, tool in used)
    )


class Trials:
    """One segment under one threshold after another. Each repair is priced with an excavation of its own."""

    BY_RATIO = False  # whether its thresholds have a pressure ratio

    def __init__(self, chains: Chains, builder: PlanBuilder, index: int, *, rough: bool = False) -> None:
        terms, segment = builder.terms, builder.line.segments[index]
        self._builder, self._index, self._segment = builder, index, segment
        chain = chains.of(index, builder.remedies, builder.edges(index), self.BY_RATIO)
        self._walker = Walker(chain.rough if rough else chain, chains.line, terms, index, terms.horizon)
        minor, major, excavation = (unit_costs(terms) + shutdown_costs(builder.line, terms))[DIGGING]
        per_m = unit_costs(terms)[MINOR_LENGTH:]
        self._prices = np.array([segment.leak_cost, segment.burst_cost, minor + excavation, major + excavation, *per_m])
        self._worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
        self._minor_is_cheaper = minor + excavation < terms.repairs.minor_success * (major + excavation)
        self._rung = FIRST_RUNG
        self._counts: dict[tuple[Schedule, Threshold, bool], Floats] = {}

    def best(self, runs: Schedule, held_years: int, guess: Threshold | None = None) -> tuple[Score, Threshold]:
        """Cut-outs alone are tried too where a sleeve is no cheaper, or where sleeves barely hold the target."""
        self._rung = self._rung if guess is None else READINGS_PCT.index(guess.any_pct)
        score, rung = self._climb(runs, held_years, LADDERS[0])
        best, self._rung = (score, LADDERS[0][rung]), rung
        if score.misses or rung <= LOW_RUNG or not self._minor_is_cheaper:
            score, rung = self._climb(runs, held_years, LADDERS[1])
            best = min(best, (score, LADDERS[1][rung]), key=lambda pair: pair[0])
        return best

    def _climb(self, runs: Schedule, held_years: int, ladder: Sequence[Threshold]) -> tuple[Score, int]:
        """A lower threshold never adds failures, and cost has one trough, so a walk from the last answer finds it."""
        scores: dict[int, Score] = {}

        def score(rung: int) -> Score:
            if rung not in scores:
                scores[rung] = self.score(runs, held_years, ladder[rung])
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

    def score(self, runs: Schedule, held_years: int, threshold: Threshold, digs_first: bool = False) -> Score:
        counts = self.counts(runs, threshold, digs_first)
        leaks, bursts = counts[:2, :held_years]
        over = (leaks + bursts > self._segment.allowed_failures) | (bursts > self._segment.allowed_bursts)
        return Score(int(over.sum()), float(self._prices[: len(counts)] @ counts @ self._worth))

    def counts(self, runs: Schedule, threshold: Threshold, digs_first: bool = False) -> Floats:
        """(leaks | bursts | minor | major, year), and then the metres of each repair if they are priced."""
        if (key := (runs, threshold, digs_first)) in self._counts:
            return self._counts[key]
        builder, index = self._builder, self._index
        rules = {self._segment.name: builder.bands(index, threshold)}
        inspections = [Inspection(builder.terms.start_year + year, tool, rules) for year, tool in runs]
        called = builder.called_for(index, threshold, builder.first_open_year)
        digs = builder.with_duties(index, called, self._walker.times(inspections)[0], digs_first=digs_first)
        outcome = self._walker.forward(inspections, tuple(digs))
        counts = np.array([outcome.leaks, outcome.bursts, outcome.minor_repairs, outcome.major_repairs])
        counts = counts if outcome.lengths_m is None else np.vstack([counts, outcome.lengths_m])
        return self._counts.setdefault(key, counts)
