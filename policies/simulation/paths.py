"""Weighted draws of how defects deepen, with the deep and the fast drawn more often than they occur."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints, Number
from models.growth.gamma import GammaGrowth
from policies.simulation.population import Cohort
from policies.simulation.tooling import draw_places, errors_last, lasting_law, read_before

# The mixture that starting depths are drawn from, in deviations from the reading. Failures come from the deep
# side; the survivors of a defect that should already have failed come from the shallow one.
DEPTH_SHIFTS = np.array([-2.0, 0.0, 1.75, 3.75])
DEPTH_SHARES = np.array([0.04, 0.46, 0.36, 0.14])
SURVIVOR_SHIFTS = np.array([-5.5, -0.75, -2.25, -4.0])  # where only those survivors are wanted
# The same for what is left of the lasting sizing error. Failures come from defects that are always undercalled.
LASTING_SHIFTS = np.array([0.0, -1.25, -2.75])
LASTING_SHARES = np.array([0.65, 0.27, 0.08])
LEAST_REACH = 1e-5
FLATTENING, RATE_SHARES = 0.2, (0.55, 0.1, 0.35)


@dataclass(frozen=True, eq=False)
class Paths:
    """Sampled defects of one cohort, as they would deepen if nothing were done."""

    cohort: Cohort
    rows: Ints  # (sample,)
    depths: Floats  # (time, sample): at each 1 January from the cohort's first plan year, not capped at 100
    weight: Floats  # (sample,): undoes the importance sampling
    log_likelihood: Floats  # (sample,): of the reading in the run before the last; 0 where there is none
    lasting: Floats  # (sample,): the standard score of the sizing error that it keeps
    place: Floats  # (sample,): a tool that keeps to the same places reaches it if this is below its coverage

    def burst_chance(self, time: int, pressure_ratio: float = 1.0) -> Floats:
        """(sample,): the chance that ξ is too weak for the depth at this index of time."""
        return self.cohort.burst_chance(self.rows, self.depths[time], pressure_ratio)

    def burst_before(self) -> Floats:
        """(sample,): the chance of having burst before the first plan year. A newborn defect has had no time to."""
        cohort = self.cohort
        newborn = not cohort.known and cohort.times[0] == cohort.times[1]
        return np.zeros(len(self.rows)) if newborn else self.burst_chance(0)


def draw(rng: np.random.Generator, cohort: Cohort, rows: Ints, *, survivors: bool = False) -> Paths:
    """One path for each entry of `rows`. Deep and fast ones are favoured and weighted down, or else shallow ones."""
    shifts, tilt = SURVIVOR_SHIFTS if survivors else DEPTH_SHIFTS, not survivors
    defects, law, line = cohort.defects, cohort.segment.growth, cohort.line
    sd = defects.depth_sd_pct[rows]
    z, weight = rng.standard_normal(len(rows)), np.ones(len(rows))
    if sd.any():
        weight = np.where(sd > 0, _shift(rng, z, shifts, DEPTH_SHARES), 1.0)
    start, scale = np.maximum(cohort.true_pct[rows] + sd * z, 0), cohort.scales[rows]
    lasting, variance = lasting_law(cohort.lasting_share[rows], z)

    previous = defects.previous_depth_pct[rows]
    log_likelihood: Floats = np.zeros(len(rows))
    if cohort.segment.posteriors:
        weights = cohort.given_rate.weights
        # Flattening a posterior brings out both its tails, and failures come from the classes that reach the wall.
        parts = weights, weights**FLATTENING, weights * cohort.reaching
        drawn = sum(share * part / part.sum(axis=0) for share, part in zip(RATE_SHARES, parts, strict=True))
        rate = classes_at(drawn, rows, rng.random(len(rows)))
        depths, ratio, lasting, variance = grown_at(rng, cohort, rows, rate, z, tilt=tilt)
        ratio = ratio * weights[rate, rows] / drawn[rate, rows]
    elif line.previous_run is None or not isinstance(law, GammaGrowth) or np.isnan(previous).all():
        depths, ratio = law.sample(rng, start, scale, cohort.growth_times, tilt=tilt)
    else:
        depths, ratio, k = law.sample_with_k(rng, start, scale, cohort.growth_times, tilt=tilt)
        span = line.previous_run.time, line.last_inspection
        grown = k * scale * law.mean_loss_mm(*span)
        earlier = line.previous_run, previous - (start - grown), (grown * law.loss_cov(*span)) ** 2
        log_likelihood, lasting, variance = read_before(*earlier, lasting, variance)
    if errors_last(line):
        rest = rng.standard_normal(len(rows))
        if tilt:
            weight *= _shift(rng, rest, LASTING_SHIFTS, LASTING_SHARES)
        lasting += np.sqrt(variance) * rest
    place, place_weight = draw_places(rng, line, cohort.outside[rows], tilt=tilt)
    depths = cohort.at_times(rng, rows, depths)
    return Paths(cohort, rows, depths[1:], weight * ratio * place_weight, log_likelihood, lasting, place)


def _shift(rng: np.random.Generator, z: Floats, shifts: Floats, shares: Floats) -> Floats:
    """Move normal scores in place to this mixture, and return the weights that undo it."""
    z += rng.choice(shifts, len(z), p=shares)
    return np.asarray(1 / (shares @ np.exp(shifts[:, None] * (z - shifts[:, None] / 2))))


def classes_at(weights: Floats, rows: Ints, quantiles: Floats) -> Ints:
    """(sample,): the rate class at each quantile of its row's weights (rate, row)."""
    # Setting each row's distribution function 2 above the one before lets one search invert them all.
    ladder = (weights.cumsum(axis=0) + 2 * np.arange(weights.shape[1])).T.ravel()
    found = ladder.searchsorted(quantiles + 2 * rows, "right") - rows * len(weights)
    return np.asarray(np.minimum(found, len(weights) - 1))


def grown_at(
    rng: np.random.Generator, cohort: Cohort, rows: Ints, rate: Ints, deeper: Number, *, tilt: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """For defects in these rate classes of their posteriors, each `deeper` deviations deeper than its mean there.

    Returns depths (sample, time), the weights of the tilt, and the lasting score's mean and variance.
    """
    law, posteriors = cohort.segment.growth, cohort.segment.posteriors
    assert isinstance(law, GammaGrowth)
    assert posteriors is not None
    _, mean, variance, score, score_variance, covariance = (each[rate, rows] for each in cohort.given_rate)
    sd, at_own_rate = np.sqrt(variance), replace(law, rate_cov=0.0, mean_cov=0.0)
    start, slope = np.maximum(mean + sd * deeper, 0), covariance / np.maximum(sd, 1e-9)
    depths, ratio = np.empty((len(rows), len(cohort.growth_times))), np.empty(len(rows))
    # Tilting a class that cannot come near the wall would only spend its samples on weights of nothing.
    tilted = cohort.reaching[rate, rows] > LEAST_REACH if tilt else np.zeros(len(rows), bool)
    for some, tilting in ((tilted, True), (~tilted, False)):
        if some.any():
            scale = posteriors.pct_per_mm[rate[some]]
            depths[some], ratio[some] = at_own_rate.sample(rng, start[some], scale, cohort.growth_times, tilting)
    return depths, ratio, score + slope * deeper, np.maximum(score_variance - slope**2, 0)
