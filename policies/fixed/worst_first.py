"""Worst first: each year's budget goes to the lines that are about to exceed a target, the furthest over it first."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.fixed.builder import PlanBuilder, Threshold
from policies.limits import shared_limits
from policies.outcome import LineOutcome
from policies.plan import Dig, LinePlan
from policies.targets import share_of_target

WARNING_YEARS = 2  # a line is taken up in the year that it would exceed a target, or the one before
RAISES_PCT = (0, 5, 10, 20, 30, 45)  # tried in turn on the thresholds, so that short money goes to the deepest
MOST_KEPT = 200  # lines whose chains stay in memory


@dataclass(frozen=True, eq=False)
class _Course:
    """What a line has done so far, and what follows if it does no more."""

    runs: dict[int, Sequence[Threshold]]
    digs: tuple[Dig, ...]
    plan: LinePlan
    outcome: LineOutcome


def worst_first(
    fleet: Fleet,
    thresholds: Sequence[Sequence[Threshold]],
    tools: Sequence[str],
    done: Callable[[int], None] = lambda years: None,
) -> dict[str, LinePlan]:
    """With these thresholds (line, segment) and tools (line,). `done` is told how many years are settled."""
    queue = _Queue(fleet, thresholds, tools)
    for year in range(fleet.terms.horizon):
        queue.spend(year)
        done(year + 1)
    return {line.name: course.plan for line, course in zip(fleet.lines, queue.courses, strict=True)}


class _Queue:
    def __init__(self, fleet: Fleet, thresholds: Sequence[Sequence[Threshold]], tools: Sequence[str]) -> None:
        self._fleet, self._thresholds, self._tools, self._limits = fleet, thresholds, tools, shared_limits(fleet)
        self._builders = [PlanBuilder(line, fleet.terms) for line in fleet.lines]
        self._chains = lru_cache(MOST_KEPT)(lambda n: Chains(fleet.lines[n], fleet.terms))
        self.courses = [self._course(n, {}, ()) for n in range(len(fleet.lines))]
        self._used = np.sum([self._use(n, course) for n, course in enumerate(self.courses)], axis=0)
        self._bounds = np.array([limit.bounds for limit in self._limits])

    def _course(self, n: int, runs: dict[int, Sequence[Threshold]], digs: tuple[Dig, ...]) -> _Course:
        plan = self._builders[n].plan(runs, digs, self._tools[n])
        return _Course(runs, digs, plan, evaluate_on(self._chains(n), plan, self._fleet.terms.horizon, phases=False))

    def _use(self, n: int, course: _Course) -> Floats:
        """(limit, year)"""
        return np.array([limit.used({self._fleet.lines[n].name: course.outcome.usage}) for limit in self._limits])

    def _risk_ratio(self, n: int, course: _Course, year: int) -> float:
        pairs = zip(self._fleet.lines[n].segments, course.outcome.segments, strict=True)
        return max(float(share_of_target(*pair)[year : year + WARNING_YEARS].max()) for pair in pairs)

    def _take(self, n: int, course: _Course, year: int | None = None) -> bool:
        """Adopt a course, unless it adds to a limit that this year would then exceed."""
        more = self._use(n, course) - self._use(n, self.courses[n])
        if year is not None and ((more > 0) & (self._used + more > self._bounds))[:, year].any():
            return False
        self.courses[n], self._used = course, self._used + more
        return True

    def spend(self, year: int) -> None:
        """Inspections that are due are paid for first, whatever the budget."""
        before = list(self.courses)
        ratios = [self._risk_ratio(n, course, year) for n, course in enumerate(before)]
        allowed = [
            builder.calendar.after(max(course.runs, default=None))
            for builder, course in zip(self._builders, before, strict=True)
        ]
        due = {n for n, years in enumerate(allowed) if years[-1:] == [year]}
        for n in due:
            self._take(n, self._inspected(n, before[n], year, math.inf))
        for n in sorted(range(len(before)), key=lambda n: -ratios[n]):
            if n in due or (ratios[n] > 1 and year not in self._builders[n].calendar.forbidden):
                for course in self._offers(n, before[n], year, due=n in due, may_inspect=year in allowed[n]):
                    if self._take(n, course, year):
                        break

    def _inspected(self, n: int, course: _Course, year: int, raised_pct: float) -> _Course:
        return self._course(
            n, {**course.runs, year: [threshold.moved(raised_pct) for threshold in self._thresholds[n]]}, course.digs
        )

    def _offers(self, n: int, course: _Course, year: int, *, due: bool, may_inspect: bool) -> Iterator[_Course]:
        """What the line could do this year, from the most to the least. Digs are preferred where they are enough."""
        dug = [] if course.runs or due else list(self._dug(n, course, year))
        enough = bool(dug) and self._risk_ratio(n, dug[0], year) <= 1
        if may_inspect and not enough and (due or self._has_room_to_inspect(n, course, year)):
            yield from (self._inspected(n, course, year, raised) for raised in RAISES_PCT)
        yield from dug

    def _has_room_to_inspect(self, n: int, course: _Course, year: int) -> bool:
        """A quick refusal, on the cost of the run alone, which spares the evaluations."""
        line, budget = self._fleet.lines[n], self._limits[0]
        cost = line.tool(self._builders[n].tool_in(year, self._tools[n])).cost(line.length_km)
        others = self._used[0, year] - budget.across[year, year] * float(budget.weights @ course.outcome.usage[:, year])
        return bool(others + budget.across[year, year] * cost <= budget.bounds[year])

    def _dug(self, n: int, course: _Course, year: int) -> Iterator[_Course]:
        builder, seen, counts = self._builders[n], {dig.id for dig in course.digs}, {0}
        for raised in RAISES_PCT:
            called = (
                builder.called_for(index, threshold.moved(raised), year)
                for index, threshold in enumerate(self._thresholds[n])
            )
            digs = tuple(dig for in_segment in called for dig in in_segment if dig.id not in seen)
            if len(digs) not in counts:
                counts.add(len(digs))
                yield self._course(n, course.runs, course.digs + digs)
