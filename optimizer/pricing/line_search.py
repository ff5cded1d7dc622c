"""The search among one line's schedules, under one set of remedies."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from optimizer.pricing.schedules import Sweeps
from policies.calendar import Schedule
from policies.mdp.inspecting import FINE, ROUGH, THOROUGH, Care
from policies.mdp.model import Course, LineModel
from policies.mdp.prices import Prices
from policies.mdp.stages import Outlook


@dataclass(frozen=True)
class Effort:
    sweeps: int  # pairs of sweeps; with none, only the seeds are tried
    followed: int  # schedules from each that are worked out exactly
    refined: int  # of those, how many of the best get further passes
    passes: int
    climbs: int = 0  # rounds of trying the best schedule's neighbours
    enumerated: int = 0  # a line with at most this many schedules has them all tried


LENIENCIES = (0.4, 1.0, 3.0)  # by sweep; caps take one sweep more
STRICT = 20.0  # the leniency of a last sweep, where nothing found so far fits the caps

HURRIED = Effort(sweeps=0, followed=0, refined=0, passes=0)
GLANCE = Effort(sweeps=0, followed=0, refined=1, passes=1)
SEEDS_ONLY = Effort(sweeps=0, followed=0, refined=2, passes=4)
LEAN = Effort(sweeps=1, followed=5, refined=1, passes=2)
USUAL = Effort(sweeps=1, followed=9, refined=1, passes=3)
KEEN = Effort(sweeps=2, followed=12, refined=3, passes=6, climbs=3, enumerated=80)


class LineSearch:
    """Keeps the best course for each schedule tried."""

    def __init__(self, model: LineModel, prices: Prices, deadline: float = math.inf) -> None:
        self.model, self.prices, self._deadline = model, prices, deadline
        self._courses: dict[Schedule, tuple[float, Course]] = {}
        self._refined: set[Schedule] = set()

    def ranked(self) -> list[Course]:
        return [course for _, course in sorted(self._courses.values(), key=lambda pair: pair[0])]

    @property
    def _late(self) -> bool:
        return time.time() > self._deadline

    def run(self, effort: Effort, seeds: Iterable[Schedule]) -> None:
        calendar = self.model.calendar
        outlook: Outlook = {}
        seeds = [schedule for schedule in seeds if calendar.allows(schedule)]
        few = list(islice(calendar.schedules(), effort.enumerated + 1))
        if effort.sweeps and not self._late:
            outlook = self._sweep(effort, seeds)
        elif seeds and not effort.sweeps:
            self._follow(seeds, outlook, ROUGH)
        else:
            self._plainly(seeds)
        if len(few) <= effort.enumerated:
            self._follow(few, outlook)
        self._refine(effort)
        for _ in range(effort.climbs):
            best = self.ranked()[0].schedule
            self._follow([other for other in calendar.neighbours(best) if other not in self._courses], outlook)
            self._refine(effort)
            if self.ranked()[0].schedule == best:
                break

    def _plainly(self, seeds: list[Schedule]) -> None:
        """With no time to search: the first seed, or else even intervals, shortened until the targets are met."""
        model, longest = self.model, self.model.line.max_interval_years
        even = (model.calendar.every(max(longest // part, 1), model.line.tools[0].name) for part in (1, 2, 4, 10))
        for schedule in seeds[:1] or dict.fromkeys(even):
            self._keep(model.follow(schedule, {}, self.prices, ROUGH))
            if (self.ranked()[0].totals[2] <= 1).all():
                break

    def _sweep(self, effort: Effort, seeds: list[Schedule]) -> Outlook:
        sweeps, caps = Sweeps(self.model, self.prices), self.prices.caps
        for leniency in LENIENCIES[: effort.sweeps + (caps is not None)]:
            self._follow([*sweeps.again(leniency)[: effort.followed], *seeds], sweeps.outlook)
            if self._late:
                return sweeps.outlook
        if caps is not None and (caps.weights @ self.ranked()[0].totals[0] > caps.room).any():
            self._follow(sweeps.again(STRICT)[: effort.followed], sweeps.outlook)
        return sweeps.outlook

    def _keep(self, course: Course) -> None:
        total = self.prices.of(*course.totals)
        if total < self._courses.get(course.schedule, (np.inf,))[0]:
            self._courses[course.schedule] = total, course

    def _follow(self, schedules: Iterable[Schedule], outlook: Outlook, care: Care = FINE) -> None:
        begun: dict[tuple[Schedule, int], Course] = {}
        for schedule in dict.fromkeys(schedules):
            if self._courses and self._late:
                return
            self._keep(self.model.follow(schedule, outlook, self.prices, care, begun))

    def _refine(self, effort: Effort) -> None:
        lenient, ranked = self.prices.lenient(LENIENCIES[0]), self.ranked()
        promising = sorted(ranked, key=lambda course: lenient.of(*course.totals))
        passes = effort.passes * (2 if self.prices.caps else 1)
        for course in [*promising[: effort.refined], ranked[0]] if passes else ():
            if course.schedule not in self._refined and not self._late:
                self._refined.add(course.schedule)
                self._keep(self.model.refine(course, self.prices, THOROUGH, passes))
