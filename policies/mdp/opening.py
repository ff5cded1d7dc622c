"""The stage before a line's first inspection, when only known defects can be repaired."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Line, Terms
from policies.excavations import excavation_starts, sites
from policies.mdp.digs import DigChooser, DigTable
from policies.mdp.options import DigOptions
from policies.mdp.prices import FINE_FLOOR, SPARE, Prices
from policies.mdp.stages import Ahead, Opening, States
from policies.usage import DIGGING, EXCAVATIONS, INSPECTION, KINDS, REPAIRS, RUNS, SHUTDOWN

REGROUPINGS = 2
NEGLIGIBLE_LOAD = 0.02  # the least risky defects, up to this load together, are dug only where that pays


def allowed_failures(chain: Chain) -> float:
    return chain.segment.allowed_failures * (1 - SPARE)


@dataclass(frozen=True, eq=False)
class _Exposure:
    """The failures of the years before the first inspection, if nothing is dug."""

    costs: Floats  # (defect, year)
    relief: Floats  # (defect, year): its part of the load
    loads: Floats  # (segment, year), with the new defects
    failure_cost: Floats  # (year,), with the new defects

    @classmethod
    def of(cls, chains: Sequence[Chain], known: Sequence[Floats], new: Sequence[Floats]) -> "_Exposure":
        """From each segment's (leaks | bursts, defect, year) and (leaks | bursts, year)."""
        costs, relief, loads, totals = [], [], [], []
        for chain, each, born in zip(chains, known, new, strict=True):
            prices, allowed = np.array([chain.segment.leak_cost, chain.segment.burst_cost]), allowed_failures(chain)
            costs.append(np.tensordot(prices, each, 1))
            relief.append(each.sum(axis=0) / allowed)
            loads.append(chain.counts @ relief[-1] + born.sum(axis=0) / allowed)
            totals.append(chain.counts @ costs[-1] + prices @ born)
        return cls(np.vstack(costs), np.vstack(relief), np.array(loads), np.sum(totals, axis=0))

    def until(self, end: int) -> "_Exposure":
        return _Exposure(self.costs[:, :end], self.relief[:, :end], self.loads[:, :end], self.failure_cost[:end])


