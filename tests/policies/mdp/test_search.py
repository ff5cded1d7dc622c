"""What the search's plans must be like, whatever they cost."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from models.constraints import Commitments, Criterion, Remedy
from optimizer.pricing.line_search import USUAL
from optimizer.pricing.strategy import risk_ratios_of
from optimizer.pricing.subproblem import Request, find_strategies
from policies.calendar import Calendar
from policies.chains import Chains
from policies.compliance import breaches
from policies.evaluation import evaluate_line
from policies.mdp.calibration import Calibration
from policies.mdp.model import LineModel
from policies.mdp.prices import Caps, Prices
from policies.plan import Applied
from policies.usage import unit_costs
from tests.builders import MFL, fleet, line, random_defects, segment
from tests.policies.situations import DIRECT, MIXED_WALLS, WATER, fleet_in_format_2

START = 2027


def case_of(file_format=2, *, tools=(MFL,), commitments=None, criteria=(), **repairs):
    offers = (Remedy("replace", 1e9), Remedy("inhibit", 1e9, factor=0.6)) * repairs.pop("offers", False)
    second = segment("T", rate=0.15, target=2e-3, defects=random_defects(2, 60, "T"), from_m=5000.0, to_m=9000.0)
    pipeline = line(segment(defects=MIXED_WALLS, offers=offers), second, tools=tools)
    case = fleet(replace(pipeline, commitments=commitments or Commitments()), years=12)
    case = fleet_in_format_2(case) if file_format == 2 else case
    segments = tuple(replace(each, criteria=each.criteria + criteria) for each in case.segments)
    terms = replace(case.terms, repairs=replace(case.terms.repairs, **repairs), min_interval_years=file_format)
    return replace(case.lines[0], segments=segments), terms


def best_strategy(pipeline, terms):
    return find_strategies(Request(pipeline, terms, Prices.plain(pipeline, terms), USUAL))[0]


def rules_of(plan):
    return [(run.year, bands) for run in plan.inspections for bands in run.rules.values()]


@pytest.mark.parametrize("file_format", [1, 2])
@pytest.mark.parametrize(
    ("tool", "remedies"),
    [
        (MFL, ()),
        (DIRECT, ()),
        (WATER, ()),
        (MFL, (Applied("S", "replace", 2031),)),
        (MFL, (Applied("S", "inhibit", 2029),)),
    ],
    ids=["pig", "same places", "pressure test", "replacement", "inhibitor"],
)
def test_the_search_s_own_totals_are_the_walker_s(file_format, tool, remedies):
    pipeline, terms = case_of(file_format, tools=(MFL, tool), offers=True, max_deferral_years=10)
    model, prices = LineModel(Chains(pipeline, terms), remedies), Prices.plain(pipeline, terms)
    model.calibrate(Calibration.first_guess(pipeline, terms), prices)
    first = model.forward_pass(((2, "mfl"), (7, tool.name)), model.backward_pass([], prices), prices)
    course, _ = model.refine(first.runs, prices, 1)
    (usage, failure_cost, risk), outcome = course.totals, evaluate_line(pipeline, terms, model.plan(course))
    assert risk == pytest.approx(risk_ratios_of(pipeline, outcome), rel=1e-6, abs=1e-9)
    assert usage[:5] == pytest.approx(outcome.usage[:5], rel=1e-6, abs=1e-9)
    assert failure_cost == pytest.approx(outcome.cost - outcome.spend, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("file_format", [1, 2])
def test_rules_by_length_never_leave_a_longer_defect_where_a_shorter_is_repaired(file_format):
    plan, lengths = best_strategy(*case_of(file_format, rules="by_length", max_deferral_years=10)).plan, np.arange(999)
    assert any(len({band.length_from_mm for band in bands}) > 1 for _, bands in rules_of(plan))
    for _, bands in rules_of(plan):
        depths = np.full(len(lengths), 1e3)
        for delay in sorted({band.delay_years for band in bands}):
            for band in (band for band in bands if band.delay_years == delay):
                depths = np.minimum(depths, np.where(band.covers(lengths), band.any_from_pct, 1e3))
            assert (np.diff(depths) <= 0).all()


def test_criteria_read_like_a_procedure():
    rules = rules_of(best_strategy(*case_of()).plan)
    assert any(len(bands) > 1 for _, bands in rules)
    for _, bands in rules:
        assert len({band.delay_years for band in bands}) == len(bands)
        assert (bands[0].delay_years, bands[0].any_from_pct <= 80, bands[0].pressure_ratio >= 1.1) == (0, True, True)
        for band in bands:
            assert (band.length_from_mm, band.length_to_mm) == (0, math.inf)
            assert all(depth == math.inf or depth == int(depth) for depth in (band.minor_from_pct, band.major_from_pct))
            assert band.pressure_ratio == round(band.pressure_ratio, 2)


@pytest.mark.parametrize("most", [0, 1, 10])
def test_due_years_keep_to_the_longest_deferral_and_come_before_the_next_run(most):
    plan = best_strategy(*case_of(max_deferral_years=most)).plan
    longest = max(band.delay_years for _, bands in rules_of(plan) for band in bands)
    assert min(most, 2) <= longest <= most
    for run, end in zip(plan.inspections, [*(run.year for run in plan.inspections[1:]), START + 12], strict=True):
        assert all(run.year + band.delay_years < end for bands in run.rules.values() for band in bands)


def test_no_repair_is_due_in_a_forbidden_year():
    def due_years(plan):
        return {year + band.delay_years for year, bands in rules_of(plan) for band in bands}

    free = best_strategy(*case_of()).plan
    forbidden = frozenset(due_years(free) - {run.year for run in free.inspections})
    assert forbidden
    assert not forbidden & due_years(best_strategy(*case_of(commitments=Commitments(forbidden_years=forbidden))).plan)


@pytest.mark.parametrize("shape", ["criteria", "by_length"])
def test_due_years_keep_to_a_regulation(shape):
    criteria = Criterion("soon", 0.5, depth_pct=45), Criterion("later", 2, depth_pct=25, burst_ratio=1.705)
    pipeline, terms = case_of(criteria=criteria, rules=shape)
    plan = best_strategy(pipeline, terms).plan
    assert not breaches(pipeline, terms, plan)
    assert breaches(pipeline, terms, best_strategy(*case_of(rules=shape)).plan)
    for _, bands in rules_of(plan):
        short = [band for band in bands if band.length_from_mm == 0]
        assert min(band.any_from_pct for band in short if band.delay_years == 0) <= 45
        assert min(band.any_from_pct for band in short if band.delay_years <= 2) <= 25


@pytest.mark.parametrize("locks", [{}, {2029: None}, {2029: None, 2030: None}])
def test_runs_are_no_closer_than_the_shortest_interval_unless_both_are_locked(locks):
    case = fleet(line(commitments=Commitments(inspections=locks)), years=8, min_interval_years=3)
    gaps = set()
    for schedule in Calendar(case.lines[0], case.terms).schedules():
        years = [START + year for year, _ in schedule]
        assert set(locks) <= set(years)
        gaps |= {after - year for year, after in pairwise(years) if not {year, after} <= set(locks)}
    assert min(gaps) == 3


def test_a_levelled_strategy_lowers_its_peak_and_adds_no_risk():
    pipeline, terms = case_of(commitments=Commitments(inspections={2028: None, 2033: None}))
    free, costs = best_strategy(pipeline, terms), unit_costs(terms)
    spend, slack = costs @ free.usage, np.full((1, 12), 1e9)
    year = int(np.argmax(spend * (free.reach > 0)))
    slack[0, year] = spend[year] / 2
    prices = replace(Prices.plain(pipeline, terms), caps=Caps(costs[None], slack))
    (levelled,) = find_strategies(Request(pipeline, terms, prices, USUAL, levelled=free))
    before, after = (evaluate_line(pipeline, terms, each.plan) for each in (free, levelled))
    assert after.spend[year] <= spend[year] / 2 > 0
    assert (risk_ratios_of(pipeline, after) <= risk_ratios_of(pipeline, before) * (1 + 1e-9)).all()
