"""The steps of the forward and backward passes on one segment's states (rate, class, trait, cell)."""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import kernel
from policies.kernels.treatment import add_reads

# The rows of a tabulated run: the defects found, those too deep for a minor repair, each year's fates, each end's
# value.
FOUND, FOUND_DEEP, FIRST_FATE = range(3)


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
    years, kinds = fates.shape[0], fates.shape[1]
    spread = np.zeros((bands, rows, traits, cells))
    for c in range(classes):
        into = spread[band_of[c]]
        for k in range(rates):
            for t in range(traits):
                for x in range(cells):
                    found = state[k, c, t, x] * survival[c, x]
                    into[FOUND, t, x] += found
                    into[FOUND_DEEP, t, x] += found * deep[x]
                for year in range(years):
                    for kind in range(kinds):
                        row = FIRST_FATE + year * kinds + kind
                        for x in range(cells):
                            into[row, t, x] += state[k, c, t, x] * fates[year, kind, k, c, x]
                for end in range(len(carried)):
                    row = FIRST_FATE + years * kinds + end
                    for x in range(cells):
                        into[row, t, x] += state[k, c, t, x] * carried[end, k, c, t, x]
    flat = spread.reshape(bands * rows, traits * cells)
    np.dot(flat, reads.reshape(len(reads), traits * cells).T, sums.reshape(bands * rows, len(reads)))
    for row in range(rows):
        total = 0.0
        for band in range(bands):
            for x in range(traits * cells):
                total += flat[band * rows + row, x]
        totals[row] = total


@kernel
def add_newborn(totals: Floats, failures: Floats, kinds: int, unburst: Floats, shares: Floats, values: Floats) -> None:
    """Add to `totals` the `failures` (leaks | bursts, year) of the defects still to be born, and their value at each
    end: Σ unburst (end, rate, cell) · shares (class, trait, cell) · values (end, rate, class, trait, cell)."""
    ends, rates, classes, traits, cells = values.shape
    for year in range((len(totals) - FIRST_FATE - ends) // kinds):
        totals[FIRST_FATE + year * kinds] += failures[0, year]
        totals[FIRST_FATE + year * kinds + 1] += failures[1, year]
    for end in range(ends):
        value = 0.0
        for c in range(classes):
            for k in range(rates * (shares[c, 0, 0] > 0)):
                for t in range(traits):
                    for x in range(cells):
                        value += unburst[end, k, x] * shares[c, t, x] * values[end, k, c, t, x]
        totals[len(totals) - ends + end] += value


@kernel
def left_state(state: Floats, band_of: Ints, any_at: Floats, cut_at: Floats, reads: Floats, success: float) -> Floats:
    """What the last thresholds (band,) leave: state · (1 − success · reads(any) − (1 − success) · reads(cut))."""
    rates, classes, traits, cells = state.shape
    left, removed = np.empty_like(state), np.empty((traits, cells))
    for c in range(classes):
        removed[:] = 0.0
        add_reads(removed, reads, any_at[band_of[c]], success)
        add_reads(removed, reads, max(any_at[band_of[c]], cut_at[band_of[c]]), 1 - success)
        for k in range(rates):
            for t in range(traits):
                for x in range(cells):
                    left[k, c, t, x] = state[k, c, t, x] * max(1 - removed[t, x], 0.0)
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
