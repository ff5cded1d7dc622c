"""The cost and risk of a given plan, from the chain and without sampling."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.actions import dig_is_major, treatment
from policies.chains import Chains
from policies.excavations import hole_starts, scattered_holes
from policies.outcome import LineOutcome, SegmentOutcome, account
from policies.plan import LinePlan


def evaluate_line(line: Line, terms: Terms, plan: LinePlan, years: int | None = None) -> LineOutcome:
    """A line's outcome over the plan's years, or over `years` to take in the run-out."""
    return evaluate_on(Chains(line, terms), plan, terms.years if years is None else years)


def evaluate_on(chains: Chains, plan: LinePlan, years: int, *, phases: bool = True) -> LineOutcome:
    """The same on chains that are kept. Without `phases`, which take half the time, they are left at 0."""
    line, terms = chains.line, chains.terms
    plan = plan.before(terms.start_year + years)
    walks = [_Walk(chains, index, plan, years) for index in range(len(line.segments))]
    outcomes = [walk.outcome(phases) for walk in walks]
    return account(line, terms, plan, outcomes, _holes(chains, walks, outcomes) if terms.repairs.dig_length_m else None)


class _Walk:
    """One segment taken through a plan. Years are counted from the plan's start."""

    def __init__(self, chains: Chains, index: int, plan: LinePlan, years: int) -> None:
        line, terms, name = chains.line, chains.terms, chains.line.segments[index].name
        rules = [run.rules.get(name, ()) for run in plan.inspections]
        edges = {edge for bands in rules for band in bands for edge in (band.length_from_mm, band.length_to_mm)}
        self._chain = chain = chains.of(index, plan.remedies, edges)
        self._repairs, self._years = terms.repairs, years
        self._times = [*(run.year - terms.start_year for run in plan.inspections), years]
        tools = (line.tool(run.tool) for run in plan.inspections)
        self._done = [treatment(chain, tool, bands, terms.repairs) for tool, bands in zip(tools, rules, strict=True)]

        first, defects = self._times[0], chain.segment.defects
        self._fates = chain.known_fates(first)
        self._removed = np.zeros((len(defects), first + 1))  # (defect, year): the chance that a dig has removed it
        self._dug = np.zeros((2, len(defects), first + 1))  # (minor | major, defect, year)
        offset = sum(len(segment.defects) for segment in line.segments[:index])
        for dig in plan.digs:
            if 0 <= (row := line.row_of[dig.id] - offset) < len(defects):
                year, cut = dig.year - terms.start_year, dig_is_major(dig.action, defects.depth_pct[row], terms.repairs)
                self._dug[int(cut), row, year] = self._fates.standing[row, year]
                self._removed[row, year:] = 1.0 if cut else terms.repairs.minor_success

    def outcome(self, phases: bool) -> SegmentOutcome:
        chain, first, years = self._chain, self._times[0], self._years
        leaks, bursts, minor, major = np.zeros((4, years))
        depths = np.zeros((years, chain.grid.cells))
        counts = chain.counts[:, None] - self._removed
        minor[: first + 1], major[: first + 1] = self._dug.sum(axis=1)[:, :years]
        leaks[:first], bursts[:first] = chain.newborn.failures(None, first)
        leaks[:first] += np.sum(counts[:, :first] * self._fates.leaks, axis=0)
        bursts[:first] += np.sum(counts[:, :first] * self._fates.bursts, axis=0)
        for year in range(first * phases):
            depths[year] = chain.known_depths(counts[:, year], year + 1) + chain.newborn.depths(None, year)

        state = chain.first_state(counts[:, first], first)
        for done, (start, end) in zip(self._done, pairwise(self._times), strict=True):
            present = state.sum(axis=0) * chain.survival
            minor[start] += np.vdot(present, done.minor)
            major[start] += np.vdot(present, done.major)
            state = state * done.kept(self._repairs)
            through, bursting = chain.failures(start, end - start)
            leaks[start:end], bursts[start:end] = chain.newborn.failures(start, end)
            leaks[start:end] += np.einsum("ykx,kx->y", through, chain.holds @ state)
            bursts[start:end] += bursting.reshape(end - start, -1) @ state.ravel()
            for year in range(start, end * phases):
                depths[year] = chain.depths(state, start, year)
            if end < years:
                state = chain.advance(state, start, end)
        if not first:
            bursts[0] += counts[chain.doomed, 0].sum()
        return SegmentOutcome(leaks, bursts, minor, major, depths @ chain.grid.phases)

    def repair_chances(self) -> Floats:
        """(defect, year): the chance that each located defect is repaired, by carrying each run's repairs back."""
        chain, times, first = self._chain, self._times, self._times[0]
        chances = np.zeros((len(chain.counts), self._years))
        chances[:, : first + 1] = self._dug.sum(axis=0)[:, : self._years]
        for run, done in enumerate(self._done):
            values = np.tile(chain.survival * (done.minor + done.major), (chain.rates, 1, 1))
            for earlier in reversed(range(run)):
                values = self._done[earlier].kept(self._repairs) * chain.back(values, *times[earlier : earlier + 2])
            chances[:, times[run]] += (1 - self._removed[:, first]) * chain.known_values(values, first)
        return np.asarray(chances * chain.segment.defects.located[:, None])


def _holes(chains: Chains, walks: Sequence[_Walk], outcomes: Sequence[SegmentOutcome]) -> Floats:
    """(year,): the expected excavations. New, unseen and unlocated defects lie anywhere in their segment."""
    line, reach = chains.line, chains.terms.repairs.dig_length_m
    chances = [walk.repair_chances() for walk in walks]
    joined, splits = np.minimum(np.vstack(chances), 1), np.cumsum([len(own) for own in chances])[:-1]
    repairs = np.array([outcome.minor_repairs + outcome.major_repairs for outcome in outcomes])
    holes = np.zeros(repairs.shape[1])
    for year in np.flatnonzero(repairs.any(axis=0)):
        starts = np.split(hole_starts(line.defects.distance_m, joined[:, year], reach), splits)
        for segment, own, known, total in zip(line.segments, starts, chances, repairs[:, year], strict=True):
            in_them, count = float(known[:, year].sum()), float(own.sum())
            holes[year] += count + scattered_holes(
                max(total - in_them, 0), 1000 * segment.length_km, count, in_them, reach
            )
    return holes
