"""The chain against the simulation, which shares no grid or kernel with it."""

import numpy as np
import pytest

from policies.evaluation import evaluate_line
from policies.simulation import simulate_line
from tests.policies.situations import SITUATIONS, SITUATIONS_2


@pytest.mark.parametrize("name", SITUATIONS)
def test_pf_agrees_within_15_percent_from_1e_4(name):
    case = SITUATIONS[name]()
    samples = 250_000 if "square_wave" in name else 120_000  # its failures have more ways to happen
    exact, simulated = evaluate_line(*case), simulate_line(*case, seed=1, samples=samples)
    chain, sampled = exact.segments[0].pf, simulated.outcome.segments[0].pf
    judged = np.maximum(chain, sampled) >= 1e-4
    assert judged.sum() >= 3
    assert chain[judged] == pytest.approx(sampled[judged], rel=0.15)
    assert exact.spend == pytest.approx(simulated.outcome.spend, rel=0.03)


@pytest.mark.parametrize("name", SITUATIONS_2)
def test_pf_under_format_2_is_not_understated_beyond_sampling_error(name):
    case = SITUATIONS_2[name]()
    exact, simulated = evaluate_line(*case), simulate_line(*case, seed=1, samples=120_000)
    chain, sampled, error = exact.segments[0].pf, simulated.outcome.segments[0].pf, simulated.pf_se[0]
    judged = np.maximum(chain, sampled) >= 1e-4
    assert judged.sum() >= 3
    assert (chain >= 0.95 * sampled - 3 * error)[judged].all()
    assert (chain <= 1.1 * sampled + 3 * error)[judged].all()
    assert chain.sum() == pytest.approx(sampled.sum(), rel=0.05)  # which sampling blurs far less
    assert (np.abs(exact.spend - simulated.outcome.spend) <= 0.03 * exact.spend + 2 * simulated.spend_se).all()
