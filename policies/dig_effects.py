"""What each listed dig of a segment is worth, the rest of the plan staying as it is.

The chain is linear, so leaving a dig out adds that defect's own future, and one pass backwards gives it for all.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from models.arrays import Floats
from policies.actions import dig_is_major, treatment
from policies.chains import Chains
from policies.plan import Dig, LinePlan
from policies.usage import EXCAVATIONS, MAJOR, MINOR, shutdown_costs, unit_costs


class DigEffects:
    """Arrays have the axes (dig,) or (dig, year), with years counted from the plan's start.

    Money is discounted. Where repairs can share a hole it leaves holes out, since their cost does not add up by dig.
    """

    def __init__(self, chains: Chains, index: int, plan: LinePlan, digs: Sequence[Dig], years: int) -> None:
        line, terms, name = chains.line, chains.terms, chains.line.segments[index].name
        rules = [run.rules.get(name, ()) for run in plan.inspections]
        edges = {edge for bands in rules for band in bands for edge in (band.length_from_mm, band.length_to_mm)}
        self._chain = chain = chains.of(index, plan.remedies, edges)
        self._runs, self._repairs, self._years = list(zip(plan.inspections, rules, strict=True)), terms.repairs, years
        self._line, self._times = line, [*(run.year - terms.start_year for run in plan.inspections), years]
        self._worth = terms.discount(years) * terms.escalation(years)
        price = unit_costs(terms) + shutdown_costs(line, terms)
        self._prices = price[[MINOR, MAJOR]] + price[EXCAVATIONS] * (not terms.repairs.dig_length_m)

        offset = sum(len(segment.defects) for segment in line.segments[:index])
        self._rows = rows = np.array([line.row_of[dig.id] - offset for dig in digs])
        self.year = np.array([dig.year - terms.start_year for dig in digs])
        readings = chain.segment.defects.depth_pct[rows]
        self.major = np.array([dig_is_major(d.action, x, terms.repairs) for d, x in zip(digs, readings, strict=True)])
        self._removed = np.where(self.major, 1.0, terms.repairs.minor_success)
        fates = chain.known_fates(self._times[0])
        self.standing: Floats = fates.standing[rows]  # (dig, year up to the first inspection)
        spared = self._removed[:, None] * (np.arange(self._times[0]) >= self.year[:, None])
        self._leaks, self._bursts = spared * fates.leaks[rows], spared * fates.bursts[rows]

    @cached_property
    def _treatments(self) -> list[tuple[Floats, Floats, Floats]]:
        """For each inspection, (class, cell): its minor repairs, its major ones, and what it leaves."""
        chain, repairs = self._chain, self._repairs
        done = [treatment(chain, self._line.tool(run.tool), bands, repairs) for run, bands in self._runs]
        return [(chain.survival * each.minor, chain.survival * each.major, each.kept(repairs)) for each in done]

    def _from_first_inspection(self, values: Floats) -> Floats:
        whole = np.broadcast_to(values, (self._chain.rates, *self._chain.survival.shape))
        return np.asarray(self._removed * self._chain.known_values(whole, self._times[0])[self._rows])

    def _carried_back(self, last: int, own: Callable[[int], tuple[Floats | float, Floats | float]]) -> Floats:
        """`own` gives each inspection's values: of the state that it finds, and of the state that it leaves."""
        values: Floats | None = None
        for run in reversed(range(last + 1)):
            found, left = own(run)
            if values is not None:
                left = left + self._chain.back(values, *self._times[run : run + 2])
            values = found + self._treatments[run][2] * left
        return np.zeros(len(self._rows)) if values is None else self._from_first_inspection(values)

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

        def own(run: int) -> tuple[Floats, Floats]:
            minor, major, _ = self._treatments[run]
            repairs = self._worth[self._times[run]] * (self._prices[0] * minor + self._prices[1] * major)
            return repairs, self._failing(run, leak, burst)

        later = self._carried_back(len(self._runs) - 1, own)
        return np.asarray(self._leaks @ leak[:first] + self._bursts @ burst[:first] + later)

    def failures(self, year: int) -> Floats:
        """The leaks and bursts that each dig prevents in one year."""
        if year < self._times[0]:
            return np.asarray(self._leaks[:, year] + self._bursts[:, year])
        last, then = int(np.searchsorted(self._times, year, side="right")) - 1, np.eye(self._years)[year]
        return self._carried_back(last, lambda run: (0.0, self._failing(run, then, then) if run == last else 0.0))

    @cached_property
    def repairs_at_inspection(self) -> Floats:
        """(minor | major, dig): the repairs that the first inspection would make in place of each dig."""
        if not self._runs:
            return np.zeros((2, len(self._rows)))
        return np.array([self._from_first_inspection(values) for values in self._treatments[0][:2]])
