"""The simulation against closed forms, quadrature and an outside run of nine million samples."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from models.constraints import Remedy
from models.fleet import Arrivals, PreviousRun
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from models.tools import Tool
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from policies.simulation import DEFAULT_SAMPLES, simulate_line
from tests.builders import MFL, REFERENCE, line, random_defects, segment, terms

NO_ARRIVALS = Arrivals(0, 10, 40)
UNPRESSED = Pipe(508, 10, 359, maop_mpa=1e-3)  # cannot burst; 0.1 mm is 1% of its wall
NOTHING = LinePlan()


def alone(defects, rate=0.0, covs=(0.0, 0.0), pipe=UNPRESSED, **changes):
    changes.setdefault("arrivals", NO_ARRIVALS)
    return segment(pipe=pipe, defects=defects, growth=GammaGrowth(ConstantRate(rate), *covs), **changes)


def run(one, plan=NOTHING, years=4, samples=40_000, seed=1, **changes):
    return simulate_line(line(one, **changes), terms(years), plan, seed=seed, samples=samples)


def counts(*args, **kwargs):
    return run(*args, **kwargs).outcome.segments[0]


def inspection(year, tool="mfl", **band):
    return LinePlan((Inspection(year, tool, {"S": (Band(**band),)}),))


def leaks_given_survival(through):
    """Yearly leaks from the chance of being through the wall at the plan's start and each year after."""
    return np.diff(through) / (1 - through[0])


def gamma_leaks(depth, rate, years):
    elapsed = np.arange(2, years + 3)
    return leaks_given_survival(stats.gamma.sf(100 - depth, elapsed / 0.25, scale=10 * rate * 0.25))


def test_rare_leaks_follow_the_gamma_tail():
    expected = gamma_leaks(60, 0.5, 4)
    assert expected[0] < 1e-3
    result = counts(alone(Defects.of([60], 40, depth_sd_pct=0), 0.5, (0, 0.5)), samples=DEFAULT_SAMPLES)
    assert result.leaks == pytest.approx(expected, rel=0.06)  # about five standard errors
    assert result.bursts.max() < 1e-300  # all that is left of the lognormal's tail at this pressure


def test_rare_leaks_follow_the_lognormal_rate():
    sd = math.sqrt(math.log(1.25))
    through = stats.lognorm.sf(60 / (2.0 * np.arange(2, 7)), sd, scale=math.exp(-(sd**2) / 2))
    expected = leaks_given_survival(through)
    assert expected[0] < 1e-6
    result = counts(alone(Defects.of([40], 40, depth_sd_pct=0), 0.2, (0.5, 0)))
    assert result.leaks == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("reading", [55, 95])
def test_sizing_error_and_survival_to_the_start(reading):
    expected = leaks_given_survival(stats.norm.sf(100 - 4.0 * np.arange(2, 7), reading, 7.8))
    assert counts(alone(Defects.of([reading], 40), 0.4)).leaks == pytest.approx(expected, rel=0.07)


def test_a_defect_that_cannot_have_survived_fails_in_year_one():
    result = counts(alone(Defects.of([99], 40, depth_sd_pct=0), 1.0), samples=100)
    assert result.leaks == pytest.approx([1, 0, 0, 0])


def strength_below(pipe, depth, length, ratio=1.0):
    """P(ξ·C < ratio·MAOP) for the builders' burst model, written out from modified B31G and scipy's lognormal."""
    sd = math.sqrt(math.log(1 + 0.26**2))
    xi = stats.lognorm(sd, scale=1.3 * math.exp(-(sd**2) / 2))
    z = np.square(length) / (pipe.diameter_mm * pipe.wall_mm)
    intact = 2 * pipe.wall_mm * (pipe.smys_mpa + 68.9476) / pipe.diameter_mm
    x = 0.85 * np.minimum(depth, 100) / 100
    capacity = intact * (1 - x) / (1 - x / np.sqrt(1 + 0.6275 * z - 0.003375 * z**2))
    proven = 1.25 * pipe.maop_mpa / intact
    return np.maximum(xi.cdf(ratio * pipe.maop_mpa / capacity) - xi.cdf(proven), 0) / xi.sf(proven)


PRESSED = Pipe(508, 10, 359, maop_mpa=8.0)
DEPTHS = 50 + 10.5 * np.arange(2, 7)  # at each 1 January; passes 100% in the third year


