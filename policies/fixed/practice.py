"""Best practice without an optimiser: an even interval for a line, and one depth and one pressure ratio a segment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from models.arrays import Floats
from policies.calendar import Schedule
from policies.chains import Chains
from policies.fixed.best import Choice, Score, Trials, inspecting
from policies.fixed.builder import PlanBuilder, Threshold
from policies.fixed.screening import Manner, Pairs, Screen
from policies.jobs import FAILURES

RANKING_STEP_PCT, TUNING_STEP_PCT = 4, 1  # between the depths that are estimated
MIDDLE_INTERVAL = 5  # tried first, since a good schedule rules out many others
SCREEN_ERROR = 1.02  # the factor by which estimates may misjudge one schedule against another
LEAST_SHARE = 0.6  # of a segment's least cost so far: no schedule is expected to bring it lower
FINALISTS, MOST_WALKS = 3, 12  # the schedules that are tuned on the verdict's chains, and the pairs tried for each
# The shares by which a corrected estimate may overstate cost and risk, once its readings are this far from any walked.
COST_DOUBT, RISK_DOUBT, APART_PCT = 0.005, 0.025, 5
WORTH_A_WALK = 1.0005  # the factor by which a pair must promise to be cheaper
MISJUDGED = 1.2  # estimates of risk that are too high by this factor are scaled, and the schedules are ranked again
HOPE = 0.8  # on the estimated risk after a run, which errs high, so that no good schedule is ruled out
SHALLOW_PCT = 25  # sleeves from such a depth barely hold the target
_Tried = tuple[Score, Choice]


def practice_choice(chains: Chains, builder: PlanBuilder) -> Choice:
    """As `best_choice`, with a pressure ratio too. Schedules are ranked on estimates, and the best few are tuned."""
    trials = [PracticeTrials(chains, builder, index) for index in range(len(builder.line.segments))]
    for held_years in dict.fromkeys((builder.terms.horizon, builder.terms.years)):
        ranked = _Ranking(builder, trials, held_years).ranked()
        score, best = _final(builder, trials, ranked, held_years)
        dearer = not _within(score, SCREEN_ERROR, ranked[0][0])
        if sum(trial.calibrate(best, held_years, dearer=dearer) for trial in trials):
            again = _final(builder, trials, _Ranking(builder, trials, held_years).ranked(), held_years)
            score, best = min((score, best), again, key=itemgetter(0))
        if not score.misses:
            break
    return best


def _final(builder: PlanBuilder, trials: Sequence["PracticeTrials"], ranked: list[_Tried], held_years: int) -> _Tried:
    """The best, once tuned, of the first schedule and those whose estimates could beat it."""
    score, best = _tuned(builder, trials, ranked[0][1], held_years)
    for place, (estimate, rival) in enumerate(ranked[1 : 2 * FINALISTS], 1):
        close = place < FINALISTS and (estimate < score or _within(estimate, SCREEN_ERROR, ranked[0][0]))
        if close or estimate.misses < score.misses:
            score, best = min((score, best), _tuned(builder, trials, rival, held_years), key=itemgetter(0))
    return score, best


def _tuned(builder: PlanBuilder, trials: Sequence["PracticeTrials"], outline: Choice, held_years: int) -> _Tried:
    runs = outline.runs(builder)
    scores, thresholds = zip(*(trial.tuned(runs, outline.digs_first, held_years) for trial in trials), strict=True)
    return _total(inspecting(builder, runs), scores), replace(outline, thresholds=thresholds)


def _total(runs_cost: float, scores: Sequence[Score]) -> Score:
    return Score(sum(each.misses for each in scores), runs_cost + sum(each.cost for each in scores))


def _within(score: Score, factor: float, least: Score) -> bool:
    return score <= Score(least.misses, factor * least.cost)


class _Ranking:
    """A line's schedules, each with the estimate of its best thresholds."""

    def __init__(self, builder: PlanBuilder, trials: Sequence["PracticeTrials"], held_years: int) -> None:
        self._builder, self._trials, self._held_years = builder, trials, held_years
        self._tried: dict[tuple[Schedule, bool], _Tried] = {}
        self._least = [math.inf] * len(trials)  # each segment's cost, under any schedule so far

    def ranked(self) -> list[_Tried]:
        """The schedules that it tries, from the best."""
        builder = self._builder
        longest = max(min(builder.line.max_interval_years, builder.terms.horizon - builder.last_year), 1)
        middle = min(longest, MIDDLE_INTERVAL)
        for tool in builder.line.open_tools:
            self._lengthen(tool.name, middle, longest)
            for interval in range(middle - 1, 0, -1):
                self._starts(tool.name, interval, Score(0, 0.0))
            middle = self._best[1].interval_years
        for step in (1, -1):
            moved: Choice | None = None
            while moved in (None, self._best[1]):
                self._score(moved := replace(self._best[1], shift=self._best[1].shift + step))
        for _, choice in sorted(self._tried.values(), key=itemgetter(0))[:2]:
            if [year for year, _ in choice.runs(builder)[:1]] == [builder.first_open_year]:
                self._score(replace(choice, digs_first=False))
        return sorted(self._tried.values(), key=itemgetter(0))

    @property
    def _best(self) -> _Tried:
        return min(self._tried.values(), key=itemgetter(0))

    def _lengthen(self, tool: str, start: int, longest: int) -> None:
        """Fewer runs are taken to leave no less to pay for repairs and failures."""
        upkeep = Score(0, 0.0)
        for interval in range(start, longest + 1):
            tried = self._starts(tool, interval, upkeep)
            upkeep = min((self._upkeep(choice) for choice in tried), default=upkeep)

    def _starts(self, tool: str, interval: int, upkeep: Score) -> list[Choice]:
        """Tries those first years that could save enough on runs, if repairs and failures cost at least `upkeep`.

        For each number of runs they are the earliest, and the latest, which saves interest but lets defects grow.
        """
        builder, by_count, tried = self._builder, dict[int, list[Choice]](), []
        for first in builder.calendar.after(None) or [0]:
            choice = Choice(interval, tool, (), first - max(builder.last_year + interval, 0), digs_first=True)
            by_count.setdefault(len(builder.every(interval, choice.shift)), []).append(choice)
        for _, alike in sorted(by_count.items()):
            least = upkeep
            for choice in dict.fromkeys((alike[0], alike[-1])):
                bound = _total(inspecting(builder, choice.runs(builder)), [least])
                if not self._tried or _within(bound, SCREEN_ERROR if choice is alike[0] else 1, self._best[0]):
                    least = self._upkeep(choice)
                    tried.append(choice)
        return tried

    def _upkeep(self, choice: Choice) -> Score:
        """Its score without the runs."""
        misses, cost = self._score(choice)
        return Score(misses, cost - inspecting(self._builder, choice.runs(self._builder)))

    def _score(self, choice: Choice) -> Score:
        """Or a bound, once the segments estimated so far show that it cannot be a finalist."""
        key = runs, digs_first = choice.runs(self._builder), choice.digs_first
        if key not in self._tried:
            scores = [Score(0, LEAST_SHARE * cost if cost < math.inf else 0) for cost in self._least]
            runs_cost = inspecting(self._builder, runs)
            for index in np.argsort(self._least)[::-1]:
                bound = _total(runs_cost, scores)
                if self._tried and not _within(bound, SCREEN_ERROR, self._best[0]):
                    return bound
                scores[index] = self._trials[index].estimate(runs, digs_first, self._held_years)[0]
                self._least[index] = min(self._least[index], scores[index].cost)
            self._tried[key] = _total(runs_cost, scores), choice
        return self._tried[key][0]


