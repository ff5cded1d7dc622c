import numpy as np
import pytest
from scipy import stats

from models.weibull import Weibull, fit_weibull


def test_ossais_life():
    assert Weibull(1.24, 15.57).time_at(0.2) == pytest.approx(22.8, abs=0.1)


def test_median_ranks_recover_exact_quantiles():
    times = stats.weibull_min.ppf((np.arange(1, 9) - 0.3) / 8.4, 1.24, scale=15.57)
    fit = fit_weibull(times[::-1])
    assert (fit.weibull.shape, fit.weibull.scale, fit.r_squared) == pytest.approx((1.24, 15.57, 1))
    known = stats.weibull_min(1.24, scale=15.57)
    assert fit.weibull.cumulative_hazard(9) == pytest.approx(-known.logsf(9))


def test_the_two_fits_of_farkas_and_bea():
    days = fit_weibull([730, 912, 1000, 1130, 1250, 1345], "simple").weibull
    assert days.shape == pytest.approx(4.27, abs=0.005)
    assert 1 / days.scale == pytest.approx(0.00091, abs=5e-6)
    # The printed chance comes from the rounded parameters.
    assert Weibull(4.27, 1 / 0.00091).cdf(1095) == pytest.approx(0.627, abs=0.001)
    years = fit_weibull(365 * np.array([9.6, 12, 14.2, 16, 17.4, 19.9, 21, 22]), "simple").weibull
    assert years.shape == pytest.approx(3.368, abs=0.001)
    assert 1 / years.scale == pytest.approx(1.56e-4, abs=5e-7)


@pytest.mark.parametrize("times", [[], [3], [3, 3, 3], [0, 1, 2], [1, 2, np.nan]])
def test_unusable_times_are_refused(times):
    with pytest.raises(ValueError, match="give"):
        fit_weibull(times)
