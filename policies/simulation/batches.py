"""Each row's expected counts from weighted paths, in independent batches whose scatter gives the standard errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from models.arrays import Floats, Ints
from policies.simulation.paths import Paths, draw
from policies.simulation.population import Cohort

BATCHES = 16
LEAST_DRAWS = 2  # a draw is one sample in every batch
DRAWS_AT_ONCE = 768  # keeps the arrays in the processor's cache, and memory flat in the number of samples


class Chunk(NamedTuple):
    """Paths for a few rows. A row with many draws is split into equal parts, each standing for its share of the row."""

    rows: Ints  # (part,)
    counts: Floats  # (part,): the defects that each stands for
    paths: Paths
    weight: Floats  # (sample,)
    groups: Ints  # (sample,): part · BATCHES + batch


def allot(shares: Floats, samples: float) -> Ints:
    """(row,): the draws that divide the samples in these shares."""
    return np.asarray(np.maximum(np.round(shares / shares.sum() * samples / BATCHES), LEAST_DRAWS), int)


def chunks(rng: Generator, cohort: Cohort, draws: Ints) -> Iterator[Chunk]:
    """These draws (row,) of a cohort, a few at a time."""
    parts = -(-draws // DRAWS_AT_ONCE)
    rows = np.repeat(np.arange(len(cohort)), parts)
    sizes, counts = (draws // parts)[rows], (cohort.defects.count / parts)[rows]
    for some in np.split(np.arange(len(rows)), np.flatnonzero(np.diff((np.cumsum(sizes) - 1) // DRAWS_AT_ONCE)) + 1):
        samples = sizes[some] * BATCHES
        part = np.repeat(np.arange(len(some)), samples)
        paths = draw(rng, cohort, rows[some][part])
        best = np.maximum.reduceat(paths.log_likelihood, np.cumsum(samples) - samples)
        weight = paths.weight * np.exp(np.maximum(paths.log_likelihood - best[part], -200))
        yield Chunk(rows[some], counts[some], paths, weight, part * BATCHES + np.arange(len(part)) % BATCHES)


def per_defect(sums: Floats, counted: Floats) -> Floats:
    """(…, part, batch): each batch's estimate for one defect, from sums (…, group) and their total weights (group,).

    Dividing by a row's own total weight conditions it on survival and on its earlier reading. Such a ratio is
    biased in small samples, so these are jackknife pseudo-values, which remove that bias and count the
    denominator's error.
    """
    counted = counted.reshape(-1, BATCHES)
    sums, others = sums.reshape(*sums.shape[:-1], *counted.shape), 1 - np.eye(BATCHES)
    whole = sums.sum(axis=-1, keepdims=True) / counted.sum(axis=-1, keepdims=True)
    return np.asarray(BATCHES * whole - (BATCHES - 1) * (sums @ others) / (counted @ others))


def standard_error(batches: Floats) -> Floats:
    """Of the mean over the first axis."""
    return np.asarray(batches.std(axis=0, ddof=1) / np.sqrt(BATCHES))