def _cheapest(cost: Floats, shares: Floats) -> tuple[Score, int]:
    """Of the pairs that miss in the fewest years."""
    misses = (shares > 1).any(axis=1).sum(axis=1)
    pair = int(np.where(misses == misses.min(), cost, math.inf).argmin())
    return Score(int(misses[pair]), float(cost[pair])), pair


class PracticeTrials(Trials):
    BY_RATIO = True

    def __init__(self, chains: Chains, builder: PlanBuilder, index: int) -> None:
        super().__init__(chains, builder, index)
        self._screen = Screen(self._walker.chain, builder, index, self._prices)
        self._pairs = self._screen.pairs(RANKING_STEP_PCT)
        self._cost_scale, self._risk_scale = 1.0, HOPE

    @cached_property
    def _fine_pairs(self) -> Pairs:
        return self._screen.pairs(TUNING_STEP_PCT)

    def calibrate(self, choice: Choice, held_years: int, *, dearer: bool) -> bool:
        """Scale the estimates to what this choice came to, if they far overstated its risk, or understated it on a line
        that proved `dearer`. Says whether it did so."""
        runs, threshold, pairs = (
            choice.runs(self._builder),
            choice.thresholds[self._index],
            self._fine_pairs,
        )
        if not runs or runs[0][0] >= held_years:
            return False
        pair = np.flatnonzero((pairs.depths_pct == threshold.any_pct) & (pairs.ratios == threshold.pressure_ratio))[0]
        cost, shares = self._estimates(runs, Manner(choice.digs_first, threshold.major_pct < math.inf), pairs)
        true = self._screen.to_shares @ self.counts(runs, threshold, choice.digs_first)[FAILURES]
        ours, theirs = (each[:, runs[0][0] : held_years].max() for each in (true, shares[pair]))
        misjudged = theirs > MISJUDGED * ours or (dearer and ours > theirs > 0)
        if not misjudged or max(ours, theirs) < 1 / MISJUDGED:  # a risk well within target decides nothing
            return False
        self._risk_scale *= ours / theirs
        self._cost_scale *= self.score(runs, held_years, threshold, choice.digs_first).cost / max(cost[pair], 1)
        return True

    def _estimates(self, runs: Schedule, manner: Manner, pairs: Pairs) -> tuple[Floats, Floats]:
        cost, shares = self._screen.estimates(runs, manner, pairs)
        if runs:
            shares[:, :, runs[0][0] :] *= self._risk_scale
        return self._cost_scale * cost, shares

    def estimate(self, runs: Schedule, digs_first: bool, held_years: int) -> tuple[Score, Manner]:
        """Cut-outs are tried too where a sleeve is no cheaper, or where sleeves barely hold the target."""
        found = []
        for manner in (Manner(digs_first, major=False), Manner(digs_first, major=True)):
            cost, shares = self._estimates(runs, manner, self._pairs)
            score, pair = _cheapest(cost, shares[:, :, :held_years])
            found.append((score, manner))
            if self._minor_is_cheaper and not score.misses and self._pairs.depths_pct[pair] > SHALLOW_PCT:
                break
        return min(found)

    def tuned(self, runs: Schedule, digs_first: bool, held_years: int) -> tuple[Score, Threshold]:
        manner, pairs = self.estimate(runs, digs_first, held_years)[1], self._fine_pairs
        found = self._walked(runs, manner, pairs, held_years)
        if min(found, key=itemgetter(0))[0].misses or (manner.major and self._minor_is_cheaper):
            found += self._walked(runs, Manner(digs_first, not manner.major), pairs, held_years)
        return min(found, key=itemgetter(0))

    def _walked(self, runs: Schedule, manner: Manner, pairs: Pairs, held_years: int) -> list[tuple[Score, Threshold]]:
        """The most promising pair is walked, which corrects the estimates of those nearest it, until none promises."""
        first_cost, first_shares = self._estimates(runs, manner, pairs)
        first_shares = first_shares[:, :, :held_years] + 1e-3  # so that it can divide
        cost, shares, nearest = first_cost.copy(), first_shares.copy(), np.full(len(first_cost), math.inf)
        walked: dict[int, tuple[Score, Threshold]] = {}
        for _ in range(MOST_WALKS):
            doubt = np.minimum(nearest / APART_PCT, 1)
            promise, pair = _cheapest(cost * (1 - COST_DOUBT * doubt), shares * (1 - RISK_DOUBT * doubt)[:, None, None])
            if pair in walked or any(_within(score, WORTH_A_WALK, promise) for score, _ in walked.values()):
                break
            depth, ratio = int(pairs.depths_pct[pair]), float(pairs.ratios[pair])
            threshold = Threshold(math.inf, depth, ratio) if manner.major else Threshold(depth, math.inf, ratio)
            walked[pair] = self.score(runs, held_years, threshold, manner.digs), threshold
            true_shares = self._screen.to_shares @ self.counts(runs, threshold, manner.digs)[FAILURES, :held_years]
            apart = np.abs(pairs.readings - pairs.readings[pair]).mean(axis=1)
            near = np.flatnonzero(apart <= nearest)
            nearest[near] = apart[near]
            cost[near] = first_cost[near] + walked[pair][0].cost - first_cost[pair]
            shares[near] = first_shares[near] * (true_shares / first_shares[pair])
        return list(walked.values())
