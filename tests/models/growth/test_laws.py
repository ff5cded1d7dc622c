"""Each law against its source's printed values, or a closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models.grid import DepthGrid
from models.growth.catalogue import LAWS, LawError, build_law, missing_inputs, most_severe
from models.growth.conditions import Conditions
from models.growth.pits import nace_category
from models.growth.sour import SourCurve
from tests.models.growth.examples import KNOWN, built

NAN = math.nan


def by_age(name, age, **changes):
    return built(name, **changes).law.mean_loss_mm(2010, 2010 + age)


def test_one_run_gives_each_defect_its_depth_over_age():
    one = built("one_run", mean_depth_mm=3.0)
    assert one.law.mean_loss_mm(2030, 2031) * one.rate_factors(np.array([1.5, 6.0])) == pytest.approx([0.1, 0.4])
    assert built("one_run", mean_depth_mm=3.0, initiation_years=5).law.mean_loss_mm(0, 1) == pytest.approx(0.3)
    assert built("linear").rate_factors(np.array([1.5, 6.0])).tolist() == [1, 1]


def test_de_waard_by_hand():
    # 2 bar, 60 °C: log Vr = 4.93 − 3.36036 + 0.17460. Vm = 2.45 · 2.40822 · 2 / 0.870551 at 3 m/s in a 0.5 m bore.
    given = {"temperature_c": 60, "velocity_m_per_s": 3, "diameter_mm": 520, "wall_mm": 10}
    given |= {"co2_pressure_mpa": NAN, "co2_mole_fraction": 0.04, "pressure_mpa": 5}
    assert by_age("de_waard", 1, **given) == pytest.approx(1 / (1 / 55.493 + 1 / 13.555), rel=1e-4)
    assert by_age("de_waard", 1, **given, inhibitor_fraction=0.9) == pytest.approx(1.0894, rel=1e-4)
    assert not built("de_waard", **given).warnings
    assert by_age("de_waard", 1, co2_pressure_mpa=0) == 0


@pytest.mark.parametrize(
    ("category", "power_mm", "linear_mm"),
    [
        ("low", 0.12 * 10**0.771, 0.0824 * 8.44),
        ("moderate", 0.2687 * 10**0.7408, 0.1568 * 9.42),
        ("high", 0.3887 * 10**0.7879, 0.2855 * 8.97),
        ("severe", 0.6508 * 10**0.8657, 0.8506 * 8.11),
        ("all", 0.695 * 10**0.7639, 0.6801 * 6.4),
    ],
)
def test_pit_depths_at_ten_years(category, power_mm, linear_mm):
    assert by_age("pit_power", 10, pit_category=category) == pytest.approx(power_mm)
    assert by_age("pit_linear", 10, pit_category=category, inspected_year=2010) == pytest.approx(linear_mm)


def test_a_rate_falls_in_its_nace_category():
    rates = (0.129, 0.13, 0.20, 0.205, 0.38, 0.381)
    assert [nace_category(rate) for rate in rates] == ["low", "moderate", "moderate", "high", "high", "severe"]
    assert by_age("pit_power", 1, rate_mm_per_year=0.15) == pytest.approx(0.2687)


def test_the_regressions_at_the_means_of_their_data():
    assert by_age("operating_rate", 1) == pytest.approx(0.30, abs=0.005)
    assert by_age("operating_depth", 20) / 20**0.65 == pytest.approx(0.667, abs=0.0005)
    assert not built("operating_rate").warnings


def test_sour_service():
    assert built("sour", ph=3.4, inhibitor_fraction=0.4).law.curve.p == pytest.approx(42, abs=0.5)
    lost_pct = [SourCurve(151.2, 1.216, 0).loss_mm(0, age) / (0.75 * 25.4) * 100 for age in (1, 5, 10, 20)]
    assert lost_pct == pytest.approx([16.44, 31.48, 49.33, 75.78], rel=5e-4)  # P and these are printed to 4 figures
    stated = built("sour", ph=1.9, head_loss_fraction=0.2, position_fraction=0.75).law.curve
    assert (stated.p, stated.n) == pytest.approx((245, 1.216), rel=2e-3)


def test_sour_service_estimates_a_missing_ph_and_says_so():
    estimated = built("sour", ph=NAN, temperature_c=60)
    assert estimated.law.curve.p == pytest.approx(built("sour", ph=2.797).law.curve.p)
    assert "range from 2 to 6" in estimated.warnings[0]


def test_pure_birth_has_the_printed_distribution():
    law, m, p = built("pure_birth", initiation_years=3).law, 20, 12 / 18
    printed = [math.comb(n - 1, n - m) * p**m * (1 - p) ** (n - m) for n in range(m, 60)]
    times, size = np.array([2025, 2027.5, 2031]), 200_000
    depths, _ = law.sample(np.random.default_rng(1), np.full(size, 20.0), np.ones(size), times, tilt=False)
    assert np.bincount(depths[:, -1].astype(int), minlength=60)[m:60] / size == pytest.approx(printed, abs=0.002)
    assert depths[:, -1].mean() == pytest.approx(m / p, rel=0.002)
    landing = law.kernel(DepthGrid(100), np.ones(1), 10).transition(2025, 2031).landing[0]
    assert landing[20, 20:100] == pytest.approx(stats.nbinom.pmf(np.arange(80), 20.5, p), rel=1e-8)


@pytest.mark.parametrize("redraws", [NAN, 2.0])
def test_the_square_wave_has_the_moments_of_a_telegraph_process(redraws):
    law, years, rate = built("square_wave", redraws_per_year=redraws).law, 7.3, 0.5 if math.isnan(redraws) else redraws
    mean, variance = 2.5 * years, 2 * 1.25**2 * (rate * years - 1 + math.exp(-rate * years)) / rate**2
    size = 100_000
    depths, _ = law.sample(
        np.random.default_rng(1), np.zeros(size), np.full(size, 10), np.array([0, years]), tilt=False
    )
    assert (depths[:, 1].mean(), depths[:, 1].var()) == pytest.approx((mean, variance), rel=0.02)
    kernel = law.kernel(DepthGrid(100), np.array([10.0]), years)
    chances, moves = kernel.weights[0] @ kernel.transition(0, years).landing[:, 0], np.arange(101)
    assert chances @ moves == pytest.approx(mean, rel=0.005)
    assert chances @ (moves - mean) ** 2 == pytest.approx(variance + 1 / 6, rel=0.04)  # a cell adds 1/6


def test_the_square_wave_draws_from_the_best_fit_to_measured_rates():
    measured = tuple(stats.weibull_min.ppf((np.arange(200) + 0.5) / 200, 2, scale=0.3))
    wave = built("square_wave", rate_mm_per_year=NAN, measured_rates_mm_per_year=measured)
    assert "weibull" in wave.basis
    assert wave.law.mean_loss_mm(0, 1) == pytest.approx(0.3 * math.gamma(1.5), rel=0.005)


@pytest.mark.parametrize("name", LAWS)
def test_a_law_needs_exactly_what_it_declares(name):
    needs = [names[0] for names in missing_inputs(name, Conditions()) if len(names) == 1]
    either = [key for key in LAWS[name].needs_one_of if KNOWN.has(key)][:1]
    least = Conditions(**{key: getattr(KNOWN, key) for key in needs + either})
    made = build_law(name, least)
    assert made.law.name == name
    assert 1.2 < made.fast_loss_mm(2025, 2030) / made.law.mean_loss_mm(2025, 2030) < 5  # a 99th percentile
    for key in needs + either:
        with pytest.raises(LawError, match=key):
            build_law(name, replace(least, **{key: NAN}))


def test_every_fault_is_given_at_once():
    with pytest.raises(LawError) as caught:
        built("sour", installed_year=NAN, metal="wood", inhibitor_fraction=40)
    missing, metal, inhibitor = str(caught.value).split(". ")
    assert missing.endswith("needs installed_year")
    assert metal.startswith("metal cannot be")
    assert inhibitor.startswith("inhibitor_fraction has the value 40")
    for name in ("one_run", "pure_birth"):
        with pytest.raises(LawError, match="installed_year"):
            built(name, installed_year=2025)


def test_inputs_out_of_range_draw_warnings():
    hot, sour = built("operating_depth", temperature_c=90, h2s_ppm=50).warnings
    assert "temperature_c is 90" in hot
    assert "21 to 74" in hot
    assert "sweet service" in sour


def test_the_most_severe_law_is_that_with_the_worst_tail():
    steady = [built(name, rate_cov=0, year_cov=0) for name in ("linear", "operating_rate")]
    chosen, reason = most_severe(steady, 2025, 2035)
    assert chosen is steady[1]
    assert "2.5 mm by linear growth" in reason
    # A rate kept for life does more harm than a slightly higher one that keeps changing.
    assert (
        most_severe([built("square_wave", rate_mm_per_year=0.27), built("linear")], 2025, 2045)[0].law.name == "linear"
    )
    # The mean depth over age is 0.11 mm/yr, and the deepest defect's is 0.4.
    assert most_severe([built(n, deepest_mm=6) for n in ("linear", "one_run")], 2025, 2035)[0].law.name == "one_run"