class OpeningModel:
    """The known defects of all segments lie along one axis."""

    def __init__(self, line: Line, terms: Terms, chains: Sequence[Chain], latest: int) -> None:
        self._line, self._terms, self._chains = line, terms, chains
        segments = line.segments
        sizes = [len(segment.defects) for segment in segments]
        self._splits = np.cumsum(sizes)[:-1]
        self._segment_of = np.repeat(np.arange(len(segments)), sizes)
        self._options = DigOptions(line, terms, [chain.segment for chain in chains])
        self._counts = np.concatenate([chain.counts for chain in chains])
        fates = [chain.known_fates(latest) for chain in chains]
        self._standing = np.vstack([own.standing for own in fates])
        known = [np.array([own.leaks, own.bursts]) for own in fates]
        whole = _Exposure.of(chains, known, [chain.newborn.failures(None, latest) for chain in chains])
        self._before = [whole.until(end) for end in range(latest + 1)]
        if any(chain.doomed.any() for chain in chains):  # they burst in the first year, even with an inspection in it
            doomed = [np.array([0.0 * chain.doomed, chain.doomed])[:, :, None] for chain in chains]
            self._before[0] = _Exposure.of(chains, doomed, [np.zeros((2, 1))] * len(chains))

    def solve(self, end: int, ahead: Ahead | None, prices: Prices, thorough: bool) -> Opening:
        """The best digs if the first inspection is in the year `end`."""
        values, unborn = self._values(end, ahead)
        holes = np.full((len(values), min(end + 1, self._terms.horizon)), prices.holes_per_repair)
        found = [self._dig(end, values, unborn, ahead, prices, holes, thorough)]
        # Digs are chosen one by one, so the holes of the last choice tell the next which digs come cheap.
        for _ in range(REGROUPINGS * bool(self._terms.repairs.dig_length_m and found[0].digs)):
            found.append(self._dig(end, values, unborn, ahead, prices, self._shared_holes(found[-1], holes), thorough))
            if found[-1].digs == found[-2].digs:
                break
        if len(found) == 1:
            return found[0]
        return min(found, key=lambda own: prices.of(own.usage, own.failure_cost, own.loads) + own.future)

    def _dig(
        self,
        end: int,
        values: Floats,
        unborn: float,
        ahead: Ahead | None,
        prices: Prices,
        holes: Floats,
        thorough: bool,
    ) -> Opening:
        horizon, years, repairs = self._terms.horizon, holes.shape[1], self._terms.repairs
        cost = self._option_costs(end, values, ahead, prices, holes)
        before = self._before[end]
        rows, span = self._worth_trying(before, cost), len(before.failure_cost)
        table = DigTable(
            self._segment_of[rows],
            cost[rows],
            self._standing[rows, :years],
            holes[rows],
            before.relief[rows],
            before.loads,
            self._room(end, prices),
            repairs.minor_success,
        )
        chooser = DigChooser(table, prices)
        choice = chooser.best(thorough)
        dug, options = rows[choice > 0], choice[choice > 0]
        when, asked = chooser.year[options], chooser.action[options]
        removed = chooser.removes[options]
        usage, failure_cost = np.zeros((len(KINDS), horizon)), np.zeros(horizon)
        loads = np.zeros((len(self._chains), horizon))
        usage[DIGGING, :years], loads[:, :span] = chooser.repairs(choice), chooser.loads(choice)
        usage[SHUTDOWN, when[(asked == 1) & (when < end)]] = 1
        for year in np.unique(when) if repairs.dig_length_m else ():
            now = dug[when == year]
            starts = excavation_starts(
                self._line.defects.distance_m[now], self._standing[now, year], repairs.dig_length_m
            )
            usage[EXCAVATIONS, year] = starts.sum()
        spared = removed @ (before.costs[dug] * (np.arange(span) >= when[:, None]))
        failure_cost[:span] = before.failure_cost - spared
        counts = self._counts.copy()
        counts[dug] -= removed
        digs = tuple(
            self._options.dig(int(row), int(year), bool(major))
            for year, row, major in sorted(zip(when, dug, asked, strict=True))
        )
        future = unborn + float(counts @ values)
        return Opening(end, usage, failure_cost, loads, future, digs, np.split(counts, self._splits))

    def _shared_holes(self, opening: Opening, like: Floats) -> Floats:
        """(defect, dig year): 0 where a defect lies in a hole that another's dig opens that year, else 1.

        A later dig within an earlier hole opens none of its own, so that it is drawn into that hole.
        """
        holes, reach = np.ones_like(like), self._terms.repairs.dig_length_m
        distance, served = self._line.defects.distance_m, np.zeros(len(like), bool)
        for calendar_year, digs in groupby(opening.digs, key=lambda dig: dig.year):
            rows = np.array([self._line.row_of[dig.id] for dig in digs])
            rows, year = rows[~served[rows]], calendar_year - self._terms.start_year
            site = sites(distance[rows], reach)
            for own in (rows[site == number] for number in np.unique(site)):
                low, high = distance[own].min(), distance[own].max()
                behind = min(reach - (high - low), low - distance[distance >= high - reach].min())
                inside = (distance >= low - behind) & (distance <= low - behind + reach)
                ahead = (distance >= low) & (distance <= low + reach)
                inside = inside if inside.sum() > ahead.sum() else ahead
                holes[inside, year], served[inside] = 0.0, True
                holes[own[self._before[opening.end].relief[own].sum(axis=1).argmax()], year] = 1.0
        return holes

    def states(self, opening: Opening) -> States:
        return [chain.first_state(left, opening.end) for chain, left in zip(self._chains, opening.counts, strict=True)]

    def _values(self, end: int, ahead: Ahead | None) -> tuple[Floats, float]:
        """What each known defect, and all the new ones, will cost from the first inspection on."""
        if ahead is None:
            return np.zeros(len(self._counts)), 0.0
        pairs = list(zip(self._chains, ahead.values, strict=True))
        known = np.concatenate([chain.known_values(values, end) for chain, values in pairs])
        return known, sum(chain.new_value(None, end, values) for chain, values in pairs)

    def _option_costs(self, end: int, values: Floats, ahead: Ahead | None, prices: Prices, holes: Floats) -> Floats:
        years, failing = holes.shape[1], self._before[end].costs
        costs = np.column_stack([failing * prices.failure[: failing.shape[1]], values])
        saving = np.cumsum(costs[:, ::-1], axis=1)[:, ::-1][:, :years]
        price = prices.usage[REPAIRS, :years].copy()
        price[1, :end] += prices.usage[SHUTDOWN, :end]
        if prices.caps is not None:
            no_shutdown = (prices.caps.weights[:, SHUTDOWN, None] > prices.caps.room[:, :end]).any(axis=0)
            price[1, :end] += no_shutdown * prices.over[:end] * FINE_FLOOR
        if ahead is not None:
            price[:, end] += ahead.surcharge
        # The small charge keeps a dig that changes nothing off the list.
        each = price[:, None] + holes * prices.usage[EXCAVATIONS, :years]
        paid = self._standing[:, :years] * each + 1e-12 * prices.scale
        minor, major = paid[0] - self._terms.repairs.minor_success * saving, paid[1] - saving
        return self._options.allowed(np.column_stack([np.zeros(len(values)), minor, major]))

    def _worth_trying(self, before: _Exposure, cost: Floats) -> Ints:
        wanted = cost.argmin(axis=1) > 0
        for segment in np.flatnonzero((before.loads > 1).any(axis=1)):
            rows = np.flatnonzero(self._segment_of == segment)
            load = before.relief[rows].max(axis=1)
            order = np.argsort(load, kind="stable")
            others = before.loads[segment] - before.relief[rows].sum(axis=0)
            spare = NEGLIGIBLE_LOAD * np.abs(1 - others).min()
            wanted[rows[order[np.cumsum(load[order]) > spare]]] = True
        return np.flatnonzero(wanted & self._line.defects.located)

    def _room(self, end: int, prices: Prices) -> Floats | None:
        if prices.caps is None:
            return None
        room = prices.caps.room[:, : end + 1].copy()
        if end < self._terms.horizon:
            cheapest = min(tool.cost(self._line.length_km) for tool in self._line.tools)
            room[:, end] -= prices.caps.weights[:, RUNS] + cheapest * prices.caps.weights[:, INSPECTION]
        return np.maximum(room, 0)
