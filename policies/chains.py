"""A line's chains, kept so that many plans can be tried on them."""

import math
from collections.abc import Collection, Sequence

from models.chain import Chain
from models.fleet import Line, Terms
from policies.plan import Applied
from policies.remedies import remedied

MOST_SPARE = 12  # chains kept beside each segment's plain one


class Chains:
    def __init__(self, line: Line, terms: Terms) -> None:
        self.line, self.terms = line, terms
        self._plain: dict[int, Chain] = {}
        self._others: dict[tuple[int, frozenset[Applied], frozenset[float]], Chain] = {}

    def of(self, index: int, remedies: Sequence[Applied] = (), breaks_mm: Collection[float] = ()) -> Chain:
        """A segment's chain under these remedies, with no class across any of these lengths."""
        taken = frozenset(applied for applied in remedies if applied.segment == self.line.segments[index].name)
        if index not in self._plain and not taken:
            self._plain[index] = Chain(self.line.segments[index], self.line, self.terms)
        chain = self._other(index, taken, frozenset()) if taken else self._plain[index]
        extra = frozenset(breaks_mm) - {*chain.classes.edges_mm.tolist(), math.inf}
        return self._other(index, taken, extra) if extra else chain

    def _other(self, index: int, remedies: frozenset[Applied], breaks_mm: frozenset[float]) -> Chain:
        key = index, remedies, breaks_mm
        chain = self._others.pop(key, None)
        self._others[key] = chain or Chain(
            remedied(self.line, remedies).segments[index], self.line, self.terms, breaks_mm
        )
        if len(self._others) > MOST_SPARE + len(self.line.segments):
            del self._others[next(iter(self._others))]
        return self._others[key]
