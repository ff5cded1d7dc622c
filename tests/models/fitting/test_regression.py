import numpy as np
import pytest
from scipy.stats import linregress

from models.fitting.regression import fit_depth_regression, fit_rate_regression

# Synthetic wells that follow three terms of Ossai's depth equation exactly.
RNG = np.random.default_rng(0)
WELLS = {"c": RNG.uniform(21, 74, 40), "pco2": RNG.uniform(0.01, 0.61, 40), "chloride": RNG.uniform(66, 7621, 40)}
SLOPES = {"c": 3.58e-3, "pco2": 0.341, "chloride": 2.26e-5}
AGES = RNG.uniform(2, 30, 40)
DEPTHS = np.exp(-1.11 + sum(SLOPES[name] * WELLS[name] for name in WELLS)) * AGES**0.65


@pytest.mark.parametrize("exponent", [0.65, None])
def test_the_depth_form_recovers_its_coefficients(exponent):
    fit = fit_depth_regression(WELLS, DEPTHS, AGES, exponent)
    assert (fit.intercept, fit.time_exponent) == pytest.approx((-1.11, 0.65))
    assert fit.coefficients == pytest.approx(SLOPES)
    first = {name: column[0] for name, column in WELLS.items()}
    assert fit.depth_mm(first, AGES[0]) == pytest.approx(DEPTHS[0])
    assert fit.ranges == {name: (column.min(), column.max()) for name, column in WELLS.items()}


def test_the_rate_form_against_scipy():
    fit, known = fit_rate_regression({"c": WELLS["c"]}, DEPTHS / AGES), linregress(WELLS["c"], DEPTHS / AGES)
    assert fit.standard_errors == pytest.approx({"c": known.stderr, "intercept": known.intercept_stderr})
    assert fit.r_squared == pytest.approx(known.rvalue**2)
    assert fit.depth_mm({"c": 50}, 10) == pytest.approx(10 * (known.intercept + 50 * known.slope))


@pytest.mark.parametrize(
    ("column", "remedy"), [(np.ones(40), "fit x; drop"), (1.8 * WELLS["c"] + 32, "combination"), ([1], "each of")]
)
def test_a_useless_column_is_refused(column, remedy):
    with pytest.raises(ValueError, match=remedy):
        fit_rate_regression({**WELLS, "x": column}, DEPTHS)
