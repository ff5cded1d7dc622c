"""The five-phase decision model of Ossai (2016, chapter 5). It stands alone: the planner uses the finer chain.

Each step, taken as a year, a defect stays in its phase or moves to the next; from the last it returns to the first.
Costs fall at the start of a step, and are multiplied by ((1 + escalation)/(1 + discount))^step.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import not_negative, one_of, require, within
from models.arrays import Floats, Ints
from models.grid import PHASES

FIVE_PHASES = PHASES[:5]
SIZE = len(FIVE_PHASES)
MOST_ACTIONS = 8  # the best policy is found by trying them all

# A cost for each action: one number, or one for each phase.
Costs = Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False)
class PhaseChain:
    """How phases follow each other under one action."""

    matrix: Floats  # (phase, next phase)
    failures_per_year: Floats | None = None  # (phase,)

    def __post_init__(self) -> None:
        require(np.shape(self.matrix) == (SIZE, SIZE), "Give a matrix of five rows and five columns.")
        within(0, 1, matrix=self.matrix)
        require(np.allclose(np.sum(self.matrix, axis=1), 1, rtol=0, atol=1e-6), "Make each row add up to 1.")
        if self.failures_per_year is not None:
            require(np.shape(self.failures_per_year) == (SIZE,), "Give five failure intensities, one for each phase.")
            not_negative(failures_per_year=self.failures_per_year)

    @classmethod
    def from_staying(cls, staying: ArrayLike, failures_per_year: ArrayLike | None = None) -> Self:
        """The cycle in which each phase has this chance of lasting another step."""
        stay = np.asarray(staying, float)
        require(stay.shape == (SIZE,), "Give five chances of staying, one for each phase.")
        within(0, 1, staying=stay)
        intensities = None if failures_per_year is None else np.asarray(failures_per_year, float)
        return cls(np.diag(stay) + np.roll(np.diag(1 - stay), 1, axis=1), intensities)

    def long_run_shares(self) -> Floats:
        """(phase,): the share of all time spent in each phase, starting from the first."""
        return np.asarray(_limit(self.matrix)[0])

    def holding_years(self, years: int) -> Floats:
        """(first phase, phase): the time expected in each phase, the sum of Pᵗ for t from 0 to years − 1."""
        within(1, 10_000, years=years)
        held = np.zeros((SIZE, SIZE))
        for _ in range(years):
            held = np.eye(SIZE) + self.matrix @ held
        return held

    def availability(self, years: float) -> float:
        """The mean over this span, (1 − e^(−Λτ))/(Λτ), with Λ the sum of the intensities. Ossai's Pf is 1 minus it."""
        not_negative(years=years)
        exposure = float(self.intensities().sum()) * years
        return -math.expm1(-exposure) / exposure if exposure else 1.0

    def intensities(self) -> Floats:
        if self.failures_per_year is None:
            raise ValueError("This action has no failure intensities; give its failures_per_year.")
        return np.asarray(self.failures_per_year)


OSSAI = {
    "none": PhaseChain.from_staying([0.64, 0.40, 0.22, 0.13, 0.02], [0.0702, 0.0856, 0.0991, 0.1080, 0.1275]),
    "minor": PhaseChain.from_staying([0.74, 0.50, 0.29, 0.17, 0.03], [0.0511, 0.0655, 0.0787, 0.0877, 0.1080]),
    "major": PhaseChain.from_staying([0.77, 0.54, 0.31, 0.19, 0.03], [0.0426, 0.0558, 0.0681, 0.0766, 0.0961]),
}


@dataclass(frozen=True, eq=False)
class Decision:
    """Costs have the axis (first phase,)."""

    action_costs: Mapping[str, Floats]  # of keeping to one action throughout
    best_cost: Floats
    best_actions: tuple[tuple[str, ...], ...]  # (year, phase); an endless horizon has one row, for every year


def ossai_costs(length_km: float, defects: ArrayLike) -> dict[str, Floats]:
    """Each action's cost (phase,): an inspection and the repair of `defects`, one count or one for each phase.

    The prices are Ossai's, in dollars of 2011. Doing nothing costs nothing.
    """
    not_negative(length_km=length_km)
    count, inspection = _by_phase("defects", defects), 2_900 * length_km
    return {"none": np.zeros(SIZE), "minor": inspection + 800 * count, "major": inspection + 1_500 * count}


