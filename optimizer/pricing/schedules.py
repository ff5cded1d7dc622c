"""The search for a line's inspection years.

Inspection years are the nodes of a graph and stages are its edges. A forward sweep keeps the best way into each year,
judged with the cost-to-go of the defects that it hands on. A backward sweep renews that cost-to-go for the defects
found there. Together they give, for every year, a good schedule that inspects in it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from policies.calendar import Schedule
from policies.kernels.due_year import Rules
from policies.mdp.model import STEEPEST, STEEPEST_RISK, LineModel
from policies.mdp.prices import Prices
from policies.mdp.runs import chosen_run
from policies.mdp.stages import CostToGo, Course, Run, States
from policies.usage import REPAIRING

UNAVOIDABLE = 0.86  # about this share of a run's repairs would be made sooner or later under any schedule
FIRST_RUNS = 3.0  # the first run and its avoidable repairs are reckoned at this many times its own cost
NEAR = 2  # years
HOPELESS = 1.5  # first runs are put off no further once that costs this many times the best


class _Arrival(NamedTuple):
    total: float  # with the cost-to-go of the defects handed on
    paid: float
    course: Course  # with `last`, if there is one, still to be added
    last: tuple[Rules, int, int, int, str] | None = None

    def completed(self) -> Course:
        return self.course if self.last is None else self.course.then(chosen_run(*self.last))


class Sweeps:
    def __init__(self, model: LineModel, prices: Prices, *, narrow: bool = False, hurried: bool = False) -> None:
        """If `narrow`, only a first run and intervals `NEAR` the plain schedule's are tried. If `hurried`, only that
        schedule is found."""
        # The first sweep knows no cost-to-go, and only has to leave plausible defects in each year.
        self._model, self._strict, self._prices = model, prices, replace(prices, caps=None)
        self.to_go = CostToGo()
        self.surprise = math.inf  # the share by which the last backward sweep misjudged the best schedule
        self._arrivals: dict[int, _Arrival] = {}
        self._states: dict[int, States] = {}
        self._dug: dict[int, Floats] = {}  # (kind,): what the digs of each year's way in take in that year
        # By year: what is paid from then on beyond the cost-to-go of the defects, and the run to make.
        self._rest: dict[int, float] = {model.terms.horizon: 0.0}
        self._runs: dict[int, Run] = {}
        self._unbending = self._prices
        self._spans = range(model.terms.horizon + 1)
        self._earliest = 0  # year of the first run
        self.plain = self._begin(narrow, hurried)
        if narrow and len(spans := [run.end - run.year for run in self.plain.runs[:-1]]):
            self._spans = range(min(spans) - NEAR, max(spans) + NEAR)

    def again(self, leniency: float, within: float) -> list[Schedule]:
        """Sweep back and forward once. Returns the best schedule through each year, the most promising first."""
        self._prices, self._unbending = self._strict.lenient(leniency), self._strict
        self._backward()
        self._forward(within)
        ranked = sorted((a.total + self._rest[year], year) for year, a in self._arrivals.items() if year in self._rest)
        return list(dict.fromkeys(self._through(year) for year in [self._model.terms.horizon, *(y for _, y in ranked)]))

    def _through(self, year: int) -> Schedule:
        schedule = self._arrivals[year].completed().schedule
        while year in self._runs:
            schedule, year = (*schedule, (year, self._runs[year].tool)), self._runs[year].end
        return schedule

    def _options(
        self, year: int, ends: list[int], to_go: CostToGo
    ) -> Iterator[tuple[float, float, tuple[Rules, int, int, int, str]]]:
        """Each tool and end, with its price and the cost-to-go that it hands on."""
        model, used = self._model, self._dug[year]
        for tool in model.calendar.tools(year):
            rules = model.runs.solve(year, ends, self._states[year], to_go, tool.name, self._prices, used)
            prices, futures = rules.price.tolist(), rules.future.tolist()
            for end in ends:
                yield prices[end - ends[0]], futures[end - ends[0]], (rules, end - ends[0], year, end, tool.name)

    def _opening(self, end: int) -> _Arrival:
        course = self._model.open(end, self.to_go, self._prices)
        paid = self._unbending.of(*course.opening[1:4])
        return _Arrival(paid + course.opening.future, paid, course)

    def _arrive(self, year: int) -> Course:
        course = self._arrivals[year].completed()
        self._dug[year] = course.opening.usage[:, year]
        self._states[year] = self._model.arrive(course, self._states[course.runs[-1].year] if course.runs else ())
        return course

    def _leave(self, year: int, course: Course) -> None:
        """Offer each later year the way in from this one."""
        for price, future, last in self._options(year, self._ends(year), self.to_go):
            paid, there = self._arrivals[year].paid + price, self._arrivals.get(last[3])
            if there is None or paid + future < there.total:
                self._arrivals[last[3]] = _Arrival(paid + future, paid, course, last)

    def _begin(self, narrow: bool, hurried: bool) -> Course:
        """The plain schedule, whose every interval has the least equivalent annual cost. It leaves plausible defects in
        each year."""
        model, prices, calendar, worth = self._model, self._prices, self._model.calendar, self._prices.failure
        run = min(tool.cost(model.line.length_km) for tool in model.line.open_tools)
        since, by_year = min(model.line.last_inspection - model.terms.start_year, -1), dict[int, float]()
        for end in calendar.after(None):
            self._arrivals[end] = arrival = self._opening(end)
            by_year[end] = (arrival.total + FIRST_RUNS * run * prices.money) / (end - since)
            if by_year[end] > HOPELESS * min(by_year.values()):
                break
        on_path = min(by_year, key=by_year.__getitem__)
        self._earliest = min(end for end in by_year if end >= on_path - NEAR or not narrow)
        for year in range(self._earliest, calendar.horizon):
            if year == on_path:
                paid, self._arrivals = self._arrivals[year].paid, {year: self._arrivals[year]}
                self._leave(year, self._arrive(year))
                by_year = {end: (self._avoidable(end) - paid) / worth[year:end].sum() for end in calendar.after(year)}
                on_path = min(by_year, key=by_year.__getitem__)
            elif not hurried and year in self._arrivals:
                self._arrive(year)
            elif not hurried and calendar.after(year):
                last = max(self._states)
                self._states[year], self._dug[year] = self._states[last], 0 * self._dug[last]
        return self._arrivals[calendar.horizon].completed()

    def _avoidable(self, end: int) -> float:
        """The total of the way into a year, less the part of its last run's repairs that any schedule would make."""
        arrival = self._arrivals[end]
        assert arrival.last is not None
        usage = arrival.last[0].usage[arrival.last[1]]
        return arrival.total - UNAVOIDABLE * float(np.vdot(self._prices.usage[REPAIRING], usage[REPAIRING]))

    def _ends(self, year: int) -> list[int]:
        ends, horizon = self._model.calendar.after(year), self._model.calendar.horizon
        return [end for end in ends if end - year in self._spans or end == horizon < year + self._spans.stop] or ends

    def _forward(self, within: float) -> None:
        """A year is passed over if the way through it looks dearer than the best by more than the share `within`."""
        calendar, self._arrivals, least = self._model.calendar, {}, math.inf
        for end in (end for end in calendar.after(None) if end >= self._earliest):
            self._arrivals[end] = self._opening(end)
            if least < self._estimate(end) / HOPELESS:
                break
            least = min(least, self._estimate(end))
        foreseen = least
        for year in (year for year in range(calendar.horizon) if year in self._arrivals):
            least = min(self._estimate(later) for later in self._arrivals if later >= year)
            if self._estimate(year) <= least + within * abs(least):
                self._leave(year, self._arrive(year))
        self.surprise = abs(foreseen / max(self._arrivals[calendar.horizon].total, 1e-300) - 1)

    def _estimate(self, year: int) -> float:
        return self._arrivals[year].total + self._rest[year]

    def _backward(self) -> None:
        prices, to_go, rest_before = self._prices, CostToGo(), dict(self._rest)
        steepest = STEEPEST * prices.money
        for year in sorted(self._states, reverse=True):
            if not (ends := [end for end in self._ends(year) if end in self._rest]):
                continue
            options = (
                (price + future + self._rest[last[3]], last) for price, future, last in self._options(year, ends, to_go)
            )
            total, last = min(options, key=lambda option: option[0])
            run = self._runs[year] = chosen_run(*last)
            risk_prices, surcharges = (
                np.minimum(run.risk_prices, STEEPEST_RISK * prices.money * prices.scale),
                np.minimum(run.surcharges, steepest),
            )
            self._model.runs.back(run._replace(risk_prices=risk_prices, surcharges=surcharges), to_go, prices)
            self._rest[year] = total - float(sum(map(np.vdot, self._states[year], to_go.values[year])))
            if year in self.to_go.values and prices.caps is not None:
                # A cap's surcharge is all or nothing, so successive sweeps would swing without this averaging.
                to_go.values[year] = list(map(_mean, self.to_go.values[year], to_go.values[year]))
                to_go.surcharges[year] = _mean(self.to_go.surcharges[year], to_go.surcharges[year])
                self._rest[year] = (self._rest[year] + rest_before[year]) / 2
        self.to_go = to_go


def _mean(first: Floats, second: Floats) -> Floats:
    return (first + second) / 2
