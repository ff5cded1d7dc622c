"""The chain's compiled loops over defects. `unburst` (rate, start, error, cell) is where growth takes each start."""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import kernel


@kernel
def member_fates(depths: Floats, start_of: Ints, curves: Floats, deep: Floats) -> Floats:
    """(standing | standing and deep | leaked | burst, member, time), from depths (time, start, cell + 1).

    With n the depths and F the member's burst curve: standing = Σ n·(1 − F) short of the wall, leaked is the same
    through it, and burst = Σ n·F.
    """
    times, _, states = depths.shape
    fates = np.empty((4, len(start_of), times))
    for member in range(len(start_of)):
        curve = curves[member]
        for time in range(times):
            n, standing, deeper, burst = depths[time, start_of[member]], 0.0, 0.0, 0.0
            for x in range(states - 1):
                alive = n[x] * (1 - curve[x])
                standing, deeper, burst = standing + alive, deeper + alive * deep[x], burst + n[x] * curve[x]
            fates[0, member, time], fates[1, member, time] = standing, deeper
            fates[2, member, time], fates[3, member, time] = n[-1] * (1 - curve[-1]), burst + n[-1] * curve[-1]
    return fates


@kernel
def pooled_weights(counts: Floats, handover: Floats, pool_of: Ints, pools: int) -> Floats:
    """(pool, cell): Σ count · handover over each pool's members."""
    weights = np.zeros((pools, handover.shape[1]))
    for member in range(len(counts)):
        into, each, count = weights[pool_of[member]], handover[member], counts[member]
        for x in range(len(each)):
            into[x] += count * each[x]
    return weights


@kernel
def gathered(unburst: Floats, weights: Floats, start_of: Ints, row_of: Ints, rows: int) -> Floats:
    """(rate, row, error, cell): Σ unburst · weight over each row's pools."""
    rates, _, errors, cells = unburst.shape
    state = np.zeros((rates, rows, errors, cells))
    for k in range(rates):
        for pool in range(len(start_of)):
            start, row = start_of[pool], row_of[pool]
            for e in range(errors):
                for x in range(cells):
                    state[k, row, e, x] += unburst[k, start, e, x] * weights[pool, x]
    return state


@kernel
def member_values(
    unburst: Floats, values: Floats, start_of: Ints, group_of: Ints, handover: Floats, pool_of: Ints
) -> Floats:
    """(member,): Σ unburst · handover · value, the transpose of the two kernels above."""
    rates, _, errors, cells = unburst.shape
    pooled, each = np.zeros((len(start_of), cells)), np.empty(len(pool_of))
    for k in range(rates):
        for pool in range(len(start_of)):
            start, group = start_of[pool], group_of[pool]
            for e in range(errors):
                for x in range(cells):
                    pooled[pool, x] += unburst[k, start, e, x] * values[k, group, e, x]
    for member in range(len(pool_of)):
        pool, total = pool_of[member], 0.0
        for x in range(cells):
            total += pooled[pool, x] * handover[member, x]
        each[member] = total
    return each


@kernel
def best_cuts(mass: Floats, total: Floats, cut: np.ndarray, spread_left: float, most: int) -> None:
    """Add to the cuts, marked in `cut` (length + 1,), the one that most lowers the sum of squares within bands, until
    little is left. `mass` and `total` are the running sums of weight and of weight · exposure.

    Splitting masses m₁ and m₂, whose means differ by d, lowers that sum by d²·m₁·m₂/(m₁ + m₂).
    """
    squares, last = 0.0, len(cut) - 1
    for n in range(last):
        squares += (total[n + 1] - total[n]) ** 2 / max(mass[n + 1] - mass[n], 1e-12)
    while True:
        left, bands, low, best, most_gain = squares, 0, 0, 0, -1.0
        for high in range(1, last + 1):
            if not cut[high]:
                continue
            left, bands = left - (total[high] - total[low]) ** 2 / max(mass[high] - mass[low], 1e-12), bands + 1
            for free in range(low + 1, high):
                below, above = max(mass[free] - mass[low], 1e-12), max(mass[high] - mass[free], 1e-12)
                step = (total[free] - total[low]) / below - (total[high] - total[free]) / above
                gain = step**2 * below * above / (below + above)
                if gain > most_gain:
                    best, most_gain = free, gain
            low = high
        if bands >= min(most, last) or left <= spread_left**2 * squares:
            return
        cut[best] = True


