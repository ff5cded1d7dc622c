"""Where exactly a figure becomes a miss."""

import math
from dataclasses import replace

import numpy as np
import pytest

from models.constraints import Allowance, Commitments, Criterion
from models.pipe import Defects
from policies.evaluated_plan import EvaluatedPlan
from policies.outcome import LineOutcome, SegmentOutcome
from policies.plan import Inspection, LinePlan
from policies.simulation import SimulatedLine
from policies.simulation.spread import Spread
from policies.usage import INSPECTION, KINDS
from policies.verdict import judge
from tests.builders import fleet, line, segment

TARGET, BUDGET = 0.01, 1000.0
ONE_YEAR = fleet(line(segment(target=TARGET)), budget=BUDGET, years=1)


def outcome(pf=0.0, spend=0.0, years=1):
    none = np.zeros(years)
    counts = SegmentOutcome(none - math.log1p(-pf), none, none, none, np.zeros((years, 5)))
    usage = np.outer(np.eye(len(KINDS))[INSPECTION], none + spend)
    return LineOutcome((counts,), none + spend, *[none] * 6, spend, usage)


@pytest.mark.parametrize(
    ("pf", "spend", "kinds"),
    [
        (TARGET * (1 - 1e-12), BUDGET * (1 + 1e-10), []),
        (TARGET * (1 + 1e-12), BUDGET, ["target"]),
        (0, BUDGET * (1 + 1e-8), ["budget"]),
        (math.nan, math.nan, ["target", "budget"]),
    ],
)
def test_an_exact_figure_misses_as_soon_as_it_is_over(pf, spend, kinds):
    verdict = judge(ONE_YEAR, {}, [outcome(pf, spend)])
    assert ([miss.kind for miss in verdict.misses], verdict.too_close) == (kinds, [])


@pytest.mark.parametrize(("errors_over", "misses", "too_close"), [(-3.1, 0, 0), (-2.9, 0, 2), (2.9, 0, 2), (3.1, 2, 0)])
def test_a_sampled_figure_misses_past_three_standard_errors(errors_over, misses, too_close):
    estimate = outcome(TARGET + errors_over * 1e-4, BUDGET + errors_over * 10)
    verdict = judge(ONE_YEAR, {}, [estimate], [SimulatedLine(estimate, np.array([[1e-4]]), np.array([10.0]), 0)])
    assert (len(verdict.misses), len(verdict.too_close)) == (misses, too_close)


@pytest.mark.parametrize(("errors_over", "misses"), [(2.9, 0), (3.1, 1)])
def test_the_errors_of_lines_add_in_squares(errors_over, misses):
    two = fleet(line(name="A"), line(name="B"), budget=BUDGET, years=1)
    half = outcome(spend=(BUDGET + errors_over * 5) / 2)
    sampled = [SimulatedLine(half, np.zeros((1, 1)), np.array([error]), 0) for error in (3.0, 4.0)]
    assert len(judge(two, {}, [half, half], sampled).misses) == misses


@pytest.mark.parametrize(("errors_over", "misses", "too_close"), [(-3.1, 0, 0), (2.9, 0, 1), (3.1, 1, 0)])
def test_bursts_are_judged_alone_and_by_their_own_error(errors_over, misses, too_close):
    case, leaking = fleet(line(segment(target=TARGET, burst_target=1e-3)), years=1), outcome(pf=5e-3)
    counts = replace(leaking.segments[0], bursts=np.array([-math.log1p(-1e-3 - errors_over * 1e-5)]))
    estimate = replace(leaking, segments=(counts,))
    sampled = SimulatedLine(estimate, np.array([[1e-4]]), np.zeros(1), 0, burst_pf_se=np.array([[1e-5]]))
    verdict = judge(case, {}, [estimate], [sampled])
    assert ([miss.what for miss in verdict.misses], len(verdict.too_close)) == (["bursts"] * misses, too_close)


def test_a_year_over_both_targets_counts_once():
    case, over = fleet(line(segment(target=TARGET, burst_target=1e-3)), years=1), outcome()
    over = replace(over, segments=(replace(over.segments[0], bursts=np.ones(1)),))
    evaluated = EvaluatedPlan(case, {}, [over])
    figures = evaluated.figures()
    assert (len(evaluated.verdict.misses), figures["segment_years_over_target"], figures["other_misses"]) == (2, 1, 0)


def test_each_long_interval_is_a_miss():
    case = fleet(line(last_inspection=2020.5, max_interval_years=3), years=10)
    plan = {"L": LinePlan((Inspection(2028, "mfl"), Inspection(2031, "mfl")))}
    misses = judge(case, plan, [outcome(years=10)]).misses
    assert [(miss.year, miss.value, miss.limit) for miss in misses] == [(2027, 8, 3), (2034, 6, 3)]


