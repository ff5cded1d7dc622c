"""Sampled tallies of a line's next run, with nothing repaired before it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from models.arrays import Bools, Floats
from models.fleet import Line, Segment, Terms
from models.tools import Tool
from policies.plan import LinePlan
from policies.simulation.futures import DEFECTS_AT_ONCE
from policies.simulation.lives import Common, SharedScores, draw_lives
from policies.simulation.population import Cohort, cohorts, generator
from policies.simulation.tooling import finds, reading_law

DEEPEST = 10
MOST_FUTURES, FEWEST_FUTURES, SAMPLES = 1000, 100, 4_000_000


@dataclass(frozen=True)
class NextRun:
    time: float
    tool: Tool
    cut_pct: float  # it lists readings from here up
    bias_sd_pct: float  # the doubt about how much deeper it reads than the run before


@dataclass(frozen=True, eq=False)
class Forecast:
    counts: Floats  # (with a bias | with none, future, whole percent): the readings at or above it
    deepest: Floats  # (future, rank), with a bias; NaN where there are too few readings
    own: Floats  # (located defect, future), in the order of `line.defects`, with a bias; NaN where it is not listed


def forecast_run(line: Line, terms: Terms, run: NextRun, seed: int) -> Forecast:
    """Each future has one doubt in each segment's rate, and one bias of the tool."""
    terms = replace(terms, start_year=math.floor(run.time), years=1, repairs=replace(terms.repairs, join_within_m=0.0))
    groups = [(s, [_until(c, run.time) for c in cohorts(line, s, terms, LinePlan())]) for s in line.segments]
    defects = max(sum(cohort.defects.count.sum() for _, some in groups for cohort in some), 1)
    futures = int(np.clip(SAMPLES / defects, FEWEST_FUTURES, MOST_FUTURES))
    rng, blocks = generator(seed, "next run", line.name), min(int(defects * futures / DEFECTS_AT_ONCE) + 1, futures)
    parts = [_block(rng, groups, terms, run, len(block)) for block in np.array_split(np.arange(futures), blocks)]
    return Forecast(*(np.concatenate([part[n] for part in parts], axis=axis) for n, axis in enumerate((1, 0, 1))))


def _until(cohort: Cohort, time: float) -> Cohort:
    return replace(cohort, times=np.array([cohort.times[0], cohort.times[0], time]))


def _block(
    rng: Generator, groups: list[tuple[Segment, list[Cohort]]], terms: Terms, run: NextRun, futures: int
) -> tuple[Floats, Floats, Floats]:
    bias, alone = run.bias_sd_pct * rng.standard_normal(futures), SharedScores(rng, 0.0, futures)
    listed, own = np.zeros((2, futures * 101)), [np.empty((0, futures), np.float32)]
    for segment, some in groups:
        common = Common(SharedScores(rng, terms.shared.rate, futures), rng.standard_normal(futures), alone, alone)
        for cohort in some:
            lives = draw_lives(rng, cohort, futures, common)
            depth, everyone = lives.depths[-1], np.arange(len(lives.rows))
            mean, sd = reading_law(run.tool, segment, depth, lives.lasting)
            found: Bools = (rng.random(len(depth)) < finds(run.tool, depth, lives.place)) & ~lives.failed(everyone, -1)
            unbiased = mean + sd * rng.standard_normal(len(depth))
            biased = np.minimum(unbiased + bias[lives.future] * run.tool.taper(depth), 100)
            for tally, reading in zip(listed, (biased, unbiased), strict=True):
                cell = np.clip(np.round(reading), 0, 100).astype(int) + 101 * lives.future
                tally += np.bincount(cell[found & (reading >= run.cut_pct)], minlength=len(tally))
            shown = np.where(found & (biased >= run.cut_pct), np.maximum(biased, 0), np.nan).astype(np.float32)
            own.append(shown[: cohort.defects.located.sum() * futures].reshape(-1, futures))
    counts = listed.reshape(2, futures, 101)[..., ::-1].cumsum(axis=2)[..., ::-1]
    deepest = np.sum(counts[0, :, :, None] > np.arange(DEEPEST), axis=1) - 1.0
    return counts, np.where(deepest < 0, np.nan, deepest), np.concatenate(own)