@kernel
def mean_curves(curves: Floats, weights: Floats, group_of: Ints, caution: float) -> Floats:
    """(group, cell + 1): burst curves from the hazard h of each step in depth, among the members that get that far and
    at their `weights` (member, cell):

    1 − F = Π (1 − mean(h) − caution · min(deviation(h), mean(h) · (1 − mean(h))))
    """
    groups, states = 0, curves.shape[1]
    for group in group_of:
        groups = max(groups, group + 1)
    sums, means = np.zeros((3, groups, states)), np.empty((groups, states))
    for member in range(len(curves)):
        for x in range(states):
            before = curves[member, x - 1] if x else 0.0
            standing, group = max(1 - before, 1e-100), group_of[member]
            hazard = (curves[member, x] - before) / standing if before < 1 else 1.0
            exposed = weights[member, max(x - 1, 0)] * standing
            # The mean and the sum of squares are kept up member by member, which loses nothing to cancellation.
            earlier, mean, whole = sums[0, group, x], sums[1, group, x], sums[0, group, x] + exposed
            sums[0, group, x], sums[1, group, x] = whole, mean * (earlier / whole) + hazard * (exposed / whole)
            sums[2, group, x] += exposed * (earlier / whole) * (hazard - mean) ** 2
    for group in range(groups):
        logarithm = 0.0
        for x in range(states):
            mean, deviation = sums[1, group, x], np.sqrt(max(sums[2, group, x], 0.0) / sums[0, group, x])
            logarithm += np.log1p(-min(mean + caution * min(deviation, mean * (1 - mean)), 1 - 1e-15))
            means[group, x] = -np.expm1(logarithm)
    return means


@kernel
def yearly_fates(fates: Floats, so_far: Floats, through: Floats, curves: Floats) -> None:
    """Turn what has failed by the end of a year into that year's `fates` (leaks | bursts, rate, class, cell), the rise
    over `so_far`, which is then brought up to date. The bursts short of the wall come in `fates`. Of those that are
    `through` it (rate, cell), F(100) have burst and the rest have leaked.
    """
    for k in range(fates.shape[1]):
        for c in range(fates.shape[2]):
            gives = curves[c, -1]
            for x in range(fates.shape[3]):
                leaked, burst = (1 - gives) * through[k, x], fates[1, k, c, x] + gives * through[k, x]
                fates[0, k, c, x], so_far[0, k, c, x] = max(leaked - so_far[0, k, c, x], 0.0), leaked
                fates[1, k, c, x], so_far[1, k, c, x] = max(burst - so_far[1, k, c, x], 0.0), burst


@kernel
def newborn_fate(grown: Floats, start: Floats, through: Floats, curve: Floats) -> tuple[Floats, float, float]:
    """The chances that one new defect stands in each cell, has leaked and has burst, from where it would `start` and
    be `grown` to (rate, cell) if it could not burst."""
    alive, gone, burst = np.zeros(grown.shape[1]), 0.0, 0.0
    for k in range(len(grown)):
        for x in range(len(alive)):
            alive[x] += grown[k, x] * (1 - curve[x])
            gone, burst = gone + start[k, x] * through[k, x], burst + grown[k, x] * curve[x]
    return alive, gone * (1 - curve[-1]), burst + gone * curve[-1]


@kernel
def join_newborn(state: Floats, born: Floats, shares: Floats) -> None:
    """state (rate, class, trait, cell) += born (rate, cell) · shares (class, trait, cell), which most classes lack."""
    rates, classes, traits, cells = state.shape
    for c in range(classes):
        for k in range(rates * (shares[c, 0, 0] > 0)):
            for t in range(traits):
                for x in range(cells):
                    state[k, c, t, x] += born[k, x] * shares[c, t, x]


@kernel
def newborn_value(values: Floats, born: Floats, shares: Floats) -> float:
    """Σ values · what `join_newborn` adds to a state."""
    rates, classes, traits, cells = values.shape
    total = 0.0
    for c in range(classes):
        for k in range(rates * (shares[c, 0, 0] > 0)):
            for t in range(traits):
                for x in range(cells):
                    total += values[k, c, t, x] * born[k, x] * shares[c, t, x]
    return total
