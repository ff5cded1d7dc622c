"""The optimiser against exhaustive enumeration: alone, under a budget, and under each other constraint.

Enumeration tries thresholds 3% of wall apart and the optimiser finer ones, so the optimiser may be a little cheaper.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from models.constraints import Allowance, Commitments, Criterion, Remedy
from optimizer.frontier import sweep_budgets
from optimizer.planner import planning
from optimizer.runtime.progress import silent
from optimizer.solution import SearchOptions
from policies.compliance import breaches
from policies.plan import Applied, Dig
from tests.builders import REPAIRS, fleet, optimise, terms
from tests.optimizer.enumeration import DEAR, START, YEARS, cheapest, cheapest_pair, every_plan, options_of, small_line

COARSE = {"thresholds": range(21, 72, 6), "actions": ("minor",)}


@pytest.fixture(scope="module")
def options():
    return every_plan(small_line(), terms(YEARS))


def solve(case):
    """The objective, and each line's plan evaluated afresh, which fails unless it meets its target."""
    solution = optimise(case, SearchOptions(jobs=1))
    by_line = [options_of(line, case.terms, [solution.plan[line.name]]) for line in case.lines]
    assert solution.objective == pytest.approx(sum(each.totals()[0] for each in by_line), rel=1e-9)
    return solution.objective, by_line


def assert_as_cheap(objective, enumerated):
    assert 0.98 * enumerated <= objective <= 1.005 * enumerated


def first_year(plan):
    return plan.inspections[0].year


def test_one_line_with_no_limit(options):
    objective, (got,) = solve(fleet(small_line(), years=YEARS))
    assert_as_cheap(objective, cheapest(options)[0])
    assert first_year(got.plans[0]) == first_year(cheapest(options)[1])


def each_year(*bounds):
    return np.resize(np.array(bounds, float), YEARS)


def shutdowns(options):
    cut = [
        [any(d.year == START + n and d.action == "major" for d in p.digs) for n in range(YEARS)] for p in options.plans
    ]
    return np.maximum(options.runs, cut)


# What the fleet is given, each line's use of the rows, and their bounds.
SHARED_LIMITS = {
    "budget": ({"budget": each_year(500e3)}, lambda options: options.spend, 500e3),
    "budget by year": (
        {"budget": each_year(5e4, 9e5, 5e5, 1e5)},
        lambda options: options.spend,
        each_year(5e4, 9e5, 5e5, 1e5),
    ),
    "runs": ({"allowances": (Allowance("runs", "runs", each_year(1)),)}, lambda options: options.runs, 1),
    "digs": (
        {"allowances": (Allowance("digs", "digs", each_year(9, 1.5, 1.5, 9)),)},
        lambda options: options.minor + options.major,
        each_year(9, 1.5, 1.5, 9),
    ),
    "inspection spend": (
        {"allowances": (Allowance("pigs", "inspection_spend", each_year(8e5, 8e5, 4e5, 0)),)},
        lambda options: 4e5 * options.runs,
        each_year(8e5, 8e5, 4e5, 0),
    ),
    "no joint shutdown": (
        {"allowances": (Allowance("twins", "shutdowns", each_year(1), frozenset("AB")),)},
        shutdowns,
        1,
    ),
}


@pytest.mark.parametrize("limit", SHARED_LIMITS)
def test_two_lines_under_a_shared_limit(options, limit):
    changes, use, bounds = SHARED_LIMITS[limit]
    best, free = cheapest_pair(options, options, use, bounds), options.where(cheapest(options)[1].__eq__)
    assert (2 * use(free) > bounds).any(), "the limit does not bind"
    objective, got = solve(replace(fleet(small_line("A"), small_line("B"), years=YEARS), **changes))
    assert_as_cheap(objective, best)
    assert (use(got[0]) + use(got[1]) <= bounds * np.float64(1 + 1e-9)).all()


def test_carry_over_lets_unspent_money_pay_for_the_cheapest_plan(options):
    budget, free = each_year(4e5, 5e5, 5e4, 5e4), cheapest(options)[0]
    case = replace(fleet(small_line(), years=YEARS), budget=budget)
    yearly = options.totals()[(options.spend <= budget).all(axis=1)].min()
    carried = options.totals()[(options.spend.cumsum(axis=1) <= budget.cumsum()).all(axis=1)].min()
    assert free == carried < 0.95 * yearly
    assert_as_cheap(solve(case)[0], yearly)
    assert_as_cheap(solve(replace(case, carry_over=True))[0], carried)


def test_each_point_of_the_frontier_is_the_cheapest_plan_within_its_budget(options):
    case = fleet(small_line(), years=YEARS)
    with planning(case, SearchOptions(jobs=1)) as planner:
        points = list(sweep_budgets(planner, case, silent))
    peaks = options.spend.max(axis=1)
    assert_as_cheap(points[0].budget, peaks.min())
    assert points[0].evaluated.objective > 1.05 * points[-1].evaluated.objective
    # Enumeration is coarser, so it has no plan within the smallest budgets.
    assert sum(point.budget >= peaks.min() for point in points) >= 5
    for point in points:
        got = options_of(case.lines[0], case.terms, [point.evaluated.plan["L"]])
        assert got.spend.max() <= point.budget * (1 + 1e-9)
        assert got.totals()[0] <= 1.005 * options.totals()[peaks <= point.budget].min(initial=math.inf)


