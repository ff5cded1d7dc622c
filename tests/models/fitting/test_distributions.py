import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from models.fitting.distributions import FAMILIES, compare_samples, fit_distributions

DRAWS = {
    "exponential": lambda rng, n: rng.exponential(3, n),
    "normal": lambda rng, n: rng.normal(30, 5, n),
    "lognormal": lambda rng, n: rng.lognormal(2, 0.9, n),
    "gamma": lambda rng, n: rng.gamma(2.5, 7, n),
    "weibull": lambda rng, n: 20 * rng.weibull(1.8, n),
    "inverse_gaussian": lambda rng, n: rng.wald(10, 8, n),
    "gumbel": lambda rng, n: rng.gumbel(20, 5, n),
    "gev": lambda rng, n: 20 + 4 * (rng.exponential(1, n) ** -0.2 - 1) / 0.2,
}


@pytest.mark.parametrize("family", DRAWS)
def test_aic_finds_the_family_that_made_the_data(family):
    data = DRAWS[family](np.random.default_rng(1), 3000)
    choice = fit_distributions(data)
    true = next(fit for fit in choice.fits if fit.family == family)
    # A family that contains the true one can beat it by chance: by χ²(1) less 2, which is 4.6 at the 99% point.
    nested = {"exponential": ("gamma", "weibull"), "gumbel": ("gev",)}.get(family, ())
    assert choice.best is true or (choice.best.family in nested and true.aic - choice.best.aic < 4.6)
    assert (true.mean, true.quantile(0.5)) == pytest.approx((data.mean(), np.median(data)), rel=0.05)
    assert true.agreement.ks_p_value > 0.05


def test_aic_in_closed_form():
    fits = {fit.family: fit for fit in fit_distributions([11, 12, 13, 14, 15], origin=10).fits}
    assert fits["exponential"].aic == pytest.approx(2 + 10 * (math.log(3) + 1))
    assert fits["normal"].aic == pytest.approx(4 + 5 * (math.log(4 * math.pi) + 1))


def test_agreement_of_two_small_samples():
    agreement = compare_samples([10, 20, 30, 40], [44, 33, 22, 11])
    assert (agreement.ks_statistic, agreement.rms_error_pct) == pytest.approx((0.25, 10))
    assert compare_samples([1, 2, 3], [4, 5, 6]).ks_p_value == pytest.approx(2 / math.comb(6, 3))


def test_awkward_data_are_explained():
    choice = fit_distributions([0] * 200 + [1, 2, 3, 30] * 10)
    assert {fit.family for fit in choice.fits} == {"normal", "gumbel"}
    assert "above 0" in choice.warnings[0]
    assert "fails the Kolmogorov" in choice.warnings[-1]
    with pytest.raises(ValueError, match="at least 5"):
        fit_distributions([1, 2])


def test_the_p_value_is_of_one_sample_and_then_allows_for_the_fit():
    pits = np.loadtxt(Path(__file__).parents[2] / "data" / "faults" / "fit-ks-p-value" / "pits.csv", skiprows=1)
    (normal,) = fit_distributions(pits, ["normal"]).fits
    assert (normal.agreement.ks_statistic, normal.agreement.ks_p_value) == pytest.approx((0.212, 0.115), abs=5e-4)
    assert normal.ks_p_value_fitted < 0.01


@pytest.mark.parametrize(("family", "count"), [("lognormal", 10), ("normal", 1000), ("exponential", 30), ("gamma", 30)])
def test_the_fitted_p_value_is_that_of_refitting_every_sample(family, count):
    data, kind = DRAWS[family](np.random.default_rng(2), count), FAMILIES[family]
    known = {"loc": 0} if kind[1] else {}
    refitted = stats.goodness_of_fit(
        kind[0], data, known_params=known, statistic="ks", n_mc_samples=999, random_state=0
    )
    assert fit_distributions(data, [family]).fits[0].ks_p_value_fitted == pytest.approx(refitted.pvalue, abs=0.06)
