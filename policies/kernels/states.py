"""The steps of the forward and backward passes on one segment's states (rate, class, trait, cell)."""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner, kernel
from models.lanes import WIDTH, load, plus_product, store, zeros
from policies.kernels.treatment import add_reads

# The rows of a tabulated run: the defects found, those too deep for a minor repair, each year's fates, each end's
# value.
FOUND, FOUND_DEEP, FIRST_FATE = range(3)


@inner
def _over_rates(into: Floats, state: Floats, weights: Floats, c: int) -> None:
    """into (row, trait, cell) = Σ over rates of state · weights (row, rate, class, trait or 1, cell), for one class."""
    rates, _, traits, cells = state.shape
    last = len(weights) - 1
    for a in range(0, len(weights), 4):
        b, d, e = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        for tile in range(0, cells, WIDTH):
            x = min(tile, cells - WIDTH)
            for t in range(traits):
                u, sum_a, sum_b, sum_d, sum_e = min(t, weights.shape[3] - 1), zeros(), zeros(), zeros(), zeros()
                for k in range(rates):
                    there = load(state, (k, c, t, x))
                    sum_a = plus_product(sum_a, there, load(weights, (a, k, c, u, x)))
                    sum_b = plus_product(sum_b, there, load(weights, (b, k, c, u, x)))
                    sum_d = plus_product(sum_d, there, load(weights, (d, k, c, u, x)))
                    sum_e = plus_product(sum_e, there, load(weights, (e, k, c, u, x)))
                store(into, (a, t, x), sum_a)
                store(into, (b, t, x), sum_b)
                store(into, (d, t, x), sum_d)
                store(into, (e, t, x), sum_e)


@kernel
def tabulate(
    state: Floats,
    band_of: Ints,
    survival: Floats,
    deep: Floats,
    fates: Floats,
    carried: Floats,
    reads: Floats,
    sums: Floats,
    totals: Floats,
) -> None:
    """Fill `sums` (band, row, threshold) with what the defects read at or above each threshold come to, and `totals`
    (row,) with the same for all of them:

    sums = Σ state · (survival | fate | the cost-to-go `carried` back from an end) · reads
    """
    rates, classes, traits, cells = state.shape
    bands, rows, _ = sums.shape
    spread, failing = np.empty((classes, rows, traits, cells)), fates.reshape(-1, rates, classes, 1, cells)
    for c in range(classes):
        into = spread[c]
        for t in range(traits):
            for tile in range(0, cells, WIDTH):
                x, found = min(tile, cells - WIDTH), zeros()
                for k in range(rates):
                    found = plus_product(found, load(state, (k, c, t, x)), load(survival, (c, x)))
                store(into, (FOUND, t, x), found)
                store(into, (FOUND_DEEP, t, x), plus_product(zeros(), found, load(deep, (x,))))
        _over_rates(into[FIRST_FATE:], state, failing, c)
        _over_rates(into[FIRST_FATE + len(failing) :], state, carried, c)
        if band_of[c] < c:  # a band's classes are adjacent, so its place is free by now
            band, own, first = spread[band_of[c]].reshape(-1), into.reshape(-1), band_of[c] > band_of[c - 1]
            for x in range(len(own)):
                band[x] = own[x] + (0.0 if first else band[x])
    flat = spread[:bands].reshape(bands * rows, traits * cells)
    np.dot(flat, reads.reshape(len(reads), traits * cells).T, sums.reshape(bands * rows, len(reads)))
    for row in range(rows):
        total = 0.0
        for band in range(bands):
            for x in range(traits * cells):
                total += flat[band * rows + row, x]
        totals[row] = total


