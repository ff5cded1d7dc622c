"""The cost and risk of a given plan, from the chain and without sampling."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from policies.chains import Chains
from policies.excavations import excavation_starts, scattered_excavations
from policies.outcome import LineOutcome, SegmentOutcome, account
from policies.plan import LinePlan
from policies.targets import counted_failures
from policies.walker import Walker


def evaluate_line(line: Line, terms: Terms, plan: LinePlan, years: int | None = None) -> LineOutcome:
    """A line's outcome over the plan's years, or over `years` to take in the run-out."""
    return evaluate_on(Chains(line, terms), plan, terms.years if years is None else years)


def evaluate_on(chains: Chains, plan: LinePlan, years: int, *, phases: bool = True) -> LineOutcome:
    """The same on chains that are kept. Without `phases`, which take half the time, they are left at 0."""
    line, terms = chains.line, chains.terms
    plan = plan.before(terms.start_year + years)
    walkers = _walkers(chains, plan, years)
    outcomes = [walker.forward(plan.inspections, plan.digs, phases=phases) for walker in walkers]
    if not terms.repairs.dig_length_m:
        return account(line, terms, plan, outcomes)
    chances = [walker.repair_chances(plan.inspections, plan.digs) for walker in walkers]
    return account(line, terms, plan, outcomes, _excavations(line, terms.repairs.dig_length_m, chances, outcomes))


def failures_on(chains: Chains, plan: LinePlan, years: int) -> Floats:
    """(target, year): the expected failures alone."""
    plan = plan.before(chains.terms.start_year + years)
    outcomes = [walker.forward(plan.inspections, plan.digs) for walker in _walkers(chains, plan, years)]
    return counted_failures(chains.line.segments, outcomes)


def _walkers(chains: Chains, plan: LinePlan, years: int) -> list[Walker]:
    return [Walker.of_plan(chains, index, plan, years) for index in range(len(chains.line.segments))]


def _excavations(line: Line, reach: float, chances: Sequence[Floats], outcomes: Sequence[SegmentOutcome]) -> Floats:
    """(year,): the expected excavations. New, unseen and unlocated defects lie anywhere in their segment."""
    joined, splits = np.minimum(np.vstack(chances), 1), np.cumsum([len(part) for part in chances])[:-1]
    repairs = np.array([outcome.minor_repairs + outcome.major_repairs for outcome in outcomes])
    excavations = np.zeros(repairs.shape[1])
    for year in np.flatnonzero(repairs.any(axis=0)):
        starts = np.split(excavation_starts(line.defects.distance_m, joined[:, year], reach), splits)
        for segment, started, known, total in zip(line.segments, starts, chances, repairs[:, year], strict=True):
            in_them, count = float(known[:, year].sum()), float(started.sum())
            excavations[year] += count + scattered_excavations(
                max(total - in_them, 0), 1000 * segment.length_km, count, in_them, reach
            )
    return excavations
