"""How much of each shared limit a plan leaves, and so whether a change to one line would fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.limits import Limit, shared_limits

ROUNDING = 1e-9  # relative


class Overrun(NamedTuple):
    limit: str  # in words
    year: int  # counted from the plan's start


@dataclass(frozen=True, eq=False)
class Slack:
    limits: tuple[Limit, ...] = ()
    spare: tuple[Floats, ...] = ()  # (year,) for each limit; below 0 where the plan is over
    asked: list[tuple[Floats, list[Overrun]]] = field(default_factory=list)  # a record of `overruns`

    @classmethod
    def of(cls, fleet: Fleet, usages: Mapping[str, Floats]) -> Self:
        """From each line's usage over the whole horizon."""
        limits = [limit for limit in shared_limits(fleet) if np.isfinite(limit.bounds).any()]
        return cls(tuple(limits), tuple(limit.bounds * (1 + ROUNDING) - limit.used(usages) for limit in limits))

    def for_line(self, line: str) -> Self:
        covering = [n for n, limit in enumerate(self.limits) if limit.covers(line)]
        return type(self)(tuple(self.limits[n] for n in covering), tuple(self.spare[n] for n in covering))

    def overruns(self, more: Floats) -> list[Overrun]:
        """What would be exceeded, or exceeded further, by this change (kind, year) in the usage of a line under all."""
        found = []
        for limit, spare in zip(self.limits, self.spare, strict=True):
            extra = limit.across[: len(spare), : len(spare)] @ (limit.weights @ more)
            words = "budget" if limit.name == "budget" else f"limit '{limit.name}'"
            found += [Overrun(words, int(year)) for year in np.flatnonzero(extra > np.maximum(spare, ROUNDING))]
        self.asked.append((more, found))
        return found
