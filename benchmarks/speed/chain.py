"""The chain against plain Monte Carlo, and against the machine's rate of multiplying matrices."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from models.fleet import Fleet, Line, Terms
from models.growth import Transition, lattice
from models.growth.gamma import GammaGrowth
from optimizer.pricing.line_search import LEAN
from optimizer.pricing.subproblem import Request, find_strategies
from policies.evaluation import evaluate_line
from policies.mdp.prices import Prices
from policies.plan import Band, Inspection, LinePlan
from policies.simulation import simulate_line

PF, ERROR, REPAIR_FROM_PCT = 1e-4, 0.1, 40.0
SAMPLED_LIVES = 50_000  # of the 1 / (PF · ERROR²) that are needed; the time is scaled up from these


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def plain_monte_carlo(line: Line, terms: Terms, plan: LinePlan, lives: int) -> np.ndarray:
    """(year,): the mean failures of a one-segment line over so many sampled lives, with every defect drawn."""
    rng, (segment,), tool = np.random.default_rng(0), line.segments, line.last_tool
    law, known, new, pipe = segment.growth, segment.defects, segment.arrivals, segment.pipe
    assert isinstance(law, GammaGrowth)
    years = range(int(line.last_inspection), terms.start_year + terms.years)
    inspected, shape = {run.year for run in plan.inspections}, law.year_cov**-2
    failures, batch = np.zeros(len(years)), 200
    for _ in range(lives // batch):
        births = np.repeat(years[1:], rng.poisson(batch * new.per_km_year * segment.length_km, len(years) - 1))
        born = np.append(np.full(batch * len(known), years[0]), births)
        read = np.tile(known.depth_pct, batch)
        depth = np.append(np.maximum(rng.normal(read, tool.sizing_sd_pct), 0), np.full(len(births), new.depth_pct))
        length = np.append(np.tile(known.length_mm, batch), np.full(len(births), new.length_mm))
        pace = rng.lognormal(-(law.log_sd**2) / 2, law.log_sd, len(born)) * 100 * law.mean_loss_mm(0, 1) / pipe.wall_mm
        strength, present = rng.random(len(born)), np.ones(len(born), bool)
        for n, year in enumerate(years):
            there = present & (born <= year)
            if year in inspected:
                removed = rng.random(len(born)) < tool.detection * terms.repairs.minor_success
                there &= ~(removed & (rng.normal(depth, tool.sizing_sd_pct) >= REPAIR_FROM_PCT))
            depth = depth + there * pace * rng.gamma(shape, 1 / shape, len(born))
            failed = there & (depth >= 100)
            weak = np.flatnonzero(there & (strength < 0.1))  # the stronger hardly ever burst, so are not worked out
            failed[weak] |= segment.burst.probability(pipe, np.minimum(depth[weak], 100), length[weak]) > strength[weak]
            failures[n], present = failures[n] + failed.sum(), (there & ~failed) | (born > year)
    return failures[-terms.years :] / lives


def _fixed_plan(line: Line, terms: Terms) -> LinePlan:
    rule = {segment.name: (Band(minor_from_pct=REPAIR_FROM_PCT),) for segment in line.segments}
    years = range(terms.start_year + 2, terms.start_year + terms.years, 7)
    return LinePlan(tuple(Inspection(year, line.last_tool.name, rule) for year in years))


def against_monte_carlo(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """On the segment of middling size whose highest Pf, inspected every seven years, is nearest PF."""
    terms = fleet.terms
    lines = [replace(line, segments=(segment,)) for line in fleet.lines for segment in line.segments]
    middling = sorted(lines, key=lambda line: len(line.defects))[len(lines) // 3 : 2 * len(lines) // 3]
    peaks = [evaluate_line(line, terms, _fixed_plan(line, terms)).segments[0].pf.max() for line in middling]
    line = middling[np.abs(np.log(np.array(peaks) / PF)).argmin()]
    plan = _fixed_plan(line, terms)

    def cold() -> None:
        lattice._steady_transition.cache_clear()
        evaluate_line(line, terms, plan)

    chain, lives = seconds(cold, 9), 1 / (PF * ERROR**2)
    started = time.perf_counter()
    sampled = plain_monte_carlo(line, terms, plan, SAMPLED_LIVES).sum()
    plain = (time.perf_counter() - started) * lives / SAMPLED_LIVES
    exact = evaluate_line(line, terms, plan).segments[0]
    yield "chain, with nothing kept", f"{1000 * chain:.0f} ms for {len(line.defects)} defects"
    yield "plain Monte Carlo", f"{plain:.0f} s, {plain / chain:,.0f} times as long"
    yield "failures over all years, sampled and chain", f"{sampled:.1e}, {(exact.leaks + exact.bursts).sum():.1e}"
    started = time.perf_counter()
    tilted = simulate_line(line, terms, plan, seed=0, samples=50_000)
    taken, year = time.perf_counter() - started, np.abs(np.log(exact.pf / PF)).argmin()
    needed = taken * (tilted.pf_se[0, year] / exact.pf[year] / ERROR) ** 2
    yield f"`simulate`, to 10% at Pf {exact.pf[year]:.1e}", f"{needed:.2f} s, {needed / chain:.1f} times as long"


def against_matrix_products(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """Counts only the products with transition matrices, while the first lines are searched."""
    matrix = np.random.default_rng(0).random((1500, 1500))
    peak = 2 * 1500**3 / seconds(lambda: matrix @ matrix, 3)
    spent = np.zeros(2)

    def counted(step: Callable[[Transition, np.ndarray], np.ndarray]) -> Callable[..., np.ndarray]:
        def wrapped(self: Transition, array: np.ndarray) -> np.ndarray:
            started = time.perf_counter()
            result = step(self, array)
            spent[:] += 2 * array.size * array.shape[-1], time.perf_counter() - started
            return result

        return wrapped

    requests = [Request(line, fleet.terms, Prices.plain(line, fleet.terms), LEAN) for line in fleet.lines[:10]]
    with patch.multiple(Transition, forward=counted(Transition.forward), backward=counted(Transition.backward)):
        whole = seconds(lambda: [find_strategies(request) for request in requests])
    flops, inside = spent
    yield "matrix products of 1,500 × 1,500, one core", f"{peak / 1e9:.1f} GFLOP/s"
    yield "the chain's transitions", f"{flops / inside / 1e9:.1f} GFLOP/s, {flops / inside / peak:.0%} of that"
    yield "the same over the whole search", f"{flops / whole / 1e9:.2f} GFLOP/s, {flops / whole / peak:.0%} of that"