def with_pf(*by_segment):
    """The outcome of a line that spends nothing, from each segment's Pf (year,)."""
    nothing = outcome(years=len(by_segment[0]))
    segments = (replace(nothing.segments[0], leaks=-np.log1p(-np.array(pf))) for pf in by_segment)
    return replace(nothing, segments=tuple(segments))


def test_each_segment_year_is_held_to_its_target_and_the_run_out_is_apart():
    lines = [line(segment(f"{name}1", target=0.1), segment(f"{name}2", target=0.01), name=name) for name in "AB"]
    outcomes = [with_pf([0.05] * 3, [0, 0, 0]), with_pf([0.05] * 3, [0, 0.02, 0.03])]
    verdict = judge(fleet(*lines, years=2, run_out_years=1), {}, outcomes)
    assert [(miss.line, miss.segment, miss.year, miss.limit) for miss in verdict.misses] == [("B", "B2", 2028, 0.01)]
    assert [(miss.segment, miss.year) for miss in verdict.run_out_misses] == [("B2", 2029)]


def test_a_wide_error_bar_excuses_no_other_segment_or_year():
    lines = [line(*(segment(f"{name}{n}", target=TARGET) for n in (1, 2)), name=name) for name in "AB"]
    over = with_pf([2 * TARGET] * 2, [2 * TARGET] * 2)
    errors = np.full((2, 2, 2), TARGET)  # (line, segment, year)
    errors[1, 1, 1] = TARGET / 10
    sampled = [SimulatedLine(over, error, np.zeros(2), 0) for error in errors]
    verdict = judge(fleet(*lines, years=2), {}, [over, over], sampled)
    assert ([(miss.segment, miss.year) for miss in verdict.misses], len(verdict.too_close)) == ([("B2", 2028)], 7)


def overrunning(case, futures):
    """900 futures, of which so many are over budget in the last year."""
    spend = np.zeros((900, case.terms.years))
    spend[:futures, -1] = 2 * BUDGET
    return Spread(case, spend)


@pytest.mark.parametrize(
    ("simulated", "futures", "misses", "too_close"),
    [(False, 71, 0, 0), (False, 73, 1, 0), (True, 62, 0, 0), (True, 64, 0, 1), (True, 116, 0, 1), (True, 118, 1, 0)],
)
def test_the_margins_on_a_chance_of_overrun(simulated, futures, misses, too_close):
    """At 90%, 90 of 900 futures may overrun, with a standard error of 9. A simulation allows ±3, and the rest −2."""
    case, nothing = replace(fleet(budget=BUDGET, years=2), confidence=0.9), outcome(years=2)
    sampled = [SimulatedLine(nothing, np.zeros((1, 2)), np.zeros(2), 0)] if simulated else None
    verdict = judge(case, {}, [nothing], sampled, overrunning(case, futures))
    assert [(miss.kind, miss.year) for miss in verdict.misses] == [("confidence", 2028)] * misses
    assert len(verdict.too_close) == too_close


RULED = segment(defects=Defects.of([60], 40), criteria=(Criterion("over 50%", 3, depth_pct=50),))
# What is changed in the second line and in the fleet, and which count then shows the miss.
ONE_MISS = {
    "target": ({"segments": (segment(target=1e-3),)}, {}, "segment_years_over_target"),
    "budget": ({}, {"budget": np.array([BUDGET, 99])}, "years_over_budget"),
    "confidence": ({}, {"confidence": 0.9}, "years_over_budget"),
    "limit": ({}, {"allowances": (Allowance("pigs", "inspection_spend", np.array([BUDGET, 99])),)}, "other_misses"),
    "interval": ({"max_interval_years": 3}, {}, "other_misses"),
    "regulation": ({"segments": (RULED,)}, {}, "other_misses"),
    "commitment": ({"commitments": Commitments({2028: None})}, {}, "other_misses"),
}


@pytest.mark.parametrize("kind", ONE_MISS)
def test_one_miss_of_any_kind_in_the_last_year_is_a_shortfall(kind):
    line_changes, fleet_changes, count = ONE_MISS[kind]
    outcomes = [outcome(spend=50, years=2), replace(outcome(spend=50, years=2), segments=with_pf([0, 2e-3]).segments)]
    sound = fleet(line(name="A"), line(name="B"), budget=BUDGET, years=2)
    assert EvaluatedPlan(sound, {}, outcomes).status == "met"
    case = replace(sound, lines=(sound.lines[0], replace(sound.lines[1], **line_changes)), **fleet_changes)
    evaluated = EvaluatedPlan(case, {}, outcomes, overrunning(case, 200))
    assert [(miss.kind, miss.year) for miss in evaluated.verdict.misses] == [(kind, 2028)]
    assert (evaluated.status, evaluated.meets_targets) == ("shortfall", kind != "target")
    counts = {"segment_years_over_target": 0, "years_over_budget": 0, "other_misses": 0, count: 1}
    assert evaluated.figures().items() >= counts.items()
