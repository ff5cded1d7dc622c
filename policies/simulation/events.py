"""Sampled paths followed through a plan. Only depth is random: strength and repairs are carried as chances."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints
from models.fleet import Repairs, Terms
from models.grid import PHASES, phase_of
from policies.plan import Band, LinePlan
from policies.simulation.population import Paths

# The quantities tallied, in order. The phases short of a leak come last.
LEAKS, BURSTS, MINOR, MAJOR, FIRST_PHASE = range(5)
QUANTITIES = FIRST_PHASE + len(PHASES) - 1

# A known defect's paths that failed before the plan keep this share of their weight, as if on the point of
# failing. It only tells where no path survives: such a defect then fails in year one instead of vanishing.
TRACE = 1e-100


def thresholds(bands: Sequence[Band], length_mm: Floats, repairs: Repairs) -> tuple[Floats, Floats]:
    """For each length, the reading from which it is repaired at all, and that from which it is cut out."""
    repair, cut = np.full((2, len(length_mm)), np.inf)
    too_deep = float(np.nextafter(repairs.minor_max_depth_pct, np.inf))
    for band in bands:
        covered = band.covers(length_mm)
        repair[covered] = band.any_from_pct
        cut[covered] = min(band.major_from_pct, max(band.minor_from_pct, too_deep))
    return repair, cut


def _reads_from(threshold: Floats, depth: Floats, sd: float) -> Floats:
    return np.asarray(ndtr((depth - threshold) / sd) if sd else depth >= threshold, float)


def _opening(paths: Paths, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """Each path's weight in the pipe, its chance of having burst, and its weight in the cohort's count."""
    burst = paths.burst_before()
    gone = (paths.depths[0] >= 100) | (burst >= 1)
    if not paths.cohort.known:
        return np.where(gone, 0.0, weight), burst, weight
    present, burst = np.where(gone, TRACE * weight, weight), np.where(gone, 0.0, burst)
    return present, burst, present * (1 - burst)


class _Strength:
    """The share of each path's ξ that has been ruled out, by bursting in service or in a pressure test.

    A test reaches a defect with the chance `coverage`. Depth only rises, so at each pressure only the latest test to
    have reached it matters, and those histories are carried side by side.
    """

    def __init__(self, burst: Floats) -> None:
        self.weak = self._burst = burst
        self._proved: dict[tuple[float, int], Floats] = {}  # by (pressure ratio, year)
        self._histories: dict[frozenset[tuple[float, int]], float] = {frozenset(): 1.0}

    def test(self, year: int, ratio: float, coverage: float, broken: Floats) -> Floats:
        """Apply a test that breaks this share of ξ where it reaches, and return the rise in `weak`."""
        self._proved[ratio, year] = broken
        after: dict[frozenset[tuple[float, int]], float] = defaultdict(float)
        for tests, chance in self._histories.items():
            after[tests] += chance * (1 - coverage)
            after[frozenset([*(test for test in tests if test[0] != ratio), (ratio, year)])] += chance * coverage
        self._histories = {tests: chance for tests, chance in after.items() if chance}
        return self.serve(self._burst)

    def serve(self, burst: Floats) -> Floats:
        """Apply service that bursts this share of ξ, and return the rise in `weak`."""
        before, self._burst = self.weak, np.maximum(self._burst, burst)
        self.weak = np.zeros_like(before)
        for tests, chance in self._histories.items():
            self.weak += chance * reduce(np.maximum, (self._proved[test] for test in tests), self._burst)
        return np.maximum(self.weak - before, 0)


def count_events(paths: Paths, weight: Floats, groups: Ints, terms: Terms, plan: LinePlan) -> tuple[Floats, Floats]:
    """Weighted sums over the samples of each group: of events (quantity, year, group), and of defects (group,).

    `present` is a path's weight times its chance of having escaped repair. A year's bursts are the rise in the
    share of ξ that has been ruled out.
    """
    cohort, repairs, size = paths.cohort, terms.repairs, int(groups.max()) + 1
    runs = {run.year - terms.start_year: run for run in plan.inspections}
    dig_year, dig_major = cohort.dig_year[paths.rows], cohort.dig_major[paths.rows]
    present, burst, counted = _opening(paths, weight)
    strength = _Strength(burst)
    sums = np.zeros((QUANTITIES, terms.years, size))

    def repair(year: int, minor: Floats, major: Floats) -> None:
        alive = present * (1 - strength.weak)
        sums[MINOR, year] += np.bincount(groups, alive * minor, size)
        sums[MAJOR, year] += np.bincount(groups, alive * major, size)
        present[:] *= np.maximum(1 - major - repairs.minor_success * minor, 0)

    for time, year in enumerate(range(cohort.first_year, terms.years)):
        if terms.start_year + year >= cohort.replaced_in:
            break
        if year in cohort.dig_year:
            dug = (dig_year == year).astype(float)
            repair(year, dug * ~dig_major, dug * dig_major)
        if run := runs.get(year):
            tool, depth = cohort.line.tool(run.tool), paths.depths[time]
            if tool.test_pressure_ratio is None:
                limits = thresholds(run.rules.get(cohort.segment.name, ()), paths.first_length_mm, repairs)
                found, sd = tool.finds(depth), tool.sd_pct(cohort.segment.wall_mm)
                repaired, cut = (found * _reads_from(limit, depth, sd) for limit in limits)
                repair(year, repaired - cut, cut)
            else:
                ratio = tool.test_pressure_ratio
                broken = strength.test(year, ratio, tool.coverage, paths.burst_chance(time, ratio))
                sums[MAJOR, year] += np.bincount(groups, present * broken, size)
        sums[BURSTS, year] = np.bincount(groups, present * strength.serve(paths.burst_chance(time + 1)), size)
        depth = paths.depths[time + 1]
        by_phase = np.bincount(phase_of(depth) * size + groups, present * (1 - strength.weak), len(PHASES) * size)
        sums[FIRST_PHASE:, year], sums[LEAKS, year] = by_phase[:-size].reshape(-1, size), by_phase[-size:]
        present[depth >= 100] = 0
    return sums, np.asarray(np.bincount(groups, counted, size), float)
