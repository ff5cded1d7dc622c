import math
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import linprog

from policies.five_phase import OSSAI, PhaseChain, decide, decide_long_run, ossai_costs

# Synthetic costs, under which the best action differs between phases.
COSTS = {"none": [0, 0, 10, 60, 90], "minor": [2, 9, 12, 40, 99], "major": [9, 12, 30, 45, 60]}


@pytest.mark.parametrize(
    ("action", "printed"),
    [
        ("major", [0.4258, 0.2124, 0.1418, 0.1195, 0.1005]),
        ("minor", [0.4037, 0.2130, 0.1478, 0.1269, 0.1087]),
        ("none", [0.3507, 0.2127, 0.1619, 0.1450, 0.1297]),
    ],
)
def test_ossais_long_run_shares(action, printed):
    assert OSSAI[action].long_run_shares() == pytest.approx(printed, abs=0.003)


def test_periodic_and_absorbing_chains():
    cycle = PhaseChain.from_staying([0] * 5)
    assert cycle.long_run_shares() == pytest.approx([0.2] * 5)
    assert cycle.holding_years(7)[0] == pytest.approx([2, 2, 1, 1, 1])
    assert PhaseChain.from_staying([0.5, 0.5, 1, 0.5, 1]).long_run_shares() == pytest.approx([0, 0, 1, 0, 0])


def test_availability_is_the_mean_survival():
    assert OSSAI["major"].availability(5) == pytest.approx(quad(lambda t: math.exp(-0.3392 * t), 0, 5)[0] / 5)


def test_cost_is_holding_time_times_the_cost_of_a_step():
    costs = ossai_costs(3.7, [0, 5, 10, 20, 40])
    assert costs["minor"][1] == pytest.approx(14_730)
    step = costs["minor"] + 1e5 * np.array([0.0511, 0.0655, 0.0787, 0.0877, 0.1080])
    decision = decide(costs, years=25, failure_cost=1e5)
    assert decision.action_costs["minor"] == pytest.approx(OSSAI["minor"].holding_years(25) @ step)


def test_escalation_makes_a_geometric_series():
    flat = decide(dict.fromkeys(OSSAI, 100), years=10, escalation_rate=0.03)
    assert flat.best_cost == pytest.approx([100 * (1.03**10 - 1) / 0.03] * 5)


def test_two_years_against_enumeration():
    last = np.min(list(COSTS.values()), axis=0)
    decision = decide(COSTS, years=2, discount_rate=0.25)
    for phase in range(5):
        cost, action = min((COSTS[a][phase] + 0.8 * OSSAI[a].matrix[phase] @ last, a) for a in OSSAI)
        assert (decision.best_cost[phase], decision.best_actions[0][phase]) == (pytest.approx(cost), action)


def test_the_endless_horizon_against_a_linear_programme():
    rates = {"discount_rate": 0.08, "escalation_rate": 0.02}
    rows = np.vstack([np.eye(5) - 1.02 / 1.08 * chain.matrix for chain in OSSAI.values()])
    exact = linprog(-np.ones(5), A_ub=rows, b_ub=np.ravel([COSTS[action] for action in OSSAI])).x
    endless, long = decide(COSTS, years=None, **rates), decide(COSTS, years=500, **rates)
    assert endless.best_cost == pytest.approx(exact)
    assert endless.best_actions[0] == long.best_actions[0] != long.best_actions[-1]
    assert endless.action_costs["major"] == pytest.approx(long.action_costs["major"])


def test_the_long_run_against_renewal_theory():
    def per_year(policy):
        stays = [1 / (1 - OSSAI[action].matrix[phase, phase]) for phase, action in enumerate(policy)]
        return np.average([COSTS[action][phase] for phase, action in enumerate(policy)], weights=stays)

    best, decision = min(product(OSSAI, repeat=5), key=per_year), decide_long_run(COSTS)
    assert decision.best_actions == (best,)
    assert decision.best_cost == pytest.approx([per_year(best)] * 5)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: decide(COSTS, years=None), "give years"),
        (lambda: decide({"none": 0}, years=3), "minor, major"),
        (lambda: PhaseChain(np.full((5, 5), 0.3)), "add up to 1"),
        (lambda: PhaseChain(np.eye(5)).availability(5), "failures_per_year"),
    ],
)
def test_bad_arguments_name_the_remedy(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()
