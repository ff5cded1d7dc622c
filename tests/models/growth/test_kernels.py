"""What every law owes the chain and the simulation."""

import pickle

import numpy as np
import pytest
from scipy.linalg import toeplitz

from models.grid import DepthGrid
from models.growth.base import Transition
from models.growth.catalogue import LAWS
from tests.models.growth.examples import moderate

KINDS = ("linear", "pit_power", "pure_birth", "square_wave")  # one of each kind of kernel and sampler
GRID, SCALES = DepthGrid(100), np.array([9.0, 12.5])
TIMES = np.array([2025.3, 2025.3, 2027, 2027.04, 2033.77])


def sampled(law, size, **options):
    return law.sample(np.random.default_rng(1), np.full(size, 30.5), np.full(size, SCALES[1]), TIMES, **options)


def start(kernel):
    return kernel.weights[1][:, None, None] * (GRID.centres_pct == 30.5)


@pytest.mark.parametrize("name", LAWS)
def test_kernel_and_sampler_agree_at_any_time_after_pickling(name):
    law = pickle.loads(pickle.dumps(moderate(name)))
    kernel, (depths, _) = law.kernel(GRID, SCALES, 10), sampled(law, 40_000, tilt=False)
    for time, drawn in zip(TIMES, np.minimum(depths.T, 100), strict=True):
        step = kernel.transition(TIMES[0], time)
        assert step.landing.sum(axis=2) == pytest.approx(1)
        chances = kernel.weights[1] @ step.landing[:, 30]
        assert step.forward(start(kernel)).sum(axis=(0, 1)) == pytest.approx(chances[:-1], abs=1e-12)
        assert chances @ GRID.states_pct - 30.5 == pytest.approx(drawn.mean() - 30.5, rel=0.015, abs=1e-9)


@pytest.mark.parametrize("name", KINDS)
def test_two_spans_make_one_and_backward_is_forward_reversed(name):
    kernel = moderate(name).kernel(GRID, SCALES, 10)
    first, second, whole = (kernel.transition(*span) for span in ((2025, 2028.4), (2028.4, 2031), (2025, 2031)))
    twice, once = second.forward(first.forward(start(kernel))), whole.forward(start(kernel))
    assert twice.cumsum(axis=2) == pytest.approx(once.cumsum(axis=2), abs=0.01)
    counts, values = np.random.default_rng(1).random((2, len(once), 3, GRID.cells))
    assert np.vdot(whole.forward(counts), values) == pytest.approx(np.vdot(counts, whole.backward(values)))


@pytest.mark.parametrize("name", KINDS)
def test_weights_undo_the_tilt_and_scores_keep_the_law(name):
    law, size, rng = moderate(name), 60_000, np.random.default_rng(2)
    plain, ones = sampled(law, size, tilt=False)
    tilted, weight = sampled(law, size, tilt=True)
    scored, _ = sampled(law, size, tilt=False, scores=lambda: rng.standard_normal(size))
    slow, _ = sampled(law, size, tilt=False, scores=lambda: np.full(size, -1.0))
    deep = np.quantile(plain[:, -1], 0.9) + 1e-9
    assert (ones == 1).all()
    assert weight.mean() == pytest.approx(1, abs=0.02)
    assert np.mean(tilted[:, -1] > deep) > 0.2 > 0.05 > np.mean(slow[:, -1] > deep)
    shares = np.mean(weight * (tilted[:, -1] > deep)), np.mean(scored[:, -1] > deep)
    assert shares == pytest.approx([np.mean(plain[:, -1] > deep)] * 2, rel=0.06)


@pytest.mark.parametrize("name", ["linear", "square_wave"])
@pytest.mark.parametrize(("rate", "cov"), [(0, 0), (0, 0.5), (0.2, 0)])
def test_a_zero_rate_or_spread(name, rate, cov):
    law = moderate(name, rate_mm_per_year=rate, rate_cov=cov, year_cov=cov)
    expected = 30.5 + 12.5 * rate * (TIMES - TIMES[0])
    assert sampled(law, 5, tilt=True)[0] == pytest.approx(np.tile(expected, (5, 1)))
    kernel = law.kernel(GRID, SCALES, 10)
    grown = kernel.transition(TIMES[0], TIMES[-1]).forward(start(kernel))
    assert grown.sum(axis=(0, 1)) @ GRID.centres_pct == pytest.approx(expected[-1])


@pytest.mark.parametrize("by_diagonals", [True, False])
@pytest.mark.parametrize(("cells", "rows"), [(25, 1), (25, 6), (40, 4), (50, 7)])
def test_the_compiled_products_are_those_of_the_whole_matrices(by_diagonals, cells, rows):
    """The rates' longest moves are none, a few cells, and the whole wall."""
    rng = np.random.default_rng(cells + rows)
    moved = rng.random((3, cells)) * (np.arange(cells) <= np.array([[0], [9], [cells]]))
    whole = np.array([np.triu(toeplitz(each) if by_diagonals else rng.random((cells, cells))) for each in moved])
    landing = np.concatenate([whole, rng.random((3, cells, 1))], axis=2)
    step = Transition.of_moves(moved, landing[:, :, -1]) if by_diagonals else Transition.of_landing(landing)
    counts, shares, expected = rng.random((3, rows, cells)), rng.random((rows, cells)), np.empty((3, rows, cells))
    step.expect(shares, expected)
    for found, plain in (
        (step.landing, landing),
        (step.forward(counts), counts @ whole),
        (step.forward(counts, shares), (counts * shares) @ whole),
        (step.backward(counts), counts @ whole.mT),
        (step.depths(counts), (counts @ landing).sum(axis=0)),
        (expected, shares @ whole.mT),
        (step.of_rates(slice(1, 3)).forward(counts[1:]), counts[1:] @ whole[1:]),
    ):
        np.testing.assert_allclose(found, plain, rtol=1e-13)
