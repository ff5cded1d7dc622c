"""Rates, spreads, new defects and warnings, against the truth behind synthetic runs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from models.matching import IliRun, RunAssumptions, Stretch, compare_runs
from models.matching.checks import segment_notes
from tests.models.matching.synthetic import WALL_MM, YEARS, run_pair

TOOL = {"sizing_sd_pct": 5, "detection": 0.9}
WHOLE = [Stretch("S", 0, 1000, WALL_MM)]


def warns(comparison, words):
    return any(words in warning for warning in (*comparison.warnings, *segment_notes(comparison.segments, 0.95)))


@pytest.mark.parametrize("rate", [0.08, 0.2, 0.4])
@pytest.mark.parametrize("sizing", [(3, 3), (7.8, 7.8), (7.8, 4), (4, 7.8)])
@pytest.mark.parametrize("crowded_joints", [0, 40])
def test_the_mean_rate_is_within_15_percent(rate, sizing, crowded_joints):
    for seed in range(2):
        line = run_pair(seed, rate=rate, sizing=sizing, crowded_joints=crowded_joints).compare().line
        assert line.rate_mm_per_year == pytest.approx(rate, rel=0.15)


def test_the_threshold_does_not_pass_for_growth():
    pair = run_pair(0, rate=0, sizing=(2, 8), defects=12_000)
    comparison = pair.compare()
    plain = np.nanmean(pair.latest.depth_pct - comparison.previous_depth_pct) * WALL_MM / 100 / YEARS
    assert plain > 0.015
    assert abs(comparison.line.rate_mm_per_year) < 0.005


@pytest.mark.parametrize("world", [{}, {"stated_sizing": 10.0}, {"bias_pct": 5.0, "controls": 200}])
def test_no_growth_is_not_significant_and_the_error_bar_is_honest(world):
    stated = {} if "controls" in world else {"bias_pct": 0.0}
    lines = [run_pair(seed, rate=0, defects=1000, joints=300, **world).compare(**stated).line for seed in range(30)]
    z = np.array([line.rate_mm_per_year / line.rate_se for line in lines])
    assert np.sum(z > 1.645) <= 4  # 30 trials at 5% give more only once in 60
    assert abs(z.mean()) < 3 / math.sqrt(30)
    assert 0.6 < z.std() < 1.4
    assert all(line.rate_is_upper_limit for line in lines)
    upper_95 = [max(line.rate_mm_per_year, 0) + 1.645 * line.rate_se for line in lines]
    assert [line.plan_rate_mm_per_year for line in lines] == pytest.approx(upper_95, rel=1e-3)


def test_controls_measure_a_bias_and_free_the_previous_readings_of_it():
    pair = run_pair(0, bias_pct=-4.0, controls=2400)
    comparison = pair.compare()
    assert comparison.bias.basis == "controls"
    assert comparison.bias.pct == pytest.approx(-4, abs=1)
    assert comparison.line.rate_mm_per_year == pytest.approx(0.15, rel=0.15)
    known = np.isfinite(comparison.previous_depth_pct)
    inert = pair.latest.inert | pair.previous.inert[comparison.previous_index]
    assert np.array_equal(known, (comparison.previous_index >= 0) & ~inert)
    shift = comparison.previous_depth_pct[known] - pair.previous.depth_pct[comparison.previous_index[known]]
    assert shift == pytest.approx(-4, abs=1)
    assert warns(comparison, "deeper than the latest tally says")


@pytest.mark.parametrize(
    ("before", "internal", "basis"), [(True, 0.0, "controls"), (False, 0.0, "assumed"), (True, 1.0, "assumed")]
)
def test_only_outside_defects_sleeved_in_both_runs_are_controls(before, internal, basis):
    pair = run_pair(0, controls=200)

    def sleeved(run, repaired):
        return replace(
            run, repaired=run.inert & repaired, inert=run.inert & False, internal=np.full(len(run), internal)
        )

    pair = replace(pair, previous=sleeved(pair.previous, before), latest=sleeved(pair.latest, True))
    assert pair.compare().bias.basis == basis


def test_without_controls_a_bias_passes_for_growth_unless_it_is_stated():
    pair = run_pair(0, rate=0, bias_pct=3.0)
    blind, told = pair.compare(), pair.compare(bias_pct=3.0)
    assert blind.line.rate_mm_per_year == pytest.approx(0.03 * WALL_MM / YEARS, rel=0.2)
    assert blind.line.rate_se > 0.02 * WALL_MM / YEARS
    assert warns(blind, "cannot be told apart from growth")
    assert abs(told.line.rate_mm_per_year) < 0.005
    assert not warns(told, "cannot be told apart from growth")


def test_growth_hidden_by_a_shallow_reading_tool_is_still_planned_for():
    comparison = run_pair(0, rate=0.03, bias_pct=-3.0).compare()
    assert comparison.line.rate_mm_per_year < 0
    assert comparison.segments[0].plan_rate_mm_per_year > 0.03
    assert warns(comparison, "95% upper limit")


def test_a_firm_estimate_is_planned_on_as_it_is():
    comparison = run_pair(0, controls=300).compare()
    assert comparison.segments[0].plan_rate_mm_per_year == comparison.segments[0].rate_mm_per_year
    assert comparison.comparable
    assert not comparison.warnings


@pytest.mark.parametrize("rate_cov", [0.2, 0.8])
def test_the_lasting_spread_is_told_from_sizing_error_and_yearly_scatter(rate_cov):
    line = run_pair(0, rate=0.2, rate_cov=rate_cov, sizing=(3, 3)).compare(bias_pct=0.0).line
    assert line.rate_cov_measured
    assert line.rate_cov == pytest.approx(rate_cov, rel=0.2)


def test_a_spread_hidden_by_sizing_error_stays_as_assumed():
    line = run_pair(0, rate=0.02, sizing=(7.8, 7.8)).compare(rate_cov=0.7).line
    assert (line.rate_cov, line.rate_cov_measured) == (0.7, False)


@pytest.mark.parametrize("detection", [0.7, 0.95])
def test_new_defects_are_told_from_missed_ones(detection):
    pair = run_pair(0, rate=0, new=1500, least_pct=25, detection=detection, replaced=0)
    truth = 1500 / (pair.length_m / 1000) / YEARS
    assert pair.compare(bias_pct=0.0).line.new_per_km_year == pytest.approx(truth, rel=0.12)


def test_defects_that_flicker_about_the_threshold_are_not_new():
    pair = run_pair(0, rate=0, sizing=(7.8, 7.8))
    comparison = pair.compare(bias_pct=0.0)
    unmatched = np.sum(comparison.previous_index < 0) / (pair.length_m / 1000) / YEARS
    assert abs(comparison.line.new_per_km_year) < unmatched / 6
    assert comparison.line.new_is_upper_limit


def test_segments_get_their_own_rates_or_borrow_from_the_line():
    bounds = {"slow": (0, 8000), "short": (8000, 8060), "fast": (10_000, 20_000), "beyond": (30_000, 31_000)}
    comparison = run_pair(0, rate=0.1, fast_from_m=9000).compare([Stretch(n, *b, WALL_MM) for n, b in bounds.items()])
    slow, short, fast, beyond = comparison.segments
    assert [s.basis for s in comparison.segments] == ["segment", "borrowed", "segment", "borrowed"]
    assert [slow.rate_mm_per_year, fast.rate_mm_per_year] == pytest.approx([0.1, 0.2], rel=0.15)
    assert short.plan_rate_mm_per_year > 0.1
    assert beyond.rate_mm_per_year == comparison.line.rate_mm_per_year
    assert beyond.plan_rate_mm_per_year > 0.2
    assert beyond.plan_new_per_km_year > 0
    assert warns(comparison, "Segment short has only")


def test_a_defects_own_wall_sets_its_loss_in_mm():
    pair = run_pair(0)
    thick = replace(pair, latest=replace(pair.latest, wall_mm=np.full(len(pair.latest), 2 * WALL_MM)))
    assert thick.compare().line.rate_mm_per_year == pytest.approx(0.3, rel=0.15)


@pytest.mark.parametrize(
    ("world", "sign"),
    [
        ({"length_factor": 4.0}, "median length"),
        ({"new": 8000}, "number of"),
        ({"rate": 0, "bias_pct": -4}, "shallower"),
    ],
)
def test_a_tool_change_is_flagged_and_planned_for_with_upper_limits(world, sign):
    comparison = run_pair(0, **world).compare()
    assert comparison.tool_changed
    assert sign in comparison.warnings[0]
    assert comparison.line.rate_is_upper_limit
    assert comparison.line.new_is_upper_limit


@pytest.mark.parametrize(("before", "after"), [([], []), ([], [5.0]), ([5.0], []), ([5.0, 9.0], [5.0, 9.0])])
def test_too_few_defects_give_no_rate_rather_than_zero(before, after):
    comparison = compare_runs(IliRun.of(2015, before, 20, **TOOL), IliRun.of(2020, after, 20, **TOOL), WHOLE, 508)
    assert math.isnan(comparison.segments[0].plan_rate_mm_per_year)
    assert warns(comparison, "Give it a rate")


def test_a_tally_compared_with_its_own_copy_is_not_comparable():
    pair = run_pair(0)
    comparison = replace(pair, latest=replace(pair.previous, time=2022.0)).compare()
    assert not comparison.comparable
    assert warns(comparison, "copied")


def test_bad_input_is_refused():
    run = IliRun.of(2015, [1.0], 20, **TOOL)
    with pytest.raises(ValueError, match="must be earlier"):
        compare_runs(run, run, WHOLE, 508)
    with pytest.raises(ValueError, match="at least one segment"):
        compare_runs(run, replace(run, time=2020), [], 508)
    with pytest.raises(ValueError, match="distance and a depth"):
        IliRun.of(2015, [1.0], np.nan, **TOOL)
    with pytest.raises(ValueError, match="detection"):
        IliRun.of(2015, [1.0], 20, sizing_sd_pct=5, detection=90)
    with pytest.raises(ValueError, match="confidence"):
        RunAssumptions(confidence=95)
