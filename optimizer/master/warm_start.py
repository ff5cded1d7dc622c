"""Quick guesses that keep the solver's work small: duals to start the LP, and a choice to start the integer model.

Nothing rests on them: a bound comes from the LP's duals, and a choice is checked against the rows.
"""

import numpy as np

from models.arrays import Floats, Ints
from optimizer.master.problem import MasterProblem

MOST_ENTRIES, MOST_ROWS = 10**7, 300  # larger models are left to the solver, which keeps them sparse
MOST_MOVES = 300


def _dense(master: MasterProblem) -> Floats | None:
    rows, columns = master.use.shape
    return master.use.toarray() if 0 < rows <= MOST_ROWS and rows * columns <= MOST_ENTRIES else None


def guess_duals(master: MasterProblem) -> Floats:
    """Newton's method on the dual, with each line's choice softened less and less."""
    duals, use = np.zeros(len(master.bounds)), _dense(master)
    if use is None or len(set(master.group_of)) < len(duals):
        return duals
    firsts, line_of, highest = master.firsts, master.line_of, master.penalties[master.group_of]
    typical = max(float(np.median(np.minimum.reduceat(master.cost, firsts))), 1e-9)

    def softened(duals: Floats, softness: float) -> tuple[float, Floats]:
        price = master.cost + duals @ use
        least = np.minimum.reduceat(price, firsts)
        weights = np.exp(np.maximum((least[line_of] - price) / softness, -50))
        totals = np.add.reduceat(weights, firsts)
        return float(np.sum(least - softness * np.log(totals)) - duals @ master.bounds), weights / totals[line_of]

    for softness in typical * np.array([3e-2, 5e-3, 1e-3]):
        value, shares = softened(duals, softness)
        for _ in range(3):
            excess = use @ shares - master.bounds
            free = np.flatnonzero(np.where(excess > 0, duals < highest, duals > 0))
            means = np.add.reduceat(use[free] * shares, firsts, axis=1)
            spread = (use[free] * shares) @ use[free].T - means @ means.T
            step = np.zeros(len(duals))
            step[free] = softness * np.linalg.solve(spread + np.eye(len(free)) * (1e-3 * typical) ** 2, excess[free])
            for length in 0.25 ** np.arange(6):
                tried = np.clip(duals + length * step, 0, highest)
                if (found := softened(tried, softness))[0] > value:
                    duals, (value, shares) = tried, found
                    break
    return duals


def guess_choice(master: MasterProblem, start: Ints, reduced: Floats) -> Ints | None:
    """Change one line at a time: until the hard rows hold, at the least reduced cost, and then while that pays."""
    use = _dense(master)
    if use is None:
        return None
    choice, line_of, hard = start.copy(), master.line_of, np.isinf(master.penalties)
    groups = [(master.penalties[g], master.group_of == g) for g in np.unique(master.group_of[~hard[master.group_of]])]
    hard = hard[master.group_of]

    def penalties(excess: Floats) -> Floats:
        return sum((each * excess[rows].max(axis=0, initial=0) for each, rows in groups), np.zeros(excess.shape[1]))

    for _ in range(MOST_MOVES):
        excess, now = (use[:, choice].sum(axis=1) - master.bounds)[:, None], choice[line_of]
        saving, over = master.cost[now] - master.cost, np.maximum(excess[hard], 0).sum()
        eases = (excess[:, 0] > 0) @ (use[:, now] > use) if over or groups else False
        others = np.flatnonzero(eases if over else eases | (saving > 0))
        after = excess + use[:, others] - use[:, now[others]]
        relief = over - np.maximum(after[hard], 0).sum(axis=0)
        if over:
            extra = np.maximum(reduced - reduced[now], 0)[others] + 1e-6 * np.abs(master.cost[start]).mean() + 1e-12
            merit = relief / extra
        else:
            merit = (saving[others] + penalties(excess) - penalties(after)) * (relief == 0)
        if not (merit > 1e-9).any():
            return None if over else choice
        best = others[merit.argmax()]
        choice[line_of[best]] = best
    return None if over else choice
