"""The search among one line's schedules, under one set of remedies.

Schedules are ranked on the rough chains. The best few are then worked out on the verdict's own.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from optimizer.pricing.schedules import Sweeps
from policies.calendar import Schedule
from policies.mdp.model import Begun, LineModel
from policies.mdp.prices import Prices
from policies.mdp.stages import CostToGo, Course


@dataclass(frozen=True)
class Effort:
    sweeps: int  # pairs of sweeps; with none, only the seeds are tried, or else a plain schedule
    followed: int  # schedules from each that get a forward pass
    refined: int  # of those, how many of the best get further rough passes
    finished: int  # and how many are worked out on the verdict's chains
    passes: int  # pairs of passes for the best of those
    within: float = 1e6  # the forward sweep passes over years that look dearer than the best by this share
    climbs: int = 0  # rounds of trying the best schedule's neighbours
    enumerated: int = 0  # a line with at most this many schedules has them all tried
    drift: float = 0.03  # a pair of passes is repeated if the prices on risk have moved by this share of the total


LENIENCIES = (0.4, 1.0, 3.0)  # by sweep; caps take one sweep more
STRICT = 20.0  # the leniency of a last sweep, where nothing found so far fits the caps
ROUGH_PASSES, MANY_STATES = 4, 200_000
SURPRISE = 0.02  # a pair of sweeps that misjudges the best schedule by this share is followed by another

HURRIED = Effort(sweeps=0, followed=0, refined=0, finished=1, passes=1)
SEEDS_ONLY = Effort(sweeps=0, followed=0, refined=2, finished=2, passes=4)
QUICK = Effort(sweeps=1, followed=1, refined=0, finished=1, passes=1, within=0.01, drift=0.1)
LEAN = Effort(sweeps=1, followed=5, refined=1, finished=3, passes=1)
USUAL = Effort(sweeps=1, followed=9, refined=3, finished=4, passes=3)
KEEN = Effort(sweeps=2, followed=12, refined=8, finished=8, passes=8, climbs=3, enumerated=80)


class LineSearch:
    """Keeps the best rough course for each schedule tried."""

    def __init__(self, model: LineModel, rough: LineModel, prices: Prices, deadline: float = math.inf) -> None:
        self._model, self._rough, self._prices, self._deadline = model, rough, prices, deadline
        self._courses: dict[Schedule, tuple[float, Course]] = {}
        self._refined: set[Schedule] = set()

    def _ranked(self) -> list[Course]:
        return [course for _, course in sorted(self._courses.values(), key=lambda pair: pair[0])]

    @property
    def _late(self) -> bool:
        return time.time() > self._deadline

    def run(self, effort: Effort, seeds: Iterable[Schedule]) -> list[tuple[Course, CostToGo]]:
        """Courses on the verdict's chains, each with what it was chosen by."""
        calendar, to_go = self._rough.calendar, CostToGo()
        seeds = [schedule for schedule in seeds if calendar.allows(schedule)]
        if effort.sweeps and not self._late:
            to_go = self._sweep(effort, seeds)
        elif seeds:
            self._follow(seeds, to_go)
        else:
            plain = Sweeps(self._rough, self._prices, hurried=True).plain
            if self._prices.caps is not None:  # of which the plain course knows nothing
                plain = self._rough.forward_pass(plain.schedule, to_go, self._prices)
            self._keep(self._rough.refine(plain.runs, self._prices, 1)[0])
        if (
            effort.enumerated
            and len(few := list(islice(calendar.schedules(), effort.enumerated + 1))) <= effort.enumerated
        ):
            self._follow(few, to_go)
        self._refine(effort)
        for _ in range(effort.climbs):
            best = self._ranked()[0].schedule
            self._follow([other for other in calendar.neighbours(best) if other not in self._courses], to_go)
            self._refine(effort)
            if self._ranked()[0].schedule == best:
                break
        return self._finish(effort)

    def _sweep(self, effort: Effort, seeds: list[Schedule]) -> CostToGo:
        sweeps, caps = Sweeps(self._rough, self._prices, narrow=effort.within < 1), self._prices.caps
        seeds = [*seeds, sweeps.plain.schedule] if effort.followed > 1 else seeds
        for number, leniency in enumerate(LENIENCIES):
            if number >= effort.sweeps + (caps is not None) and (caps or sweeps.surprise < SURPRISE):
                break
            self._follow([*sweeps.again(leniency, effort.within)[: effort.followed], *seeds], sweeps.to_go)
            if self._late:
                return sweeps.to_go
        if self._overruns(self._ranked()[0]):
            self._follow(sweeps.again(STRICT, effort.within)[: effort.followed], sweeps.to_go)
        return sweeps.to_go

    def _overruns(self, course: Course) -> bool:
        caps = self._prices.caps
        return caps is not None and bool((caps.weights @ course.totals[0] > caps.slack).any())

    def _keep(self, course: Course) -> float:
        total = self._prices.of(*course.totals)
        if total < self._courses.get(course.schedule, (math.inf,))[0] or not self._courses:
            self._courses[course.schedule] = total, course
        return total

    def _follow(self, schedules: Iterable[Schedule], to_go: CostToGo) -> None:
        begun: Begun = {}
        for schedule in dict.fromkeys(schedules):
            if self._courses and self._late:
                return
            self._keep(self._rough.forward_pass(schedule, to_go, self._prices, begun))

    def _promising(self, count: int) -> list[Course]:
        """The best, and then those that would be if their repairs were a little more even."""
        lenient, (best, *others) = self._prices.lenient(LENIENCIES[0]), self._ranked()
        if lenient is not self._prices:
            others.sort(key=lambda course: lenient.of(*course.totals))
        return [best, *others][:count]

    def _refine(self, effort: Effort) -> None:
        for course in self._promising(effort.refined):
            if course.schedule not in self._refined and not self._late:
                self._refined.add(course.schedule)
                self._keep(
                    self._rough.refine(
                        course.priced_runs, self._prices, ROUGH_PASSES * (2 if self._prices.caps else 1)
                    )[0]
                )

    def _finish(self, effort: Effort) -> list[tuple[Course, CostToGo]]:
        model, prices, found = self._model, self._prices, list[tuple[Course, CostToGo]]()

        def total(pair: tuple[Course, CostToGo]) -> float:
            return prices.of(*pair[0].totals)

        # A chain with many classes, as where lengths grow, takes as long as many ordinary ones.
        afforded = min(MANY_STATES * len(model.chains) / sum(math.prod(chain.shape) for chain in model.chains), 1)
        for rough in self._promising(math.ceil(afforded * effort.finished)):
            if not (found and self._late):
                found.append(
                    model.refine([model.runs.refined(run, self._rough.runs) for run in rough.priced_runs], prices, 1)
                )
                runs = zip(rough.runs, found[-1][0].runs, strict=True)
                drift = sum(np.abs((a.risk_prices - b.risk_prices).sum(axis=1)).sum() for a, b in runs)
                if self._overruns(found[-1][0]) and not self._overruns(rough) and not self._late:
                    found[-1] = min(found[-1], model.refine(found[-1][0].priced_runs, prices, 3), key=total)
                elif drift > effort.drift * total(found[-1]) and effort.sweeps and not self._late:
                    found[-1] = min(found[-1], model.refine(found[-1][0].priced_runs, prices, 1), key=total)
        found.sort(key=total)
        for number, (course, _) in enumerate(found[: math.ceil(3 * afforded) if effort.climbs else 1]):
            missed = bool((course.totals[2] > 1).any()) and prices.miss[0] > 1e3 * prices.scale * prices.money
            if missed or (effort.passes > 1 and not self._late):
                passes = max(math.ceil(afforded * (effort.passes - 1)), 3 * missed) * (2 if prices.caps else 1)
                found[number] = min(
                    found[number], model.refine(course.priced_runs, prices, passes, effort.passes > 2), key=total
                )
        return found
