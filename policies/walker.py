"""One segment's Markov chain taken through a plan: for its counts, and for what each known defect comes to.

The evaluator, the fixed policies and the reasons all walk the chain here. Years are counted from the plan's start.
"""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Line, Terms
from models.stretches import first_partial_year, stretches
from policies.actions import dig_is_major
from policies.chains import Chains
from policies.jobs import FAILURES, METRES, PHASES, REPAIRED, ListedJobs, listed_jobs, totals_alone, totals_joined
from policies.kernels.treatment import COUNTS, count_interval, left_by
from policies.outcome import SegmentOutcome
from policies.plan import Band, Dig, Inspection, LinePlan
from policies.treatment import Treatment, treatment

POOLS_AT_ONCE = 40  # keeps the states in the processor's cache, and memory flat
TREATMENTS_KEPT = 64


class _Stage(NamedTuple):
    """One run of the latest walk."""

    found: Floats
    treatment: Treatment
    years: tuple[int, int]  # its own, and the next run's
    counts: Floats


class Walker:
    """It keeps what plans share, so many can be tried on it. The chain must suit their rules."""

    def __init__(self, chain: Chain, line: Line, terms: Terms, index: int, years: int) -> None:
        self.chain, self._line, self._terms, self._years = chain, line, terms, years
        self._offset = sum(len(segment.defects) for segment in line.segments[:index])
        self.stretches = stretches(chain.segment.defects, terms.repairs)
        self._priced_by_length = bool(terms.repairs.minor_cost_per_m or terms.repairs.major_cost_per_m)
        self._treatments: dict[tuple[str, tuple[Band, ...]], Treatment] = {}
        self._openings: dict[tuple[int, tuple[Dig, ...]], tuple[Floats, Floats, Ints]] = {}
        self._trail: list[_Stage] = []  # a plan that begins like the latest is walked only from where they part

    @classmethod
    def of_plan(cls, chains: Chains, index: int, plan: LinePlan, years: int) -> Self:
        bands = [band for run in plan.inspections for band in run.rules.get(chains.line.segments[index].name, ())]
        edges = {band.length_from_mm for band in bands} | {band.length_to_mm for band in bands}
        chain = chains.of(index, plan.remedies, edges, any(band.pressure_ratio for band in bands))
        if chain not in chains.walkers:
            chains.walkers[chain] = cls(chain, chains.line, chains.terms, index, years)
        walker: Self = copy(chains.walkers[chain])  # what it keeps serves any number of years
        walker._years = years
        return walker

    def times(self, runs: Sequence[Inspection]) -> list[int]:
        """The year of each run, and then the end."""
        return [*(run.year - self._terms.start_year for run in runs), self._years]

    def treatment(self, run: Inspection) -> Treatment:
        key = tool, bands = run.tool, run.rules.get(self.chain.segment.name, ())
        if (found := self._treatments.get(key)) is None:
            if len(self._treatments) == TREATMENTS_KEPT:
                self._treatments.clear()
            found = self._treatments[key] = treatment(self.chain, self._line.tool(tool), bands, self._terms.repairs)
        return found

    def rows_of(self, digs: Sequence[Dig]) -> list[tuple[int, Dig]]:
        """Those of the line's digs that are in this segment, each with its defect's row."""
        size = len(self.chain.counts)
        return [(row, dig) for dig in digs if 0 <= (row := self._line.row_of[dig.id] - self._offset) < size]

    def listed(self, digs: Sequence[Dig], first: int) -> ListedJobs:
        readings, repairs, here = self.chain.segment.defects.depth_pct, self._terms.repairs, self.rows_of(digs)
        major = np.array([dig_is_major(dig.action, readings[row], repairs) for row, dig in here], bool)
        years = np.array([dig.year - self._terms.start_year for _, dig in here], int)
        rows = np.array([row for row, _ in here], int)
        return listed_jobs(rows, years, major, self.stretches, self.chain.known_fates(first), repairs.minor_success)

    def _left(self, jobs: ListedJobs, first: int) -> Floats:
        """(defect, year up to and including the first run's): the count that the listed jobs leave."""
        removed = np.zeros((len(jobs.year) + 1, first + 1))
        removed[:-1] = jobs.success[:, None] * (np.arange(first + 1) >= jobs.year[:, None])
        return np.asarray(self.chain.counts[:, None] - removed[jobs.job_of])

    def _opening(self, digs: tuple[Dig, ...], first: int) -> tuple[Floats, Floats, Ints]:
        """The totals (total, year) up to the first run, the state that it finds, and the defects that are not in
        that state because they lie in stretches.

        A known defect that cannot still be standing is in no state. It bursts in the first year, even after a run.
        """
        if (first, digs) not in self._openings:
            chain, fates, jobs = self.chain, self.chain.known_fates(first), self.listed(digs, first)
            totals, left = np.zeros((PHASES.start, first + 1)), self._left(jobs, first)
            totals[FAILURES, :first] = chain.newborn.failures(None, first)
            totals[FAILURES, :first] += [(left[:, :first] * each).sum(axis=0) for each in (fates.leaks, fates.bursts)]
            totals[1, 0] += 0.0 if first else left[chain.doomed, 0].sum()
            made = np.vstack([jobs.repairs, jobs.repairs * self.stretches.length_m[jobs.stretch]])
            totals[REPAIRED.start :] = made @ (jobs.year[:, None] == np.arange(first + 1))
            joined = np.flatnonzero(self.stretches.joined[self.stretches.of] & (jobs.job_of < 0))
            left[joined, first] -= 1
            if len(self._openings) == TREATMENTS_KEPT:
                self._openings.clear()
            self._openings[first, digs] = totals, chain.first_state(left[:, first], first), joined
        return self._openings[first, digs]

    def forward(self, runs: Sequence[Inspection], digs: tuple[Dig, ...], *, phases: bool = False) -> SegmentOutcome:
        """Without `phases`, which take half the time, they are left at 0."""
        chain, times = self.chain, self.times(runs)
        before, state, joined = self._opening(digs, times[0])
        counts = self._walk(runs, state, phases)
        totals = np.zeros((PHASES.start + len(chain.grid.phases.T), self._years))
        after = totals_alone(counts, chain.lengths_m if self._priced_by_length else np.zeros(len(counts))).sum(axis=0)
        totals[: len(after)] = after + (self.undug(runs, joined, phases).sum(axis=0) if len(joined) else 0)
        totals[: len(before), : times[0] + 1] += before[:, : self._years]
        for start, end in pairwise(times):
            totals[FAILURES, start:end] += chain.interval(start, end - start).new_failures[:, : end - start]
        if phases:
            left, newborn = self._left(self.listed(digs, times[0]), times[0]), chain.newborn
            depths: list[Floats] = [
                chain.known_depths(left[:, y], y + 1) + newborn.depths(None, y) for y in range(times[0])
            ]
            depths += [newborn.depths(start, year) for start, end in pairwise(times) for year in range(start, end)]
            totals[PHASES] += (np.array(depths) @ chain.grid.phases).T
        leaks, bursts, minor, major = totals[: METRES.start]
        metres = totals[METRES] if self._priced_by_length else None
        return SegmentOutcome(leaks, bursts, minor, major, totals[PHASES].T, metres)

    def _no_counts(self, rows: int, phases: bool) -> Floats:
        """(row, count, year), with the phases after the counts."""
        return np.zeros((rows, COUNTS + phases * len(self.chain.grid.phases.T), self._years))

    def _walk(self, runs: Sequence[Inspection], state: Floats, phases: bool) -> Floats:
        """The counts of each class from the first run on, with the new defects."""
        trail, success, classes = self._trail, float(self._terms.repairs.minor_success), np.arange(state.shape[1])
        counts = self._no_counts(len(classes), phases)
        for number, (done, years) in enumerate(zip(map(self.treatment, runs), pairwise(self.times(runs)), strict=True)):
            stage = trail[number] if number < len(trail) and not phases else None
            alike = stage is not None and stage.found is state and stage.treatment is done and stage.years == years
            if alike and (number + 1 < len(trail) or years[1] == self._years):
                counts[:, :, slice(*years)] = trail[number].counts
                state = trail[min(number + 1, len(trail) - 1)].found
                continue
            left, within = left_by(done.chances, success), counts[:, :, slice(*years)]
            left = self._count(within, state, classes, done, left, years[0])
            trail[number:] = [_Stage(state, done, years, within[:, :COUNTS])]
            if years[1] < self._years:
                state = self.chain.advance(state, left, *years)
        return counts

    def _count(self, into: Floats, state: Floats, class_of: Ints, done: Treatment, left: Floats, start: int) -> Floats:
        """Fill in the counts (row, count, year) from a run until the next. Returns the shares (row, trait, cell) that
        are then left, from those (due, class, trait, cell) after each due year."""
        chain, span = self.chain, into.shape[2]
        interval, dues = chain.interval(start, span), int(done.delays.searchsorted(span))
        tables = interval.fates[:span], chain.survival, chain.deep, done.delays, done.chances, left
        into[:, :COUNTS] = count_interval(state, class_of, *tables, done.lag_years, interval.lasting_years)
        for due, (low, high) in enumerate(
            pairwise([*done.delays[:dues].tolist(), span]) if into[0, COUNTS:].size else ()
        ):
            there = np.ascontiguousarray(np.einsum("krtx,rtx->krx", state, left[due, class_of]))
            for year in range(low, min(high, interval.lasting_years)):
                depths = chain.spans.transition(start, start + year + 1).depths(there)
                into[:, COUNTS:, year] = (depths[:, :-1] * chain.survival[class_of]) @ chain.grid.phases
        return np.asarray(left[dues - 1, class_of])

    def _each(
        self, runs: Sequence[Inspection], defects: Ints, success: float, phases: bool, forestalled: bool = False
    ) -> Floats:
        """(defect, count, year), for each of these located defects on its own. Like defects share their pool's mean."""
        (pools, place), times, parts = self.chain.pools(defects), self.times(runs), []
        treatments = [*map(self.treatment, runs)]
        lefts = [left_by(done.forestalled() if forestalled else done.chances, float(success)) for done in treatments]
        for low in range(0, len(pools), POOLS_AT_ONCE):
            state, class_of, firsts = self.chain.pooled_states(defects, pools[low : low + POOLS_AT_ONCE], times[0])
            counts = self._no_counts(len(class_of), phases)
            for done, left, (start, end) in zip(treatments, lefts, pairwise(times), strict=True):
                shares = self._count(counts[:, :, start:end], state, class_of, done, left, start)
                if end < self._years:
                    state = self.chain.advance(state, shares, start, end, joined=False)
            parts.append(np.add.reduceat(counts, firsts))
        return np.asarray((np.concatenate(parts) / np.bincount(place)[:, None, None])[place])

    def alone(self, runs: Sequence[Inspection], defects: Ints) -> Floats:
        """(defect, total, year): what each of these comes to from the first run on, if it has no neighbours."""
        counts = self._each(runs, defects, self._terms.repairs.minor_success, phases=False)
        return totals_alone(counts, self.chain.segment.defects.length_mm[defects] / 1000)

    def undug(self, runs: Sequence[Inspection], defects: Ints, phases: bool = False) -> Floats:
        """The same among their neighbours, for all the defects of some stretches."""
        success, stretch = self._terms.repairs.minor_success, self.stretches.of[defects]
        counts, lengths = (
            self._each(runs, defects, success, phases),
            self.chain.segment.defects.length_mm[defects] / 1000,
        )
        totals, some = totals_alone(counts, lengths), self.stretches.joined[stretch]
        if some.any():
            uncalled = self._each(runs, defects[some], 1.0, phases)
            lags = {year: self.treatment(run).lag_years for run, year in zip(runs, self.times(runs), strict=False)}
            forestalled = alone = counts[some]
            if success < 1 and any(self.treatment(run).chances[1, 1:].any() for run in runs):
                forestalled = self._each(runs, defects[some], success, phases, forestalled=True)
            together = totals_joined(
                uncalled, alone, forestalled, stretch[some], lengths[some], self.stretches, success, lags
            )
            if (year := first_partial_year(self._line, zip(lags, (run.tool for run in runs), strict=True))) is not None:
                together[:, FAILURES, year:] = np.maximum(together, totals[some])[:, FAILURES, year:]
            totals[some] = together
        return totals

    def repair_chances(self, runs: Sequence[Inspection], digs: Sequence[Dig]) -> Floats:
        """(defect, year): the chance that a repair begins at each located defect."""
        jobs, located = self.listed(digs, self.times(runs)[0]), self.chain.segment.defects.located
        chances = np.zeros((len(located), self._years))
        if len(undug := np.flatnonzero(located & (jobs.job_of < 0))):
            chances[undug] = self.undug(runs, undug)[:, REPAIRED].sum(axis=1)
        if len(dug := np.flatnonzero(jobs.job_of >= 0)):
            chances[dug] = (1 - jobs.success[jobs.job_of[dug], None]) * self.alone(runs, dug)[:, REPAIRED].sum(axis=1)
            firsts = dug[np.unique(jobs.job_of[dug], return_index=True)[1]]
            chances[firsts, jobs.year] += jobs.repairs.sum(axis=0)
        return chances
