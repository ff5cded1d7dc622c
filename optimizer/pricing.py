"""Candidate strategies for one line, at the prices that the portfolio sets."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from optimizer.schedules import Sweeps, every_schedule, neighbours
from policies.mdp.inspecting import FINE, ROUGH, THOROUGH, Care
from policies.mdp.model import Course, LineModel, Schedule
from policies.mdp.prices import Prices
from policies.mdp.stages import Outlook
from policies.plan import LinePlan
from policies.usage import unit_costs


@dataclass(frozen=True, eq=False)
class Strategy:
    """One line's schedule, rules and digs over the whole horizon, with what they take and leave."""

    plan: LinePlan
    schedule: Schedule
    usage: Floats  # (kind, year)
    loads: Floats  # (segment, year): expected failures over those allowed
    cost: float  # spend and failure cost, discounted


@dataclass(frozen=True)
class Effort:
    sweeps: int  # pairs of sweeps; with none, only the seeds are tried
    followed: int  # schedules from each that are worked out exactly
    refined: int  # of those, how many of the best get further passes
    passes: int
    climbs: int = 0  # rounds of trying the best schedule's neighbours
    enumerated: int = 0  # a line with at most this many schedules has them all tried


LENIENCIES = (0.4, 1.0, 3.0)  # by sweep; caps take one sweep more

HURRIED = Effort(sweeps=0, followed=0, refined=0, passes=0)
SEEDS_ONLY = Effort(sweeps=0, followed=0, refined=2, passes=5)
LEAN = Effort(sweeps=1, followed=5, refined=1, passes=2)
USUAL = Effort(sweeps=1, followed=9, refined=1, passes=3)
KEEN = Effort(sweeps=2, followed=12, refined=3, passes=6, climbs=3, enumerated=80)


@dataclass(frozen=True, eq=False)
class Request:
    line: Line
    terms: Terms
    prices: Prices
    effort: Effort
    seeds: tuple[Schedule, ...] = ()
    insist: bool = False  # search harder if every strategy found misses a target


def find_strategies(request: Request) -> list[Strategy]:
    """Good strategies for a line, the best at these prices first."""
    search = _LineSearch(LineModel(request.line, request.terms), request.prices)
    search.run(request.effort, request.seeds)
    if request.insist and (search.ranked()[0].totals[2] > 1).any():
        search.run(KEEN, search.safest())
    return [_strategy(search.model, course) for course in search.ranked()]


def _strategy(model: LineModel, course: Course) -> Strategy:
    usage, failure_cost, loads = course.totals
    cost = model.terms.discount(model.terms.horizon) @ (unit_costs(model.terms) @ usage + failure_cost)
    return Strategy(model.plan(course), course.schedule, usage, loads, float(cost))


class _LineSearch:
    """Keeps the best course for each schedule tried."""

    def __init__(self, model: LineModel, prices: Prices) -> None:
        self.model, self._prices = model, prices
        self._courses: dict[Schedule, tuple[float, Course]] = {}
        self._refined: set[Schedule] = set()

    def ranked(self) -> list[Course]:
        return [course for _, course in sorted(self._courses.values(), key=lambda pair: pair[0])]

    def safest(self) -> list[Schedule]:
        """With each tool, the schedule that inspects as often as it can."""
        every_year = range(self.model.terms.horizon)
        return [tuple((year, tool.name) for year in every_year) for tool in self.model.line.tools]

    def run(self, effort: Effort, seeds: Iterable[Schedule]) -> None:
        model = self.model
        outlook: Outlook = {}
        seeds = list(seeds)
        few = list(islice(every_schedule(model), effort.enumerated + 1))
        if effort.sweeps:
            sweeps = Sweeps(model, self._prices)
            for leniency in LENIENCIES[: effort.sweeps + (self._prices.caps is not None)]:
                schedules, outlook = sweeps.again(leniency)[: effort.followed], sweeps.outlook
                self._follow([*schedules, *seeds], outlook)
        else:
            self._follow(seeds or few[:1], outlook, ROUGH if effort.passes else FINE)
        if len(few) <= effort.enumerated:
            self._follow(few, outlook)
        self._refine(effort)
        for _ in range(effort.climbs):
            best = self.ranked()[0].schedule
            self._follow([other for other in neighbours(model, best) if other not in self._courses], outlook)
            self._refine(effort)
            if self.ranked()[0].schedule == best:
                break

    def _keep(self, course: Course) -> None:
        total = self._prices.of(*course.totals)
        if total < self._courses.get(course.schedule, (np.inf,))[0]:
            self._courses[course.schedule] = total, course

    def _follow(self, schedules: Iterable[Schedule], outlook: Outlook, care: Care = FINE) -> None:
        begun: dict[tuple[Schedule, int], Course] = {}
        for schedule in dict.fromkeys(schedules):
            self._keep(self.model.follow(schedule, outlook, self._prices, care, begun))

    def _refine(self, effort: Effort) -> None:
        lenient, ranked = self._prices.lenient(LENIENCIES[0]), self.ranked()
        promising = sorted(ranked, key=lambda course: lenient.of(*course.totals))
        for course in [*promising[: effort.refined], ranked[0]]:
            if course.schedule not in self._refined:
                self._refined.add(course.schedule)
                self._keep(
                    self.model.refine(course, self._prices, THOROUGH, effort.passes * (2 if self._prices.caps else 1))
                )
