"""Whole futures against closed forms, a plain count of holes, and the chain. All data are synthetic but Line 901's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models.constraints import SharedUncertainty
from models.fleet import Arrivals
from models.pipe import Defects
from policies.evaluation import evaluate_line
from policies.plan import Band, Dig, Inspection, LinePlan
from policies.simulation import sample_futures, simulate_line
from policies.simulation.futures import count_excavations, priced_spend
from tests.builders import MFL, line, needs_shared, segment, terms
from tests.policies.simulation.test_simulation import alone, inspection
from tests.policies.situations import HOLES, SITUATIONS, clustered, line_901

EXACT = replace(MFL, detection=1, sizing_sd_pct=0)


def repairs(futures):
    return futures.minor_repairs + futures.major_repairs


def assert_mean(sampled, expected, chain_error):
    """Within four standard errors, beside a share for the chain's own grid."""
    error = np.sqrt(np.maximum(sampled.var(axis=0), expected if expected.max() < 1e3 else 0) / len(sampled))
    assert (np.abs(sampled.mean(axis=0) - expected) <= 4 * error + chain_error * expected + 1e-9).all()


def test_holes_equal_a_plain_count():
    rng = np.random.default_rng(1)
    future, distance = rng.integers(0, 40, 900), 5000.3 + rng.integers(0, 100, 900) * 3.0
    expected = np.zeros(41, int)
    for one in range(40):
        covered = -math.inf
        for place in np.sort(np.round(10 * distance[future == one])):
            if place > covered:
                expected[one], covered = expected[one] + 1, place + 120
    assert count_excavations(future, distance, 12, 41).tolist() == expected.tolist()
    assert count_excavations(future, distance, 0, 41).sum() == 900


def test_digs_and_a_run_share_holes_across_segments():
    first = alone(Defects.of([20, 50, 50], 40, distance_m=[10, 4990, 4995], depth_sd_pct=0))
    rows = Defects.of([20, 50], 40, id=["a", "b"], distance_m=[5002, 5003], depth_sd_pct=0)
    both = line(first, replace(alone(rows), name="T", from_m=5000, to_m=6000), tools=(EXACT,))
    run = Inspection(2028, "mfl", dict.fromkeys("ST", (Band(major_from_pct=40),)))
    given, plan = terms(2, repairs=HOLES, escalation_rate=0.1), LinePlan((run,), (Dig("a", 2028, "major"),))
    futures = sample_futures(both, given, plan, seed=1, futures=3)
    assert futures.excavations.tolist() == [[0, 2]] * 3
    assert futures.repair_spend[:, 1] == pytest.approx(1.1 * (4 * 70_000 + 2 * 30_000))
    assert futures.spend[0] - futures.repair_spend[0] == pytest.approx([0, 1.1 * (60_000 + 6 * 2_900)])
    assert simulate_line(both, given, plan, seed=1, samples=100).outcome.spend == pytest.approx(futures.spend[0])


def test_new_defects_are_poisson_and_scattered():
    one = line(alone(Defects.of([], []), arrivals=Arrivals(20, 10, 40)), tools=(EXACT,))
    futures = sample_futures(one, terms(1, repairs=HOLES), inspection(2027, major_from_pct=0), seed=1, futures=4000)
    assert (repairs(futures).mean(), repairs(futures).var()) == pytest.approx((200, 200), rel=0.07)
    # Holes are a renewal process: a dig length, then an exponential wait.
    assert futures.excavations.mean() == pytest.approx(5000 / (12 + 25), rel=0.005)


@pytest.mark.parametrize("source", ["rate", "last run", "next run"])
@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_what_is_shared_sets_the_spread(source, share):
    """Each of 50 defects is repaired when a normal score is above 0, so two are with chance ¼ + arcsin(share)/2π."""
    defects = Defects.of([40] * 50, 40, depth_sd_pct=5 if source == "last run" else 0)
    one = alone(defects, 0.2, (0.5, 0)) if source == "rate" else alone(defects)
    threshold = 40 + (4 / math.sqrt(1.25) if source == "rate" else 0)
    tool = replace(EXACT, sizing_sd_pct=5 if source == "next run" else 0)
    shared = SharedUncertainty(rate=share) if source == "rate" else SharedUncertainty(sizing=share)
    plan = inspection(2027, major_from_pct=threshold)
    made = repairs(sample_futures(line(one, tools=(tool,)), terms(1, shared=shared), plan, seed=1, futures=6000))
    assert_mean(made, np.array([25.0]), 0)
    assert made.var() == pytest.approx(12.5 + 50 * 49 * math.asin(share) / (2 * math.pi), rel=0.06)


