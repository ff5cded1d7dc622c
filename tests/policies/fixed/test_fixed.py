"""Fixed policies do what they say, and the search for the best finds what enumeration finds."""

import math
from dataclasses import replace

import numpy as np
import pytest

from models.constraints import Commitments, Criterion
from models.fleet import Arrivals
from models.pipe import Defects, Pipe
from policies.chains import Chains
from policies.compliance import breaches
from policies.evaluation import evaluate_line, evaluate_on
from policies.fixed.best import LADDERS, Choice, Trials, best_choice
from policies.fixed.builder import PlanBuilder, Threshold
from policies.fixed.practice import practice_choice
from policies.fixed.rule import OSSAI, Rule, rule_plan, under
from policies.fixed.worst_first import worst_first
from policies.known_criteria import failure_pressures
from policies.plan import Dig
from tests.builders import MFL, fleet, line, segment, terms

NO_NEW = Arrivals(0, 10, 40)
CRITERIA = (Criterion("at once", 0, 80, 1.0), Criterion("scheduled", 0.5, 50, 1.39))


def years_of(plan):
    return [run.year for run in plan.inspections]


def reading(*depths, name="S", length_mm=40, **changes):
    """A segment that loses 2% of its wall a year."""
    defects = Defects.of(depths, length_mm, distance_m=100.0 * np.arange(len(depths)))
    return segment(name, rate=0.158, defects=defects, arrivals=NO_NEW, **changes)


def costing(rate, target):
    """A line of one segment, and the cost of a choice on it, which is infinite where it misses the target."""
    pipeline, span = line(segment(rate=rate, target=target)), terms(10)
    chains, builder = Chains(pipeline, span), PlanBuilder(pipeline, span)

    def cost(choice):
        outcome = evaluate_on(chains, choice.plan(builder), 10, phases=False)
        return outcome.total_cost if outcome.segments[0].pf.max() <= target else math.inf

    return chains, builder, cost


def test_ossai_inspects_every_five_years_and_looks_two_years_ahead():
    plan = rule_plan(line(reading(20)), terms(14), OSSAI)
    assert (years_of(plan), plan.digs) == ([2030, 2035, 2040], ())
    (band,) = plan.inspections[0].rules["S"]
    assert (band.minor_from_pct, band.major_from_pct) == pytest.approx((76, 86))


def test_ossai_digs_what_is_about_to_reach_a_threshold_and_inspects_sooner_for_the_next():
    # From 2025 at 2% a year: 83 is 91 by 2029, 73 is 81, 71 reaches 80 in mid 2029, and 63 in mid 2033.
    plan = rule_plan(line(reading(83, 73, 71, 63)), terms(12), OSSAI)
    assert plan.digs == (Dig("1", 2027, "major"), Dig("2", 2027, "minor"))
    assert years_of(plan) == [2029, 2033, 2038]


def test_a_rule_keeps_to_the_longest_interval_and_to_commitments():
    fixed = Commitments({2029: None}, frozenset({2027, 2033}), {"2": (2028, "major")})
    pipeline = line(reading(55, 20), max_interval_years=4, commitments=fixed)
    plan = rule_plan(pipeline, terms(10), Rule(9, Threshold(50)))
    assert years_of(plan) == [2029, 2032, 2036]
    assert set(plan.digs) == {Dig("1", 2028, "minor"), Dig("2", 2028, "major")}
    assert breaches(pipeline, terms(10), plan) == []


def test_the_regulatory_minimum_does_what_is_required_and_no_more():
    pipeline = under(line(reading(51, 49, 48, 48, length_mm=[20, 20, 20, 900])), CRITERIA, 5)
    plan = rule_plan(pipeline, terms(10), Rule())
    assert (years_of(plan), [dig.id for dig in plan.digs]) == ([2030, 2035], ["1", "4"])
    short, long = (band.minor_from_pct for band in plan.inspections[0].rules["S"])
    # At 900 mm, M is 9.76 and the sound pipe holds 13.31 MPa, so modified B31G gives 1.39 times MAOP at 46.9%.
    assert (short, long) == (50, 45)
    assert breaches(pipeline, terms(10), plan) == []
    assert breaches(pipeline, terms(10), replace(plan, digs=()))


@pytest.mark.parametrize("criteria", [(), CRITERIA])
def test_a_trial_counts_what_the_evaluator_counts(criteria):
    pipeline, span = line(segment(criteria=criteria)), terms(9)
    builder = PlanBuilder(pipeline, span)
    exact = evaluate_line(pipeline, span, Choice(3, "mfl", (Threshold(25),)).plan(builder)).segments[0]
    counts = Trials(Chains(pipeline, span), builder, 0).counts(((1, "mfl"), (4, "mfl"), (7, "mfl")), Threshold(25))
    assert exact.minor_repairs[0] > 0
    assert counts == pytest.approx(np.array([exact.leaks, exact.bursts, exact.minor_repairs, exact.major_repairs]))


