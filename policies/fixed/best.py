"""The best even interval, tool and first year for a line, with the best single threshold for each segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from policies.actions import Treatment, dig_is_major, treatment
from policies.calendar import Schedule
from policies.chains import Chains
from policies.fixed.work import Threshold, Work
from policies.plan import Dig, LinePlan
from policies.usage import DIGGING, shutdown_costs, unit_costs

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

    def runs(self, work: Work) -> Schedule:
        return tuple((year, work.tool_in(year, self.tool)) for year in work.every(self.interval_years, self.shift))

    def plan(self, work: Work) -> LinePlan:
        year = work.first_open_year
        digs = [dig for index, own in enumerate(self.thresholds) for dig in work.called_for(index, own, year)]
        return work.plan(dict.fromkeys(work.every(self.interval_years, self.shift), self.thresholds), digs, self.tool)


class _Score(NamedTuple):
    misses: int  # segment-years over target
    cost: float  # discounted, over the horizon


_UNTRIED = _Score(10**9, math.inf)


def best_choice(chains: Chains, work: Work) -> Choice:
    """The cheapest found that holds the targets through the run-out; else in the plan's years; else misses fewest."""
    trials, terms = [Trials(chains, work, index) for index in range(len(work.line.segments))], work.terms
    score, choice = _search(work, trials, terms.horizon)
    return _search(work, trials, terms.years)[1] if score.misses and terms.run_out_years else choice


def _search(work: Work, trials: Sequence["Trials"], held_years: int) -> tuple[_Score, Choice]:
    line = work.line
    longest = min(line.max_interval_years, work.terms.horizon - work.last_year)
    intervals = {tuple(work.every(interval)): interval for interval in range(max(longest, 1), 0, -1)}

    def attempt(outline: Choice) -> tuple[_Score, Choice]:
        runs = outline.runs(work)
        scores, thresholds = zip(*(own.best(runs, held_years) for own in trials), strict=True)
        score = _Score(sum(own.misses for own in scores), _inspecting(work, runs) + sum(own.cost for own in scores))
        return score, replace(outline, thresholds=thresholds)

    least, best = _UNTRIED, Choice(longest, work.tool, ())
    for tool in line.tools:
        own_least, stale = _UNTRIED, 0
        for outline in (Choice(interval, tool.name, ()) for interval in intervals.values()):
            if stale == PATIENCE or _Score(0, _inspecting(work, outline.runs(work))) > least:
                break
            score, choice = attempt(outline)
            stale = 0 if score < own_least or own_least.misses else stale + 1
            own_least = min(own_least, score)
            least, best = (score, choice) if score < least else (least, best)
    for step in (1, -1):
        while best.shift * step >= 0 and (moved := attempt(replace(best, shift=best.shift + step)))[0] < least:
            least, best = moved
    return least, best


def _inspecting(work: Work, runs: Schedule) -> float:
    """What the runs cost, with the delivery that they lose, discounted."""
    line, terms = work.line, work.terms
    worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
    used = ((worth[year], line.tool(name)) for year, name in runs)
    return float(
        sum(w * (tool.cost(line.length_km) + line.outage_cost_per_day * tool.shutdown_days) for w, tool in used)
    )


class Trials:
    """One segment under even rules. It follows the evaluator, but keeps what trials share and gives each repair
    its own hole."""

    def __init__(self, chains: Chains, work: Work, index: int) -> None:
        terms, segment = work.terms, work.line.segments[index]
        self._work, self._index, self._segment = work, index, segment
        self._chain = chains.of(index, work.remedies, work.edges(index))
        self._offset = sum(len(own.defects) for own in work.line.segments[:index])
        minor, major, hole = (unit_costs(terms) + shutdown_costs(work.line, terms))[DIGGING]
        self._prices = np.array([segment.leak_cost, segment.burst_cost, minor + hole, major + hole])
        self._worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
        self._minor_is_cheaper = minor + hole < terms.repairs.minor_success * (major + hole)
        self._rung = FIRST_RUNG
        self._treatments: dict[tuple[str, Threshold], Treatment] = {}
        self._openings: dict[tuple[int, tuple[Dig, ...]], tuple[Floats, Floats]] = {}
        self._fates = cache(self._chain.known_fates)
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
        chain, terms = self._chain, self._work.terms
        times = [*(year for year, _ in runs), terms.horizon]
        state, counts = self._opening(times[0], threshold)
        counts = self._counts[runs, threshold] = counts.copy()
        for (_, tool), (start, end) in zip(runs, pairwise(times), strict=True):
            if (tool, threshold) not in self._treatments:
                bands = self._work.bands(self._index, threshold)
                self._treatments[tool, threshold] = treatment(chain, self._work.line.tool(tool), bands, terms.repairs)
            done, present = self._treatments[tool, threshold], state.sum(axis=0) * chain.survival
            counts[2:, start] += np.vdot(present, done.minor), np.vdot(present, done.major)
            state = state * done.kept(terms.repairs)
            through, bursting = chain.failures(start, end - start)
            counts[:2, start:end] = chain.newborn.failures(start, end)
            counts[0, start:end] += through.reshape(end - start, -1) @ (chain.holds @ state).ravel()
            counts[1, start:end] += bursting.reshape(end - start, -1) @ state.ravel()
            if end < terms.horizon:
                state = chain.advance(state, start, end)
        return counts

    def _opening(self, first: int, threshold: Threshold) -> tuple[Floats, Floats]:
        """The state at the first inspection, and the counts up to it."""
        work, chain, terms, depths = self._work, self._chain, self._work.terms, self._segment.defects.depth_pct
        digs = tuple(
            work.with_duties(self._index, work.called_for(self._index, threshold, work.first_open_year), first)
        )
        if (first, digs) in self._openings:
            return self._openings[first, digs]
        fates, counts = self._fates(first), np.zeros((4, terms.horizon))
        left = np.repeat(chain.counts[:, None], first + 1, axis=1)
        for dig in digs:
            row, year = work.line.row_of[dig.id] - self._offset, dig.year - terms.start_year
            cut = dig_is_major(dig.action, depths[row], terms.repairs)
            counts[2 + cut, year] += fates.standing[row, year]
            left[row, year:] -= 1.0 if cut else terms.repairs.minor_success
        counts[:2, :first] = chain.newborn.failures(None, first)
        counts[:2, :first] += [np.sum(left[:, :first] * own, axis=0) for own in (fates.leaks, fates.bursts)]
        self._openings[first, digs] = chain.first_state(left[:, first], first), counts
        return self._openings[first, digs]
