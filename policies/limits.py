"""The limits that lines share, each a set of linear rows over their usage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.constraints import Allowance, Measure
from models.fleet import Fleet, Terms
from policies.usage import EXCAVATIONS, INSPECTION, KINDS, REMEDY, REPAIRING, RUNS, SHUTDOWN, unit_costs

_KINDS_OF: Mapping[Measure, tuple[int, ...]] = {
    "spend": tuple(KINDS),
    "inspection_spend": (INSPECTION,),
    "repair_spend": tuple(REPAIRING),
    "remedy_spend": (REMEDY,),
    "digs": (EXCAVATIONS,),
    "runs": (RUNS,),
    "shutdowns": (SHUTDOWN,),
}


@dataclass(frozen=True, eq=False)
class Limit:
    """`across` · (`weights` · the lines' summed usage) ≤ `bounds`, with one row for each year of the horizon."""

    name: str
    weights: Floats  # (kind,)
    across: Floats  # (row, year), lower triangular
    bounds: Floats  # (row,), infinite where there is none
    lines: frozenset[str] | None = None  # None: all of them
    in_money: bool = True

    def covers(self, line: str) -> bool:
        return self.lines is None or line in self.lines

    def used(self, usages: Mapping[str, Floats]) -> Floats:
        """(row,), for as many years as these usages (kind, year), by line, have."""
        years = next(iter(usages.values())).shape[1]
        total = sum((self.weights @ usage for line, usage in usages.items() if self.covers(line)), np.zeros(years))
        return self.across[:years, :years] @ total


def shared_limits(fleet: Fleet) -> list[Limit]:
    """Every limit of the case, the overall budget first. Run-out years take the last year's bound.

    With carry-over, a year's row sets the mean spend up to it against the mean budget up to it.
    """
    budget = _limit(Allowance("budget", "spend", fleet.budget), fleet.terms, fleet.carry_over)
    return [budget, *(_limit(allowance, fleet.terms, carry_over=False) for allowance in fleet.allowances)]


def _limit(allowance: Allowance, terms: Terms, carry_over: bool) -> Limit:
    horizon, in_money = terms.horizon, allowance.of.endswith("spend")
    weights = np.isin(KINDS, _KINDS_OF[allowance.of]) * (unit_costs(terms) if in_money else 1.0)
    bounds = np.pad(allowance.bounds, (0, terms.run_out_years), mode="edge")
    across = np.diag(terms.escalation(horizon)) if in_money else np.eye(horizon)
    if carry_over:
        count = np.arange(1, horizon + 1)
        across, bounds = np.cumsum(across, axis=0) / count[:, None], np.cumsum(bounds) / count
    return Limit(allowance.name, weights, across, bounds, allowance.lines, in_money)