def decide(
    costs: Costs,
    chains: Mapping[str, PhaseChain] = OSSAI,
    *,
    years: int | None,
    failure_cost: ArrayLike = 0.0,
    discount_rate: float = 0.0,
    escalation_rate: float = 0.0,
) -> Decision:
    """The present cost of each action and of the best choice in each phase, over `years` or, with None, for ever.

    A step costs the action's own cost, plus `failure_cost` times the phase's failure intensity.
    """
    within(-0.99, 10, discount_rate=discount_rate, escalation_rate=escalation_rate)
    matrices, step_costs = _tables(costs, chains, failure_cost)
    factor = (1 + escalation_rate) / (1 + discount_rate)
    if years is None:
        require(factor < 1, "An endless horizon needs a discount rate above the escalation rate; or give years.")
        policies = _policies(len(chains))
        system = np.eye(SIZE) - factor * matrices[policies, range(SIZE)]
        values = np.linalg.solve(system, step_costs[policies, range(SIZE), None])[..., 0]
        return _choose(list(chains), policies, values)
    within(1, 10_000, years=years)
    names, kept, best, rows = list(chains), np.zeros_like(step_costs), np.zeros(SIZE), []
    for _ in range(years):  # backwards from the last year
        kept = step_costs + factor * np.einsum("apq,aq->ap", matrices, kept)
        options = step_costs + factor * matrices @ best
        best = options.min(axis=0)
        rows.append(tuple(names[action] for action in options.argmin(axis=0)))
    return Decision(dict(zip(names, kept, strict=True)), best, tuple(reversed(rows)))


def decide_long_run(
    costs: Costs, chains: Mapping[str, PhaseChain] = OSSAI, *, failure_cost: ArrayLike = 0.0
) -> Decision:
    """As `decide`, for the mean cost of a year in the long run, with no discount or escalation."""
    matrices, step_costs = _tables(costs, chains, failure_cost)
    policies = _policies(len(chains))
    values = np.einsum("npq,nq->np", _limit(matrices[policies, range(SIZE)]), step_costs[policies, range(SIZE)])
    return _choose(list(chains), policies, values)


def _by_phase(name: str, values: ArrayLike) -> Floats:
    require(np.shape(values) in ((), (SIZE,)), f"Give {name} as one number, or five: one for each phase.")
    not_negative(**{name: values})
    return np.full(SIZE, values, float)


def _tables(costs: Costs, chains: Mapping[str, PhaseChain], failure_cost: ArrayLike) -> tuple[Floats, Floats]:
    """The matrices (action, phase, next phase) and the cost of a step (action, phase)."""
    require(0 < len(chains) <= MOST_ACTIONS, f"Give from 1 to {MOST_ACTIONS} actions.")
    for name in costs:
        one_of("An action with a cost", name, chains)
    missing = ", ".join(name for name in chains if name not in costs)
    require(not missing, f"Give a cost for every action; there is none for {missing}.")
    step_costs = np.array([_by_phase(f"the cost of {name}", costs[name]) for name in chains])
    if (penalty := _by_phase("failure_cost", failure_cost)).any():
        step_costs += penalty * np.array([chain.intensities() for chain in chains.values()])
    return np.array([chain.matrix for chain in chains.values()]), step_costs


def _policies(actions: int) -> Ints:
    """(policy, phase): every way to give each phase an action."""
    return np.array(list(product(range(actions), repeat=SIZE)))


def _choose(names: Sequence[str], policies: Ints, values: Floats) -> Decision:
    """One policy is cheapest from every phase at once, so it is also the one with the least sum over phases."""
    best = int(values.sum(axis=1).argmin())
    kept = {name: values[(policies == action).all(axis=1)][0] for action, name in enumerate(names)}
    return Decision(kept, values[best], (tuple(names[action] for action in policies[best]),))


def _limit(matrices: Floats) -> Floats:
    """The time average of Pᵗ. Mixing in the identity keeps that average, and makes a periodic chain converge."""
    power = (matrices + np.eye(SIZE)) / 2
    for _ in range(50):
        power = power @ power
        power /= power.sum(axis=-1, keepdims=True)
    return np.asarray(power)
