"""The stage before a line's first inspection, when only known defects can be repaired."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Line, Terms
from policies.excavations import hole_starts, sites
from policies.mdp.digs import DigChooser, DigTable
from policies.mdp.options import DigOptions
from policies.mdp.prices import FINE_FLOOR, SPARE, Prices
from policies.mdp.stages import Ahead, Opening, States
from policies.usage import DIGGING, EXCAVATIONS, INSPECTION, KINDS, REPAIRS, RUNS, SHUTDOWN

REGROUPINGS = 2
NEGLIGIBLE_LOAD = 0.02  # the least risky defects, up to this load together, are dug only where that pays


def allowed_failures(chain: Chain) -> float:
    return chain.segment.allowed_failures * (1 - SPARE)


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
        standing, costs, relief, loads = [], [], [], []
        self._failure_cost = np.zeros(latest)
        for chain, segment in zip(chains, segments, strict=True):
            fates, (leaks, bursts) = chain.known_fates(latest), chain.newborn.failures(None, latest)
            standing.append(fates.standing)
            costs.append(segment.leak_cost * fates.leaks + segment.burst_cost * fates.bursts)
            relief.append((fates.leaks + fates.bursts) / allowed_failures(chain))
            loads.append(chain.counts @ relief[-1] + (leaks + bursts) / allowed_failures(chain))
            self._failure_cost += chain.counts @ costs[-1] + segment.leak_cost * leaks + segment.burst_cost * bursts
        self._standing, self._costs, self._relief = np.vstack(standing), np.vstack(costs), np.vstack(relief)
        self._loads = np.array(loads)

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
        rows = self._worth_trying(end, cost)
        table = DigTable(
            self._segment_of[rows],
            cost[rows],
            self._standing[rows, :years],
            holes[rows],
            self._relief[rows, :end],
            self._loads[:, :end],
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
        usage[DIGGING, :years], loads[:, :end] = chooser.repairs(choice), chooser.loads(choice)
        usage[SHUTDOWN, when[(asked == 1) & (when < end)]] = 1
        for year in np.unique(when) if repairs.dig_length_m else ():
            now = dug[when == year]
            starts = hole_starts(self._line.defects.distance_m[now], self._standing[now, year], repairs.dig_length_m)
            usage[EXCAVATIONS, year] = starts.sum()
        spared = removed @ (self._costs[dug, :end] * (np.arange(end) >= when[:, None]))
        failure_cost[:end] = self._failure_cost[:end] - spared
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
                holes[own[self._relief[own].sum(axis=1).argmax()], year] = 1.0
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
        years = holes.shape[1]
        costs = np.column_stack([self._costs[:, :end] * prices.failure[:end], values])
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

    def _worth_trying(self, end: int, cost: Floats) -> Ints:
        wanted = cost.argmin(axis=1) > 0
        for segment in np.flatnonzero((self._loads[:, :end] > 1).any(axis=1)):
            rows = np.flatnonzero(self._segment_of == segment)
            load = self._relief[rows, :end].max(axis=1)
            order = np.argsort(load, kind="stable")
            others = self._loads[segment, :end] - self._relief[rows, :end].sum(axis=0)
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
