"""From a run's rules to the chance of each repair, and from there to what the run leaves and prevents.

Thresholds are positions in a table `reads` (threshold, trait, cell): the chance that a defect is found and read at or
above each. A position between two rows takes its share of each, and the last row is "never".
"""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner, kernel
from models.lanes import WIDTH, load, plus_product, store, zeros

# What is counted for each year. The lagged failures happen while the repairs of a run's own year wait their turn, and
# a deep repair is a minor one that is priced as major.
LEAKS, BURSTS, LAGGED_LEAKS, LAGGED_BURSTS, MINOR, DEEP, MAJOR = range(7)
COUNTS = 7


@inner
def reading_at(ratios: Floats, ratio: float) -> float:
    """The least reading at which the pressure `ratios`, at each whole percent, are at or below this one."""
    if ratios[0] <= ratio:
        return 0.0
    for reading in range(1, len(ratios)):
        if ratios[reading] <= ratio:
            return float(reading - (ratio - ratios[reading]) / (ratios[reading - 1] - ratios[reading]))
    return np.inf


@inner
def _position(thresholds_pct: Floats, reading: float) -> float:
    if reading > thresholds_pct[-2]:
        return len(thresholds_pct) - 1.0
    low, high = 0, len(thresholds_pct) - 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if thresholds_pct[middle] <= reading else (low, middle)
    return float(low + (reading - thresholds_pct[low]) / (thresholds_pct[high] - thresholds_pct[low]))


@kernel
def rule_positions(
    bands: Floats, dues: int, lengths_mm: Floats, ratios: Floats, thresholds_pct: Floats, minor_max_pct: float
) -> Floats:
    """(any repair | major, due, class). A row of `bands` is a Band's fields, with the number of its due year last."""
    at = np.full((2, dues, len(lengths_mm)), np.inf)
    for row in range(len(bands)):
        due = int(bands[row, 5])
        for c in range(len(lengths_mm)):
            if bands[row, 0] <= lengths_mm[c] < bands[row, 1]:
                weak = reading_at(ratios[c], bands[row, 4]) if bands[row, 4] > 0 else np.inf
                at[0, due, c] = min(at[0, due, c], bands[row, 2], bands[row, 3], weak)
                at[1, due, c] = min(at[1, due, c], bands[row, 3])
    for due in range(dues):
        for c in range(len(lengths_mm)):
            at[1, due, c] = _position(thresholds_pct, max(at[0, due, c], min(at[1, due, c], minor_max_pct)))
            at[0, due, c] = _position(thresholds_pct, at[0, due, c])
    return at


@inner
def add_reads(into: Floats, reads: Floats, position: float, sign: float) -> None:
    low = int(position)
    high, part = min(low + 1, len(reads) - 1), position - low
    for t in range(into.shape[0]):
        for x in range(into.shape[1]):
            into[t, x] += sign * ((1 - part) * reads[low, t, x] + part * reads[high, t, x])


@kernel
def repair_chances(at: Floats, reads: Floats) -> Floats:
    """(minor | major, due, class, trait, cell), from `rule_positions`. One reading decides, and the earliest wins:

    minor = reads(any) − reads(cut) and major = reads(cut) − reads(earlier), earlier being the least threshold before.
    """
    _, dues, classes = at.shape
    chances = np.zeros((2, dues, classes, reads.shape[1], reads.shape[2]))
    for c in range(classes):
        earlier = len(reads) - 1.0
        for due in range(dues):
            any_from, cut_from = at[0, due, c], min(at[1, due, c], earlier)
            if any_from < cut_from:
                add_reads(chances[0, due, c], reads, any_from, 1.0)
                add_reads(chances[0, due, c], reads, cut_from, -1.0)
            if cut_from < earlier:
                add_reads(chances[1, due, c], reads, cut_from, 1.0)
                add_reads(chances[1, due, c], reads, earlier, -1.0)
            earlier = min(earlier, any_from)
    return chances


