"""The master problem on random instances, against every choice and against another library's linear programme."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from optimizer.master import solve
from optimizer.master.problem import MasterProblem
from optimizer.runtime.clock import Clock

LINES, EACH, ROWS = 5, 6, 4
LINE_OF = np.repeat(np.arange(LINES), EACH)
CHOICES = np.array(list(product(range(EACH), repeat=LINES))) + EACH * np.arange(LINES)  # (choice, line)
SEEDS = range(12)
ROUNDING = 1e-7


def instance(seed, penalty=np.inf):
    """A strategy that uses less costs more. The last two rows share their overrun, as the years of a peak do."""
    rng = np.random.default_rng(seed)
    use = rng.uniform(0, 10, (ROWS, LINES * EACH))
    cost = 200 - use.sum(axis=0) + rng.uniform(0, 8, LINES * EACH)
    return MasterProblem(
        LINE_OF, cost, csc_array(use), np.full(ROWS, 24.0), np.array([0, 1, 2, 2]), np.full(3, penalty)
    )


def elastic(master):
    return replace(master, penalties=np.minimum(master.penalties, 100.0))


def values(master, choices):
    """(choice,): the cost with its penalties, which is infinite where a hard row is exceeded."""
    over = np.maximum(master.use.toarray()[:, choices].sum(axis=-1) - master.bounds[:, None], 0)
    over = over[0] + over[1] + np.maximum(over[2], over[3])
    return master.cost[choices].sum(axis=-1) + np.where(over > 0, master.penalties[0], 0) * over


def least(master):
    every = values(master, CHOICES)
    assert master.cost[CHOICES].sum(axis=1).min() < every.min() < np.inf, "the rows must bind, and a choice must fit"
    return every.min()


def chosen(master, gap=0.0, nodes=1000):
    """The value of the choice, and the bound."""
    relaxed, none = solve.relax(elastic(master)), np.zeros(LINES * EACH, bool)
    choice, bound = solve.choose(master, relaxed, [], also=none, gap=gap, nodes=nodes, clock=Clock(None))
    if choice is None:
        return np.inf, bound
    assert LINE_OF[choice].tolist() == list(range(LINES))
    return values(master, choice[None])[0], bound


def linear_programme(master):
    rows = np.hstack([master.use.toarray(), -np.eye(3)[master.group_of]])
    one_each = np.hstack([np.eye(LINES)[:, LINE_OF], np.zeros((LINES, 3))])
    return linprog([*master.cost, *master.penalties], rows, master.bounds, one_each, np.ones(LINES))


@pytest.mark.parametrize("columns", [0, 200], ids=["columns brought in", "all columns"])
def test_the_relaxation_gives_the_optimum_and_duals_of_the_whole_linear_programme(monkeypatch, columns):
    monkeypatch.setattr(solve, "LINEAR_COLUMNS", columns)
    for seed, penalty in product(SEEDS[:6], (0.5, 100.0)):
        master = instance(seed, penalty)
        relaxed, known = solve.relax(master, np.zeros(ROWS)), linear_programme(master)
        assert relaxed.bound == pytest.approx(known.fun, rel=ROUNDING)
        assert relaxed.duals == pytest.approx(-known.ineqlin.marginals, abs=1e-6)


@pytest.mark.parametrize("penalty", [np.inf, 1.5])
def test_with_every_column_and_no_gap_the_choice_and_the_bound_are_the_optimum(penalty):
    for seed in SEEDS[:6]:
        master = instance(seed, penalty)
        assert chosen(master) == pytest.approx((least(master),) * 2, rel=ROUNDING)


@pytest.mark.parametrize("penalty", [np.inf, 1.5])
@pytest.mark.parametrize(
    ("columns", "gap", "nodes"),
    [(4, 0.0, 1000), (600, 0.04, 1000), (600, 0.0, 0)],
    ids=["a part of the columns", "a wide gap", "no nodes"],
)
def test_the_bound_covers_a_better_choice_that_was_not_found(monkeypatch, columns, gap, nodes, penalty):
    monkeypatch.setattr(solve, "COLUMNS_PER_NODE", columns / max(nodes, 1))
    missed = 0
    for seed in SEEDS:
        master = instance(seed, penalty)
        optimum, (value, bound) = least(master), chosen(master, gap, nodes)
        assert linear_programme(elastic(master)).fun * (1 - ROUNDING) <= bound <= optimum * (1 + ROUNDING)
        if gap:
            assert value * (1 - gap) <= optimum
        missed += optimum * (1 + 1e-4) < value < np.inf
    assert missed >= 2, "the bound is clamped to the choice, so it is tested only where that is not the best"