@pytest.mark.parametrize("length_grows", [False, True])
def test_bursts_are_the_rise_in_weakness_and_the_rest_leaks(length_grows):
    weak = strength_below(PRESSED, DEPTHS, 120 * (np.minimum(DEPTHS, 100) / 50 if length_grows else 1))
    one = alone(Defects.of([50], 120, depth_sd_pct=0), 1.05, pipe=PRESSED, length_grows=length_grows)
    result = counts(one, samples=100)
    assert result.bursts == pytest.approx(np.diff(weak) / (1 - weak[0]))
    assert result.leaks == pytest.approx([0, 0, (1 - weak[-1]) / (1 - weak[0]), 0])


def test_a_row_uses_its_own_wall_grade_and_rate():
    rows = Defects.of([50, 0], 120, depth_sd_pct=0, wall_mm=[10, np.nan], smys_mpa=[359, np.nan], rate_factor=[3, 1])
    result = counts(alone(rows, 0.35, pipe=Pipe(508, 30, 550, 8.0)), samples=100)
    weak = strength_below(PRESSED, DEPTHS, 120)
    assert result.bursts == pytest.approx(np.diff(weak) / (1 - weak[0]))


def test_a_pressure_test_cuts_out_the_weak_and_protects_the_next_years():
    test = Tool("water", 1, 0, 0, 0, test_pressure_ratio=1.4)
    one = alone(Defects.of([50], 120, depth_sd_pct=0), 1.05, pipe=PRESSED)
    result = counts(one, inspection(2027, "water", minor_from_pct=0), samples=100, tools=(test,))
    weak, proved = strength_below(PRESSED, DEPTHS, 120), strength_below(PRESSED, DEPTHS[0], 120, 1.4)
    assert result.major_repairs == pytest.approx([(proved - weak[0]) / (1 - weak[0]), 0, 0, 0])
    assert result.bursts == pytest.approx(np.diff(np.maximum(weak, proved)) / (1 - weak[0]))
    assert result.bursts[0] == 0
    assert not result.minor_repairs.any()


def test_pressure_tests_that_reach_part_of_the_line():
    tools = tuple(Tool(name, 1, 0, 0, 0, coverage=0.6, test_pressure_ratio=r) for name, r in (("a", 1.7), ("b", 1.2)))
    one = alone(Defects.of([50], 120, depth_sd_pct=0), 1.05, pipe=PRESSED)
    result = counts(one, LinePlan((Inspection(2027, "a"), Inspection(2028, "b"))), samples=100, tools=tools)
    weak = strength_below(PRESSED, DEPTHS, 120)
    first, second = strength_below(PRESSED, DEPTHS[:2], 120, np.array([1.7, 1.2]))
    assert weak[1] < second < first
    assert weak[2] < first
    # All that follows the first test happens to the 40% that it did not reach.
    assert result.major_repairs[:2] * (1 - weak[0]) == pytest.approx(
        [0.6 * (first - weak[0]), 0.24 * (second - weak[1])]
    )
    later = 0.16 * (weak[2] - weak[1]) + 0.24 * max(weak[2] - second, 0)
    assert result.bursts[:2] * (1 - weak[0]) == pytest.approx([0.4 * (weak[1] - weak[0]), later])


def test_a_new_pipe_holds_only_the_defects_born_after_its_first_day():
    one = alone(
        Defects.of([20, 20], 40, depth_sd_pct=0), arrivals=Arrivals(1, 10, 40), offers=(Remedy("replace", 7e5),)
    )
    plan = LinePlan(digs=(Dig("1", 2027, "major"), Dig("2", 2028, "major")), remedies=(Applied("S", "replace", 2028),))
    result = run(one, plan, samples=100).outcome
    assert result.segments[0].phases.sum(axis=1) == pytest.approx([11, 0, 5, 10])
    assert result.spend == pytest.approx([70_000, 7e5, 0, 0])


def test_an_inhibitor_slows_growth_from_its_year():
    one = alone(Defects.of([50], 120, depth_sd_pct=0), 1.05, pipe=PRESSED, offers=(Remedy("inhibit", factor=0.2),))
    weak = strength_below(PRESSED, np.array([71, 81.5, 83.6, 85.7, 87.8]), 120)
    result = counts(one, LinePlan(remedies=(Applied("S", "inhibit", 2028),)), samples=100)
    assert result.bursts == pytest.approx(np.diff(weak) / (1 - weak[0]))