@pytest.mark.parametrize(("rate", "target"), [(0.1, 8e-3), (0.2, 8e-3), (0.2, 1e-3), (0.35, 5e-2)])
def test_the_best_fixed_policy_is_the_one_that_enumeration_finds(rate, target):
    chains, builder, cost = costing(rate, target)
    least = min(cost(Choice(n, "mfl", (rung,))) for n in range(1, 8) for ladder in LADDERS for rung in ladder)
    assert math.isfinite(least)
    best = best_choice(chains, builder)
    assert min(cost(replace(best, shift=0, thresholds=(rung,))) for rung in LADDERS[0]) == pytest.approx(least)
    assert cost(best) <= min(least, *(cost(replace(best, shift=best.shift + step)) for step in (-1, 1))) * (1 + 1e-9)


@pytest.mark.parametrize(("rate", "target"), [(0.2, 8e-3), (0.2, 1e-3)])
def test_best_practice_is_as_good_as_a_grid_of_intervals_depths_and_ratios(rate, target):
    chains, builder, cost = costing(rate, target)
    grid = [Threshold(depth, pressure_ratio=r / 10) for depth in range(30, 90, 10) for r in (0, *range(12, 22))]
    least = min(cost(Choice(n, "mfl", (each,))) for n in range(2, 8) for each in grid)
    assert math.isfinite(least)
    assert cost(practice_choice(chains, builder)) <= least


def test_a_rule_with_a_pressure_ratio_and_a_later_repair():
    defects = Defects.of([55, 42, 42, 20], [20, 600, 20, 20], distance_m=[1, 2, 3, 4])
    pipeline = line(segment(defects=defects))
    ratios = failure_pressures(pipeline.segments[0], defects.depth_pct) / pipeline.segments[0].pipe.maop_mpa
    ratio = round((ratios[1] + ratios[2]) / 2, 2)
    later = Threshold(40, delay_years=4), Threshold(30, delay_years=5)
    plan = rule_plan(pipeline, terms(12), Rule(5, Threshold(50, pressure_ratio=ratio, later=later)))
    # The last run was in 2025, so its four years end in 2029. A repair after five would meet the next run.
    assert plan.digs == (Dig("1", 2027, "minor"), Dig("2", 2027, "minor"), Dig("3", 2029, "minor"))
    due = [[(b.minor_from_pct, b.pressure_ratio, b.delay_years) for b in run.rules["S"]] for run in plan.inspections]
    assert (years_of(plan), due) == ([2030, 2035], [[(50, ratio, 0), (40, 0, 4)], [(50, ratio, 0)]])


def test_a_later_repair_is_brought_forward_from_a_forbidden_year():
    pipeline = line(commitments=Commitments({}, frozenset({2032}), {}))
    plan = rule_plan(pipeline, terms(12), Rule(5, Threshold(50, later=(Threshold(30, delay_years=2),))))
    assert [run.year + run.rules["S"][1].delay_years for run in plan.inspections] == [2031, 2037]
    assert breaches(pipeline, terms(12), plan) == []


def test_worst_first_gives_short_money_to_the_worse_line_and_leaves_a_sound_one_alone():
    lines = [
        line(reading(depth, name=name, length_mm=200), name=name)
        for name, depth in zip("ABC", (66, 74, 12), strict=True)
    ]
    plan = worst_first(fleet(*lines, budget=75_000, years=4), [[Threshold(major_pct=50)]] * 3, [MFL.name] * 3)
    assert [[dig.year for dig in plan[name].digs] for name in "ABC"] == [[2028], [2027], []]
    assert not any(line_plan.inspections for line_plan in plan.values())


def test_worst_first_makes_a_due_inspection_without_the_money():
    plan = worst_first(fleet(line(max_interval_years=3), budget=1, years=5), [[Threshold(20)]], [MFL.name])["L"]
    assert (years_of(plan), plan.digs) == ([2028, 2031], ())
    assert plan.inspections[0].rules["S"][0].any_from_pct == math.inf


def test_a_trial_counts_the_burst_of_a_defect_that_cannot_be_standing():
    """At 70% deep and 600 mm long it holds far less than MAOP, so a run in the first year comes too late."""
    weak = segment(pipe=Pipe(508, 7.9, 359, 8.0), arrivals=NO_NEW, defects=Defects.of([70], 600))
    sharp = replace(MFL, sizing_sd_pct=3)
    pipeline = line(replace(weak, burst=replace(weak.burst, bias=1, cov=0)), last_tool=sharp, tools=(sharp,))
    trials = Trials(Chains(pipeline, terms(3)), PlanBuilder(pipeline, terms(3)), 0)
    assert trials.counts(((0, "mfl"),), Threshold())[1] == pytest.approx([1, 0, 0])
