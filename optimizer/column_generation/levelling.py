"""Holding tight limits by bringing repairs forward, which adds no risk.

Prices alone cannot level spend, since a price moves all of a year's repairs or none of them. So strategies are priced
and chosen as if their repairs could move, and each line is then given rules that do move them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, hstack

from models.arrays import Floats, Ints
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.master.annealing import Columns, anneal
from optimizer.master.problem import MasterProblem
from optimizer.master.solve import Relaxation, cheapest_columns
from optimizer.pricing.line_search import HURRIED
from optimizer.pricing.strategy import Strategy
from optimizer.pricing.subproblem import Request
from policies.usage import KINDS, REPAIRING

MOST_COLUMNS = 1500  # beyond one for each line
MOVES_PER_COLUMN, MOST_MOVES = 800, 100_000
# Lines are given their rules in waves, so that the later make up for the steps in the earlier's. The first take half.
WAVES, HALF_WAVES = 9, 2
INTEREST_KEPT = 0.6  # the rest of the interest on a repair that is made early comes back as failures prevented
SURELY_MOVABLE = 0.6  # of the repairs that one mix of strategies could move, the share that the next is taken to have
_REPAIRING = np.isin(KINDS, REPAIRING)[:, None]


def _movable(objective: Objective, strategies: Sequence[Strategy], line_of: Ints) -> tuple[Floats, Ints]:
    """(strategy, row): the use that may be brought forward, and by how many rows."""
    rows = objective.rows
    reach = np.minimum(np.array([each.reach for each in strategies]).take(rows.year, axis=1), rows.reach)
    repairs = np.split(np.array([each.usage for each in strategies]) * _REPAIRING, np.flatnonzero(np.diff(line_of)) + 1)
    return (reach > 0) * np.vstack([rows.use(line, each) for line, each in enumerate(repairs)]), reach


def _carrying(pool: Pool, objective: Objective) -> Floats:
    """(row,): the cost of bringing one unit forward by a year."""
    terms = pool.fleet.terms
    interest = INTEREST_KEPT * max(terms.discount_rate - terms.escalation_rate, 0.005)
    return np.asarray(objective.cost_weight * interest * terms.discount(terms.horizon)[objective.rows.year])


def with_transfers(
    pool: Pool, objective: Objective, master: MasterProblem, mix: Sequence[tuple[int, Strategy, float]]
) -> MasterProblem:
    """The model with one more line for each row, which may hand repairs back to the row before: as many as this `mix`
    of (line, strategy, share) could. Its duals differ from year to year by no more than moving a repair costs."""
    lines, strategies, shares = zip(*mix, strict=True)
    movable, reach = _movable(objective, strategies, np.array(lines))
    most = np.zeros(len(master.bounds))
    for back in range(int(reach.max(initial=0))):
        most[: len(most) - back] += (np.array(shares) @ (movable * (reach > back)))[back:]
    if not len(rows := np.flatnonzero(most > 0)):
        return master
    amounts, use = SURELY_MOVABLE * most[rows], np.zeros((len(most), len(rows), 2))
    use[rows - 1, np.arange(len(rows)), 1], use[rows, np.arange(len(rows)), 1] = amounts, -amounts
    return replace(
        master,
        line_of=np.append(master.line_of, len(master.firsts) + np.arange(2 * len(rows)) // 2),
        cost=np.append(master.cost, np.outer(amounts * _carrying(pool, objective)[rows], [0, 1])),
        use=csc_array(hstack([master.use, csc_array(use.reshape(len(most), -1))])),
    )


class Levelling:
    """Searches among the strategies that a relaxation finds promising."""

    def __init__(
        self, pool: Pool, objective: Objective, master: MasterProblem, columns: Sequence[Strategy], relaxed: Relaxation
    ) -> None:
        """The master's penalties must be finite."""
        self._pool, self._objective, shares = pool, objective, relaxed.shares[: len(columns)]
        active = cheapest_columns(master, master.priced(relaxed.duals)[0], len(master.firsts) + MOST_COLUMNS)
        kept = np.flatnonzero(active | (shares > 0))
        self._strategies, line_of = [columns[n] for n in kept.tolist()], master.line_of[kept]
        self._start: Ints = np.lexsort((-shares[kept], line_of))[np.flatnonzero(np.diff(line_of, prepend=-1))]
        (movable, reach), use = _movable(objective, self._strategies, line_of), master.use[:, kept].toarray().T
        fixed, penalties = np.ascontiguousarray(use - movable), master.penalties[master.group_of]
        self._columns = Columns(
            line_of, master.cost[kept], fixed, movable, reach, master.bounds, penalties, _carrying(pool, objective)
        )
        # The search begins with overruns at about twice their worth, and takes changes of a quarter of a line's worst
        # year.
        worth = float(np.median(relaxed.duals[relaxed.duals > 0])) if relaxed.duals.any() else 0.0
        self._penalty = 0.3 * objective.cost_weight + 2 * worth
        self._temperature = 0.25 * self._penalty * float(np.median(use.max(axis=1)))

    def choose(self, bounds: Floats, seed: int, effort: float = 1.0) -> list[Strategy]:
        """The best found under these bounds, by line. Each search begins where the last ended."""
        moves = int(effort * min(MOVES_PER_COLUMN * len(self._strategies), MOST_MOVES))
        columns = self._columns._replace(bounds=np.array(bounds, float))
        self._start = anneal(columns, self._start, self._temperature, self._penalty, moves, seed)
        return [self._strategies[n] for n in self._start.tolist()]

    def profiles(self, chosen: Sequence[Strategy], bounds: Floats) -> tuple[Floats, Floats]:
        """The usage (line, kind, year) with each year's excess handed back by the lines that can take it furthest,
        and the use (row,) that results."""
        rows, usage = self._objective.rows, np.array([strategy.usage for strategy in chosen])
        reach, used = np.array([strategy.reach for strategy in chosen]), rows.used(chosen)
        for row in np.lexsort((rows.limit_of, -rows.year)).tolist():
            year = int(rows.year[row])
            for line in np.argsort(-reach[:, year], kind="stable").tolist() if rows.reach[row] else ():
                if used[row] <= bounds[row] or not reach[line, year]:
                    break
                change = np.zeros_like(usage[line])
                change[REPAIRING, year - 1] = usage[line, REPAIRING, year]
                change[REPAIRING, year] = -usage[line, REPAIRING, year]
                if (more := rows.use(line, change))[row] < 0:
                    share = min((bounds[row] - used[row]) / more[row] * (1 + 1e-6), 1.0)
                    usage[line], used = usage[line] + share * change, used + share * more
        return usage, used

    def realise(self, chosen: Sequence[Strategy], bounds: Floats) -> list[Strategy]:
        """Strategies whose rules bring repairs forward as those profiles do. They are added to the pool."""
        pool, rows, chosen = self._pool, self._objective.rows, list(chosen)
        for wave in range(WAVES):
            usage, requests = self.profiles(chosen, bounds)[0], {}
            lines = [line for line, strategy in enumerate(chosen) if (usage[line] != strategy.usage).any()]
            lines.sort(key=lambda line: chosen[line].usage[REPAIRING].sum())
            for line in lines[: -(-len(lines) // 2)] if wave < HALF_WAVES else lines:
                prices = replace(pool.plain[line], caps=rows.caps(line, usage[line], np.zeros(len(bounds))))
                requests[line] = Request(
                    pool.fleet.lines[line], pool.fleet.terms, prices, HURRIED, levelled=chosen[line]
                )
            found = pool.extend(requests, f"{self._objective.stage}, line by line", favoured=True, late=True)
            if wave >= HALF_WAVES and all(strategy is chosen[line] for line, strategy in found.items()):
                break
            chosen = [found.get(line, strategy) for line, strategy in enumerate(chosen)]
        return chosen