@kernel
def left_by(chances: Floats, success: float) -> Floats:
    """(due, class, trait, cell): the chance of being left after each due year, 1 − Σ (success · minor + major)."""
    _, dues, classes, traits, cells = chances.shape
    left = np.empty((dues, classes, traits, cells))
    for due in range(dues):
        for c in range(classes):
            for t in range(traits):
                for x in range(cells):
                    before = left[due - 1, c, t, x] if due else 1.0
                    left[due, c, t, x] = max(
                        before - success * chances[0, due, c, t, x] - chances[1, due, c, t, x], 0.0
                    )
    return left


@inner
def _over_traits(into: Floats, state: Floats, row: int, weights: Floats) -> None:
    """into (rate, cell) = Σ state (rate, row, trait, cell) · weights (trait, cell), for one row."""
    rates, _, traits, cells = state.shape
    for k in range(rates):
        for tile in range(0, cells, WIDTH):
            x, total = min(tile, cells - WIDTH), zeros()
            for t in range(traits):
                total = plus_product(total, load(state, (k, row, t, x)), load(weights, (t, x)))
            store(into, (k, x), total)


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for x in range(first.size):
        total += float(first.flat[x] * second.flat[x])
    return total


@inner
def _failing(there: Floats, fates: Floats, c: int) -> tuple[float, float]:
    leaks, bursts = 0.0, 0.0
    for k in range(there.shape[0]):
        for x in range(there.shape[1]):
            leaks, bursts = leaks + there[k, x] * fates[0, k, c, x], bursts + there[k, x] * fates[1, k, c, x]
    return leaks, bursts


@kernel
def count_interval(
    state: Floats,
    class_of: Ints,
    fates: Floats,
    survival: Floats,
    deep: Floats,
    delays: Ints,
    chances: Floats,
    left: Floats,
    lag: float,
    lasting_years: int,
) -> Floats:
    """(row, count, year), for the years of `fates`, from the `state` (rate, row, trait, cell) that a run finds.

    failures = Σ state · left · fate, and repairs = Σ state · chance · (survival − the failures until they are due).
    The first of `delays` is 0.
    """
    rates, rows, traits, cells = state.shape
    years = len(fates)
    counts, whole = np.zeros((rows, COUNTS, years)), np.ones((traits, cells))
    there, some = np.empty((rates, cells)), np.empty((rates, cells))
    standing, deeper = np.empty((rates, cells)), np.empty((rates, cells))
    for row in range(rows):
        c, due = class_of[row], 0
        for k in range(rates):
            for x in range(cells):
                standing[k, x], deeper[k, x] = survival[c, x], survival[c, x] * deep[x]
        for year in range(min(years, lasting_years)):
            if due < len(delays) and delays[due] == year:
                _over_traits(some, state, row, chances[0, due, c])
                counts[row, DEEP, year] = _dot(some, deeper)
                counts[row, MINOR, year] = max(_dot(some, standing) - counts[row, DEEP, year], 0.0)
                _over_traits(some, state, row, chances[1, due, c])
                counts[row, MAJOR, year] = max(_dot(some, standing), 0.0)
                _over_traits(there, state, row, left[due, c])
                due += 1
            counts[row, LEAKS, year], counts[row, BURSTS, year] = _failing(there, fates[year], c)
            if year == 0 and lag > 0:
                _over_traits(some, state, row, whole)
                leaks, bursts = _failing(some, fates[0], c)
                counts[row, LAGGED_LEAKS, 0] = lag * max(leaks - counts[row, LEAKS, 0], 0.0)
                counts[row, LAGGED_BURSTS, 0] = lag * max(bursts - counts[row, BURSTS, 0], 0.0)
            for k in range(rates * (due < len(delays))):
                for x in range(cells):
                    standing[k, x] -= fates[year, 0, k, c, x] + fates[year, 1, k, c, x]
                for x in range(cells * (fates.shape[1] > 2)):
                    deeper[k, x] = fates[year, 2, k, c, x]
    return counts


@kernel
def reading_table(ratios: Floats, levels: Floats) -> Floats:
    """(level, class): `reading_at` for each class's `ratios`. A level of 0 is never met."""
    table = np.full((len(levels), len(ratios)), np.inf)
    for level in range(len(levels)):
        for c in range(len(ratios) * (levels[level] > 0)):
            table[level, c] = reading_at(ratios[c], levels[level])
    return table
