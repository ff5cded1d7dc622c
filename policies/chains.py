"""A line's chains, kept so that many plans can be tried on them."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from models.chain import Chain
from models.fleet import Line, Terms
from policies.plan import Applied
from policies.remedies import remedied

MOST_SPARE = 12  # chains kept beside two for each segment


class Chains:
    def __init__(self, line: Line, terms: Terms) -> None:
        self.line, self.terms = line, terms
        self._kept: dict[tuple[int, frozenset[Applied], frozenset[float], bool], Chain] = {}
        self.walkers: dict[Chain, Any] = {}  # each goes when its chain does

    def of(
        self, index: int, remedies: Sequence[Applied] = (), breaks_mm: Collection[float] = (), by_ratio: bool = False
    ) -> Chain:
        """A segment's chain under these remedies, with no class across any of these lengths.

        It suits rules with a pressure ratio if that is asked for, or if the case's own rules are criteria.
        """
        taken = frozenset(applied for applied in remedies if applied.segment == self.line.segments[index].name)
        by_ratio = by_ratio or self.terms.repairs.rules == "criteria"
        chain = self._chain(index, taken, frozenset(), by_ratio)
        extra = frozenset(breaks_mm) - {*chain.classes.edges_mm.tolist(), math.inf}
        return self._chain(index, taken, extra, by_ratio) if extra else chain

    def _chain(self, index: int, remedies: frozenset[Applied], breaks_mm: frozenset[float], by_ratio: bool) -> Chain:
        key = index, remedies, breaks_mm, by_ratio
        kept = self._kept.pop(key, None)
        self._kept[key] = kept or Chain(
            remedied(self.line, remedies).segments[index], self.line, self.terms, breaks_mm, by_ratio
        )
        if len(self._kept) > MOST_SPARE + 2 * len(self.line.segments):
            self.walkers.pop(self._kept.pop(next(iter(self._kept))), None)
        return self._kept[key]
