"""The digs and repair rules for a given schedule, by backward and forward passes in turn."""

import pickle
import zlib
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Self, TypeAlias

import numpy as np

from models.arrays import Floats
from policies.calendar import Calendar, Schedule
from policies.chains import Chains
from policies.mdp.calibration import Calibration, job_shares
from policies.mdp.opening import OpeningModel
from policies.mdp.prices import Caps, Prices
from policies.mdp.runs import FINE, ROUGH, RunModel, chosen_run
from policies.mdp.stages import CostToGo, Course, Run, States
from policies.plan import Applied, LinePlan
from policies.usage import KINDS, REPAIRING

SETTLED = 2e-4  # passes stop once one changes the total by less than this share
MOST_IDLE = 3  # or after this many in a row that find nothing better
# Passed back at more than these multiples of a repair's price and of the line's scale, a surcharge and a price on risk
# say little about any other course.
STEEPEST, STEEPEST_RISK = 3.0, 0.1

# By their runs and their end: courses, and the states at their last run.
Begun: TypeAlias = dict[tuple[Schedule, int], tuple[Course, States]]


class LineModel:
    """One line under one set of remedies, whose own cost is no part of any stage. It works on the verdict's chains."""

    def __init__(self, chains: Chains, remedies: tuple[Applied, ...] = ()) -> None:
        line, terms = chains.line, chains.terms
        self.line, self.terms, self.remedies, self.calendar = line, terms, remedies, Calendar(line, terms)
        if not self.calendar.possible:
            raise ValueError(f"No schedule keeps line {line.name} to its commitments and its longest interval.")
        self.chains = [chains.of(index, remedies) for index in range(len(line.segments))]
        self._shares = [job_shares(chain, line, terms, index) for index, chain in enumerate(self.chains)]
        self._openings = OpeningModel(line, terms, self.chains, self._shares, self.calendar.after(None)[-1])
        self.runs = RunModel(line, terms, self.chains, self._shares, FINE)
        self._calibration = Calibration.first_guess(line, terms)

    def rough(self) -> Self:
        """The same line on rough chains."""
        rough = copy(self)
        rough.chains = [chain.rough for chain in self.chains]
        rough.runs = RunModel(self.line, self.terms, rough.chains, self._shares, ROUGH)
        return rough

    def calibrate(self, calibration: Calibration, prices: Prices) -> None:
        self._calibration = calibration
        self.runs.calibrate(calibration, prices)

    def open(self, end: int, to_go: CostToGo, prices: Prices, thorough: bool = False) -> Course:
        return Course(
            self._openings.solve(self.chains, end, to_go, prices, self._calibration.excavations, thorough),
            (),
            to_go.surcharges,
        )

    def arrive(self, course: Course, states: States) -> States:
        """The states at the end of a course's last stage, from those at its last run."""
        return (
            self.runs.advance(course.runs[-1], states)
            if course.runs
            else self._openings.states(self.chains, course.opening)
        )

    def forward_pass(self, schedule: Schedule, to_go: CostToGo, prices: Prices, begun: Begun | None = None) -> Course:
        """Each stage takes the best rules for the defects that it finds. Schedules that begin alike can share
        `begun`."""
        begun, ends = {} if begun is None else begun, [*(year for year, _ in schedule), self.terms.horizon]
        course, states = begun.get(((), ends[0])) or begun.setdefault(
            ((), ends[0]), (self.open(ends[0], to_go, prices), ())
        )
        for count, ((year, tool), end) in enumerate(zip(schedule, ends[1:], strict=True), 1):
            if (schedule[:count], end) not in begun:
                states = self.arrive(course, states)
                rules = self.runs.solve(year, [end], states, to_go, tool, prices, course.opening.usage[:, year])
                begun[schedule[:count], end] = course.then(chosen_run(rules, 0, year, end, tool)), states
            course, states = begun[schedule[:count], end]
        return course

    def backward_pass(self, runs: Sequence[Run], prices: Prices) -> CostToGo:
        """The cost-to-go under these runs' rules and prices. Where the rules are the best at those prices, it is what
        one more defect would add to the least cost."""
        to_go = CostToGo()
        for run in reversed(runs):
            self.runs.back(run, to_go, prices)
        return to_go

    def refine(
        self, runs: Sequence[Run], prices: Prices, passes: int, thorough: bool = False
    ) -> tuple[Course, CostToGo]:
        """The best course found for these runs' schedule in at most so many pairs of passes, and what it was chosen
        by."""
        schedule, best, least, before, idle = tuple((run.year, run.tool) for run in runs), None, np.inf, np.inf, 0
        risk, caps = _Follower(STEEPEST_RISK * prices.scale * prices.money), _Follower(STEEPEST * prices.money)
        for _ in range(passes):
            if runs:
                # A run that cannot meet a target on its own asks little for it, but earlier work may yet meet it.
                asked = np.array([np.maximum(run.risk_prices, prices.miss * (run.risk_ratios > 1)) for run in runs])
                steady = zip(
                    runs, risk.toward(asked), caps.toward(np.array([run.surcharges for run in runs])), strict=True
                )
                runs = [run._replace(risk_prices=each, surcharges=more) for run, each, more in steady]
            to_go = self.backward_pass(runs, prices)
            course = self.forward_pass(schedule, to_go, prices)
            runs, now = course.runs, prices.of(*course.totals)
            idle = 0 if now < least * (1 - SETTLED) else idle + 1
            if best is None or now < least:
                best, least = (course, to_go), now
            if idle == MOST_IDLE or not runs or (abs(now - before) <= SETTLED * now and risk.arrived and caps.arrived):
                break
            before = now
        assert best is not None
        course, to_go = best
        shaken = self.open(course.opening.end, to_go, prices, True) if thorough else course
        if (shaken.opening.options != course.opening.options).any():
            other = self.forward_pass(schedule, to_go, prices, {((), course.opening.end): (shaken, ())})
            course = min(course, other, key=lambda each: prices.of(*each.totals))
        return course, to_go

    def decisions(self, course: Course) -> bytes:
        """All that `level` needs of a course, packed."""
        runs = [
            (r.end, r.year, r.tool, r.any_at[: r.end - r.year], r.cut_at, r.criteria[: r.end - r.year])
            for r in course.runs
        ]
        return zlib.compress(
            pickle.dumps((self._calibration, course.opening._replace(counts=()), runs, course.totals[0])), 1
        )

    def level(self, decisions: bytes, prices: Prices, usage: Floats) -> Course:
        """The same repairs, with just enough of them brought forward that each later year fits the caps.

        `usage` is the course's as it was evaluated, against which the caps are set.
        """
        calibration, opening, chosen, reckoned = pickle.loads(zlib.decompress(decisions))
        assert prices.caps is not None
        weights, slack = prices.caps.weights, prices.caps.slack
        prices = replace(prices, caps=Caps(weights, slack + weights[:, REPAIRING] @ (reckoned - usage)[REPAIRING]))
        self.calibrate(calibration, prices)
        course, states = (
            Course(opening._replace(counts=self._openings.left(opening.options, opening.end))),
            list[Floats](),
        )
        for end, year, tool, *thresholds in chosen:
            states = list(self.arrive(course, states))
            rules = self.runs.solve(year, [end], states, CostToGo(), tool, prices, opening.usage[:, year], thresholds)
            course = course.then(chosen_run(rules, 0, year, end, tool))
        taken = course.runs[0].usage[:, opening.end].copy() if course.runs else np.zeros(len(KINDS))
        return Course(self._openings.level(opening, prices, calibration.excavations, taken), course.runs)

    def plan(self, course: Course) -> LinePlan:
        return LinePlan(
            tuple(map(self.runs.inspection, course.runs)), self._openings.digs(course.opening), self.remedies
        )


class _Follower:
    """Prices that follow those a forward pass asks for, in limited steps.

    A stage that only just holds its limit asks for a huge price. Passed back whole, that makes earlier stages overdo
    their work, the price drops to nothing, and the passes swing. So each turn of direction shortens the step.
    """

    def __init__(self, first_limit: float) -> None:
        self._now: Floats = np.zeros(1)
        self._heading: Floats = np.zeros(1)
        self._stride: Floats = np.full(1, 5.0)
        self._first_limit, self.arrived = first_limit, False

    def toward(self, asked: Floats) -> Floats:
        heading = np.sign(asked - self._now)
        self._stride = np.where(heading * self._heading < 0, np.sqrt(self._stride), self._stride)
        highest = np.where(self._now > 0, self._now * self._stride, self._first_limit)
        self._now, self._heading = np.minimum(np.maximum(asked, self._now / self._stride), highest), heading
        self.arrived = bool((np.abs(self._now - np.maximum(asked, 0)) <= 0.1 * asked + 0.003 * self._first_limit).all())
        return self._now
