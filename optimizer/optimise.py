"""From a fleet to its plan: the cheapest that holds every limit, or else the closest and the reason."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

import numpy as np

from models.arrays import Bools, Floats
from models.fleet import Fleet
from optimizer.aims import Aim
from optimizer.cache import Cache, content_digest
from optimizer.clock import Clock
from optimizer.master import ROUNDING
from optimizer.pool import Pool
from optimizer.portfolio import Portfolio, Selection
from optimizer.rows import Rows
from optimizer.solution import Options, Progress, Solution, silent
from optimizer.strategy import Strategy
from optimizer.workers import Workers
from policies.calendar import Calendar
from policies.duties import breaches
from policies.limits import shared_limits
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan


def optimise(fleet: Fleet, options: Options, progress: Progress = silent) -> Solution:
    with planning(fleet, options, progress) as planner:
        return planner.plan(fleet)


@contextmanager
def planning(fleet: Fleet, options: Options, progress: Progress = silent) -> Iterator["Planner"]:
    """A planner with each line's own strategies found, and with its workers and its clock still running."""
    cache, workers = Cache(options.cache), Workers(options.jobs, len(fleet.segments), options.scheduler)
    with workers, Clock(options.time_limit_s, options.started) as clock:
        yield Planner(Pool(fleet, workers, clock, progress, cache), options.gap)
    cache.trim()


