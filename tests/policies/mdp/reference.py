"""What the search's kernels compute, in plain numpy. The axes are those of `policies/kernels/states.py`.

In the subscripts k is a rate, c a class, t a trait, x a cell, r a threshold and n a row. Thresholds are whole places.
"""

from itertools import product

import numpy as np


def tabulate(state, band_of, survival, deep, fates, carried, reads):
    """The sums (band, row, threshold) over the defects read at or above each threshold, and the totals (row,)."""
    rows = [survival[:, None], (survival * deep)[:, None], *(f[:, :, None] for year in fates for f in year), *carried]
    weighed = np.array([state * row for row in rows])
    by_class = np.einsum("nkctx,rtx->cnr", weighed, reads)
    return np.array([by_class[band_of == b].sum(axis=0) for b in np.unique(band_of)]), weighed.sum(axis=(1, 2, 3, 4))


def repairs_by(any_at, cut_at, reads):
    """(minor | major, class, trait, cell): the chance of being called for by these thresholds (class,)."""
    major = reads[np.maximum(any_at, cut_at)]
    return np.array([reads[any_at] - major, major])


def left_after(any_at, cut_at, reads, success):
    minor, major = repairs_by(any_at, cut_at, reads)
    return 1 - success * minor - major


def cost_to_go(carried, survival, deep, fates, failure_prices, repair_prices, any_at, cut_at, reads, success, lag):
    """`any_at` is (year, class), and `repair_prices` (year, minor | major, class)."""
    values, called, standing, deeper = np.zeros_like(carried), 0.0, survival[None], (survival * deep)[None]
    for year, thresholds in enumerate(any_at):
        minor, major = repairs_by(thresholds, cut_at, reads) - called
        called = repairs_by(thresholds, cut_at, reads)
        sleeve, cut_out = repair_prices[year][:, :, None, None]
        values += minor * ((standing - deeper)[:, :, None] * sleeve + deeper[:, :, None] * cut_out)
        values += major * standing[:, :, None] * cut_out
        left, late = left_after(thresholds, cut_at, reads, success), lag * (year == 0)
        values += np.tensordot(failure_prices[:, year], fates[year, :2], 1)[:, :, None] * (late + (1 - late) * left)
        standing, deeper = standing - fates[year, 0] - fates[year, 1], fates[year, 2]
    return values + left * carried


def every_rule(sums, totals, years, repair_prices, failure_prices, cut_at, success, lag):
    """For each rule of one segment: its thresholds (year, band), its cost with the future, and its failures (year,).

    Thresholds never rise with the due year or with length. `sums` has three fates a year and one end. A repair's
    prices are (year, minor | major), and a failure's (year, leak | burst).
    """
    bands, _, size = sums.shape
    fates = sums[:, 2:-1].reshape(bands, years, 3, size)
    for flat in product(range(size), repeat=years * bands):
        any_at = np.reshape(flat, (years, bands))
        if (np.diff(any_at, axis=0) > 0).any() or (np.diff(any_at, axis=1) > 0).any():
            continue
        cost, failures = totals[-1], totals[2:-1].reshape(years, 3)[:, :2].copy()
        for b in range(bands):
            standing, deep, earlier = sums[b, 0], sums[b, 1], size - 1
            for year, at in enumerate(any_at[:, b]):
                cut, cut_earlier = max(at, cut_at), max(earlier, cut_at)
                minor = (standing - deep)[[at, cut, earlier, cut_earlier]] @ [1, -1, -1, 1]
                cost += repair_prices[year] @ [minor, standing[at] - standing[earlier] - minor]
                removed = success * fates[b, year, :2, at] + (1 - success) * fates[b, year, :2, cut]
                failures[year] -= (1 - lag * (year == 0)) * removed
                standing, deep, earlier = standing - fates[b, year, :2].sum(axis=0), fates[b, year, 2], at
            cost -= success * sums[b, -1, at] + (1 - success) * sums[b, -1, cut]
        yield any_at, cost + np.sum(failure_prices * failures), failures.sum(axis=1)
