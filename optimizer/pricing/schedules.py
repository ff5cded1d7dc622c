"""The search for a line's inspection years.

Inspection years are the nodes of a graph and stages are its edges. A forward sweep keeps the best way into each year,
judged with the cost-to-go of the defects that it hands on. A backward sweep renews that cost-to-go for the defects
found there. Together they give, for every year, a good schedule that inspects in it.
"""

from dataclasses import dataclass, replace

import numpy as np

from policies.calendar import Schedule
from policies.mdp.inspecting import ROUGH
from policies.mdp.model import Course, LineModel
from policies.mdp.prices import Prices
from policies.mdp.stages import Ahead, Outlook, Run, Stage, States

# Passed back at more than this many times the line's scale, a price says little about any other course.
STEEPEST = 3.0


@dataclass(frozen=True, eq=False)
class _Arrival:
    course: Course
    paid: float
    total: float  # with the value of the defects handed on


class Sweeps:
    def __init__(self, model: LineModel, prices: Prices) -> None:
        # The first sweep knows no cost-to-go, and only has to leave plausible defects in each year.
        self._model, self._strict, self._prices = model, prices, replace(prices, caps=None)
        self.outlook: Outlook = {}
        self._arrivals: dict[int, _Arrival] = {}
        self._states: dict[int, States] = {}
        # By year: what is paid from then on beyond the outlook's value of the defects, and the run to make.
        self._rest: dict[int, float] = {model.terms.horizon: 0.0}
        self._runs: dict[int, Run] = {}
        self._forward()

    def again(self, leniency: float) -> list[Schedule]:
        """Sweep back and forward once. Returns the best schedule through each year, the most promising first."""
        self._prices = self._strict.lenient(leniency)
        self._backward()
        self._forward()
        ranked = sorted((a.total + self._rest[year], year) for year, a in self._arrivals.items() if year in self._rest)
        return list(dict.fromkeys(self._through(year) for year in [self._model.terms.horizon, *(y for _, y in ranked)]))

    def _through(self, year: int) -> Schedule:
        schedule = self._arrivals[year].course.schedule
        while year in self._runs:
            schedule, year = (*schedule, (year, self._runs[year].tool)), self._runs[year].end
        return schedule

    def _price(self, stage: Stage) -> float:
        return self._prices.of(stage.usage, stage.failure_cost, stage.loads)

    def _options(self, year: int, ends: list[int], outlook: Outlook) -> list[Run]:
        model, used = self._model, self._arrivals[year].course.opening.usage[:, year]
        stakes = model.inspections.stakes(year, ends, self._states[year], outlook)
        tools = model.calendar.tools(year)
        solved = (model.inspections.solve(stakes, tool, self._prices, ROUGH, used=used) for tool in tools)
        return [run for runs in solved for run in runs]

    def _forward(self) -> None:
        model, self._arrivals = self._model, {}
        for end in model.calendar.after(None):
            course = model.open(end, self.outlook, self._prices, ROUGH)
            paid = replace(self._prices, leniency=None).of(*course.totals)
            self._arrivals[end] = _Arrival(course, paid, paid + course.opening.future)
        for year in range(model.terms.horizon):
            if (here := self._arrivals.get(year)) is None or not (ends := model.calendar.after(year)):
                continue
            states = self._states[year] = model.arrive(here.course, ROUGH)
            for run in self._options(year, ends, self.outlook):
                paid = here.paid + self._price(run)
                if run.end not in self._arrivals or paid + run.future < self._arrivals[run.end].total:
                    self._arrivals[run.end] = _Arrival(here.course.then(run, states), paid, paid + run.future)

    def _backward(self) -> None:
        prices, outlook, rest_before = self._prices, dict[int, Ahead](), dict(self._rest)
        for year in sorted(self._states, reverse=True):
            if not (ends := [end for end in self._model.calendar.after(year) if end in self._rest]):
                continue
            totals = {
                run: self._price(run) + run.future + self._rest[run.end] for run in self._options(year, ends, outlook)
            }
            run = self._runs[year] = min(totals, key=totals.__getitem__)
            tamed = replace(
                run,
                risk_prices=np.minimum(run.risk_prices, STEEPEST * prices.scale),
                surcharge=np.minimum(run.surcharge, STEEPEST * prices.repairs.max()),
            )
            outlook[year] = self._model.inspections.back(tamed, outlook, prices, ROUGH)
            valued = sum(np.vdot(*pair) for pair in zip(self._states[year], outlook[year].values, strict=True))
            self._rest[year] = totals[run] - float(valued)
            if year in self.outlook and prices.caps is not None:
                # A cap's surcharge is all or nothing, so successive sweeps would swing without this averaging.
                old, new = self.outlook[year], outlook[year]
                values = [(a + b) / 2 for a, b in zip(old.values, new.values, strict=True)]
                outlook[year] = Ahead(values, (old.surcharge + new.surcharge) / 2)
                self._rest[year] = (self._rest[year] + rest_before[year]) / 2
        self.outlook = outlook
