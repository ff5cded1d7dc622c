"""What format 2 adds, against closed forms, quadrature and an outside Monte Carlo. All data are synthetic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cases.load import load_case
from cases.plans.read import read_plan
from models.constraints import Remedy, SharedUncertainty
from models.fleet import Arrivals, PreviousRun
from models.growth.scaling import doubted
from models.pipe import Defects
from policies.plan import Applied, Band, LinePlan
from policies.simulation import sample_futures, simulate_line
from tests.builders import MFL, REFERENCE, REPAIRS, line, terms
from tests.models.growth.examples import moderate
from tests.policies.simulation.brute_force import failure_pressure
from tests.policies.simulation.test_futures import EXACT, assert_mean, repairs
from tests.policies.simulation.test_simulation import PRESSED, alone, checked_total_cost, inspection
from tests.policies.simulation.test_stretches import both, runs

LASTING = replace(MFL, detection=1, lasting_share=0.5)
CUT_FROM_50 = Band(major_from_pct=50)


def assert_cut_out(built, plan, expected):
    """By both methods, with part of every sizing error shared between defects."""
    given = terms(len(expected), shared=SharedUncertainty(sizing=0.4))
    result = simulate_line(built, given, plan, seed=1, samples=300_000)
    assert result.outcome.segments[0].major_repairs == pytest.approx(expected, rel=0.02)
    assert_mean(sample_futures(built, given, plan, seed=1, futures=40_000).major_repairs, np.array(expected), 0)


@pytest.mark.parametrize(("sd", "share"), [(7.8, 0.5), (4, 0.9), (12, 1)])
def test_the_lasting_error_drops_out_of_the_change_in_reading(sd, share):
    tool = replace(LASTING, name="next", sizing_sd_pct=sd, lasting_share=share)
    change = math.sqrt(7.8**2 + sd**2 - 2 * 7.8 * sd * math.sqrt(0.5 * share))
    built = line(alone(Defects.of([42], 40)), last_tool=LASTING, tools=(tool,))
    assert_cut_out(built, LinePlan(runs((2027, CUT_FROM_50), tool="next")), [stats.norm.sf(8, scale=change)])


def test_a_defect_undercalled_once_tends_to_be_undercalled_again():
    """Two readings about a threshold at the true depth fall on opposite sides with chance ¼ − arcsin(λ)/2π."""
    built = line(alone(Defects.of([50], 40, depth_sd_pct=0)), tools=(LASTING,))
    plan = LinePlan(runs((2027, CUT_FROM_50), (2028, CUT_FROM_50)))
    assert_cut_out(built, plan, [0.5, 0.25 - math.asin(0.5) / (2 * math.pi)])


@pytest.mark.parametrize("previous", [15, 42])
def test_three_readings_share_the_lasting_error(previous):
    """Given k, the differences of the earlier and the next reading from the last one are jointly Normal."""
    sd = math.sqrt(math.log(1.25))
    k, earlier = np.linspace(0.01, 12, 3000), 6 * math.sqrt(0.8)
    lasting = 7.8 * math.sqrt(0.5)
    back, on = 7.8**2 + 6**2 - 2 * lasting * earlier, 2 * 7.8**2 - 2 * lasting**2
    covariance, surprise = 7.8**2 - lasting**2, previous - (40 - 5 * 2 * k)
    posterior = stats.lognorm.pdf(k, sd, scale=math.exp(-(sd**2) / 2)) * stats.norm.pdf(surprise, 0, math.sqrt(back))
    reaches = stats.norm.sf(50, 40 + 2 * 2 * k + covariance / back * surprise, math.sqrt(on - covariance**2 / back))
    one = alone(Defects.of([40], 40, previous_depth_pct=previous), 0.2, (0.5, 0))
    built = line(one, last_tool=LASTING, tools=(LASTING,), previous_run=PreviousRun(2020, 6, 0.8))
    assert_cut_out(built, LinePlan(runs((2027, CUT_FROM_50))), [np.average(reaches, weights=posterior)])


def test_a_tool_that_keeps_to_the_same_places_never_sees_the_rest():
    part = replace(EXACT, detection=0.8, coverage=0.4, same_places=True)
    one = alone(Defects.of([60], 40), missed_defects=True, arrivals=Arrivals(0, 60, 40, by_year={2026: 2}))
    wider = replace(part, name="wider", detection=1, coverage=0.7)
    plan = LinePlan((*runs((2027, CUT_FROM_50), (2028, CUT_FROM_50)), *runs((2029, CUT_FROM_50), tool="wider")))
    inside, outside = 1 / 0.8 + 10 * 0.4, 0.6 / (0.4 * 0.8) + 10 * 0.6
    expected = [0.8 * inside, 0.16 * inside, 0.04 * inside + outside / 2]
    assert_cut_out(line(one, last_tool=part, tools=(part, wider)), plan, expected)


@pytest.mark.parametrize("name", ["linear", "square_wave", "pure_birth"])
def test_futures_draw_the_mean_rate_once_for_each_segment(name):
    """The variance of the count is that of a binomial whose chance is drawn with the factor."""
    law, rng, scores = doubted(moderate(name), 0.3), np.random.default_rng(1), np.linspace(-4, 4, 33)
    fixed = np.full(4000, 40.0), np.full(4000, 10.0), np.array([2025.0, 2027.0]), False
    chances = np.array([np.mean(law.sample(rng, *fixed, doubt=np.full(4000, z))[0][:, 1] >= 46) for z in scores])
    mean, square = np.average([chances, chances**2], axis=1, weights=stats.norm.pdf(scores))
    built = line(replace(alone(Defects.of([40] * 50, 40, depth_sd_pct=0)), growth=law), tools=(EXACT,))
    made = repairs(sample_futures(built, terms(1), inspection(2027, major_from_pct=46), seed=1, futures=4000))
    assert_mean(made, np.array([50 * mean]), 0.01)
    assert made.var() == pytest.approx(50 * (mean - square) + 2500 * (square - mean**2), rel=0.08)


def test_the_earliest_due_year_wins_and_a_ratio_is_a_reading():
    built = line(alone(Defects.of([50], 200, depth_sd_pct=0), pipe=PRESSED), tools=(replace(LASTING, lasting_share=0),))
    ratio = failure_pressure(48, 200) / 8
    bands = Band(minor_from_pct=62), Band(0, 200, 0), Band(major_from_pct=55, pressure_ratio=ratio, delay_years=2)
    plan = LinePlan(
        runs((2027, *bands, Band(minor_from_pct=52, delay_years=2), Band(minor_from_pct=58, delay_years=3)))
    )
    result = both(built, terms(4), plan).segments[0]
    from_48, from_55, from_62, from_70 = stats.norm.sf([48, 55, 62, 70], 50, 7.8)
    assert result.minor_repairs == pytest.approx([from_62 - from_70, 0, from_48 - from_55, 0], abs=1e-6)
    assert result.major_repairs == pytest.approx([from_70, 0, from_55 - from_62, 0])


@pytest.mark.parametrize(("ratio", "chance"), [(9, stats.norm.sf(0, 5, 7.8)), (0.1, 0)])
def test_a_ratio_is_met_only_by_readings_within_the_wall(ratio, chance):
    built = line(alone(Defects.of([5], 40, depth_sd_pct=0), pipe=PRESSED))
    result = both(built, terms(1), inspection(2027, pressure_ratio=ratio)).segments[0]
    assert result.minor_repairs == pytest.approx([0.98 * chance])


def test_a_due_repair_is_dropped_if_the_defect_or_the_pipe_has_gone():
    one = alone(Defects.of([20, 75], 40, depth_sd_pct=0), 0.7, offers=(Remedy("replace", 0),))
    built, plan = line(one, tools=(EXACT,)), inspection(2027, major_from_pct=0, delay_years=2)
    assert both(built, terms(3), plan).segments[0].major_repairs == pytest.approx([0, 0, 1])
    assert not both(built, terms(3), replace(plan, remedies=(Applied("S", "replace", 2029),))).major_spend.any()


def test_a_repair_cannot_wait_for_the_next_run():
    plan = LinePlan(runs((2027, Band(minor_from_pct=30, delay_years=1)), (2028,)))
    with pytest.raises(ValueError, match="due before the next run"):
        simulate_line(line(), terms(3), plan, seed=1, samples=100)


def test_lag_and_the_true_depth_of_a_defect_that_leaks_in_the_year_of_the_run():
    built = line(alone(Defects.of([75], 40, depth_sd_pct=0), 1.0), tools=(replace(LASTING, sizing_sd_pct=30),))
    given = terms(2, repairs=replace(REPAIRS, lag_years=0.25, priced_at_true_depth=True))
    tool = replace(built.tools[0], lasting_share=0)
    result = both(replace(built, tools=(tool,)), given, inspection(2027, minor_from_pct=40)).segments[0]
    repaired, cut = stats.norm.sf([40, 70], 95, 30)
    assert (result.minor_repairs[0], result.major_repairs[0]) == pytest.approx((0, repaired))
    assert result.leaks == pytest.approx([1 - 0.75 * (cut + 0.95 * (repaired - cut)), 0])


def test_the_reference_case():
    folder = REFERENCE.with_name("reference2")
    case = load_case(folder)
    plan = read_plan(folder / "plan", case).plan
    planned_lines = [(built, plan[built.name]) for built in case.fleet.lines]
    total = checked_total_cost(folder, planned_lines, case.fleet.terms, major_within=1e-3)
    assert total == pytest.approx(2_726_000, rel=0.01)