@kernel
def add_newborn(totals: Floats, failures: Floats, kinds: int, values: Floats) -> None:
    """Add to `totals` the `failures` (leaks | bursts, year) and the `values` (end,) of the defects still to be born."""
    for year in range((len(totals) - FIRST_FATE - len(values)) // kinds):
        totals[FIRST_FATE + year * kinds] += failures[0, year]
        totals[FIRST_FATE + year * kinds + 1] += failures[1, year]
    for end in range(len(values)):
        totals[len(totals) - len(values) + end] += values[end]


@kernel
def left_shares(band_of: Ints, any_at: Floats, cut_at: Floats, reads: Floats, success: float) -> Floats:
    """(class, trait, cell): what the last thresholds (band,) leave, 1 − success · reads(any) − (1 − success) ·
    reads(cut)."""
    left = np.ones((len(band_of), reads.shape[1], reads.shape[2]))
    for c in range(len(band_of)):
        add_reads(left[c], reads, any_at[band_of[c]], -success)
        add_reads(left[c], reads, max(any_at[band_of[c]], cut_at[band_of[c]]), success - 1)
        for t in range(left.shape[1]):
            for x in range(left.shape[2]):
                left[c, t, x] = max(left[c, t, x], 0.0)
    return left


@kernel
def cost_to_go(
    carried: Floats,
    band_of: Ints,
    survival: Floats,
    deep: Floats,
    fates: Floats,
    failure_prices: Floats,
    usage_prices: Floats,
    usage: Floats,
    any_at: Floats,
    cut_at: Floats,
    reads: Floats,
    test: Floats,
    success: float,
    lag: float,
) -> Floats:
    """The value of each state just before a run, under its thresholds `any_at` (year, band) and `cut_at` (band,):

    V = Σ_due P(repair then) · standing · price + Σ_year P(left) · fate · price + P(left at the end) · carried

    `failure_prices` are (leaks | bursts, year), `usage_prices` (year, kind) and `usage` as in `RuleTerms`. A pressure
    test has no
    thresholds that count, and gives its chance of a break in `test` (class, trait, cell).
    """
    rates, classes, traits, cells = carried.shape
    years, dues, never = failure_prices.shape[1], len(any_at), len(reads) - 1.0
    values = np.zeros_like(carried)
    minor, major, left = np.empty((traits, cells)), np.empty((traits, cells)), np.empty((traits, cells))
    standing, deeper, failing = np.empty((rates, cells)), np.empty((rates, cells)), np.empty((rates, cells))
    for c in range(classes):
        band, earlier = band_of[c], never
        left[:] = 1.0
        for k in range(rates):
            for x in range(cells):
                standing[k, x], deeper[k, x], failing[k, x] = survival[c, x], survival[c, x] * deep[x], 0.0
        for year in range(years):
            if year < dues and any_at[year, band] < earlier:
                cut = min(max(any_at[year, band], cut_at[band]), earlier)
                minor[:], major[:] = 0.0, 0.0
                if len(test):
                    add_reads(major, test, float(c), 1.0)
                else:
                    add_reads(minor, reads, any_at[year, band], 1.0)
                    add_reads(minor, reads, cut, -1.0)
                    add_reads(major, reads, cut, 1.0)
                    add_reads(major, reads, earlier, -1.0)
                earlier, sleeve, cut_out = any_at[year, band], 0.0, 0.0
                for kind in range(usage.shape[2]):
                    sleeve += usage[band, 0, kind] * usage_prices[year, kind]
                    cut_out += usage[band, 1, kind] * usage_prices[year, kind]
                for k in range(rates):
                    for t in range(traits):
                        for x in range(cells):
                            paid = standing[k, x] * (sleeve * minor[t, x] + cut_out * major[t, x])
                            paid += deeper[k, x] * (cut_out - sleeve) * minor[t, x]
                            values[k, c, t, x] += paid + left[t, x] * failing[k, x]
                    for x in range(cells):
                        failing[k, x] = 0.0
                for t in range(traits):
                    for x in range(cells):
                        left[t, x] = max(left[t, x] - success * minor[t, x] - major[t, x], 0.0)
            leak, burst, late = failure_prices[0, year], failure_prices[1, year], lag * (year == 0)
            for k in range(rates):
                for x in range(cells):
                    failing[k, x] += (1 - late) * (leak * fates[year, 0, k, c, x] + burst * fates[year, 1, k, c, x])
                    standing[k, x] -= fates[year, 0, k, c, x] + fates[year, 1, k, c, x]
                for x in range(cells * (fates.shape[1] > 2)):
                    deeper[k, x] = fates[year, 2, k, c, x]
        leak, burst = lag * failure_prices[0, 0], lag * failure_prices[1, 0]
        for k in range(rates):
            for t in range(traits):
                for x in range(cells):
                    lagged = leak * fates[0, 0, k, c, x] + burst * fates[0, 1, k, c, x]
                    values[k, c, t, x] += left[t, x] * (failing[k, x] + carried[k, c, t, x]) + lagged
    return values