def test_an_inspection_repairs_by_reading_length_and_detection():
    tool = Tool("part", 0.9, 3, 0, 0, sizing_sd_mm=0.4, detection_depth_pct=65, coverage=0.5)
    plan = inspection(2027, "part", length_from_mm=40, length_to_mm=90, minor_from_pct=60, major_from_pct=80)
    result = counts(alone(Defects.of([65] * 3, [39, 40, 90], depth_sd_pct=0)), plan, samples=100, tools=(tool,))
    found, above_60, above_70 = 0.5 * 0.9 * 0.9, *stats.norm.sf([60, 70], 65, 5)
    assert result.major_repairs[0] == pytest.approx(found * above_70)
    assert result.minor_repairs[0] == pytest.approx(found * (above_60 - above_70))
    assert result.phases[0] == pytest.approx([0, 0, 0, 3 - found * (0.95 * above_60 + 0.05 * above_70), 0])


def test_digs_spare_unseen_copies_and_skip_failed_defects():
    rows = Defects.of([20, 71, 70, 5], 40, depth_sd_pct=0, located=[1, 1, 1, 0], count=[1, 1, 1, 2.5])
    digs = (Dig("1", 2027, "minor"), Dig("2", 2027, "minor"), Dig("3", 2030, "major"))
    one = alone(rows, 0.7, missed_defects=True)
    result = counts(one, LinePlan(digs=digs), samples=100, last_tool=replace(MFL, detection=0.8))
    assert result.minor_repairs == pytest.approx([1, 0, 0, 0])
    assert result.major_repairs == pytest.approx([1, 0, 0, 0])
    assert result.leaks == pytest.approx([0, 0, 1 + 2 * 0.25, 0])
    assert result.phases[-1].sum() == pytest.approx(0.05 + 0.25 + 2.5)


def test_new_defects_arrive_from_the_january_after_the_last_inspection():
    one = alone(Defects.of([], []), 3.5, arrivals=Arrivals(1, 10, 40, by_year={2026: 3}))
    result = counts(one, samples=100, last_inspection=2022.5)
    # Each leaks in its third year, so those of 2023 and 2024 are gone before the plan starts.
    assert result.leaks == pytest.approx([5, 15, 5, 5])


def test_a_defect_born_too_weak_bursts_in_its_first_year():
    one = alone(Defects.of([], []), pipe=PRESSED, arrivals=Arrivals(1, 80, 200))
    assert counts(one, samples=100).bursts == pytest.approx([5 * strength_below(PRESSED, 80, 200)] * 4)


@pytest.mark.parametrize("previous", [25, 62])
def test_an_earlier_reading_updates_the_rate(previous):
    sd = math.sqrt(math.log(1.25))
    k, depth = np.linspace(0.01, 12, 1500)[:, None], np.linspace(20, 100, 1500)
    prior = stats.lognorm.pdf(k, sd, scale=math.exp(-(sd**2) / 2)) * stats.norm.pdf(depth, 60, 7.8)
    posterior = prior * stats.norm.pdf(previous, depth - 3 * k * 5, 6)
    through = [posterior[depth + 3 * k * elapsed >= 100].sum() / posterior.sum() for elapsed in range(2, 7)]
    one = alone(Defects.of([60], 40, previous_depth_pct=previous), 0.3, (0.5, 0))
    result = counts(one, samples=150_000, previous_run=PreviousRun(2020, 6))
    assert result.leaks == pytest.approx(leaks_given_survival(through), rel=0.08)


def test_every_defect_is_accounted_for():
    result = counts(segment(), inspection(2028, minor_from_pct=30), samples=20_000)
    removed = np.cumsum(result.leaks + result.bursts + result.major_repairs + 0.95 * result.minor_repairs)
    assert result.phases.sum(axis=1) + removed == pytest.approx(30 + 2.5 * np.arange(2, 6), rel=1e-5)


def test_error_bars_cover_the_truth_when_each_defect_gets_few_samples():
    depths = np.linspace(60, 80, 40)
    one = alone(Defects.of(depths, 40, depth_sd_pct=0), 0.5, (0, 0.5))
    leaks = sum(gamma_leaks(depth, 0.5, 3) for depth in depths)
    runs = [run(one, years=3, samples=2_000, seed=seed) for seed in range(200)]
    pf = np.array([(r.outcome.segments[0].pf[0] + math.expm1(-leaks[0])) / r.pf_se[0, 0] for r in runs])
    cost = np.array([(r.outcome.total_cost - 1e6 * leaks @ 1.05 ** -np.arange(3)) / r.total_cost_se for r in runs])
    for errors in (pf, cost):
        assert 0.90 <= np.mean(np.abs(errors) < stats.t.ppf(0.975, 15)) <= 0.99
        assert abs(errors.mean()) < 0.3


