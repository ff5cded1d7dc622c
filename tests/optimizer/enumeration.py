"""Exhaustive enumeration of a small synthetic line's plans, with each limit applied by plain arithmetic."""

import math
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

import numpy as np

from models.fleet import Arrivals
from models.pipe import Defects
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.plan import Band, Dig, Inspection, LinePlan
from tests.builders import MFL, line, segment

YEARS, START = 4, 2027
RUN_COST = 400_000
DEAR = replace(MFL, cost_fixed=RUN_COST, cost_per_km=0)


def small_line(name="L", **changes):
    """Two deep defects that can be dug, a shallow population that cannot, and one inspection due by 2030."""
    defects = Defects.of(
        [52, 46, 20], 90, id=["a", "b", "c"], distance_m=[10, 15, 900], located=[True, True, False], count=[1, 1, 12]
    )
    part = segment(f"{name}1", rate=0.27, target=4e-3, leak_cost=1e5, burst_cost=4e5, defects=defects)
    part = replace(part, arrivals=Arrivals(0, 10, 90), **changes)
    return line(part, name=name, last_inspection=2026.0, max_interval_years=4, last_tool=DEAR, tools=(DEAR,))


@dataclass
class Options:
    """The plans that meet the target. Arrays are (plan, year), and money is not discounted."""

    plans: list
    runs: np.ndarray
    minor: np.ndarray
    major: np.ndarray
    spend: np.ndarray
    cost: np.ndarray

    def where(self, keep):
        rows = np.flatnonzero([keep(plan) for plan in self.plans])
        arrays = (self.runs, self.minor, self.major, self.spend, self.cost)
        return Options([self.plans[row] for row in rows], *(array[rows] for array in arrays))

    def totals(self):
        return self.cost @ 1.05 ** -np.arange(YEARS)


def every_plan(pipeline, terms, thresholds=(18, *range(24, 72, 3)), actions=("minor", "major"), remedies=((),)):
    """Every plan with one inspection. A second costs more than any plan here saves, which `cheapest` checks."""
    plans, name = [], pipeline.segments[0].name
    bands = [Band(), *(Band(**{f"{action}_from_pct": at}) for at in thresholds for action in actions)]
    for year in range(START, START + YEARS):
        digs = [[None, *(Dig(id, when, how) for when in range(START, year + 1) for how in actions)] for id in "ab"]
        for band, some, applied in product(bands, product(*digs), remedies):
            plans.append(LinePlan((Inspection(year, "mfl", {name: (band,)}),), tuple(filter(None, some)), applied))
    return options_of(pipeline, terms, plans)


def options_of(pipeline, terms, plans):
    chains, found = Chains(pipeline, terms), []
    for plan in plans:
        got = evaluate_on(chains, plan, YEARS, phases=False)
        counts, runs = got.segments[0], got.inspection_spend > 0
        if (counts.pf <= pipeline.segments[0].target).all():
            found.append((plan, runs, counts.minor_repairs, counts.major_repairs, got.spend, got.cost))
    assert found, "no plan meets the target"
    plans, *arrays = zip(*found, strict=True)
    return Options(list(plans), *(np.array(array, float) for array in arrays))


def cheapest(options):
    best = options.totals().argmin()
    assert options.totals()[best] < 2 * RUN_COST / 1.05 ** (YEARS - 1)
    return options.totals()[best], options.plans[best]


def cheapest_pair(first, second, use, bounds):
    """The least cost of two lines whose summed `use`, a function of Options giving (plan, row), is within bounds."""
    one, two, best = use(first), use(second), math.inf
    costs, others = first.totals(), second.totals()
    for row in np.argsort(costs):
        if costs[row] + others.min() >= best:
            break
        best = min(best, costs[row] + others[(one[row] + two <= bounds).all(axis=1)].min(initial=math.inf))
    return best


def every_plan_with_due_years(pipeline, terms, depths, ratios=(0.0,)):
    """Every plan whose one inspection is in the first year, with sleeves due in any years at thresholds that tighten.

    The line must have no defect that can be dug. Each due year takes one of the depths and one of the ratios.
    """
    name, plans = pipeline.segments[0].name, []
    for by_year in combinations_with_replacement(sorted(depths, reverse=True), terms.years):
        for levels in combinations_with_replacement(sorted(ratios), terms.years):
            rows = enumerate(zip(by_year, levels, strict=True))
            bands = tuple(Band(minor_from_pct=at, pressure_ratio=ratio, delay_years=n) for n, (at, ratio) in rows)
            plans.append(LinePlan((Inspection(START, "mfl", {name: bands}),)))
    return options_of(pipeline, terms, plans)
