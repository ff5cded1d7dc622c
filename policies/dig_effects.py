"""What each listed dig of a segment is worth, the rest of the plan staying as it is.

The chain is linear, so leaving a dig out adds that defect's own future, and one pass backwards gives it for all.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from models.arrays import Floats
from policies.chains import Chains
from policies.plan import Dig, LinePlan
from policies.usage import EXCAVATIONS, MAJOR, MINOR, shutdown_costs, unit_costs
from policies.walker import Walker


class DigEffects:
    """Arrays have the axes (dig,) or (dig, year), with years counted from the plan's start.

    Money is discounted. It leaves out excavations that can be shared, since their cost does not add up by dig.
    """

    def __init__(self, chains: Chains, index: int, plan: LinePlan, digs: Sequence[Dig], years: int) -> None:
        line, terms = chains.line, chains.terms
        self._walker = walker = Walker.of_plan(chains, index, plan, years)
        self._chain, self._runs, self._years = walker.chain, plan.inspections, years
        self._times = walker.times(plan.inspections)
        self._worth = terms.discount(years) * terms.escalation(years)
        price = unit_costs(terms) + shutdown_costs(line, terms)
        self._prices = price[[MINOR, MAJOR]] + price[EXCAVATIONS] * (not terms.repairs.dig_length_m)
        self._rows, self.year, self.major, self._success = walker.listed(digs)
        fates = walker.fates(self._times[0])
        self.standing: Floats = fates.standing[self._rows]  # (dig, year up to the first inspection)
        spared = self._success[:, None] * (np.arange(self._times[0]) >= self.year[:, None])
        self._leaks, self._bursts = spared * fates.leaks[self._rows], spared * fates.bursts[self._rows]

    def _spared(self, by_defect: Floats) -> Floats:
        return np.asarray(self._success * by_defect[self._rows])

    def _failing(self, run: int, leak: Floats, burst: Floats) -> Floats:
        """(rate, class, cell): the failures up to the next inspection, at these weights (year,)."""
        start, end = self._times[run : run + 2]
        through, bursting = self._chain.failures(start, end - start)
        leaks = (leak[start:end] @ through.transpose(1, 0, 2))[:, None] * self._chain.holds[:, None]
        return np.asarray(leaks + np.tensordot(burst[start:end], bursting, 1))

    @cached_property
    def cost(self) -> Floats:
        there = self.standing[np.arange(len(self.year)), self.year]
        return np.asarray(there * self._prices[self.major.astype(int)] * self._worth[self.year])

    @cached_property
    def saving(self) -> Floats:
        """In failures and later repairs."""
        segment, first = self._chain.segment, self._times[0]
        leak, burst = segment.leak_cost * self._worth, segment.burst_cost * self._worth

        def values(run: int) -> tuple[Floats, Floats]:
            repaired, survival = self._walker.treatment(self._runs[run]), self._chain.survival
            minor, major = survival * repaired.minor, survival * repaired.major
            repairs = self._worth[self._times[run]] * (self._prices[0] * minor + self._prices[1] * major)
            return repairs, self._failing(run, leak, burst)

        later = self._spared(self._walker.backward(self._runs, values))
        return np.asarray(self._leaks @ leak[:first] + self._bursts @ burst[:first] + later)

    def failures(self, year: int) -> Floats:
        """The leaks and bursts that each dig prevents in one year."""
        if year < self._times[0]:
            return np.asarray(self._leaks[:, year] + self._bursts[:, year])
        last, then = int(np.searchsorted(self._times, year, side="right")) - 1, np.eye(self._years)[year]
        failing = self._failing(last, then, then)
        return self._spared(self._walker.backward(self._runs[: last + 1], lambda run: (0.0, failing * (run == last))))

    @cached_property
    def repairs_at_inspection(self) -> Floats:
        """(minor | major, dig): the repairs that the first inspection would make in place of each dig."""
        if not self._runs:
            return np.zeros((2, len(self._rows)))
        first = self._walker.treatment(self._runs[0])
        return np.array(
            [self._spared(self._walker.repaired_by_last(self._runs[:1], p)) for p in (first.minor, first.major)]
        )
