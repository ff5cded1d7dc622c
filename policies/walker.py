"""One segment's Markov chain taken through a plan: forward for its counts, and backward for what each defect comes to.

The evaluator, the fixed policies and the reasons all walk the chain here. Years are counted from the plan's start.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Bools, Floats, Ints, Number
from policies.actions import Treatment, dig_is_major, treatment
from policies.chains import Chains
from policies.outcome import SegmentOutcome
from policies.plan import Applied, Band, Dig, Inspection, LinePlan


class ListedDigs(NamedTuple):
    """Arrays have the axis (dig,)."""

    rows: Ints  # among the segment's defects
    year: Ints
    major: Bools
    success: Floats  # the chance that the repair removes its defect


class Walker:
    """It keeps what plans share, so many can be tried on it. Their rules must change only at `edges_mm`."""

    def __init__(
        self, chains: Chains, index: int, remedies: Sequence[Applied], edges_mm: Collection[float], years: int
    ) -> None:
        self._line, self._terms, self._years = chains.line, chains.terms, years
        self._offset = sum(len(segment.defects) for segment in chains.line.segments[:index])
        self.chain = chains.of(index, remedies, edges_mm)
        self.fates = cache(self.chain.known_fates)
        self._treatments: dict[tuple[str, tuple[Band, ...]], Treatment] = {}
        self._openings: dict[tuple[int, tuple[Dig, ...]], tuple[Floats, Floats, float]] = {}

    @classmethod
    def of_plan(cls, chains: Chains, index: int, plan: LinePlan, years: int) -> Self:
        bands = [band for run in plan.inspections for band in run.rules.get(chains.line.segments[index].name, ())]
        edges = {edge for band in bands for edge in (band.length_from_mm, band.length_to_mm)}
        return cls(chains, index, plan.remedies, edges, years)

    def times(self, runs: Sequence[Inspection]) -> list[int]:
        """The year of each run, and then the end."""
        return [*(run.year - self._terms.start_year for run in runs), self._years]

    def treatment(self, run: Inspection) -> Treatment:
        key = tool, bands = run.tool, run.rules.get(self.chain.segment.name, ())
        if key not in self._treatments:
            self._treatments[key] = treatment(self.chain, self._line.tool(tool), bands, self._terms.repairs)
        return self._treatments[key]

    def listed(self, digs: Sequence[Dig]) -> ListedDigs:
        """Those of the line's digs that are in this segment."""
        readings, repairs = self.chain.segment.defects.depth_pct, self._terms.repairs
        here = [(row, dig) for dig in digs if 0 <= (row := self._line.row_of[dig.id] - self._offset) < len(readings)]
        major = np.array([dig_is_major(dig.action, readings[row], repairs) for row, dig in here], bool)
        year = np.array([dig.year - self._terms.start_year for _, dig in here], int)
        return ListedDigs(
            np.array([row for row, _ in here], int), year, major, np.where(major, 1, repairs.minor_success)
        )

    def _dug(self, digs: Sequence[Dig], first: int) -> tuple[Floats, Floats]:
        """Up to the first run: the repairs (minor | major, defect, year), and the chance (defect, year) of removal."""
        rows, year, major, success = self.listed(digs)
        made, removed = np.zeros((2, len(self.chain.counts), first + 1)), np.zeros((len(self.chain.counts), first + 1))
        made[major.astype(int), rows, year] = self.fates(first).standing[rows, year]
        removed[rows] = success[:, None] * (np.arange(first + 1) >= year[:, None])
        return made, removed

    def _opening(self, digs: tuple[Dig, ...], first: int) -> tuple[Floats, Floats, float]:
        """The state at the first run, the counts (leaks | bursts | minor | major, year) up to it, and the bursts left.

        A known defect that cannot still be standing is in no state. It bursts in the first year, even after a run.
        """
        if (first, digs) not in self._openings:
            chain, fates, (made, removed) = self.chain, self.fates(first), self._dug(digs, first)
            counts, left = np.zeros((4, self._years)), chain.counts[:, None] - removed
            counts[:2, :first] = chain.newborn.failures(None, first)
            counts[:2, :first] += [np.sum(left[:, :first] * failing, axis=0) for failing in (fates.leaks, fates.bursts)]
            counts[2:, : first + 1] = made.sum(axis=1)[:, : self._years]
            doomed = 0.0 if first else float(left[chain.doomed, 0].sum())
            self._openings[first, digs] = chain.first_state(left[:, first], first), counts, doomed
        return self._openings[first, digs]

    def forward(self, runs: Sequence[Inspection], digs: tuple[Dig, ...], *, phases: bool = False) -> SegmentOutcome:
        """Without `phases`, which take half the time, they are left at 0."""
        chain, times = self.chain, self.times(runs)
        state, counts, doomed = self._opening(digs, times[0])
        leaks, bursts, minor, major = counts.copy()
        depths = np.zeros((self._years, chain.grid.cells))
        if phases:
            left = chain.counts[:, None] - self._dug(digs, times[0])[1]
            for year in range(times[0]):
                depths[year] = chain.known_depths(left[:, year], year + 1) + chain.newborn.depths(None, year)
        for repaired, (start, end) in zip(map(self.treatment, runs), pairwise(times), strict=True):
            present = state.sum(axis=0) * chain.survival
            minor[start] += np.vdot(present, repaired.minor)
            major[start] += np.vdot(present, repaired.major)
            state = state * repaired.kept(self._terms.repairs)
            through, bursting = chain.failures(start, end - start)
            leaks[start:end], bursts[start:end] = chain.newborn.failures(start, end)
            leaks[start:end] += np.einsum("ykx,kx->y", through, chain.holds @ state)
            bursts[start:end] += bursting.reshape(end - start, -1) @ state.ravel()
            for year in range(start, end) if phases else ():
                depths[year] = chain.depths(state, start, year)
            if end < self._years:
                state = chain.advance(state, start, end)
        bursts[0] += doomed
        return SegmentOutcome(leaks, bursts, minor, major, depths @ chain.grid.phases)

    def backward(self, runs: Sequence[Inspection], values: Callable[[int], tuple[Number, Number]]) -> Floats:
        """(defect,): what each known defect comes to from the first of these runs on, if it is not dug.

        `values` gives, by a run's number, what a defect counts for in the state that it finds and in that it leaves.
        """
        chain, times = self.chain, self.times(runs)
        to_go: Floats | None = None
        for number in reversed(range(len(runs))):
            found, left = values(number)
            if to_go is not None:
                left = left + chain.back(to_go, *times[number : number + 2])
            to_go = np.empty((chain.rates, *chain.survival.shape))
            to_go[:] = found + self.treatment(runs[number]).kept(self._terms.repairs) * left
        return np.zeros(len(chain.counts)) if to_go is None else chain.known_values(to_go, times[0])

    def repaired_by_last(self, runs: Sequence[Inspection], chances: Floats) -> Floats:
        """(defect,): the chance that the last of these runs repairs each, from its `chances` (class, cell)."""
        return self.backward(runs, lambda number: (self.chain.survival * chances * (number == len(runs) - 1), 0.0))

    def repair_chances(self, runs: Sequence[Inspection], digs: Sequence[Dig]) -> Floats:
        """(defect, year): the chance that each located defect is repaired."""
        times, chances = self.times(runs), np.zeros((len(self.chain.counts), self._years))
        made, removed = self._dug(digs, times[0])
        chances[:, : times[0] + 1] = made.sum(axis=0)[:, : self._years]
        for number, repaired in enumerate(map(self.treatment, runs)):
            by_run = self.repaired_by_last(runs[: number + 1], repaired.minor + repaired.major)
            chances[:, times[number]] += (1 - removed[:, -1]) * by_run
        return np.asarray(chances * self.chain.segment.defects.located[:, None])
