"""The one job that repairs each stretch: when it is made, and what each defect can expect of its neighbours.

Until that job, a stretch's defects are independent. So the chance that none has called for it is the product of their
own chances, and a product of independent, unbiased estimates is unbiased. These come from paths of their own, apart
from those on which failures are counted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from models.arrays import Floats, Ints
from models.fleet import Terms
from policies.simulation.batches import BATCHES, Chunk, chunks, per_defect
from policies.simulation.events import MAJOR, MAJOR_M, MINOR, MINOR_M, QUANTITIES, count_first_calls
from policies.simulation.population import NEVER, Cohort


@dataclass(frozen=True, eq=False)
class Jobs:
    tally: Floats  # (quantity, year, batch)
    others: Floats  # (call, no call | no major, row, batch): the neighbours of `pools.Joined`
    years: Ints  # (call,)

    def unaided_from(self, year: int, cohort: Cohort) -> "Jobs":
        """As if no neighbour called from this year on, but for the listed digs."""
        assert cohort.stretches is not None
        of, call, others = cohort.stretches.of, int(np.sum(self.years < year)), self.others.copy()
        unlisted = ~np.isin(of, of[cohort.dig_year != NEVER])
        others[call:, :, unlisted] = others[call - 1, 0, unlisted] if call else 1.0
        return Jobs(self.tally, others, self.years)

    def neighbours(self, chunk: Chunk) -> Iterator[Floats]:
        """(no call | no major, sample) for each call in turn."""
        batch = chunk.groups % BATCHES
        return (chances[:, chunk.paths.rows, batch] for chances in self.others)


def estimate_jobs(rng: Generator, cohort: Cohort, draws: Ints, terms: Terms) -> Jobs:
    """For a cohort of stretches, from these draws (row,)."""
    assert cohort.stretches is not None
    stretches, (calls, years) = cohort.stretches, _first_calls(rng, cohort, draws, terms)
    tally, others = np.zeros((QUANTITIES, terms.years, BATCHES)), np.empty((len(years), 2, len(cohort), BATCHES))
    order = np.argsort(stretches.of, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(stretches.of[order])) + 1):
        stretch, own = stretches.of[rows[0]], calls[:, :, rows]
        # The chance that a defect made no earlier call, and makes none of each kind now.
        whole, of_others = _products(1 - (own[0].cumsum(axis=0) - own[0]) - own)
        others[:, :, rows] = of_others[:2].swapaxes(0, 1)
        open_before = np.concatenate([np.ones((1, BATCHES)), whole[0]])[:-1]
        made = open_before - whole[0]
        major = made if stretches.cut_out[stretch] else open_before - whole[2]
        for count, metres, jobs in ((MINOR, MINOR_M, made - major), (MAJOR, MAJOR_M, major)):
            np.add.at(tally[count], years, jobs)
            np.add.at(tally[metres], years, jobs * stretches.length_m[stretch])
    return Jobs(tally, others, years)


def _first_calls(rng: Generator, cohort: Cohort, draws: Ints, terms: Terms) -> tuple[Floats, Ints]:
    """The chances (any | major | priced as major, call, row, batch) of each row's first call, and each call's year."""
    calls, years = None, list[int]()
    for chunk in chunks(rng, cohort, draws):
        sums, counted, years = count_first_calls(chunk.paths, chunk.weight, chunk.groups, terms)
        if calls is None:
            calls = np.zeros((3, len(years), len(cohort), BATCHES))
        each = per_defect(sums, counted) * chunk.counts[:, None]
        np.add.at(np.moveaxis(calls, 2, 0), chunk.rows, np.moveaxis(each, 2, 0))
    assert calls is not None
    return calls, np.array(years, int)


def _products(chances: Floats) -> tuple[Floats, Floats]:
    """From chances (…, row, batch), their product over all rows (…, batch) and over all others (…, row, batch).

    A product within each batch would be far noisier than that of the means over all batches. So the batches are given
    the latter as their mean, and about it the scatter of the jackknife, which is its error.
    """
    mean = chances.mean(axis=-1, keepdims=True)
    means = np.concatenate([mean, mean + (mean - chances) / (BATCHES - 1)], axis=-1)  # of all, then without each
    ones = np.ones_like(means[..., :1, :])
    before = np.concatenate([ones, means], axis=-2).cumprod(axis=-2)
    after = np.concatenate([ones, means[..., :0:-1, :]], axis=-2).cumprod(axis=-2)[..., ::-1, :]

    def in_batches(product: Floats) -> Floats:
        without = product[..., 1:]
        return np.asarray(product[..., :1] + (BATCHES - 1) * (without.mean(axis=-1, keepdims=True) - without))

    return in_batches(before[..., -1, :]), in_batches(before[..., :-1, :] * after)
