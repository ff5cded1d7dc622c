"""The Monte Carlo method of Yahaya, Noor, Din and Nor: failure where DNV's allowable pressure is below the load.

Diameter, wall and tensile strength are Normal. The allowable pressure is proportional to strength, so strength is
integrated exactly for each sample of the rest. That estimates the same Pf as counting failures, with less noise.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from models.arguments import not_negative, require, within
from models.arrays import Floats, Number
from models.assessment.reliability import SegmentPf, series_pf
from models.burst import CAPACITIES, Capacity, burst_pressure_mpa
from models.pipe import Defects, Pipe
from models.weibull import Weibull

BLOCK_SAMPLES = 250_000  # bounds the memory used, whatever the number of defects


@dataclass(frozen=True)
class PipeScatter:
    """The CoVs of the pipe. The defaults are Yahaya's."""

    diameter_cov: float = 0.05
    wall_cov: float = 0.05
    strength_cov: float = 0.05

    def __post_init__(self) -> None:
        within(0, 0.2, diameter_cov=self.diameter_cov, wall_cov=self.wall_cov, strength_cov=self.strength_cov)


@dataclass(frozen=True)
class DefectDistribution:
    """One defect drawn from a line's population at the age `age_years`, and its Normal growth rate."""

    depth_mm: Weibull
    length_mm: Weibull
    age_years: float
    rate_mm_per_year: float
    rate_sd_mm_per_year: float

    def __post_init__(self) -> None:
        not_negative(age_years=self.age_years, rate_mm_per_year=self.rate_mm_per_year)
        not_negative(rate_sd_mm_per_year=self.rate_sd_mm_per_year)


@dataclass(frozen=True, eq=False)
class PfHistory:
    """The chance that one defect has failed by each age. Arrays have the axis (age,)."""

    pf: Floats
    standard_error: Floats


YAHAYA_SCATTER = PipeScatter()


def _scattered(pipe: Pipe, scatter: PipeScatter, rng: np.random.Generator, shape: tuple[int, ...]) -> Pipe:
    def draw(mean: Number, cov: float) -> Any:
        return mean * np.maximum(rng.normal(1, cov, shape), 0.1)

    diameter, wall = draw(pipe.diameter_mm, scatter.diameter_cov), draw(pipe.wall_mm, scatter.wall_cov)
    return replace(pipe, diameter_mm=diameter, wall_mm=wall)


def _failing(capacity: Capacity, pipe: Pipe, depth_mm: Floats, length_mm: Floats, strength_cov: float) -> Floats:
    """The chance of failure over the scatter of strength, for each sample of everything else."""
    depth = np.clip(depth_mm / pipe.wall_mm, 0, 1)
    needed = pipe.load_mpa / np.maximum(pipe.capacity_factor * capacity(pipe, depth, length_mm), 1e-12)
    return np.where(depth >= 1, 1.0, ndtr((needed - 1) / strength_cov) if strength_cov else needed > 1)


def monte_carlo_pf(
    pipe: Pipe,
    defects: Defects,
    *,
    capacity: Capacity = CAPACITIES["dnv_allowable"],
    scatter: PipeScatter = YAHAYA_SCATTER,
    loss_mm: float = 0.0,
    loss_sd_mm: float = 0.0,
    samples: int = 4_000,
    seed: int = 0,
) -> SegmentPf:
    """A segment's defects in series, `samples` draws each, after a further Normal loss that is floored at 0.

    DNV's factors already allow for sizing error, so a depth is scattered only by its own `depth_sd_pct`.
    """
    not_negative(loss_mm=loss_mm, loss_sd_mm=loss_sd_mm)
    within(2, np.inf, samples=samples)
    burst_pressure_mpa(capacity, defects.pipes(pipe), defects.depth_pct, defects.length_mm)
    rng, step = np.random.default_rng(seed), max(BLOCK_SAMPLES // samples, 1)
    pf, variance = np.zeros((2, len(defects)))
    for first in range(0, len(defects), step):
        rows = np.arange(first, min(first + step, len(defects)))
        block = defects.take(rows)
        pipes, shape = block.pipes(pipe), (samples, len(rows))
        depth_pct = np.maximum(rng.normal(block.depth_pct, np.nan_to_num(block.depth_sd_pct), shape), 0)
        growth = block.rate_factor * np.maximum(rng.normal(loss_mm, loss_sd_mm, shape), 0)
        depth_mm, drawn = depth_pct / 100 * pipes.wall_mm + growth, _scattered(pipes, scatter, rng, shape)
        failing = _failing(capacity, drawn, depth_mm, block.length_mm, scatter.strength_cov)
        pf[rows], variance[rows] = failing.mean(axis=0), failing.var(axis=0, ddof=1) / samples
    total = series_pf(pf, defects.count)
    slopes = (1 - total) * defects.count / np.maximum(1 - pf, 1e-300)  # of the total in each row's Pf
    return SegmentPf(total, pf, float(np.sqrt(slopes**2 @ variance)))


def monte_carlo_history(
    pipe: Pipe,
    defect: DefectDistribution,
    age_years: ArrayLike,
    *,
    capacity: Capacity = CAPACITIES["dnv_allowable"],
    samples: int = 100_000,
    seed: int = 0,
) -> PfHistory:
    """The Pf of one defect of a population at each age. Rates are floored at 0; length grows in step with depth."""
    ages = np.atleast_1d(np.asarray(age_years, float))
    require(ages.size, "age_years is empty; give at least one age.")
    within(defect.age_years, np.inf, age_years=ages)
    within(2, np.inf, samples=samples)
    burst_pressure_mpa(capacity, pipe, 0.0, 0.0)
    rng = np.random.default_rng(seed)
    drawn = _scattered(pipe, YAHAYA_SCATTER, rng, (samples,))
    first_depth, first_length = (w.scale * rng.weibull(w.shape, samples) for w in (defect.depth_mm, defect.length_mm))
    rate = np.maximum(rng.normal(defect.rate_mm_per_year, defect.rate_sd_mm_per_year, samples), 0)
    pf, error = np.zeros((2, len(ages)))
    for place, age in enumerate(ages):
        depth = first_depth + rate * (age - defect.age_years)
        length = first_length * depth / np.maximum(first_depth, 1e-9)
        failing = _failing(capacity, drawn, depth, length, YAHAYA_SCATTER.strength_cov)
        pf[place], error[place] = failing.mean(), failing.std(ddof=1) / np.sqrt(samples)
    return PfHistory(pf, error)
