"""The defects that appear after an inspection, followed by their year of birth until the next one."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.chain.kernels import newborn_fate
from models.chain.spans import Spans
from models.fleet import Segment


@dataclass(frozen=True, eq=False)
class _Aged:
    """One new defect at one age, as chances."""

    unburst: Floats  # (rate, cell): where growth alone has taken it
    alive: Floats  # (cell,)
    leaked: float
    burst: float


class Newborn:
    """Years are counted from the plan's start. `inspected` is None before the first planned inspection."""

    def __init__(self, segment: Segment, spans: Spans, start: Floats, curve: Floats, first: int, year_0: int) -> None:
        """`start` (rate, 1, cell) is a new defect's state, `curve` its burst curve and `first` the first birth."""
        self._spans, self._start, self._curve, self._first = spans, start, curve, first
        self.uniform = spans.steady and not segment.arrivals.by_year  # whether only their ages matter
        self._arrivals, self._km, self._year_0 = segment.arrivals, segment.length_km, year_0
        self.replaced = math.inf  # the year in which a new pipe takes the place of all born so far
        self._aged: dict[tuple[float, float], _Aged] = {}
        self._failed: dict[tuple[int, int], tuple[float, float]] = {}
        self._depths: dict[tuple[int, int], Floats] = {}
        self._unburst: dict[tuple[int, int], Floats] = {}

    def _births(self, year: int) -> float:
        return self._arrivals.per_km(self._year_0 + year) * self._km

    def _oldest(self, inspected: int | None, year: int) -> int:
        """The earliest birth among those that are in the pipe in a year and that no inspection has seen."""
        first = self._first if inspected is None else inspected + 1
        return max(first, int(self.replaced) + 1) if self.replaced <= year else first

    def _key(self, oldest: int, year: int) -> tuple[int, int]:
        return (0, year - oldest) if self.uniform else (oldest, year)

    def _at(self, born: int, year: int) -> _Aged:
        key = self._spans.key(born, year)
        if key not in self._aged:
            step = self._spans.transition(born, year)
            unburst = step.forward(self._start)[:, 0]
            self._aged[key] = _Aged(unburst, *newborn_fate(unburst, self._start[:, 0], step.through, self._curve))
        return self._aged[key]

    def failures(self, inspected: int | None, until: int) -> Floats:
        """(leaks | bursts, year) from the inspection, or the plan's start, up to `until`."""
        rows = [self._failures_in(self._oldest(inspected, year), year) for year in range(inspected or 0, until)]
        failures = np.array(rows).reshape(-1, 2).T
        if inspected is not None and self._oldest(None, inspected) <= inspected:
            # Those born on the day of an inspection join its state, less any that are too weak from the start.
            failures[1, 0] += self._births(inspected) * self._at(inspected, inspected).burst
        return failures

    def _failures_in(self, oldest: int, year: int) -> tuple[float, float]:
        if oldest > year:
            return 0.0, 0.0
        if (key := self._key(oldest, year)) not in self._failed:
            start, end, births = self._at(oldest, year), self._at(oldest, year + 1), self._births(oldest)
            leaks, bursts = self._failures_in(oldest + 1, year)
            earlier = start.burst if oldest < year else 0.0
            per_birth = max(end.leaked - start.leaked, 0), max(end.burst - earlier, 0)
            self._failed[key] = leaks + births * per_birth[0], bursts + births * per_birth[1]
        return self._failed[key]

    def depths(self, inspected: int | None, year: int) -> Floats:
        """(cell,): where they stand at the end of a year."""
        return self._depths_from(self._oldest(inspected, year), year)

    def _depths_from(self, oldest: int, year: int) -> Floats:
        if oldest > year:
            return np.zeros(self._start.shape[2])
        if (key := self._key(oldest, year)) not in self._depths:
            cohort = self._births(oldest) * self._at(oldest, year + 1).alive
            self._depths[key] = cohort + self._depths_from(oldest + 1, year)
        return self._depths[key]

    def unburst(self, inspected: int | None, year: int) -> Floats:
        """(rate, cell) at the start of a year, as if none burst."""
        return self._unburst_from(self._oldest(inspected, year), year)

    def _unburst_from(self, oldest: int, year: int) -> Floats:
        if oldest > year:
            return np.zeros_like(self._start[:, 0])
        if (key := self._key(oldest, year)) not in self._unburst:
            cohort = self._births(oldest) * self._at(oldest, year).unburst
            self._unburst[key] = cohort + self._unburst_from(oldest + 1, year)
        return self._unburst[key]
