"""The parts of learning from evidence, each against a closed form, quadrature or a known truth."""

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.worlds.digs import checked
from models.evidence.calibration import check_tool
from models.evidence.depths import deconvolve, reading_chances
from models.evidence.mean_rate import PRIOR_LOG_SD, Measured, mean_rate, positive_mean, run_weights
from models.evidence.mixture import PRIOR_MATCHES, fit_shares
from models.evidence.rate_grid import DEPTHS, RateGrid


@pytest.mark.parametrize("seen", [Measured(0.03, 0.02, 0.04), Measured(0.4, 0.01, 0.03), Measured(-0.02, 0.01, 0.05)])
def test_the_mean_rate_is_the_posterior_mean(seen):
    prior, sd = stats.lognorm(PRIOR_LOG_SD, scale=0.1), np.hypot(seen.se, seen.bias_sd)
    moments = [
        integrate.quad(lambda r, n=n: r**n * prior.pdf(r) * stats.norm.pdf(seen.rate, r, sd), 0, 1, points=[0.4])[0]
        for n in range(3)
    ]
    mean = moments[1] / moments[0]
    cov = np.sqrt(moments[2] / moments[0] - mean**2) / mean
    assert mean_rate([seen], [seen], 0.1) == pytest.approx((mean, cov), rel=0.04)


@pytest.mark.parametrize("rate", [0.0, -0.1, -2.0])
def test_readings_that_fell_never_give_a_rate_near_zero(rate):
    seen = [Measured(rate, 0.005, 0.04)]
    assert mean_rate(seen, seen, 0.1).mm_per_year > 0.025


def test_a_segment_that_held_level_while_its_line_fell_has_grown():
    assert mean_rate([Measured(0.0, 0.01, 0.05)], [Measured(-0.2, 0.005, 0.05)], 0.1).mm_per_year > 0.2


def test_three_even_runs_give_the_slope_from_first_to_last_unless_growth_has_quickened():
    steady, quickened = ([Measured(last, 0.02, 0.04), Measured(0.15, 0.01, 0.02)] for last in (0.17, 0.3))
    assert run_weights(steady) == pytest.approx([0, 1], abs=1e-6)
    assert [mean_rate(runs, runs, 0.1).mm_per_year for runs in (steady, quickened)] == pytest.approx(
        [0.15, 0.3], rel=0.05
    )


def test_a_count_s_posterior_mean_is_that_of_a_truncated_normal():
    assert positive_mean(1.0, 2.0) == pytest.approx(stats.truncnorm(-0.5, np.inf, 1, 2).mean())
    assert positive_mean(-9.0, 2.0) == pytest.approx(stats.halfnorm(scale=2).mean())


@pytest.mark.parametrize(("dormant", "active"), [(10, 0), (1000, 0), (245, 5)])
def test_a_class_that_is_plain_to_see_has_its_dirichlet_mean(dormant, active):
    shares, _ = fit_shares(
        np.eye(2) + 1e-12, np.ones((2, 2)), np.array([dormant, active], float), np.array([0.98, 0.02])
    )
    assert shares[1] == pytest.approx((active + 0.02 * PRIOR_MATCHES) / (dormant + active + PRIOR_MATCHES), rel=1e-3)


def test_rate_classes_keep_a_lognormal_s_mean_and_its_growth():
    grid = RateGrid.of(0.47, 0.5, 15)
    weights = grid.lognormal(1.2, 0.47)
    assert weights @ grid.rates_pct == pytest.approx(1.2, rel=1e-3)
    assert grid.landing(5, weights[None])[0, 10] @ DEPTHS.centres_pct == pytest.approx(10.5 + 6, rel=1e-3)


def test_shallow_readings_are_known_to_be_overcalled():
    rng = np.random.default_rng(0)
    true = rng.gamma(2, 7, 20_000)
    reading = np.round(true + rng.normal(0, 7.8, len(true)))
    chances = reading_chances(np.full(DEPTHS.cells, 7.8))
    depths = deconvolve(reading, chances, 9.5)
    for call in (12, 25, 45):
        found = np.average(DEPTHS.centres_pct, weights=depths * chances[:, call])
        assert found == pytest.approx(true[abs(reading - call) <= 1].mean(), abs=1.2)


def test_an_undercall_is_found_from_digs_of_the_deepest_calls_where_the_plain_mean_hides_it():
    checks = [checked(seed, "300, lognormal", -5) for seed in range(10)]
    plain, found, se = np.array([(each.plain_bias_pct, each.bias_pct, each.bias_se_pct) for each in checks]).T
    assert plain.mean() > 0
    assert found.mean() == pytest.approx(-5, abs=2 * se.mean() / np.sqrt(len(checks)))
    assert np.sum(abs(found + 5) <= 2 * se) >= 9
    assert se.mean() < 5


@pytest.mark.parametrize(("sd", "bias", "verdict"), [(3, 0, "met"), (14, 0, "not met"), (5, -12, "not met")])
def test_the_verdict_on_a_stated_tolerance(sd, bias, verdict):
    rng = np.random.default_rng(1)
    true = rng.uniform(25, 65, 400)
    calls = np.round(true + bias + rng.normal(0, sd, 400)).clip(1)
    check = check_tool(calls, 0, calls[:60], true[:60] + rng.normal(0, 3, 60), np.full(60, 3.0), 7.8)
    assert check.verdict == verdict
    assert check.sd_pct == pytest.approx(sd, abs=2.5 * check.sd_se_pct)  # the field's own 3% is not in it
    assert check.within_bounds[0] == pytest.approx(
        stats.binomtest(int(check.within.sum()), 60).proportion_ci(0.9).low, abs=1e-6
    )


def test_a_tool_that_squeezes_its_calls_together_does_not_pass():
    rng = np.random.default_rng(2)
    true = np.clip(rng.gamma(5, 6.5, 250), 5, 80)
    calls = np.maximum(np.round(20 + 0.35 * true + rng.normal(0, 4, 250)), 10)
    check = check_tool(calls, 9.5, calls[:40], true[:40] + rng.normal(0, 2, 40), np.full(40, 2.0), 7.8)
    assert np.mean(abs(calls - true) <= 10) < 0.75
    assert check.verdict != "met"
    assert check.sd_pct == pytest.approx(np.std(calls[:40] - true[:40]), rel=0.2)
