"""Candidate strategies for one line, at the prices that the portfolio sets."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.constraints import Remedy
from models.fleet import Line, Terms
from optimizer.pricing.line_models import Remedies, line_models
from optimizer.pricing.line_search import HURRIED, KEEN, Effort, LineSearch
from optimizer.pricing.strategy import Outline, Strategy, risk_ratios_of
from policies.calendar import Schedule
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.mdp.model import LineModel
from policies.mdp.prices import Caps, Prices
from policies.mdp.stages import CostToGo, Course
from policies.outcome import LineOutcome
from policies.plan import Applied, LinePlan
from policies.usage import listed_usage

CORRECTIONS = 4  # of a course whose evaluation differs from what the search reckoned
OUT_OF_REACH = 1.5  # times the target; finer rules cannot take so much off a year's risk
YEARS_APART = 4  # a remedy's first year is sought at this spacing, and then nearby


@dataclass(frozen=True, eq=False)
class Request:
    line: Line
    terms: Terms
    prices: Prices
    effort: Effort
    seeds: tuple[Outline, ...] = ()
    insist: bool = False  # search harder if every strategy found misses a target
    levelled: Strategy | None = None  # if given, this one alone is wanted, with repairs brought forward to fit the caps
    kept_as: str = (
        ""  # the digest of the line and the terms, if the process is to keep their models for the next request
    )
    afterwards: Callable[[Chains, LinePlan], object] | None = None  # work on the best plan while its chains are at hand
    deadline: float = math.inf  # the `time.time()` after which the search makes do with what it has


def find_strategies(request: Request) -> list[Strategy]:
    """Good strategies for a line, the best at these prices first."""
    pricer, effort = _Pricer(request), request.effort
    if request.levelled:
        return [pricer.level(request.levelled)]
    committed = _ordered(Applied(*key, year) for key, year in request.line.commitments.remedies.items())
    wanted = [seed.remedies for seed in request.seeds]
    for remedies in dict.fromkeys([committed, *wanted] if effort.sweeps or not wanted else wanted):
        pricer.search(remedies, effort, [seed.schedule for seed in request.seeds])
    if effort.sweeps:
        pricer.add_remedies(committed)
    if request.insist and _may_be_mended(pricer.best):
        pricer.search(pricer.best.outline.remedies, KEEN, None)
    best, *others = pricer.ranked()
    return [replace(best, sequel=request.afterwards(pricer.chains, best.plan)) if request.afterwards else best, *others]


def _may_be_mended(strategy: Strategy) -> bool:
    """Whether it misses a target that another schedule might hold. None can do more for the first year than a run."""
    ratios, at_once = strategy.risk_ratios, any(year == 0 for year, _ in strategy.outline.schedule)
    return bool((ratios[:, 1:] > 1).any() or 1 < ratios[:, 0].max() < (OUT_OF_REACH if at_once else math.inf))


def _ordered(remedies: Iterable[Applied]) -> Remedies:
    return tuple(sorted(remedies, key=lambda applied: (applied.year, applied.segment, applied.kind)))


class _Pricer:
    """Gathers the strategies of every search, each with its true price."""

    def __init__(self, request: Request) -> None:
        self._line, self._terms, self._effort = request.line, request.terms, request.effort
        self._models, self._plain = (
            line_models(request.line, request.terms, request.kept_as),
            Prices.plain(request.line, request.terms),
        )
        self._prices, self._deadline = request.prices, request.deadline
        self.chains = self._models.chains
        self._priced: dict[Strategy, float] = {}

    def ranked(self) -> list[Strategy]:
        return sorted(self._priced, key=self._priced.__getitem__)

    @property
    def best(self) -> Strategy:
        return self.ranked()[0]

    def _prices_after(self, remedies: Remedies) -> Prices:
        """With the caps less what the remedies take."""
        if not remedies or (caps := self._prices.caps) is None:
            return self._prices
        taken = listed_usage(self._line, self._terms, LinePlan(remedies=remedies), self._terms.horizon)[0]
        return replace(self._prices, caps=Caps(caps.weights, np.maximum(caps.slack - caps.weights @ taken, 0)))

    def level(self, strategy: Strategy) -> Strategy:
        remedies = strategy.outline.remedies
        model, prices = self._models.under(remedies)[0], self._prices_after(remedies)
        self._add(model, model.level(strategy.decisions, prices, strategy.usage))
        return self.best

    def search(self, remedies: Remedies, effort: Effort, seeds: Sequence[Schedule] | None) -> float:
        """Returns the least price found. Seeds of None are the schedules that inspect most often."""
        (model, rough), prices = self._models.under(remedies), self._prices_after(remedies)
        for each in (model, rough):
            each.calibrate(self._models.calibration, prices)
        seeds = [model.calendar.every(1, tool.name) for tool in self._line.open_tools] if seeds is None else seeds
        found = LineSearch(model, rough, prices, self._deadline).run(effort, seeds)
        if self._models.approximate:
            return min([self._correct(model, prices, *pair) for pair in found[: max(effort.finished // 2, 1)]])
        return min([self._add(model, course)[0] for course, _ in found])

    def _add(self, model: LineModel, course: Course) -> tuple[float, LineOutcome | None]:
        plan, terms, outcome = model.plan(course), self._terms, None
        if plan.remedies or self._models.approximate:  # stages know nothing of what remedies cost
            outcome = evaluate_on(self.chains, plan, terms.horizon, phases=False)
            strategy = Strategy.evaluated(self._line, terms, plan, outcome)
            other: Floats = (outcome.cost / terms.escalation(terms.horizon)) - self._usage_cost(strategy)
        else:
            usage, other, risk_ratios = course.totals
            cost = np.vdot(self._plain.usage, usage) + self._plain.failure @ other
            strategy = Strategy.of(plan, terms, usage, risk_ratios, float(cost))
        strategy = replace(strategy, decisions=model.decisions(course))
        self._priced[strategy] = self._prices.of(strategy.usage, other, strategy.risk_ratios)
        return self._priced[strategy], outcome

    def _usage_cost(self, strategy: Strategy) -> Floats:
        return np.asarray((self._plain.usage * strategy.usage).sum(axis=0) / self._plain.failure)

    def _correct(self, model: LineModel, prices: Prices, course: Course, to_go: CostToGo) -> float:
        """Evaluate a course, and choose its rules again by what that shows, until the two agree."""
        calibration, least = self._models.calibration, math.inf
        for turn in range(CORRECTIONS + 1):
            price, outcome = self._add(model, course)
            assert outcome is not None
            least, exact = min(least, price), risk_ratios_of(self._line, outcome)
            sound = not (exact > np.maximum(course.totals[2], 1)).any()
            over = prices.caps is not None and (prices.caps.weights @ outcome.usage > prices.caps.slack).any()
            if turn == CORRECTIONS or (sound and (turn or time.time() > self._deadline) and not (over and turn < 2)):
                break
            calibration = calibration.corrected(course, exact, outcome, margin=0.004 * 3**turn, capped=bool(over))
            model.calibrate(calibration, prices)
            course = model.forward_pass(course.schedule, to_go, prices)
        return least

    def add_remedies(self, committed: Remedies) -> None:
        """Add or retime one remedy at a time while that lowers the price. Most are only glanced at."""
        offers = [(segment.name, offer) for segment in self._line.segments for offer in segment.offers]
        offers = [(name, offer) for name, offer in offers if (name, offer.kind) not in self._line.commitments.remedies]
        tried = {committed}
        for _ in range(len(offers) + 1):
            best, glances = self.best, dict[Remedies, float]()
            for name, offer in offers:
                glances |= self._glance(best, name, offer)
            fresh = [remedies for remedies in sorted(glances, key=glances.__getitem__) if remedies not in tried]
            for remedies in fresh[: max(self._effort.refined // 3, 1)]:
                tried.add(remedies)
                self.search(remedies, self._effort, [best.outline.schedule])
            if self.best.outline.remedies == best.outline.remedies:
                break

    def _glance(self, best: Strategy, segment: str, offer: Remedy) -> dict[Remedies, float]:
        """The price of the best strategy's schedule with this remedy from some years, or without it."""
        others = [own for own in best.outline.remedies if (own.segment, own.kind) != (segment, offer.kind)]
        years, found = list(self._worthwhile_years(best, segment, offer)), dict[int, tuple[float, Remedies]]()

        def look(some: Iterable[int]) -> None:
            for year in (year for year in some if year in years and year not in found and time.time() < self._deadline):
                remedies = _ordered([*others, Applied(segment, offer.kind, self._terms.start_year + year)])
                found[year] = self.search(remedies, HURRIED, [best.outline.schedule]), remedies

        look(years if self._effort.enumerated else [*years[::YEARS_APART], *(y for y, _ in best.outline.schedule)])
        for step in (2, 1) if found else ():
            nearest = min(found, key=lambda year: found[year][0])
            look((nearest - step, nearest + step))
        glances = {remedies: price for price, remedies in found.values()}
        if len(others) < len(best.outline.remedies):
            glances[tuple(others)] = self.search(tuple(others), HURRIED, [best.outline.schedule])
        return glances

    def _worthwhile_years(self, best: Strategy, segment: str, offer: Remedy) -> Iterator[int]:
        """Those from which the remedy alone costs less than the whole of the best strategy, and fits the caps."""
        terms, prices = self._terms, self._prices
        for year in range(1 if offer.kind == "derate" else terms.horizon):
            if offer.kind == "replace" and terms.start_year + year in self._line.commitments.forbidden_years:
                continue
            plan = LinePlan(remedies=(Applied(segment, offer.kind, terms.start_year + year),))
            if (
                prices.of(*listed_usage(self._line, terms, plan, terms.horizon), 0 * best.risk_ratios)
                < self._priced[best]
            ):
                yield year
