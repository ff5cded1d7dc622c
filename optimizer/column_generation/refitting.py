"""Requests for strategies that fit the slack which other lines leave.

Prices alone cannot find these: work comes in lumps, and a price moves all of a year's work or none of it.
"""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.pricing.line_search import SEEDS_ONLY
from optimizer.pricing.strategy import Strategy
from optimizer.pricing.subproblem import Request

FITTED_LINES = 40  # at most this many lines are fitted in a round
LEADERS = 3


def _request(
    pool: Pool, objective: Objective, line: int, now: Strategy, spare: Floats, duals: Floats, search: bool
) -> Request:
    prices = objective.prices(pool.plain[line], line, duals, objective.rows.caps(line, now.usage, spare))
    effort = pool.repricing if search else SEEDS_ONLY
    return Request(pool.fleet.lines[line], pool.fleet.terms, prices, effort, (now.outline,))


def fit_each(
    pool: Pool, objective: Objective, chosen: Sequence[Strategy], bounds: Floats, duals: Floats, search: bool
) -> None:
    """Fit each line around the others as they are: first those in rows that are exceeded, then those held back most."""
    spare = bounds - objective.rows.used(chosen)
    regret = [strategy.cost - free.cost for strategy, free in zip(chosen, pool.free, strict=True)]
    blame = [float(objective.rows.use(line, strategy.usage) @ (spare < 0)) for line, strategy in enumerate(chosen)]
    lines = sorted(np.lexsort((regret, blame))[::-1][:FITTED_LINES].tolist())
    requests = {line: _request(pool, objective, line, chosen[line], spare, duals, search) for line in lines}
    pool.extend(requests, f"{objective.stage}, line by line", favoured=True)


def fit_in_turn(pool: Pool, objective: Objective, chosen: Sequence[Strategy], bounds: Floats, duals: Floats) -> None:
    """Plan the lines afresh one after another, each in the slack that those before it leave, with several leaders.

    This finds changes that two lines must make together, which matter when there are few.
    """
    regret = [strategy.cost - free.cost for strategy, free in zip(chosen, pool.free, strict=True)]
    order = np.argsort(regret, kind="stable")[::-1].tolist()
    lefts = [bounds.copy() for _ in range(min(LEADERS, len(order)))]
    for step in range(len(order)):
        turn = {order[(leader + step) % len(order)]: left for leader, left in enumerate(lefts)}
        requests = {
            line: _request(
                pool, objective, line, chosen[line], left - objective.rows.use(line, chosen[line].usage), duals, True
            )
            for line, left in turn.items()
        }
        for line, found in pool.extend(requests, f"{objective.stage}, line by line", favoured=True).items():
            turn[line] -= objective.rows.use(line, found.usage)