class Planner:
    """Plans the pool's lines under any limits. Strategies found for one set of limits serve the next."""

    def __init__(self, pool: Pool, gap: float) -> None:
        self._pool, self._gap = pool, gap
        self._untouched, self._brief = pool.branch(), False
        self._leanest: dict[str, tuple[float | None, list[Strategy]]] = {}  # by the limits other than the budget
        self._reachable = not self._misses(pool.free).any()
        self.workers, self.clock, self.cache = pool.workers, pool.clock, pool.cache

    def be_brief(self) -> None:
        """For many budgets in a row: each search is shorter, and draws on the strategies of those before it."""
        self._brief = not self._pool.small

    def offer(self, plan: Plan, outcomes: Sequence[LineOutcome]) -> None:
        """Let later plans draw on one made elsewhere, given with each line's outcome over the whole horizon."""
        pool, terms = self._pool, self._pool.fleet.terms
        whole = replace(terms, years=terms.horizon, run_out_years=0)
        for index, (line, outcome) in enumerate(zip(pool.fleet.lines, outcomes, strict=True)):
            own = plan.get(line.name, LinePlan())
            strategy, free = Strategy.evaluated(line, terms, own, outcome), pool.free[index]
            if Calendar(line, terms).allows(strategy.outline.schedule) and not breaches(line, whole, own):
                strategy = pool.keep(index, strategy)
                pool.favoured.add(strategy)
                if strategy.cost < free.cost and (strategy.loads <= np.maximum(free.loads, 1)).all():
                    pool.free[index] = strategy

    def plan(self, fleet: Fleet) -> Solution:
        """`fleet` may differ from the pool's in its shared limits only."""
        pool, rows = self._pool, Rows(fleet, shared_limits(fleet))
        aim = Aim.least_cost(pool, rows)
        if (rows.used(pool.free) <= rows.bounds).all():
            total = sum(strategy.cost for strategy in pool.free)
            return self._solution(Selection(pool.free, total, total, True, np.zeros(len(rows.bounds))), aim)
        loose, run_out = aim.without_run_out(pool), fleet.terms.run_out_years
        start = self._within(rows, self._leanest.get(_other_limits(fleet), (None, []))[1])
        if run_out and (
            pool.clock.stopped or (self._brief and not Portfolio(pool, aim, self._gap, True).select(None).fits)
        ):
            best = None
        else:
            best = self._search(aim, None if run_out else start, give_up=True)
        if best is not None and best.fits:
            return self._solution(best, aim)
        if run_out:
            best = self._search(loose, start, give_up=True)
        minimum = None
        if (best is None or not best.fits) and not pool.clock.stopped:
            minimum, leanest = self.minimum_budget(fleet)
            if start := self._within(rows, leanest):
                best = self._search(loose, start)
        if best is None or not (best.fits or pool.clock.stopped):
            best = self._search(aim.least_miss(pool))
        assert best is not None
        if best.fits and not (self._misses(best.chosen) > self._misses(pool.free)).any():
            # Whatever had to give in the run-out is granted, so that the bound is on cost alone.
            aim = aim.no_worse_than(best.chosen)
            return self._solution(Portfolio(pool, aim, self._gap, self._brief).select(best.chosen), aim)
        cause: Literal["budget", "both", "limits"] = "budget" if self._reachable else "both"
        if fleet.allowances and (minimum is None or np.isinf(fleet.budget).all()):
            cause = "limits"
        solution = replace(self._solution(best, aim), lower_bound=None, gap=None, budget_value=None)
        return replace(solution, cause=None if pool.clock.stopped else cause, minimum_budget=minimum)

    def minimum_budget(self, fleet: Fleet) -> tuple[float | None, list[Strategy]]:
        """The smallest flat budget found to meet the targets under the fleet's other limits, and its strategies.

        The search does not depend on the fleet's own budget, so planning at its answer finds these strategies again.
        """
        if (key := _other_limits(fleet)) not in self._leanest:
            self._leanest[key] = self._least_peak(fleet)
        return self._leanest[key]

    @staticmethod
    def _within(rows: Rows, chosen: list[Strategy]) -> list[Strategy] | None:
        """These strategies, if they hold every limit in the plan's own years."""
        return chosen if chosen and (rows.used(chosen) <= rows.bounds * (1 + ROUNDING))[rows.planned].all() else None

    def _least_peak(self, fleet: Fleet) -> tuple[float | None, list[Strategy]]:
        pool, penniless = self._untouched.branch(), replace(fleet, budget=np.zeros_like(fleet.budget))
        budget, *others = shared_limits(penniless)
        run_out = np.arange(fleet.terms.horizon) >= fleet.terms.years  # may be overspent, whatever the budget
        rows = Rows(penniless, [replace(budget, bounds=np.where(run_out, np.inf, 0.0)), *others])
        aim = Aim.least_cost(pool, rows).least_peak(pool)
        best = Portfolio(pool, aim, self._gap).search(pool.free)
        if best is None or not best.fits:
            return None, []
        for line, own in enumerate(pool.strategies):
            self._pool.add(line, own)
        peak = float(rows.used(best.chosen)[(rows.limit_of == 0) & rows.planned].max())
        return round_up(peak), [self._pool.keep(line, strategy) for line, strategy in enumerate(best.chosen)]

    def _search(self, aim: Aim, start: Sequence[Strategy] | None = None, give_up: bool = False) -> Selection | None:
        return Portfolio(self._pool, aim, self._gap, self._brief).search(start, give_up=give_up)

    def _misses(self, chosen: Sequence[Strategy]) -> Bools:
        return np.vstack([strategy.loads[:, : self._pool.fleet.terms.years] > 1 for strategy in chosen])

    def _solution(self, best: Selection, aim: Aim) -> Solution:
        pool = self._pool
        names = [line.name for line in pool.fleet.lines]
        plan = {name: strategy.plan for name, strategy in zip(names, best.chosen, strict=True)}
        free = {n: plan[n] if s is own else s.plan for n, s, own in zip(names, pool.free, best.chosen, strict=True)}
        objective = sum(strategy.cost for strategy in best.chosen)
        bound = min(best.bound, objective)
        gap = 1 - bound / objective if objective > 0 else 0.0
        stopped = pool.clock.stopped or ("gap" if gap <= self._gap + 1e-9 else "search_limit")
        usage = {name: strategy.usage for name, strategy in zip(names, best.chosen, strict=True)}
        solution = Solution(plan, objective, bound, gap, len(pool), stopped, unconstrained=free, usage=usage)
        if self._misses(best.chosen).any():
            cause: Literal["targets"] | None = None if pool.clock.stopped else "targets"
            return replace(solution, lower_bound=None, gap=None, cause=cause)
        return replace(solution, budget_value=self._budget_value(aim.rows, best.duals))

    def _budget_value(self, rows: Rows, duals: Floats) -> Floats:
        terms, own = self._pool.fleet.terms, rows.limit_of == 0
        by_year = duals[own] @ rows.limits[0].across[rows.year[own]] / terms.escalation(terms.horizon)
        # The last year's budget is also that of each run-out year.
        return np.append(by_year[: terms.years - 1], by_year[terms.years - 1 :].sum())


def _other_limits(fleet: Fleet) -> str:
    return content_digest(fleet.allowances, fleet.carry_over)


def round_up(amount: float) -> float:
    """To four significant figures."""
    if amount <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 3)
    return float(f"{math.ceil(amount / step) * step:.4g}")
