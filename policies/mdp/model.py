"""The digs and repair rules for a given schedule, by backward induction and exact forward passes in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import Floats
from policies.calendar import Calendar, Schedule
from policies.chains import Chains
from policies.mdp.inspecting import Care, InspectionModel
from policies.mdp.opening import OpeningModel
from policies.mdp.prices import Prices
from policies.mdp.stages import Ahead, Opening, Outlook, Run, Stage, States
from policies.plan import Applied, LinePlan

SETTLED = 1e-4  # passes stop once one changes the total by less than this share
MOST_IDLE = 4  # or after this many in a row that find nothing better


@dataclass(frozen=True, eq=False)
class Course:
    """The stages so far, each solved on the defects that the ones before it really leave."""

    opening: Opening
    runs: tuple[Run, ...] = ()
    states: tuple[States, ...] = ()  # at each run

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (self.opening, *self.runs)

    @property
    def schedule(self) -> Schedule:
        return tuple((run.year, run.tool) for run in self.runs)

    @cached_property
    def totals(self) -> tuple[Floats, Floats, Floats]:
        """Usage, failure cost and loads."""
        usage, failure_cost, loads = (
            sum(getattr(s, n) for s in self.stages) for n in ("usage", "failure_cost", "loads")
        )
        return usage, failure_cost, loads

    def then(self, run: Run, states: States) -> "Course":
        return Course(self.opening, (*self.runs, run), (*self.states, states))


class LineModel:
    """One line under one set of remedies, whose own cost is no part of any stage."""

    def __init__(self, chains: Chains, remedies: tuple[Applied, ...] = ()) -> None:
        line, terms = chains.line, chains.terms
        self.line, self.terms, self.remedies, self.calendar = line, terms, remedies, Calendar(line, terms)
        if not self.calendar.possible:
            raise ValueError(f"No schedule keeps line {line.name} to its commitments and its longest interval.")
        self.chains = [chains.of(index, remedies) for index in range(len(line.segments))]
        self.openings = OpeningModel(line, terms, self.chains, self.calendar.after(None)[-1])
        self.inspections = InspectionModel(line, terms, self.chains)

    def open(self, end: int, outlook: Outlook, prices: Prices, care: Care) -> Course:
        return Course(self.openings.solve(end, outlook.get(end), prices, care.thorough_digs))

    def arrive(self, course: Course, care: Care) -> States:
        """The states at the end of a course's last stage."""
        if course.runs:
            return self.inspections.states(course.runs[-1], course.states[-1], care)
        return self.openings.states(course.opening)

    def follow(
        self,
        schedule: Schedule,
        outlook: Outlook,
        prices: Prices,
        care: Care,
        known: dict[tuple[Schedule, int], Course] | None = None,
    ) -> Course:
        """The forward pass. `known` keeps courses by their runs and end, for schedules that begin alike."""
        known = {} if known is None else known
        ends = [*(year for year, _ in schedule), self.terms.horizon]
        if ((), ends[0]) not in known:
            known[(), ends[0]] = self.open(ends[0], outlook, prices, care)
        course = known[(), ends[0]]
        for count, ((year, tool), end) in enumerate(zip(schedule, ends[1:], strict=True), 1):
            if (schedule[:count], end) not in known:
                states = self.arrive(course, care)
                stakes = self.inspections.stakes(year, [end], states, outlook)
                used = course.opening.usage[:, year]
                (run,) = self.inspections.solve(stakes, self.line.tool(tool), prices, care, used=used)
                known[schedule[:count], end] = course.then(run, states)
            course = known[schedule[:count], end]
        return course

    def induce(self, course: Course, prices: Prices, care: Care, risk_prices: Floats, surcharges: Floats) -> Outlook:
        """The backward pass, at prices on risk (segment, year) and surcharges (year, minor | major).

        A rule sees only the reading and the length, so it takes the action that is cheapest for the defects that
        the course expects there.
        """
        outlook: dict[int, Ahead] = {}
        for run, states in reversed(list(zip(course.runs, course.states, strict=True))):
            stakes = self.inspections.stakes(run.year, [run.end], states, outlook)
            fixed = (risk_prices, surcharges[run.year])
            (best,) = self.inspections.solve(stakes, self.line.tool(run.tool), prices, care, fixed=fixed)
            outlook[run.year] = self.inspections.back(best, outlook, prices, care)
        return outlook

    def refine(self, course: Course, prices: Prices, care: Care, passes: int) -> Course:
        """The best course found for the same schedule in at most this many pairs of passes."""
        best, total = course, prices.of(*course.totals)
        quick, idle = replace(care, thorough_digs=False), 0
        kept: Outlook | None = None
        shape = (len(self.chains), self.terms.horizon)
        risk, cap = _Follower(shape, prices.scale), _Follower((self.terms.horizon, 2), prices.repairs.max())
        for done in range(passes):
            asked = np.zeros((self.terms.horizon, 2))
            for run in course.runs:
                asked[run.year] = run.surcharge
            # A run that cannot meet a target on its own asks little for it, but earlier work may yet meet it.
            fines = prices.miss * sum((run.loads > 1 for run in course.runs), np.zeros(shape))
            risk_prices = risk.toward(np.maximum(sum((run.risk_prices for run in course.runs), np.zeros(shape)), fines))
            outlook = self.induce(course, prices, care, risk_prices, cap.toward(asked))
            before, course = prices.of(*course.totals), self.follow(course.schedule, outlook, prices, quick)
            now = prices.of(*course.totals)
            idle = 0 if now < total * (1 - SETTLED) else idle + 1
            if now < total or kept is None:
                kept = outlook
            if now < total:
                best, total = course, now
            if idle == MOST_IDLE or (done and abs(now - before) <= SETTLED * now and risk.arrived and cap.arrived):
                break
        if kept is not None and care.thorough_digs:
            shaken = self.open(best.opening.end, kept, prices, care)
            if shaken.opening.digs != best.opening.digs:
                course = self.follow(best.schedule, kept, prices, care, {((), best.opening.end): shaken})
                best = min(best, course, key=lambda own: prices.of(*own.totals))
        return best

    def plan(self, course: Course) -> LinePlan:
        inspections = tuple(self.inspections.inspection(run) for run in course.runs)
        return LinePlan(inspections, course.opening.digs, self.remedies)


class _Follower:
    """Prices that follow those a forward pass asks for, in limited steps.

    A stage that only just holds its limit asks for a huge price. Passed back whole, that makes earlier stages overdo
    their work, the price drops to nothing, and the passes swing. So each turn of direction shortens the step.
    """

    def __init__(self, shape: Sequence[int], first_limit: float) -> None:
        self._now, self._heading = np.zeros(shape), np.zeros(shape)
        self._stride = np.full(shape, 5.0)
        self._first_limit = first_limit
        self.arrived = False

    def toward(self, asked: Floats) -> Floats:
        heading = np.sign(asked - self._now)
        self._stride = np.where(heading * self._heading < 0, np.sqrt(self._stride), self._stride)
        highest = np.where(self._now > 0, self._now * self._stride, self._first_limit)
        self._now, self._heading = np.clip(asked, self._now / self._stride, highest), heading
        self.arrived = bool(np.allclose(self._now, asked, rtol=0.1, atol=0.01 * self._first_limit))
        return self._now
