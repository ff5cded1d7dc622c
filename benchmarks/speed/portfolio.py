"""The portfolio solve against one integer model, and the usual search of each line against the keenest."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.speed.chain import seconds
from models.fleet import Fleet
from optimizer.column_generation.objective import Objective
from optimizer.column_generation.pool import Pool
from optimizer.master.formulation import Formulation
from optimizer.master.rows import LimitRows
from optimizer.master.solve import choose, relax
from optimizer.pricing.line_search import KEEN, LEAN, QUICK, USUAL
from optimizer.pricing.subproblem import Request, find_strategies
from optimizer.runtime.cache import Cache
from optimizer.runtime.clock import Clock
from optimizer.runtime.progress import silent
from optimizer.runtime.workers import Workers
from optimizer.solution import SearchOptions
from policies.limits import shared_limits
from policies.mdp.prices import Prices


def against_one_model(fleet: Fleet, budget: float, cache: Path) -> Iterator[tuple[str, str]]:
    """Both go through Pyomo to HiGHS, and both are asked for the default gap."""
    fleet, clock = replace(fleet, budget=np.full(fleet.terms.years, budget)), Clock(None)
    with Workers(None, len(fleet.segments)) as workers:
        pool = Pool(fleet, workers, clock, silent, Cache(cache))
        objective = Objective.least_cost(pool, LimitRows(fleet, shared_limits(fleet)))
        master, columns = objective.master(pool.strategies)
        everything, found = np.ones(len(columns), bool), {}

        def ours() -> None:
            relaxed = relax(replace(master, penalties=np.full(len(master.penalties), objective.steepest)))
            found["ours"] = choose(
                master, relaxed, [], also=~everything, gap=SearchOptions.gap, nodes=400, clock=clock
            )[0]

        def one() -> None:
            found["one"] = Formulation(master, everything, True).solve_integer(None, SearchOptions.gap, 10**6, clock)[0]

        quick, slow = seconds(ours, 7), seconds(one, 7)
    yield f"portfolio of {len(columns):,} strategies", f"{quick:.3f} s, cost {master.value(found['ours']):,.0f}"
    yield "one integer model", f"{slow:.3f} s, {slow / quick:.1f} times as long, cost {master.value(found['one']):,.0f}"


def against_keener_search(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """With no budget. What the gap cannot show: the cost of strategies that were not found."""
    costs = {}
    with Workers(None, len(fleet.segments)) as workers:
        for name, effort in (("keen", KEEN), ("usual", USUAL), ("lean", LEAN), ("quick", QUICK)):
            requests = [Request(line, fleet.terms, Prices.plain(line, fleet.terms), effort) for line in fleet.lines]
            costs[name] = np.array([found[0].cost for found in workers.map(find_strategies, requests, "")])
    for name in ("usual", "lean", "quick"):
        total, worst = costs[name].sum() / costs["keen"].sum() - 1, (costs[name] / costs["keen"]).max() - 1
        yield f"{name} search against keen", f"{total:+.2%} in all, {worst:+.1%} on the worst line"