def test_a_region_s_budget_holds_for_its_lines_alone(options):
    bounds = each_year(math.inf, math.inf, 1e5, 1e5)
    allowances = (Allowance("north", "spend", bounds, frozenset("A")),)
    objective, (a, b) = solve(replace(fleet(small_line("A"), small_line("B"), years=YEARS), allowances=allowances))
    within = options.totals()[(options.spend <= bounds).all(axis=1)].min()
    assert_as_cheap(objective, within + cheapest(options)[0])
    assert first_year(a.plans[0]) < first_year(b.plans[0])


def repairs_from(plan):
    return min(band.any_from_pct for bands in plan.inspections[0].rules.values() for band in bands)


def dug_by(plan, name, year):
    return any(dig.id == name and dig.year <= year for dig in plan.digs)


# The line's commitments, its regulation, and the plans that keep to them.
DUTIES = {
    "locked year": (Commitments(inspections={2028: None}), (), lambda plan: first_year(plan) == 2028),
    "forbidden years": (
        Commitments(forbidden_years=frozenset({2028, 2030})),
        (),
        lambda plan: not {2028, 2030} & {first_year(plan), *(dig.year for dig in plan.digs)},
    ),
    "committed dig": (Commitments(digs={"b": (2027, "major")}), (), lambda plan: Dig("b", 2027, "major") in plan.digs),
    "regulation": (
        Commitments(),
        (Criterion("deep", 1, depth_pct=42),),
        lambda plan: repairs_from(plan) <= 42 and dug_by(plan, "a", 2027) and dug_by(plan, "b", 2027),
    ),
}


@pytest.mark.parametrize("duty", DUTIES)
def test_one_line_under_a_duty(options, duty):
    commitments, criteria, keeps = DUTIES[duty]
    case = fleet(replace(small_line(criteria=criteria), commitments=commitments), years=YEARS)
    objective, (got,) = solve(case)
    assert_as_cheap(objective, cheapest(options.where(keeps))[0])
    assert keeps(got.plans[0])
    assert not keeps(cheapest(options)[1])
    for plan in options.plans[::7]:
        assert keeps(plan) == (not breaches(case.lines[0], case.terms, plan))


def test_major_repairs_only():
    objective, (got,) = solve(fleet(small_line(), years=YEARS, repairs=replace(REPAIRS, only="major")))
    assert_as_cheap(objective, cheapest(every_plan(small_line(), terms(YEARS), range(20, 100), ("major",)))[0])
    assert not got.minor.any()


def test_steep_escalation_brings_the_work_forward(options):
    objective, (got,) = solve(fleet(small_line(), years=YEARS, escalation_rate=0.3))
    best, plan = cheapest(replace(options, cost=options.cost * 1.3 ** np.arange(YEARS)))
    assert_as_cheap(objective, best)
    assert first_year(got.plans[0]) == first_year(plan) < first_year(cheapest(options)[1])


def test_lost_delivery_turns_the_plan_from_cut_outs():
    weak = terms(YEARS, repairs=replace(REPAIRS, minor_success=0.8, major_cost=30_000, major_shutdown_days=2))
    pipeline = replace(small_line(), outage_cost_per_day=30_000, tools=(replace(DEAR, shutdown_days=1),))
    objective, (got,) = solve(replace(fleet(pipeline, years=YEARS), terms=weak))
    assert_as_cheap(objective, cheapest(every_plan(pipeline, weak, range(36, 90, 3)))[0])
    _, (looped,) = solve(replace(fleet(small_line(), years=YEARS), terms=weak))
    assert got.major.sum() < looped.major.sum() - 0.9


@pytest.mark.parametrize(("dig_length_m", "dug"), [(12, "ab"), (2, "a")])
def test_a_defect_in_reach_of_an_open_hole_is_dug_too(dig_length_m, dug):
    holes = terms(YEARS, repairs=replace(REPAIRS, minor_cost=2_000, excavation_cost=23_000, dig_length_m=dig_length_m))
    objective, (got,) = solve(replace(fleet(small_line(), years=YEARS), terms=holes))
    best, plan = cheapest(every_plan(small_line(), holes, range(21, 72, 3), ("minor",)))
    assert_as_cheap(objective, best)
    for each in (got.plans[0], plan):
        assert "".join(dig.id for dig in each.digs if dig.year == 2028) == dug


@pytest.mark.parametrize(
    ("offer", "taken"),
    [
        (Remedy("replace", cost=40_000), True),
        (Remedy("replace", cost=300_000), False),
        (Remedy("inhibit", cost=4_000, cost_per_year=4_000, factor=0.2), True),
        (Remedy("derate", loss_per_year=1_000, factor=0.7), True),
    ],
    ids=["replace", "replace dearly", "inhibit", "derate"],
)
def test_a_remedy_is_taken_when_it_pays(offer, taken):
    pipeline = small_line(offers=(offer,))
    years = [START] if offer.kind == "derate" else range(START, START + YEARS)
    remedies = [(), *((Applied("L1", offer.kind, year),) for year in years)]
    best, plan = cheapest(every_plan(pipeline, terms(YEARS), remedies=remedies, **COARSE))
    objective, (got,) = solve(fleet(pipeline, years=YEARS))
    assert_as_cheap(objective, best)
    assert got.plans[0].remedies == plan.remedies
    assert bool(plan.remedies) == taken
