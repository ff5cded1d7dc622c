"""The limits that lines share, each a set of linear rows over their usage."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.mdp.prices import unit_costs


@dataclass(frozen=True, eq=False)
class Limit:
    """`across` · (`weights` · the lines' summed usage) ≤ `bounds`, with one row for each year of the horizon."""

    name: str
    weights: Floats  # (kind,)
    across: Floats  # (row, year)
    bounds: Floats  # (row,), infinite where there is none
    lines: frozenset[str] | None = None  # None: all of them
    in_money: bool = True

    def covers(self, line: str) -> bool:
        return self.lines is None or line in self.lines


def shared_limits(fleet: Fleet) -> list[Limit]:
    """Every limit of the case, the overall budget first. Run-out years take the last year's bound."""
    terms = fleet.terms
    budget = np.pad(fleet.budget, (0, terms.run_out_years), mode="edge")
    return [Limit("budget", unit_costs(terms), np.eye(terms.horizon), budget)]
