"""The repairs that a plan makes on defects drawn whole."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from models.arrays import Bools, Floats, Ints
from models.fleet import Terms
from policies.simulation.lives import Lives, SharedScores
from policies.simulation.population import NEVER
from policies.simulation.tooling import finds, reading_law


class Work(NamedTuple):
    """Some of a year's repairs. Arrays have the axis (repair,)."""

    year: int
    samples: Ints  # the defect repaired, or the first of its stretch
    major: Bools  # as it is counted and priced
    length_m: Floats


def work_on(rng: Generator, lives: Lives, terms: Terms, sizing: SharedScores) -> Iterator[Work]:
    """Failure matters here only where it forestalls a repair, so it is looked at only then."""
    cohort, crew = lives.cohort, _Crew(rng, lives, terms)
    for time in range(1, len(cohort.times)):
        year = math.floor(cohort.times[time]) - terms.start_year
        if terms.start_year + year >= cohort.replaced_in:
            break
        if year in cohort.dig_year:
            dug = np.flatnonzero(crew.present & (cohort.dig_year == year)[lives.rows])
            yield from crew.repair(year, time, dug, cohort.dig_major[lives.rows[dug]])
        if year in cohort.runs:
            crew.inspect(year, time, sizing)
        due = np.flatnonzero(crew.due_in == year)
        yield from crew.repair(year, time, due, crew.due_major[due])


class _Crew:
    """What is still in the pipe and what is due for repair. Arrays have the axis (sample,)."""

    def __init__(self, rng: Generator, lives: Lives, terms: Terms) -> None:
        self._rng, self._lives, self._success = rng, lives, terms.repairs.minor_success
        size = len(lives.rows)
        self.present, self.due_in, self.due_major = np.ones(size, bool), np.full(size, NEVER), np.zeros(size, bool)
        self._joined = np.full(size, lives.cohort.stretches is not None)  # whether its stretch's job is still to come

    def inspect(self, year: int, time: int, sizing: SharedScores) -> None:
        """Book the repairs that this year's run calls for."""
        rng, lives, cohort = self._rng, self._lives, self._lives.cohort
        tool, depth = cohort.line.tool(cohort.runs[year].tool), lives.depths[time]
        if tool.test_pressure_ratio is not None:
            place = lives.place if tool.same_places else rng.random(len(depth))
            some = np.flatnonzero(self.present & (place < tool.coverage))
            some = some[lives.breaks(some, time, tool.test_pressure_ratio)]
            self.due_in[some], self.due_major[some] = year, True
            return
        mean, sd = reading_law(tool, cohort.segment, depth, lives.lasting)
        reading = mean + sd * sizing.scores(rng, 1 + year, lives.future)
        some = np.flatnonzero(self.present & (reading >= cohort.due[year][-1].repair_pct[lives.rows]))
        some = some[rng.random(len(some)) < finds(tool, depth[some], lives.place[some])]
        for due in reversed(cohort.due[year]):
            some = some[reading[some] >= due.repair_pct[lives.rows[some]]]
            self.due_in[some] = year + due.delay_years
            self.due_major[some] = reading[some] >= due.cut_pct[lives.rows[some]]

    def repair(self, year: int, time: int, some: Ints, major: Bools) -> Iterator[Work]:
        """Repair those of these samples that still stand, each alone or with its stretch."""
        lives, cohort, joined = self._lives, self._lives.cohort, self._joined[some]
        certain = time == 1 if cohort.known else cohort.times[time] == cohort.times[0]
        standing = np.ones(len(some), bool) if certain or not len(some) else ~lives.failed(some, time)
        priced = major | cohort.too_deep(lives.depths[time][some])
        self.present[some] = standing & (joined | ~major & (self._rng.random(len(some)) >= self._success))
        alone, calls = standing & ~joined, standing & joined
        yield Work(year, some[alone], priced[alone], cohort.defects.length_mm[lives.rows[some[alone]]] / 1000)
        if calls.any():
            yield self._jobs(year, some[calls], major[calls], priced[calls])

    def _jobs(self, year: int, callers: Ints, major: Bools, priced: Bools) -> Work:
        """Make one job of each stretch, in each future, that holds any of these samples."""
        lives, stretches = self._lives, self._lives.cohort.stretches
        assert stretches is not None
        called, cut, dear = np.zeros((3, len(lives.rows)), bool)  # by the first sample of each stretch and future
        firsts = lives.first_of_stretch[callers]
        cut_out = stretches.cut_out[stretches.of[lives.rows[callers]]]
        called[firsts], cut[firsts[major | cut_out]], dear[firsts[priced | cut_out]] = True, True, True
        under = np.flatnonzero(called[lives.first_of_stretch])
        self.present[under] &= ~cut[lives.first_of_stretch[under]] & (self._rng.random(len(under)) >= self._success)
        self._joined[under], self.due_in[under] = False, NEVER
        jobs = np.flatnonzero(called)
        return Work(year, jobs, dear[jobs], stretches.length_m[stretches.of[lives.rows[jobs]]])
