import numpy as np
import pytest

from models.bayes import update_rate, update_states


def test_states_by_counting_a_thousand_joints():
    # Of 100 flawed joints 90 are reported, and of 900 sound ones 45.
    assert update_states([0.1, 0.9], [0.9, 0.05], found=True)[0] == pytest.approx(90 / 135)
    assert update_states([0.1, 0.9], [0.9, 0.05], found=False)[0] == pytest.approx(10 / 865)


def test_a_rate_against_simulated_inspections():
    rng = np.random.default_rng(0)
    rate = rng.gamma(4, 0.5, 400_000)
    flaws = rng.poisson(3 * rate)
    alike = rng.binomial(flaws, 0.6) == 5
    belief = update_rate(2, 0.5, found=5, exposure=3, detection=0.6)
    simulated = (rate[alike].mean(), rate[alike].std() / rate[alike].mean(), flaws[alike].mean() - 5)
    assert (belief.mean, belief.cov, belief.missed) == pytest.approx(simulated, rel=0.015)


def test_an_impossible_result_is_refused():
    with pytest.raises(ValueError, match="No state allows"):
        update_states([1, 0], [0, 1], found=True)
