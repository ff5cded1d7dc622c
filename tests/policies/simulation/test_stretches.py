"""Repairs with a length, against closed forms and a plain Monte Carlo. All data are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects
from models.tools import Tool
from policies.evaluation import evaluate_line
from policies.plan import Band, Dig, Inspection, LinePlan
from policies.simulation import sample_futures, simulate_line
from tests.builders import MFL, REPAIRS, line, segment, terms
from tests.policies.simulation.brute_force import BruteForce
from tests.policies.simulation.test_futures import EXACT, assert_mean
from tests.policies.simulation.test_simulation import PRESSED, alone, inspection

BY_LENGTH = replace(REPAIRS, join_within_m=0.5, minor_cost_per_m=1000, major_cost_per_m=9000)


def runs(*bands_by_year, tool="mfl"):
    return tuple(Inspection(year, tool, {"S": tuple(bands)}) for year, *bands in bands_by_year)


def cluster(depths, spacing_m=0.2):
    return Defects.of(depths, 100, distance_m=spacing_m * np.arange(len(depths)), depth_sd_pct=0)


def both(built, given, plan, samples=100):
    """The simulated outcome, after checking that whole futures give the same repairs and spend."""
    outcome = simulate_line(built, given, plan, seed=1, samples=samples).outcome
    futures = sample_futures(built, given, plan, seed=1, futures=4000)
    assert_mean(futures.minor_repairs, outcome.segments[0].minor_repairs, 0)
    assert_mean(futures.major_repairs, outcome.segments[0].major_repairs, 0)
    assert_mean(futures.spend, outcome.spend, 1e-9)
    return outcome


def test_one_sleeve_covers_a_stretch_and_what_it_fails_to_stop_is_then_alone():
    built = line(alone(cluster([50, 50, 20])), tools=(replace(EXACT, detection=0.6),))
    plan = LinePlan(runs((2027, Band(minor_from_pct=40)), (2028, Band(minor_from_pct=40))))
    result = both(built, terms(2, repairs=BY_LENGTH), plan).segments[0]
    job, later_job, later_alone = 1 - 0.4**2, 0.4**2 * (1 - 0.4**2), (1 - 0.4**2) * 2 * 0.05 * 0.6
    assert result.minor_repairs == pytest.approx([job, later_job + later_alone])
    assert result.lengths_m == pytest.approx(np.array([[0.5 * job, 0.5 * later_job + 0.1 * later_alone], [0, 0]]))
    assert result.phases[0].sum() == pytest.approx(3 * (1 - 0.95 * job))


def test_a_long_stretch_is_cut_out_and_its_unseen_copies_are_alone():
    one = alone(cluster([50, 20, 20]), missed_defects=True)
    built = line(one, tools=(EXACT,), last_tool=replace(MFL, name="old", detection=0.8))
    given = terms(1, repairs=replace(BY_LENGTH, minor_max_length_m=0.05))
    outcome = both(built, given, inspection(2027, minor_from_pct=40))
    assert outcome.major_spend == pytest.approx([70_000 + 0.5 * 9000])
    assert outcome.minor_spend == pytest.approx([0.25 * (25_000 + 0.1 * 1000)])
    assert outcome.segments[0].phases.sum() == pytest.approx(0.25 * 2.05)


def test_only_the_earliest_listed_digs_count_and_only_while_one_stands():
    digs = (Dig("1", 2029, "minor"), Dig("2", 2030, "major"))
    for first, made in ((20, 1), (85, 0)):  # at 5% a year, the deeper one has leaked by 2029
        built = line(alone(cluster([first, 10]), 0.5))
        result = both(built, terms(4, repairs=BY_LENGTH), LinePlan(digs=digs)).segments[0]
        assert result.minor_repairs + 10 * result.major_repairs == pytest.approx([0, 0, made, 0])


def test_lengths_are_given_only_where_they_are_priced():
    built, given = line(alone(cluster([50, 50]))), terms(1, repairs=replace(REPAIRS, join_within_m=0.5))
    assert simulate_line(built, given, LinePlan(), seed=1, samples=100).outcome.segments[0].lengths_m is None


def test_a_job_is_excavated_at_its_first_defect():
    rows = Defects.of([20, 50, 20, 50], 100, distance_m=[5.4, 5.8, 5.0, 17.2], depth_sd_pct=0)
    given = terms(1, repairs=replace(BY_LENGTH, dig_length_m=12))
    futures = sample_futures(
        line(alone(rows), tools=(EXACT,)), given, inspection(2027, minor_from_pct=40), seed=1, futures=2
    )
    assert futures.excavations.tolist() == [[2], [2]]


def test_error_bars_cover_the_truth_in_a_stretch_of_a_hundred():
    """Each reads 60% with chance p, so the job is made with chance 1 − (1 − p)¹⁰⁰. Without it, the first one leaks."""
    rows = replace(cluster([40] * 100), depth_sd_pct=np.full(100, 8.0), rate_factor=np.append(1, np.zeros(99)))
    rows.depth_pct[0], rows.depth_sd_pct[0] = 10, 0
    built, plan = line(alone(rows, 2.4), tools=(EXACT,)), inspection(2027, major_from_pct=60)
    undone = stats.norm.cdf(20 / 8) ** 99
    given = terms(2, repairs=BY_LENGTH)
    results = [simulate_line(built, given, plan, seed=seed, samples=100) for seed in range(150)]
    spend = 74_500 + (1 - undone) * (70_000 + 19.9 * 9000)
    pf_errors = np.array([(r.outcome.segments[0].pf[1] + np.expm1(-undone)) / r.pf_se[0, 1] for r in results])
    for errors in (pf_errors, np.array([(r.outcome.spend[0] - spend) / r.spend_se[0] for r in results])):
        assert 0.90 <= np.mean(np.abs(errors) < stats.t.ppf(0.975, 15)) <= 0.99
        assert abs(errors.mean()) < 0.3


LASTING = replace(MFL, detection=0.9, lasting_share=0.5)
PARTIAL = Tool("part", 0.9, 4, 0, 0, coverage=0.6, lasting_share=0.8, same_places=True)
WATER = Tool("water", 1, 0, 0, 0, coverage=0.7, test_pressure_ratio=1.7)
FIRST = 2028, Band(minor_from_pct=68), Band(0, 150, 55, 60, delay_years=1), Band(pressure_ratio=1.62, delay_years=2)
SECOND = 2032, Band(minor_from_pct=60, major_from_pct=66, pressure_ratio=1.5), Band(minor_from_pct=45, delay_years=1)
DIGS = Dig("1", 2028, "minor"), Dig("2", 2028, "minor"), Dig("5", 2027, "minor"), Dig("4", 2028, "major")
PLANS = {
    "rules": (LASTING, LinePlan(runs(FIRST, SECOND))),
    "digs": (LASTING, LinePlan(runs(FIRST, SECOND), DIGS)),
    "same places": (replace(PARTIAL, name="last", coverage=0.8), LinePlan(runs(FIRST, SECOND, tool="part"))),
    "pressure test": (LASTING, LinePlan((*runs((2028,), tool="water"), *runs(SECOND)))),
    "tests of the same places": (LASTING, LinePlan(runs((2028,), (2031,), tool="same"))),
}


@pytest.mark.parametrize(("name", "joined"), [("digs", False), *((name, True) for name in PLANS)])
def test_everything_at_once_equals_a_plain_monte_carlo(name, joined):
    places = [0, 0.3, 0.6, 10, 10.4, 20, 20.5, 21, 30]
    rows = Defects.of([55, 40, 30, 45, 35, 42, 30, 25, 50], [60, 200, 90, 250, 40, 300, 80, 50, 120], distance_m=places)
    stretches = [([0, 1, 2], 0.69, False), ([3, 4], 0.44, False), ([5, 6, 7], 1.05, True), ([8], 0.12, False)]
    repairs = replace(BY_LENGTH, minor_success=0.7, lag_years=0.5, priced_at_true_depth=True, minor_max_length_m=1)
    if not joined:
        repairs = replace(repairs, join_within_m=0)
        stretches = [([row], length / 1000, False) for row, length in enumerate(rows.length_mm)]
    one = replace(alone(rows, pipe=PRESSED), growth=GammaGrowth(ConstantRate(0.35), 0.5, 0.5, 0.3))
    (last_tool, plan), given = PLANS[name], terms(8, repairs=repairs)
    built = line(
        one, last_tool=last_tool, tools=(LASTING, PARTIAL, WATER, replace(WATER, name="same", same_places=True))
    )
    expected, error = BruteForce(built, given, stretches, 40_000).follow(plan)
    result = simulate_line(built, given, plan, seed=1, samples=150_000).outcome.segments[0]
    found = np.array([result.leaks, result.bursts, result.minor_repairs, result.major_repairs, *result.lengths_m])
    near = np.abs(found - expected) <= 4 * error + 0.02 * expected + 1e-4  # 2% for the simulation's own error
    if joined and any(built.tool(run.tool).coverage < 1 for run in plan.inspections):  # failures are then a bound
        truth, doubt = BruteForce(built, given, stretches, 40_000, whole=True).follow(plan)
        near[:2] = (found >= 0.98 * truth - 4 * doubt - 1e-4)[:2]
    assert near.all()

    futures = sample_futures(built, given, plan, seed=1, futures=40_000, common_mean=False)
    for made, mean, se in zip((futures.minor_repairs, futures.major_repairs), expected[2:], error[2:], strict=False):
        assert (np.abs(made.mean(axis=0) - mean) <= 4 * np.sqrt(2) * se + 1e-4).all()
    assert futures.repair_spend.mean(axis=0).sum() == pytest.approx(
        np.sum([25e3, 70e3, 1e3, 9e3] @ expected[2:]), rel=0.01
    )


def by_chain_and_simulation(built, given, plan):
    return evaluate_line(built, given, plan), simulate_line(built, given, plan, seed=1, samples=20_000).outcome


def test_a_shallow_neighbour_does_not_get_a_deep_defect_sleeved():
    plan = LinePlan(digs=(Dig((defects := cluster([85, 15])).id[1], 2027, "minor"),))
    for outcome in by_chain_and_simulation(line(alone(defects)), terms(1, repairs=BY_LENGTH), plan):
        assert outcome.segments[0].minor_repairs == pytest.approx([0])
        assert outcome.segments[0].major_repairs == pytest.approx([1])


@pytest.mark.parametrize("same_places", [False, True])
def test_a_partial_run_misses_a_stretch_as_often_as_it_misses_one_defect(same_places):
    tool, given = replace(EXACT, coverage=0.3, same_places=same_places), terms(5, repairs=BY_LENGTH)
    pitted = segment(rate=0.5, defects=cluster([60] * 20))
    built, plan = line(pitted, tools=(tool,)), LinePlan(runs((2027, Band(major_from_pct=40))))
    untouched = evaluate_line(built, given, LinePlan()).segments[0]
    for outcome in by_chain_and_simulation(built, given, plan):
        left = (outcome.segments[0].leaks + outcome.segments[0].bursts).sum()
        assert left == pytest.approx(0.7 * (untouched.leaks + untouched.bursts).sum(), rel=0.05)
