"""The chain's evaluation against closed forms, an outside simulation and its own conservation law."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from cases.load import load_case
from cases.plans.read import read_plan
from models.constraints import Remedy
from models.fleet import Arrivals
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from policies.evaluation import evaluate_line
from policies.excavations import excavation_starts, sites
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from tests.builders import MFL, REFERENCE, REPAIRS, line, random_defects, segment, terms

NO_ARRIVALS = Arrivals(0, 10, 40)
NEVER_BURSTS = Pipe(508, 7.9, 359, 0.2)


def inspection(year, **band):
    return Inspection(year, "mfl", {"S": (Band(**band),)})


def test_the_reference_plan_has_the_expected_risk_repairs_and_cost():
    case = load_case(REFERENCE)
    plan, expected = read_plan(REFERENCE / "plan", case)[0], pd.read_csv(REFERENCE / "expected.csv")
    outcomes = [evaluate_line(pipeline, case.fleet.terms, plan[pipeline.name]) for pipeline in case.fleet.lines]
    for part, got in zip(case.fleet.segments, (s for outcome in outcomes for s in outcome.segments), strict=True):
        want = expected[expected.segment == part.name]
        counts = (want.pf >= 1e-5).to_numpy()
        assert (np.abs(got.pf - want.pf) <= 0.1 * want.pf + 2 * want.pf_standard_error)[counts].all()
        repairs = (want.minor_repairs + want.major_repairs).sum()
        assert (got.minor_repairs + got.major_repairs).sum() == pytest.approx(repairs, rel=0.03)
    assert sum(outcome.total_cost for outcome in outcomes) == pytest.approx(2_186_000, rel=0.03)


@pytest.mark.parametrize("rate", [0.07, 0.2, 0.33])
def test_leaks_follow_the_gamma_tail_mixed_over_the_lasting_rate(rate):
    defects = Defects.of([50.5], 20, depth_sd_pct=0)
    part = segment(rate=rate, pipe=NEVER_BURSTS, arrivals=NO_ARRIVALS, defects=defects)
    leaked = np.cumsum(evaluate_line(line(part, last_inspection=2027.0), terms(15), LinePlan()).segments[0].leaks)
    sd = math.sqrt(math.log(1.25))
    for years in (10, 15):

        def tail(z, years=years):
            scale = math.exp(sd * z - sd**2 / 2) * rate / 7.9 * 100 / 4
            return stats.norm.pdf(z) * stats.gamma.sf(49.5, 4 * years, scale=scale)

        assert leaked[years - 1] == pytest.approx(integrate.quad(tail, -8, 8, points=[0, 3])[0], rel=0.05)


def test_bursts_are_the_rise_in_the_burst_curve_and_not_counted_again_each_year():
    growth = GammaGrowth(ConstantRate(0.158), rate_cov=0, year_cov=0)  # 2% of the wall a year
    part = segment(growth=growth, arrivals=NO_ARRIVALS, defects=Defects.of([50.5], 400, depth_sd_pct=0))
    bursts = evaluate_line(line(part, last_inspection=2027.0), terms(10), LinePlan()).segments[0].bursts
    curve = part.burst.probability(part.pipe, 50.5 + 2 * np.arange(11), 400.0)
    assert curve[0] > 0.01
    assert bursts == pytest.approx(np.diff(curve) / (1 - curve[0]), rel=1e-6)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    rate=st.floats(0, 0.8),
    years=st.sets(st.integers(2027, 2034), max_size=3),
    minor=st.floats(0, 100),
    major=st.floats(0, 110),
    seed=st.integers(0, 99),
    test=st.booleans(),
)
def test_every_defect_is_in_the_pipe_or_repaired_or_failed(rate, years, minor, major, seed, test):
    tool = replace(MFL, test_pressure_ratio=1.3) if test else MFL
    part = segment(rate=rate, defects=random_defects(seed, 12))
    runs = tuple(inspection(year, minor_from_pct=minor, major_from_pct=major) for year in sorted(years))
    plan = LinePlan(runs, (Dig("D1", 2027, "minor"), Dig("D2", min(years, default=2030), "major")))
    pipeline = line(part, last_inspection=2026.0, last_tool=replace(MFL, name="last"), tools=(tool,))
    got = evaluate_line(pipeline, terms(8), plan).segments[0]
    gone = np.cumsum(got.leaks + got.bursts + 0.95 * got.minor_repairs + got.major_repairs)
    assert got.phases.sum(axis=1) + gone == pytest.approx(12 + 2.5 * np.arange(1, 9), rel=1e-6)
    assert min(got.phases.min(), got.leaks.min(), got.bursts.min(), got.minor_repairs.min()) >= 0


@pytest.mark.parametrize("years", [(), (2028,), (2030,), (2028, 2033)])
def test_a_replaced_segment_is_the_old_one_until_then_and_a_new_one_after(years):
    part = segment(rate=0.5, offers=(Remedy("replace", cost=3e6),))
    runs = tuple(inspection(year, minor_from_pct=45) for year in years)
    got = evaluate_line(line(part), terms(), LinePlan(runs, remedies=(Applied("S", "replace", 2030),)))
    old = evaluate_line(line(part), terms(), LinePlan(runs)).segments[0]
    fresh = line(replace(part, defects=Defects.of([], [])), last_inspection=2030.0)
    new = evaluate_line(fresh, terms(7, start_year=2030), LinePlan(tuple(r for r in runs if r.year > 2030))).segments[0]
    assert got.segments[0].pf[:3] == pytest.approx(old.pf[:3])
    assert got.segments[0].phases[:3] == pytest.approx(old.phases[:3])
    assert got.segments[0].phases[3:].sum(axis=1) == pytest.approx(new.phases.sum(axis=1), rel=1e-3)
    assert got.segments[0].leaks[6:] == pytest.approx(new.leaks[3:], rel=0.05)
    assert list(got.remedy_spend) == [0, 0, 0, 3e6, 0, 0, 0, 0, 0, 0]


def test_escalation_and_shutdowns_are_added_to_each_year():
    plan = LinePlan((inspection(2029, major_from_pct=40),))
    plain = evaluate_line(line(), terms(), plan)
    slow = replace(MFL, shutdown_days=2)
    dear = terms(escalation_rate=0.1, repairs=replace(REPAIRS, major_shutdown_days=3))
    got = evaluate_line(line(tools=(slow,), outage_cost_per_day=1000), dear, plan)
    assert got.spend[2] == pytest.approx(1.21 * plain.spend[2])
    assert got.shutdown_cost[2] == pytest.approx(1210 * (2 + 3 * plain.segments[0].major_repairs[2]))
    assert got.total_cost == pytest.approx(sum(got.cost / 1.05 ** np.arange(10)))


def test_expected_holes_equal_the_mean_over_every_set_of_repairs():
    distance = np.array([30.0, 0, 4, 9, 12, 12, 17, 24.5, 100])
    chances = np.array([0.5, 0.3, 0.9, 0.2, 0.0, 0.6, 1.0, 0.4, 0.7])
    mean = 0.0
    for dug in map(np.array, product([False, True], repeat=len(distance))):
        mean += np.prod(np.where(dug, chances, 1 - chances)) * len(set(sites(distance[dug], 12)))
    assert excavation_starts(distance, chances, 12).sum() == pytest.approx(mean)
    assert list(sites(distance, 12)) == [2, 0, 0, 0, 0, 0, 1, 1, 3]
    assert len(set(sites(distance, 0))) == 9
