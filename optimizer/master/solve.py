"""Solving the master problem: its LP relaxation, and then the integer choice.

Only a part of the strategies goes to the solver. Bounds hold for all of them, through their reduced costs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats, Ints
from optimizer.master.problem import MasterProblem
from optimizer.master.warm_start import guess_choice, guess_duals
from optimizer.runtime.clock import Clock

LINEAR_COLUMNS, COLUMNS_PER_NODE = 200, 4  # beyond one for each line; an integer model given more nodes takes more
GAP_SHARE = 0.2  # the integer model is quick, so it aims at this share of the gap asked for


@dataclass(frozen=True, eq=False)
class Relaxation:
    shares: Floats  # (strategy,)
    duals: Floats  # (row,), not negative
    bound: float
    overruns: Floats  # (group,)


def relax(master: MasterProblem, duals: Floats | None = None) -> Relaxation:
    """Solve the LP, whose penalties must be finite, bringing strategies in as their reduced costs call for them."""
    from optimizer.master.formulation import Formulation  # Pyomo takes a second to load, and no limit may bind

    reduced, _ = master.priced(guess_duals(master) if duals is None else duals)
    active = cheapest_columns(master, reduced, len(master.firsts) + max(LINEAR_COLUMNS, len(master.firsts) // 4))
    while True:
        built = Formulation(master, active, integer=False)
        shares, duals = built.solve_linear()
        reduced, bound = master.priced(duals)
        least_active = np.minimum.reduceat(np.where(active, reduced, np.inf), master.firsts)
        better = master.best_of_each(reduced)[least_active > 1e-9 * built.money]
        if not len(better):
            return Relaxation(shares, duals, bound, master.overruns(master.use @ shares * (1 - 1e-7)))
        active[better] = True


def choose(
    master: MasterProblem,
    relaxed: Relaxation,
    starts: Sequence[Ints],
    *,
    also: Bools,
    gap: float,
    nodes: int,
    clock: Clock,
) -> tuple[Ints | None, float]:
    """The best choice (line,) found, if any fits, and a bound on every choice among the master's strategies.

    The integer model takes the LP's strategies, the best of `starts`, those marked `also`, and others of least reduced
    cost.
    """
    from optimizer.master.formulation import Formulation

    reduced, floor = master.priced(relaxed.duals)
    guesses = (guess_choice(master, start, reduced) for start in (*starts, master.best_of_each(-relaxed.shares)))
    fitting = [choice for choice in (*starts, *guesses) if choice is not None and np.isfinite(master.value(choice))]
    best = min(fitting, key=master.value) if fitting else None
    value, gap = np.inf if best is None else master.value(best), GAP_SHARE * gap
    if not nodes or value - floor <= gap * value < np.inf:
        return best, floor
    active = (cheapest_columns(master, reduced, len(master.firsts) + int(nodes * COLUMNS_PER_NODE)) | also) & (
        reduced <= value - floor
    )
    active |= relaxed.shares > 0
    if best is not None:
        active[best] = True
    outside = floor + reduced[~active].min(initial=np.inf)
    found, bound = Formulation(master, active, integer=True).solve_integer(best, gap, nodes, clock)
    if found is not None and not np.isfinite(master.value(found)):
        # The solver's tolerance let a row slip, so ask again with a little to spare.
        tighter = replace(master, bounds=master.bounds * (1 - 1e-6))
        found, _ = Formulation(tighter, active, integer=True).solve_integer(None, gap, nodes, clock)
    if found is not None and master.value(found) < value:
        best, value = found, master.value(found)
    return best, min(max(floor, min(bound, outside)), value)


def cheapest_columns(master: MasterProblem, reduced: Floats, count: int) -> Bools:
    active = np.zeros(len(reduced), bool)
    active[np.argsort(reduced, kind="stable")[:count]] = True
    active[master.best_of_each(reduced)] = True
    return active
