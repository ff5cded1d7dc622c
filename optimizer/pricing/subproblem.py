"""Candidate strategies for one line, at the prices that the portfolio sets."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.constraints import Remedy
from models.fleet import Line, Terms
from optimizer.pricing.line_search import GLANCE, KEEN, SEEDS_ONLY, Effort, LineSearch
from optimizer.pricing.strategy import Outline, Strategy
from policies.calendar import Schedule
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.excavations import excavation_starts
from policies.mdp.model import Course, LineModel
from policies.mdp.prices import Caps, Prices
from policies.plan import Applied, LinePlan
from policies.usage import EXCAVATIONS, REPAIRS, listed_usage

Remedies = tuple[Applied, ...]

TYPICAL_REPAIR_CHANCE = 0.15  # of one defect at one inspection, for a first guess at how many share a hole
YEARS_APART = 4  # a remedy's first year is sought at this spacing, and then nearby


@dataclass(frozen=True, eq=False)
class Request:
    line: Line
    terms: Terms
    prices: Prices
    effort: Effort
    seeds: tuple[Outline, ...] = ()
    insist: bool = False  # search harder if every strategy found misses a target
    deadline: float = math.inf  # the `time.time()` after which the search makes do with what it has


def find_strategies(request: Request) -> list[Strategy]:
    """Good strategies for a line, the best at these prices first."""
    pricer, effort = _Pricer(request), request.effort
    committed = _ordered(Applied(*key, year) for key, year in request.line.commitments.remedies.items())
    wanted = [seed.remedies for seed in request.seeds]
    for remedies in dict.fromkeys([committed, *wanted] if effort.sweeps or not wanted else wanted):
        pricer.search(remedies, effort, [seed.schedule for seed in request.seeds])
    if effort.sweeps:
        pricer.add_remedies(committed)
    if request.insist and (pricer.best.risk_ratios > 1).any():
        pricer.search(pricer.best.outline.remedies, KEEN, None)
    if request.terms.repairs.dig_length_m and effort.passes:
        pricer.reckon_holes_again()
    return pricer.ranked()


def _ordered(remedies: Iterable[Applied]) -> Remedies:
    return tuple(sorted(remedies, key=lambda applied: (applied.year, applied.segment, applied.kind)))


class _Pricer:
    """Gathers the strategies of every search, each with its true price."""

    def __init__(self, request: Request) -> None:
        self._line, self._terms, self._effort = request.line, request.terms, request.effort
        self._chains, self._plain = Chains(request.line, request.terms), Prices.plain(request.line, request.terms)
        self._prices = replace(request.prices, holes_per_repair=self._first_guess_of_holes())
        self._deadline = request.deadline
        self._priced: dict[Strategy, float] = {}

    def ranked(self) -> list[Strategy]:
        return sorted(self._priced, key=self._priced.__getitem__)

    @property
    def best(self) -> Strategy:
        return self.ranked()[0]

    def search(self, remedies: Remedies, effort: Effort, seeds: Sequence[Schedule] | None, holes: float = 0) -> float:
        """Returns the least price found. Seeds of None are the schedules that inspect most often."""
        model, prices = LineModel(self._chains, remedies), self._prices
        if remedies and prices.caps is not None:
            taken = listed_usage(self._line, self._terms, LinePlan(remedies=remedies), self._terms.horizon)[0]
            room = np.maximum(prices.caps.room - prices.caps.weights @ taken, 0)
            prices = replace(prices, caps=Caps(prices.caps.weights, room))
        search = LineSearch(model, replace(prices, holes_per_repair=holes or prices.holes_per_repair), self._deadline)
        search.run(
            effort, [model.calendar.every(1, tool.name) for tool in self._line.tools] if seeds is None else seeds
        )
        return min([self._add(model, course) for course in search.ranked()])

    def _add(self, model: LineModel, course: Course) -> float:
        plan, terms = model.plan(course), self._terms
        if plan.remedies or terms.repairs.dig_length_m:
            # Stages know nothing of what remedies cost, and only guess how many repairs share a hole.
            outcome = evaluate_on(self._chains, plan, terms.horizon, phases=False)
            strategy = Strategy.evaluated(self._line, terms, plan, outcome)
            other: Floats = (outcome.cost / terms.escalation(terms.horizon)) - self._usage_cost(strategy)
        else:
            usage, other, loads = course.totals
            cost = np.vdot(self._plain.usage, usage) + self._plain.failure @ other
            strategy = Strategy.of(plan, terms, usage, loads, float(cost))
        self._priced[strategy] = self._prices.of(strategy.usage, other, strategy.risk_ratios)
        return self._priced[strategy]

    def _usage_cost(self, strategy: Strategy) -> Floats:
        return np.asarray((self._plain.usage * strategy.usage).sum(axis=0) / self._plain.failure)

    def _first_guess_of_holes(self) -> float:
        distance = self._line.defects.distance_m[self._line.defects.located]
        if not self._terms.repairs.dig_length_m or not len(distance):
            return 1.0
        chances = np.full(len(distance), TYPICAL_REPAIR_CHANCE)
        return float(excavation_starts(distance, chances, self._terms.repairs.dig_length_m).sum() / chances.sum())

    def reckon_holes_again(self) -> None:
        """Rework the best strategy at its own holes per repair: the worst year's suits caps, and one more repair's
        takes fewer than the mean."""
        best = self.best
        repairs, holes = best.usage[REPAIRS].sum(axis=0), best.usage[EXCAVATIONS]
        if repairs.sum() > 0 and (mean := float(holes.sum() / repairs.sum())) < 0.98:
            busiest = 1.02 * float(holes.max() / repairs[holes.argmax()])
            for share in (mean, mean**2 if self._prices.caps is None else busiest):
                self.search(best.outline.remedies, SEEDS_ONLY, [best.outline.schedule], share)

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
            for remedies in fresh[: self._effort.refined]:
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
                found[year] = self.search(remedies, GLANCE, [best.outline.schedule]), remedies

        look(years if self._effort.enumerated else [*years[::YEARS_APART], *(y for y, _ in best.outline.schedule)])
        for step in (2, 1) if found else ():
            nearest = min(found, key=lambda year: found[year][0])
            look((nearest - step, nearest + step))
        glances = {remedies: price for price, remedies in found.values()}
        if len(others) < len(best.outline.remedies):
            glances[tuple(others)] = self.search(tuple(others), GLANCE, [best.outline.schedule])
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
