"""Where a segment's defects begin in the chain: their rate classes, depths and lasting errors at the last run."""

import math

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints, distinct_rows
from models.chain.cohort import Members
from models.chain.traits import Traits
from models.evidence.posteriors import GivenRate
from models.fleet import Line, Segment
from models.grid import DepthGrid
from models.growth import Kernel
from models.growth.gamma import GammaGrowth


def first_states(
    members: Members, segment: Segment, line: Line, grid: DepthGrid, span_years: float, traits: Traits, rough: bool
) -> tuple[Kernel, Floats, Ints]:
    """The growth kernel, the distinct distributions (rate, start, error, cell) that members begin in, and each member's
    start. Where an inhibitor reaches only some defects, the rate classes come twice: for those, and for the others."""
    law, posteriors = segment.growth, segment.posteriors
    inside = segment.inhibitable if partly_inhibited(segment) else 0 * members.scale
    keys = members.true_pct, members.sd_pct, members.scale, members.previous_pct, members.lasting_pct
    if posteriors:
        keys = tuple(np.where(np.isnan(members.posterior_row), key, 0) for key in keys)  # type: ignore[assignment]
    rows, start_of = distinct_rows(*keys, members.posterior_row, inside)
    read = members.true_pct[rows], members.sd_pct[rows], members.lasting_pct[rows]
    if posteriors:
        assert isinstance(law, GammaGrowth)
        kernel = law.kernel_at(grid, posteriors.pct_per_mm)
        given = posteriors.of(members.posterior_row[rows], members.scale[rows], *read)
        if rough:
            kernel, given = kernel.thinned(), _thinned(given, kernel.stride)
    else:
        scales, scale_of = np.unique(members.scale, return_inverse=True)
        kernel = law.kernel(grid, scales, span_years)
        kernel = kernel.thinned() if rough else kernel
        given = GivenRate.of_reading(kernel.weights[scale_of[rows]].T, *read)
        given = _read_before(given, members.previous_pct[rows], segment, line, kernel)
    starts = _on_grid(given, grid, traits)
    if partly_inhibited(segment):
        starts = np.concatenate([starts * share[:, None, None] for share in (inside[rows], 1 - inside[rows])])
    return kernel, starts, start_of


def partly_inhibited(segment: Segment) -> bool:
    return segment.inhibited_pace != 1 and segment.inhibitable.min() < 1


def _thinned(given: GivenRate, stride: int) -> GivenRate:
    weights, *rest = (each[1::stride] for each in given)
    return GivenRate((weights + 1e-200) / (weights + 1e-200).sum(axis=0), *rest)


def _read_before(given: GivenRate, previous_pct: Floats, segment: Segment, line: Line, kernel: Kernel) -> GivenRate:
    """Bayes' rule for defects read in two runs, under the law's own lognormal rates.

    Given the class, the earlier reading is Normal about the depth less the growth between the runs, plus its own part
    of the same lasting error.
    """
    run, law, matched = line.previous_run, segment.growth, ~np.isnan(previous_pct)
    if not (run and matched.any() and isinstance(law, GammaGrowth) and kernel.pct_per_mm is not None):
        return given
    mean, variance, lasting = given.depth_pct, given.variance, -given.covariance
    growth = kernel.pct_per_mm[:, None] * law.mean_loss_mm(run.time, line.last_inspection)
    earlier = run.sizing_sd_pct * math.sqrt(run.lasting_share)
    with_depth, with_score = matched * (variance - lasting * earlier), matched * (earlier - lasting)
    spread = variance + run.sizing_sd_pct**2 - 2 * lasting * earlier + 1e-6
    spread = spread + (growth * law.loss_cov(run.time, line.last_inspection)) ** 2
    surprise = np.where(matched, previous_pct + growth - mean, 0.0)
    fit = np.log(given.weights + 1e-300) - 0.5 * matched * (surprise**2 / spread + np.log(spread))
    weights = np.exp(fit - fit.max(axis=0))
    return GivenRate(
        weights / weights.sum(axis=0),
        mean + with_depth * surprise / spread,
        variance - with_depth**2 / spread,
        with_score * surprise / spread,
        1 - with_score**2 / spread,
        given.covariance - with_depth * with_score / spread,
    )


def _on_grid(given: GivenRate, grid: DepthGrid, traits: Traits) -> Floats:
    """(rate, start, error, cell)"""
    weights, mean, variance, score, score_variance, covariance = given
    slope = covariance / np.maximum(variance, 1e-12)
    given_depth = score[..., None] + slope[..., None] * (grid.centres_pct - mean[..., None])
    errors = np.moveaxis(traits.error_shares(given_depth, (score_variance - slope * covariance)[..., None]), 0, 2)
    return np.ascontiguousarray(weights[:, :, None, None] * (_normal_on(grid, mean, variance)[:, :, None] * errors))


def _normal_on(grid: DepthGrid, mean: Floats, variance: Floats) -> Floats:
    """A Normal depth on the grid (…, cell), floored at the first cell and without what lies through the wall."""
    step = grid.step_pct
    # Sharing a depth between two centres adds step²/6 of variance, so that much is taken out first.
    sd = np.sqrt(np.maximum(variance - step**2 / 6, 1e-12))[..., None]
    z = (mean[..., None] - np.append(grid.centres_pct, 100 + step / 2)) / sd
    excess = sd * (np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) + z * ndtr(z))
    shares = -np.diff(-np.diff(excess) / step, prepend=1.0)
    return np.where(shares > 1e-40, shares, 0.0)