def test_sizing_is_common_to_a_line_and_rate_to_a_segment():
    def spread(shared, **given):
        parts = [replace(alone(Defects.of([40], 40, id=[n], depth_sd_pct=0), **given), name=n) for n in "ST"]
        rules = dict.fromkeys("ST", (Band(major_from_pct=44),))
        tool = replace(EXACT, sizing_sd_pct=5 * shared.sizing)
        plan, built = LinePlan((Inspection(2027, "mfl", rules),)), line(*parts, tools=(tool,))
        return set(repairs(sample_futures(built, terms(1, shared=shared), plan, seed=1, futures=100)).ravel())

    assert spread(SharedUncertainty(sizing=1)) == {0, 2}
    assert spread(SharedUncertainty(rate=1), rate=0.2, covs=(0.5, 0)) == {0, 1, 2}


def test_the_cost_factor_is_common_to_the_fleet_and_spares_inspections():
    given = terms(2, shared=SharedUncertainty(cost_cov=0.2))
    plan = LinePlan((Inspection(2027, "mfl"),), (Dig("1", 2027, "major"),))
    lines = [line(alone(Defects.of([20], 40)), name=name) for name in "AB"]
    futures = [sample_futures(one, given, plan, seed=1, futures=20_000) for one in lines]
    spend = priced_spend(sum(one.spend for one in futures), sum(one.repair_spend for one in futures), given, 1)
    factor = (spend[:, 0] - 2 * 74_500) / 140_000
    assert (factor.mean(), factor.std()) == pytest.approx((1, 0.2), rel=0.02)
    assert not spend[:, 1].any()


@pytest.mark.parametrize("reading", [92, 112])
def test_known_defects_are_conditioned_on_standing_at_the_start(reading):
    one, plan = line(alone(Defects.of([reading], 40), 0.3)), LinePlan(digs=(Dig("1", 2028, "major"),))
    standing = stats.norm.cdf(91, reading, 7.8) / stats.norm.cdf(94, reading, 7.8)
    made = sample_futures(one, terms(2), plan, seed=1, futures=5000).major_repairs
    assert made[:, 1].mean() == pytest.approx(standing, abs=0.04)


def test_a_defect_that_cannot_be_standing_can_be_dug_in_year_one_only():
    one = line(alone(Defects.of([99, 99], 40, depth_sd_pct=0), 1.0))
    plan = LinePlan(digs=(Dig("1", 2027, "major"), Dig("2", 2028, "major")))
    assert sample_futures(one, terms(2), plan, seed=1, futures=2).major_repairs.tolist() == [[1, 0]] * 2


@pytest.mark.parametrize("name", SITUATIONS)
def test_the_mean_is_the_chains_whatever_is_shared(name):
    built, given, plan = SITUATIONS[name]()
    given = replace(
        given, shared=SharedUncertainty(0.3, 0.2), escalation_rate=0.03, repairs=replace(HOLES, dig_length_m=0)
    )
    exact, futures = evaluate_line(built, given, plan), sample_futures(built, given, plan, seed=1, futures=1500)
    assert_mean(futures.minor_repairs, exact.segments[0].minor_repairs, 0.02)
    assert_mean(futures.major_repairs, exact.segments[0].major_repairs, 0.02)
    assert_mean(futures.spend, exact.spend, 0.02)


def test_futures_depend_on_the_seed_and_names_but_not_on_order():
    def spend(names, seed):
        rules = dict.fromkeys(names, (Band(minor_from_pct=25),))
        given, plan = (
            terms(3, repairs=HOLES, shared=SharedUncertainty(0.3, 0.3)),
            LinePlan((Inspection(2028, "mfl", rules),)),
        )
        return sample_futures(line(*map(segment, names)), given, plan, seed=seed, futures=20).spend.tolist()

    assert spend("AB", 1) == spend("BA", 1) != spend("AB", 2)


@pytest.mark.parametrize("case", [clustered, pytest.param(line_901, marks=needs_shared)])
def test_the_expected_excavations_are_those_counted(case):
    built, given, plan = case()
    given = replace(given, shared=SharedUncertainty())  # the chain takes repairs to be independent
    exact, futures = evaluate_line(built, given, plan), sample_futures(built, given, plan, seed=1, futures=600)
    assert futures.excavations.sum() < 0.7 * repairs(futures).sum()
    assert_mean(futures.excavations, exact.excavations, 0.02)


def test_the_error_of_spend_takes_in_the_holes():
    one = line(alone(Defects.of([], []), arrivals=Arrivals(5, 10, 40)), tools=(EXACT,))
    given, plan = terms(1, repairs=HOLES), inspection(2027, major_from_pct=0)
    runs = [simulate_line(one, given, plan, seed=seed, samples=100) for seed in range(60)]
    scatter = np.std([run.outcome.spend[0] for run in runs])
    assert scatter > 100
    assert np.mean([run.spend_se[0] for run in runs]) == pytest.approx(scatter, rel=0.25)