def test_the_error_of_spend_matches_its_scatter_between_seeds():
    one, plan = segment(arrivals=NO_ARRIVALS), inspection(2027, minor_from_pct=30)
    runs = [run(one, plan, years=1, samples=3_000, seed=seed) for seed in range(100)]
    scatter = np.std([r.outcome.spend[0] for r in runs])
    assert np.mean([r.spend_se[0] for r in runs]) == pytest.approx(scatter, rel=0.25)


def test_one_in_a_million_is_resolved_among_a_thousand_defects():
    one = segment(rate=0.08, pipe=Pipe(508, 12.7, 359, 5.5), defects=random_defects(1, 1000))
    result = run(one, inspection(2029, minor_from_pct=30), years=8, samples=DEFAULT_SAMPLES)
    pf = result.outcome.segments[0].pf
    assert pf.min() < 1e-6
    assert (result.pf_se[0] / pf).max() < 0.05


def test_results_depend_on_the_seed_and_names_but_not_on_order():
    def pf(names, seed):
        result = simulate_line(line(*map(segment, names)), terms(2), NOTHING, seed=seed, samples=500)
        return {name: tuple(outcome.pf) for name, outcome in zip(names, result.outcome.segments, strict=True)}

    assert pf("AB", 1) == pf("BA", 1) != pf("AB", 2)
    assert pf("AB", 1)["A"] != pf("AB", 1)["B"]


def test_an_empty_segment_costs_only_its_inspection():
    result = run(alone(Defects.of([], [])), inspection(2027))
    assert (result.outcome.total_cost, result.total_cost_se) == (60_000 + 5 * 2_900, 0)


FAILURE_COSTS = {"low": (2e5, 1.5e6), "medium": (1e6, 6e6), "high": (8e6, 4e7)}


def reference_lines():
    """The reference case and its fixed plan, line by line."""
    names = ("lines", "segments", "defects", "plan/schedule", "plan/rules", "plan/digs")
    lines, segments, defects, schedule, rules, digs = (pd.read_csv(REFERENCE / f"{name}.csv") for name in names)
    for row in lines.itertuples():
        built = []
        for s in segments[segments.line == row.line].itertuples():
            inside = defects[
                (defects.line == row.line) & (defects.distance_m / 1000).between(s.from_km, s.to_km, "left")
            ]
            given = {
                "pipe": Pipe(s.diameter_mm, s.wall_mm, s.smys_mpa, s.maop_mpa),
                "arrivals": Arrivals(s.new_per_km_year, 10, 40),
                "defects": Defects.of(inside.depth_pct, inside.length_mm, id=inside.id),
                **dict(zip(("leak_cost", "burst_cost"), FAILURE_COSTS[s.impact], strict=True)),
            }
            built.append(segment(s.segment, s.rate_mm_per_year, from_m=1e3 * s.from_km, to_m=1e3 * s.to_km, **given))
        runs = []
        for year in schedule[schedule.line == row.line].year:
            groups = rules[rules.year == year].fillna(np.inf).groupby("segment")
            runs.append(Inspection(year, "mfl", {n: tuple(Band(*b[2:]) for b in g.to_numpy()) for n, g in groups}))
        listed = tuple(Dig(*dig[1:]) for dig in digs[digs.line == row.line].to_numpy())
        yield line(*built, name=row.line, last_inspection=float(row.last_inspection)), LinePlan(tuple(runs), listed)


def checked_total_cost(folder, planned_lines, given, major_within=None):
    """The simulated cost of these lines, after checking each segment against the folder's expected.csv."""
    expected, total = pd.read_csv(folder / "expected.csv"), 0.0
    for built, plan in planned_lines:
        result = simulate_line(built, given, plan, seed=1, samples=DEFAULT_SAMPLES)
        total += result.outcome.total_cost
        for one, outcome, se in zip(built.segments, result.outcome.segments, result.pf_se, strict=True):
            rows = expected[expected.segment == one.name]
            assert (np.abs(outcome.pf - rows.pf) < 4 * np.hypot(se, rows.pf_standard_error)).all()
            assert (se < 0.04 * outcome.pf).all()
            assert outcome.minor_repairs == pytest.approx(rows.minor_repairs.to_numpy(), rel=0.03)
            assert outcome.major_repairs == pytest.approx(rows.major_repairs.to_numpy(), rel=0.03, abs=major_within)
    return total


def test_the_reference_case():
    assert checked_total_cost(REFERENCE, reference_lines(), terms(12)) == pytest.approx(2_186_000, rel=0.01)
