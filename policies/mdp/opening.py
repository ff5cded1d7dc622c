"""The stage before a line's first inspection, when only known defects can be repaired."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Line, Terms
from policies.mdp.digs import DigChooser, DigTable
from policies.mdp.prices import SPARE, Prices
from policies.mdp.stages import Ahead, Opening, States
from policies.plan import Dig
from policies.usage import INSPECTION, KINDS, REPAIRS, RUNS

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
        self._ids = np.concatenate([segment.defects.id for segment in segments])
        self._located = np.concatenate([segment.defects.located for segment in segments])
        self._too_deep = np.concatenate([s.defects.depth_pct for s in segments]) > terms.repairs.minor_max_depth_pct
        self._counts = np.concatenate([chain.counts for chain in chains])
        standing, costs, relief, loads = [], [], [], []
        self._failure_cost = np.zeros(latest)
        for chain, segment in zip(chains, segments, strict=True):
            fates, (leaks, bursts) = chain.known_fates(latest), chain.new_failures(None, latest)
            standing.append(fates.standing)
            costs.append(segment.leak_cost * fates.leaks + segment.burst_cost * fates.bursts)
            relief.append((fates.leaks + fates.bursts) / allowed_failures(chain))
            loads.append(chain.counts @ relief[-1] + (leaks + bursts) / allowed_failures(chain))
            self._failure_cost += chain.counts @ costs[-1] + segment.leak_cost * leaks + segment.burst_cost * bursts
        self._standing, self._costs, self._relief = np.vstack(standing), np.vstack(costs), np.vstack(relief)
        self._loads = np.array(loads)

    def solve(self, end: int, ahead: Ahead | None, prices: Prices, thorough: bool) -> Opening:
        """The best digs if the first inspection is in the year `end`."""
        horizon = self._terms.horizon
        values, future = self._values(end, ahead)
        cost = self._option_costs(end, values, ahead, prices)
        rows = self._worth_trying(end, cost)
        years = min(end + 1, horizon)
        table = DigTable(
            self._segment_of[rows],
            cost[rows],
            self._standing[rows, :years],
            self._relief[rows, :end],
            self._loads[:, :end],
            self._room(end, prices),
            self._terms.repairs.minor_success,
        )
        chooser = DigChooser(table, prices)
        choice = chooser.best(thorough)
        dug, options = rows[choice > 0], choice[choice > 0]
        removed, when = chooser.removes[options], chooser.year[options]
        usage, failure_cost = np.zeros((len(KINDS), horizon)), np.zeros(horizon)
        loads = np.zeros((len(self._chains), horizon))
        usage[REPAIRS, :years], loads[:, :end] = chooser.repairs(choice), chooser.loads(choice)
        spared = removed @ (self._costs[dug, :end] * (np.arange(end) >= when[:, None]))
        failure_cost[:end] = self._failure_cost[:end] - spared
        counts = self._counts.copy()
        counts[dug] -= removed
        digs = tuple(
            Dig(self._ids[row], self._terms.start_year + int(year), "major" if major else "minor")
            for year, row, major in sorted(zip(when, dug, chooser.action[options], strict=True))
        )
        future += float(counts @ values)
        return Opening(end, usage, failure_cost, loads, future, digs, np.split(counts, self._splits))

    def states(self, opening: Opening) -> States:
        return [chain.first_state(left, opening.end) for chain, left in zip(self._chains, opening.counts, strict=True)]

    def _values(self, end: int, ahead: Ahead | None) -> tuple[Floats, float]:
        """What each known defect, and all the new ones, will cost from the first inspection on."""
        if ahead is None:
            return np.zeros(len(self._counts)), 0.0
        pairs = list(zip(self._chains, ahead.values, strict=True))
        known = np.concatenate([chain.known_values(values, end) for chain, values in pairs])
        return known, sum(chain.new_value(None, end, values) for chain, values in pairs)

    def _option_costs(self, end: int, values: Floats, ahead: Ahead | None, prices: Prices) -> Floats:
        years = min(end + 1, self._terms.horizon)
        costs = np.column_stack([self._costs[:, :end] * prices.failure[:end], values])
        saving = np.cumsum(costs[:, ::-1], axis=1)[:, ::-1][:, :years]
        price = prices.usage[REPAIRS, :years].copy()
        if ahead is not None:
            price[:, end] += ahead.surcharge
        # The small charge keeps a dig that changes nothing off the list.
        paid = self._standing[:, :years] * price[:, None] + 1e-12 * prices.scale
        minor, major = paid[0] - self._terms.repairs.minor_success * saving, paid[1] - saving
        minor[self._too_deep] = np.inf
        return np.column_stack([np.zeros(len(values)), minor, major])

    def _worth_trying(self, end: int, cost: Floats) -> Ints:
        wanted = cost.argmin(axis=1) > 0
        for segment in np.flatnonzero((self._loads[:, :end] > 1).any(axis=1)):
            rows = np.flatnonzero(self._segment_of == segment)
            load = self._relief[rows, :end].max(axis=1)
            order = np.argsort(load, kind="stable")
            others = self._loads[segment, :end] - self._relief[rows, :end].sum(axis=0)
            spare = NEGLIGIBLE_LOAD * np.abs(1 - others).min()
            wanted[rows[order[np.cumsum(load[order]) > spare]]] = True
        return np.flatnonzero(wanted & self._located)

    def _room(self, end: int, prices: Prices) -> Floats | None:
        if prices.caps is None:
            return None
        room = prices.caps.room[:, : end + 1].copy()
        if end < self._terms.horizon:
            cheapest = min(tool.cost(self._line.length_km) for tool in self._line.tools)
            room[:, end] -= prices.caps.weights[:, RUNS] + cheapest * prices.caps.weights[:, INSPECTION]
        return np.maximum(room, 0)
