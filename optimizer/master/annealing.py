"""A choice of one strategy for each line by simulated annealing, in which repairs may be brought forward.

A repair that is due in one year can be made in any earlier one back to its run, at no more risk. So a year's excess is
handed back: each year keeps the repairs whose run was latest, and only what then cannot move is an overrun.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner, kernel

COOLING, STIFFENING = 200.0, 20.0  # over the whole search: of the temperature, and of the penalties


class Columns(NamedTuple):
    """Rows of one limit are adjacent, with their years rising."""

    line_of: Ints  # (strategy,)
    cost: Floats  # (strategy,)
    fixed: Floats  # (strategy, row): the use that stays in its year
    movable: Floats  # (strategy, row): the repairs that may be brought forward
    reach: Ints  # (strategy, row): by how many rows
    bounds: Floats  # (row,)
    penalties: Floats  # (row,), per unit of overrun
    carrying: Floats  # (row,): the cost of handing one unit back to the row before


@inner
def _add(columns: Columns, loads: Floats, strategy: int, sign: float) -> None:
    for row in range(len(columns.bounds)):
        loads[row, 0] += sign * columns.fixed[strategy, row]
        loads[row, columns.reach[strategy, row]] += sign * columns.movable[strategy, row]


@inner
def _levelled(
    columns: Columns, loads: Floats, used: Floats, pending: Floats, steepest: float, most: float
) -> tuple[float, float]:
    """The cost of levelling `loads` (row, reach), which add up to `used` (row,), and of what is left over: at the
    penalties capped, and as they are. It gives up once the first exceeds `most`."""
    capped, true, handed, width = 0.0, 0.0, 0.0, loads.shape[1]
    for row in range(len(loads) - 1, -1, -1):
        if used[row] + handed <= columns.bounds[row]:
            handed = 0.0
            continue
        if handed == 0:
            pending.fill(0.0)
        slack, handed = columns.bounds[row] - loads[row, 0] - pending[0], 0.0
        over, slack = max(-slack - 1e-12 * columns.bounds[row], 0.0), max(slack, 0.0)
        for reach in range(1, width):
            waiting = pending[reach] + loads[row, reach]
            kept = min(waiting, slack)
            slack, pending[reach - 1], handed = slack - kept, waiting - kept, handed + waiting - kept
        capped += columns.carrying[row] * handed + min(columns.penalties[row], steepest) * over
        true += columns.carrying[row] * handed + columns.penalties[row] * over
        if capped > most:
            break
    return capped, true


@kernel
def anneal(columns: Columns, start: Ints, temperature: float, penalty: float, moves: int, seed: int) -> Ints:
    """The best choice (line,) met in so many random changes of one line. A rise d is taken with chance exp(−d/T)."""
    width = 2
    for reach in columns.reach.flat:
        width = max(width, reach + 1)
    loads, pending = np.zeros((len(columns.bounds), width)), np.zeros(width)
    choice, best, cost, random = start.copy(), start.copy(), 0.0, 2 * seed + 1
    fixed, movable, used, tried = columns.fixed, columns.movable, np.zeros(len(loads)), np.zeros(len(loads))
    for strategy in choice:
        _add(columns, loads, strategy, 1.0)
        for row in range(len(used)):
            used[row] += fixed[strategy, row] + movable[strategy, row]
        cost += columns.cost[strategy]
    least = cost + _levelled(columns, loads, used, pending, penalty, np.inf)[1]
    for stage in range(100):
        heat, steepest = temperature * COOLING ** (-stage / 99), penalty * STIFFENING ** (stage / 99)
        now = _levelled(columns, loads, used, pending, steepest, np.inf)[0]
        for _ in range(moves // 100):
            random = (random * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF
            new, chance = (random >> 39) % len(columns.cost), ((random >> 15) % 2**24 + 0.5) / 2**24
            line = columns.line_of[new]
            old, allowed = choice[line], -heat * np.log(chance)
            more = columns.cost[new] - columns.cost[old]
            if new == old or more - now > allowed:
                continue
            _add(columns, loads, old, -1.0)
            _add(columns, loads, new, 1.0)
            for row in range(len(used)):
                tried[row] = used[row] + fixed[new, row] + movable[new, row] - fixed[old, row] - movable[old, row]
            capped, true = _levelled(columns, loads, tried, pending, steepest, allowed + now - more)
            if capped > allowed + now - more:
                _add(columns, loads, new, -1.0)
                _add(columns, loads, old, 1.0)
                continue
            choice[line], cost, now, used, tried = new, cost + more, capped, tried, used
            if cost + true < least:
                least = cost + true
                for each in range(len(choice)):
                    best[each] = choice[each]
    return best
