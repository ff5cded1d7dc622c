"""What the optimiser is asked and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from models.arrays import Floats
from policies.plan import Plan

CUT_SHORT = ("time_limit", "interrupted")  # the reasons for stopping that leave a search unfinished
BOUND_COVERS = (
    "The bound and the gap cover the strategies that were searched, not every possible plan: "
    "no choice among those strategies has a lower net present cost than the bound."
)
BOUND_IGNORES = " The bound is that of planning to mean spend, so the gap includes the price of confidence."


@dataclass(frozen=True)
class SearchOptions:
    gap: float = 0.005
    time_limit_s: float | None = None  # without one, every limit counts steps, so the plan is repeatable
    jobs: int | None = None  # None: chosen from the size of the case and the cores
    scheduler: str | None = None  # the address of a Dask scheduler, in place of local jobs
    cache: Path | None = None  # where strategies are kept between runs
    started: float | None = None  # the `time.time()` from which the time limit counts; None: when the search begins
    explain: bool = False  # whether the plan will need reasons, so that they are best worked out along with it


@dataclass(frozen=True, eq=False)
class Solution:
    """The best plan found. Whether it meets targets and budgets is for an evaluation of it to say."""

    plan: Plan  # with its run-out years
    objective: float
    lower_bound: float | None  # None where the plan falls short, since its cost is then not what was minimised
    strategies: int  # how many were searched
    stopped: Literal["gap", "search_limit", "time_limit", "interrupted"]
    # Why the plan falls short. "budget": more money meets every target. "targets": no plan that was found meets
    # them at any budget. "both": some cannot be met, and the budget is too small too. None: no shortfall, or not known.
    # "limits": no budget was found at which the other shared limits hold along with the targets.
    cause: Literal["budget", "targets", "both", "limits"] | None = None
    minimum_budget: float | None = None  # the smallest flat budget found to leave no shortfall that money can cure
    unconstrained: Plan = field(default_factory=dict)  # each line's best when lines share no limit
    usage: Mapping[str, Floats] = field(default_factory=dict)  # by line, (kind, year)
    sequels: Mapping[str, object] = field(default_factory=dict)  # by line, what was worked out along with its plan
    # (plan year,): the fall in the objective from one more unit of that year's budget, by the LP's duals.
    budget_value: Floats | None = None

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None:
            return None
        return round(1 - self.lower_bound / self.objective, 12) if self.objective else 0.0
