"""What sampled paths meet under a plan, in order. Strength and readings are carried as chances, not drawn."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import ndtr

from models.arrays import Bools, Floats, Number
from models.fleet import Terms
from models.tools import Tool
from policies.simulation.paths import Paths
from policies.simulation.rules import Due
from policies.simulation.tooling import finds, reading_law

# A known defect's paths that failed before the plan keep this share of their weight, as if on the point of
# failing. It only tells where no path survives: such a defect then fails in year one instead of vanishing.
TRACE = 1e-100


@dataclass(frozen=True, eq=False)
class Call:
    """A day of repairs. Arrays are chances (sample,). Every path of a cohort meets the same calls.

    `minor` and `major` are shares of what was in the pipe when the round opened: a round is a year's listed digs, a
    pressure test, or all the due years of one run.
    """

    year: int
    opens_round: bool
    minor: Number
    major: Number
    standing: Floats  # of not having failed
    too_deep: Bools  # whether a minor repair is priced as a major one
    broken: Number = 0.0  # of breaking in a pressure test, which counts as a failure in later `standing`
    lags: bool = False


@dataclass(frozen=True, eq=False)
class YearEnd:
    """A year of service. Arrays have the axis (sample,), and the chances are those of a defect never repaired."""

    year: int
    bursts: Floats
    unburst: Floats  # in the pipe at the year's start and not burst by its end; a leak if the depth is 100% or more
    depth_pct: Floats


def opening(paths: Paths, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """Each path's weight in the pipe, its chance of having burst, and its weight in the cohort's count."""
    burst = paths.burst_before()
    gone = (paths.depths[0] >= 100) | (burst >= 1)
    if not paths.cohort.known:
        return np.where(gone, 0.0, weight), burst, weight
    present, burst = np.where(gone, TRACE * weight, weight), np.where(gone, 0.0, burst)
    return present, burst, present * (1 - burst)


def occasions(paths: Paths, burst: Floats, terms: Terms) -> Iterator[Call | YearEnd]:
    """From the chance (sample,) of having burst before the plan. They end with the plan, or with the pipe."""
    cohort, strength = paths.cohort, _Strength(burst)
    dig_year, dig_major = cohort.dig_year[paths.rows], cohort.dig_major[paths.rows]
    unpierced = np.ones(len(burst), bool)
    pending: dict[int, tuple[Floats, Floats]] = {}
    for time, year in enumerate(range(cohort.first_year, terms.years)):
        if terms.start_year + year >= cohort.replaced_in:
            break
        standing, too_deep = unpierced * (1 - strength.weak), cohort.too_deep(paths.depths[time])
        if year in cohort.dig_year:
            dug = (dig_year == year).astype(float)
            yield Call(year, True, dug * ~dig_major, dug * dig_major, standing, too_deep)
        if year in pending:
            yield Call(year, False, *pending[year], standing, too_deep)
        if run := cohort.runs.get(year):
            tool = cohort.line.tool(run.tool)
            if tool.test_pressure_ratio is None:
                pending = {year + delay: shares for delay, shares in _read(paths, time, tool, cohort.due[year])}
                yield Call(year, True, *pending[year], standing, too_deep, lags=True)
            else:
                weak = paths.burst_chance(time, tool.test_pressure_ratio)
                if tool.same_places:
                    broken = strength.serve(weak * (paths.place < tool.coverage))
                else:
                    broken = strength.test(year, tool.test_pressure_ratio, tool.coverage, weak)
                yield Call(year, True, 0.0, 0.0, standing, too_deep, unpierced * broken)
        bursts = unpierced * strength.serve(paths.burst_chance(time + 1))
        yield YearEnd(year, bursts, unpierced * (1 - strength.weak), paths.depths[time + 1])
        unpierced = paths.depths[time + 1] < 100


def _read(paths: Paths, time: int, tool: Tool, years: list[Due]) -> Iterator[tuple[int, tuple[Floats, Floats]]]:
    """For each delay, the chances that a run makes a minor and a major repair due then."""
    found = finds(tool, paths.depths[time], paths.place)
    mean, sd = reading_law(tool, paths.cohort.segment, paths.depths[time], paths.lasting)
    sooner: Number = 0.0
    for due in years:
        limits = due.repair_pct[paths.rows], due.cut_pct[paths.rows]
        repaired, cut = (found * (ndtr((mean - limit) / sd) if sd.all() else mean >= limit) for limit in limits)
        yield due.delay_years, (repaired - cut, cut - sooner)
        sooner = repaired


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
