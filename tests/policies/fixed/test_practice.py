"""best_practice is no dearer than listed policies of its kind, and its estimates are near the truth."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.practice_grid import Grid
from models.constraints import Commitments
from models.pipe import Defects
from policies.compliance import breaches
from policies.evaluation import evaluate_on
from policies.fixed.best import Choice
from policies.fixed.builder import Threshold
from policies.fixed.practice import practice_choice
from policies.fixed.screening import Manner, Screen
from policies.outcome import failures_of
from tests.builders import MFL, REPAIRS, line, random_defects, segment, terms

PRICES = np.array([1e6, 6e6, 25_000, 70_000, 0, 0])


def tuned(grid):
    return practice_choice(grid.chains, grid.builder).plan(grid.builder)


def test_known_defects_are_dug_even_in_the_year_of_the_first_run():
    """The run is due at once, and its tool misses one defect in five, so only digs can hold the target."""
    poor = replace(MFL, detection=0.8)
    deep = segment(defects=Defects.of([60] * 6, 300, distance_m=100.0 * np.arange(6)))
    grid = Grid(line(deep, last_tool=poor, tools=(poor,), last_inspection=2024.0, max_interval_years=3), terms(6))
    assert grid.cost(Choice(3, "mfl", (Threshold(major_pct=10),)).plan(grid.builder)) == math.inf
    plan = tuned(grid)
    assert (plan.inspections[0].year, [dig.year for dig in plan.digs]) == (2027, [2027] * 6)
    assert grid.cost(plan) < math.inf


@pytest.mark.parametrize(("rate", "target"), [(0.05, 5e-2), (0.25, 8e-3)])
def test_no_first_year_or_interval_is_cheaper(rate, target):
    grid = Grid(line(segment(rate=rate, target=target), max_interval_years=6), terms(11))
    rules = [(Threshold(depth, pressure_ratio=ratio), True) for depth in (45, 60, 80) for ratio in (1.5, 1.8, 2.0)]
    least = min(grid.cost(grid.plan(runs, {0: rule})) for runs in grid.schedules() for rule in rules)
    assert grid.cost(tuned(grid)) <= least < math.inf


def test_cut_outs_are_chosen_where_sleeves_mostly_fail():
    grid = Grid(line(), terms(8, repairs=replace(REPAIRS, minor_success=0.2)))
    (threshold,) = practice_choice(grid.chains, grid.builder).thresholds
    assert threshold.major_pct < threshold.minor_pct == math.inf


def test_it_keeps_to_commitments():
    fixed = Commitments({2031: None}, frozenset({2027, 2030}), {"S-1": (2028, "major")})
    grid = Grid(line(commitments=fixed), terms(8))
    plan = tuned(grid)
    assert breaches(grid.line, grid.terms, plan) == []
    assert grid.cost(plan) < math.inf


@pytest.mark.parametrize(("depth", "ratio"), [(40, 0), (60, 1.8), (80, 1.9)])
def test_an_estimate_is_near_the_evaluation(depth, ratio):
    grid, runs = Grid(line(segment(defects=random_defects(2, 300))), terms(10)), ((2, "mfl"), (6, "mfl"))
    screen = Screen(grid.chains.of(0, by_ratio=True), grid.builder, 0, PRICES)
    pairs = screen.pairs(4)
    pair = np.argmin(np.abs(pairs.depths_pct - depth) + 100 * np.abs(pairs.ratios - ratio))
    rule = Threshold(pairs.depths_pct[pair], pressure_ratio=pairs.ratios[pair]), True
    exact = evaluate_on(grid.chains, grid.plan(runs, {0: rule}), 10, phases=False)
    cost, shares = screen.estimates(runs, Manner(digs=True, major=False), pairs)
    failures = shares[pair, 0] * grid.line.segments[0].allowed_failures
    assert cost[pair] == pytest.approx(exact.total_cost - grid.terms.discount(10) @ exact.inspection_spend, rel=0.1)
    assert failures[:2] == pytest.approx(failures_of(exact.segments)[0, :2], rel=1e-3)
    assert failures[2:] == pytest.approx(failures_of(exact.segments)[0, 2:], rel=0.3)
