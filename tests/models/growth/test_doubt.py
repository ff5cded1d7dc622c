"""The doubt in the mean rate, against quadrature over its lognormal factor."""

import math

import numpy as np
import pytest
from scipy import stats

from models.grid import DepthGrid
from models.growth.scaling import doubted
from tests.models.growth.examples import moderate

GRID, SD = DepthGrid(100), math.sqrt(math.log(1.09))
SCORES = np.linspace(-6, 7, 261)
FACTORS, CHANCES = np.exp(SD * SCORES - SD**2 / 2), 0.05 * stats.norm.pdf(SCORES)
KINDS = ("linear", "pit_power", "pure_birth", "square_wave")


def chain_leaks(law, ends, scales=(12.5,)):
    """The chance that a defect of 30.5% and of the first scale has gone from 2025 through the wall by each end."""
    kernel = law.kernel(GRID, np.array(scales), 15)
    return np.array([kernel.weights[0] @ kernel.transition(2025, end).landing[:, 30, -1] for end in ends])


def sampled(law, ends, size, **options):
    start, scale = np.full(size, 30.5), np.full(size, 12.5)
    depths, weight = law.sample(np.random.default_rng(1), start, scale, np.array([2025.0, *ends]), **options)
    return depths[:, 1:], weight


def sampled_leaks(law, ends):
    """The same by sampling, and the standard errors."""
    depths, weight = sampled(law, ends, 150_000, tilt=True)
    leaks = weight * (depths >= 100).T
    return leaks.mean(axis=1), stats.sem(leaks, axis=1)


def assert_sampled(law, ends, expected, share=0.0):
    leaks, error = sampled_leaks(law, ends)
    assert (error < 0.05 * leaks).all()
    assert (np.abs(leaks - expected) < 3 * error + share * leaks).all()


@pytest.mark.parametrize("name", ["linear", "square_wave"])
def test_doubt_alone_makes_growth_lognormal(name):
    law, ends = doubted(moderate(name, rate_cov=0, year_cov=0), 0.3), np.array([2035, 2040])
    expected = stats.lognorm.sf(69.5 / (12.5 * 0.25 * (ends - 2025)), SD, scale=math.exp(-(SD**2) / 2))
    assert_sampled(law, ends, expected)
    # With no scatter to blur them, the classes are steps of 0.15 in the score, which are 25% of this tail either way.
    assert chain_leaks(law, ends) == pytest.approx(expected, rel=0.25)


def test_the_pure_birth_chain_is_a_mixture_of_negative_binomials():
    law, ends = doubted(moderate("pure_birth"), 0.3), [2028, 2030, 2035, 2040]
    p = [((2025 - law.initiation) / (end - law.initiation)) ** FACTORS for end in ends]
    expected = stats.nbinom.sf(69, 30.5, p) @ CHANCES
    assert expected[0] < 1e-5
    assert chain_leaks(law, ends) == pytest.approx(expected, rel=0.05)
    assert_sampled(law, ends, expected)


@pytest.mark.parametrize("scales", [(12.5,), (12.5, *np.linspace(8, 16, 30))])
@pytest.mark.parametrize("name", ["linear", "square_wave"])
def test_few_classes_keep_the_tail(name, scales):
    law, ends = doubted(moderate(name), 0.3), [2029, 2032, 2040]
    leaks = chain_leaks(law, ends, scales)
    assert leaks[0] < 1e-3
    assert_sampled(law, ends, leaks, share=0.03)


@pytest.mark.parametrize("name", ["linear", "pit_power", "square_wave"])
def test_a_given_score_sets_the_factor(name):
    law = doubted(moderate(name), 0.3)
    depths, _ = sampled(law, [2030], 40_000, tilt=False, doubt=np.full(40_000, 2.0))
    expected = 12.5 * law.mean_loss_mm(2025, 2030) * math.exp(2 * SD - SD**2 / 2)
    assert depths.mean() - 30.5 == pytest.approx(expected, rel=0.01)


def test_a_given_score_sets_the_birth_intensity():
    law = doubted(moderate("pure_birth"), 0.3)
    depths, _ = sampled(law, [2030], 40_000, tilt=False, doubt=np.full(40_000, 2.0))
    ageing = (2030 - law.initiation) / (2025 - law.initiation)
    assert depths.mean() == pytest.approx(30.5 * ageing ** math.exp(2 * SD - SD**2 / 2), rel=0.01)


@pytest.mark.parametrize("name", KINDS)
def test_the_classes_that_a_stride_keeps_have_the_same_mean_growth(name):
    kernel = doubted(moderate(name), 0.3).kernel(GRID, np.array([12.5]), 15)
    grown = kernel.transition(2025, 2027).landing[:, 30] @ GRID.states_pct - 30.5
    kept = slice(None, None, kernel.stride)
    assert np.average(grown[kept], weights=kernel.weights[0, kept]) == pytest.approx(
        kernel.weights[0] @ grown, rel=0.01
    )
