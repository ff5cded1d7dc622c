import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from models.assessment.monte_carlo import DefectDistribution, PipeScatter, monte_carlo_history, monte_carlo_pf
from models.assessment.reliability import closed_form_pf, lognormal_reliability, normal_reliability, series_pf
from models.burst import CAPACITIES
from models.pipe import Defects, Pipe
from models.weibull import Weibull

PHI = NormalDist().cdf
PIPE = Pipe(500, 10, 400, 7.0, 500, external_mpa=1.0)  # by the PIMPIS formula, 17 MPa times the wall left


def test_lognormal_check_values():
    assert lognormal_reliability(2057, 1875, 0.79).pf == pytest.approx(0.449, abs=5e-4)
    assert lognormal_reliability(2334, 1500, math.sqrt(math.expm1(0.7**2))).pf == pytest.approx(0.272, abs=5e-4)


def test_normal_on_a_three_four_five_triangle():
    result = normal_reliability(20, 15)
    assert (result.beta, result.pf) == pytest.approx((1, 0.158655), abs=1e-6)


def test_flaws_in_series():
    assert series_pf(np.array([0.1, 0.2, 1.0]), np.array([2, 1, 0])) == pytest.approx(1 - 0.81 * 0.8)
    assert series_pf(1e-20, 3) == pytest.approx(3e-20, rel=1e-12, abs=0)
    assert (series_pf(np.array([])), series_pf(np.array([0.5, 1.0]))) == (0, 1)


def test_closed_forms_on_a_segment():
    def pf(method, depth, **options):
        return closed_form_pf(method, CAPACITIES["pimpis"], PIPE, Defects.of([depth], 50, count=2), **options)

    one = PHI(-math.log(8.5 / 6) / math.sqrt(math.log(1.49) + 0.04))
    assert pf("lognormal", 50).pf == pytest.approx(1 - (1 - one) ** 2)
    assert pf("normal", 50).defect_pf == pytest.approx([PHI(-2.5 / math.hypot(1.7, 1.2))])
    assert pf("normal", 40, loss_mm=1).defect_pf == pytest.approx([PHI(-2.5 / math.hypot(3.4, 1.2))])
    assert pf("normal", 40, loss_mm=7).pf == 1


def test_monte_carlo_matches_a_closed_form_and_its_own_error_bar():
    # With only the depth uncertain, a defect fails once it passes 1 − 6/17 of the wall.
    defects = Defects.of([45, 50], 50, depth_sd_pct=8, count=[3, 1])
    exact = 1 - PHI((1100 / 17 - 45) / 8) ** 3 * PHI((1100 / 17 - 50) / 8)
    options = {"capacity": CAPACITIES["pimpis"], "scatter": PipeScatter(0, 0, 0)}
    runs = [monte_carlo_pf(PIPE, defects, seed=seed, **options) for seed in range(100)]
    error = np.mean([run.standard_error for run in runs])
    assert np.mean([run.pf for run in runs]) == pytest.approx(exact, abs=4 * error / 10)
    assert np.std([run.pf for run in runs]) == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(("rate", "sd"), [(0.1924, 0.2341), (0.2721, 0.0162)], ids=["linear", "de_waard"])
def test_yahayas_line_against_counted_failures(rate, sd):
    rng, n = np.random.default_rng(5), 400_000
    diameter, wall, strength = (rng.normal(mean, 0.05 * mean, n) for mean in (914.4, 22.2, 573))
    first = 2.14 * rng.weibull(1.21, n)
    depth = first + 34 * np.maximum(rng.normal(rate, sd, n), 0)
    q = np.sqrt(1 + 0.31 * (18.1 * rng.weibull(0.7907, n) * depth / first) ** 2 / (diameter * wall))
    x = np.minimum(1.27904 * (depth / wall + 1.00312 * 0.08), 1)
    counted = np.mean(0.85 * 2 * wall * strength / (diameter - wall) * (1 - x) <= 14 * (1 - x / q))
    subsea = Pipe(diameter_mm=914.4, wall_mm=22.2, smys_mpa=math.nan, maop_mpa=14, smts_mpa=573.0)
    defect = DefectDistribution(Weibull(1.21, 2.14), Weibull(0.7907, 18.1), 6, rate, sd)
    history = monte_carlo_history(subsea, defect, [6, 40])
    assert history.pf[1] == pytest.approx(counted, abs=4 * math.hypot(history.standard_error[1], (counted / n) ** 0.5))
    assert history.pf[0] <= 1e-2 < history.pf[1] <= 0.9


def test_monte_carlo_needs_a_tensile_strength_and_no_defects():
    assert monte_carlo_pf(PIPE, Defects.of([], [])).pf == 0
    with pytest.raises(ValueError, match="smts_mpa"):
        monte_carlo_pf(replace(PIPE, smts_mpa=math.nan), Defects.of([20], 50))
