"""How much of each shared limit a plan leaves, and so whether a change to one line would fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.limits import Limit, shared_limits
from policies.outcome import LineOutcome

ROUNDING = 1e-9  # relative


class Overrun(NamedTuple):
    limit: str  # in words
    year: int  # counted from the plan's start


@dataclass(frozen=True, eq=False)
class Room:
    limits: tuple[Limit, ...] = ()
    spare: tuple[Floats, ...] = ()  # (year,) for each limit; below 0 where the plan is over

    @classmethod
    def of(cls, fleet: Fleet, outcomes: Sequence[LineOutcome]) -> Self:
        usages = {line.name: outcome.usage for line, outcome in zip(fleet.lines, outcomes, strict=True)}
        limits, years = [x for x in shared_limits(fleet) if np.isfinite(x.bounds).any()], outcomes[0].usage.shape[1]
        return cls(tuple(limits), tuple(x.bounds[:years] * (1 + ROUNDING) - x.used(usages) for x in limits))

    def for_line(self, line: str) -> Self:
        own = [n for n, limit in enumerate(self.limits) if limit.covers(line)]
        return type(self)(tuple(self.limits[n] for n in own), tuple(self.spare[n] for n in own))

    def overruns(self, more: Floats) -> list[Overrun]:
        """What would be passed, or passed further, by this change (kind, year) in the usage of a line under all."""
        found = []
        for limit, spare in zip(self.limits, self.spare, strict=True):
            extra = limit.across[: len(spare), : len(spare)] @ (limit.weights @ more)
            words = "budget" if limit.name == "budget" else f"limit '{limit.name}'"
            found += [Overrun(words, int(year)) for year in np.flatnonzero(extra > np.maximum(spare, ROUNDING))]
        return found
