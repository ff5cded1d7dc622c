"""The repair rule at one inspection: for each length band, the readings from which to repair and to cut out.

What a rule saves is linear in the defects that it removes, so each band's two thresholds are the best entries of
a table. A segment's target is met by raising its price on risk, and a cap by a surcharge on repairs. Several
choices of the next inspection, the `ends`, are solved side by side.
"""

from dataclasses import dataclass, fields

import numpy as np

from models.arrays import Bools, Floats, Ints
from policies.mdp.prices import Prices

SHARPNESS = 8  # how closely the price on risk keeps to the worst year
DEAREST = 100.0  # a surcharge of this many times a repair's price leaves only the repairs that targets need
OUT_OF_REACH = 1.02  # a target that cannot be met is approached to within this factor of the least risk


@dataclass(frozen=True, eq=False)
class RuleTable:
    """One line's defects at an inspection, summed over those read at or above each threshold.

    The bands of all segments lie along one axis. The last threshold is "never".
    """

    year: int
    spans: Ints  # (end,): years until the next inspection
    segment_of: Ints  # (band,)
    found: Floats  # (band, threshold)
    saving: Floats  # (end, band, threshold): the cost-to-go that removing them saves
    relief: Floats  # (band, threshold, year): the load that removing them takes away
    loads: Floats  # (segment, year), if nothing is repaired
    barred: Floats  # (minor | major after minor | major alone, band, threshold): 0, or −inf where not allowed
    minor_success: float


@dataclass(frozen=True, eq=False)
class Rules:
    """For each end, the thresholds chosen and what they lead to."""

    any_from: Ints  # (end, band)
    major_from: Ints  # (end, band)
    repairs: Floats  # (end, minor | major)
    loads: Floats  # (end, segment, year), 0 past the end
    risk_prices: Floats  # (end, segment, year), per unit of load
    surcharge: Floats  # (end, minor | major)

    def put(self, ends: Ints, other: "Rules", rows: Bools | slice = slice(None)) -> None:
        for field in fields(self):
            getattr(self, field.name)[ends[rows]] = getattr(other, field.name)[rows]


@dataclass(frozen=True, eq=False)
class _Pressure:
    """For some ends, how one price on each segment's risk is spread over the years, and what it makes repairs worth."""

    ends: Ints
    limits: Floats  # (segment, year): the loads to keep to
    profile: Floats  # (end, segment, year)
    saving: Floats  # (end, band, threshold)
    worth: Floats  # (end, band, threshold), per unit of the price


class RuleChooser:
    """Each search for a price ends when it is known to within the share `tolerance`."""

    def __init__(self, table: RuleTable, prices: Prices, tolerance: float) -> None:
        self._table, self._prices, self._tolerance = table, prices, tolerance
        bands, thresholds, years = table.relief.shape
        self._within = np.arange(years) < table.spans[:, None, None]
        self._row = np.arange(bands) * thresholds
        self._firsts = np.searchsorted(table.segment_of, np.arange(len(table.loads)))
        self._shares = np.array([table.minor_success, 1 - table.minor_success, 1.0])[:, None, None, None]
        self._relief = table.relief.reshape(-1, years)
        # (segment, any repair | major · band): what turns the relief at chosen thresholds into each segment's.
        member = table.segment_of == np.arange(len(table.loads))[:, None]
        self._summing = np.hstack([table.minor_success * member, (1 - table.minor_success) * member])
        self._fines = prices.miss[table.year : table.year + years]
        self._repair = max(float(prices.repairs[:, table.year].max()), 1e-9 * prices.scale)

    def at_prices(self, risk_prices: Floats, surcharge: Floats) -> Rules:
        """The cheapest rules at these prices, whatever loads result."""
        ends = np.arange(len(self._table.spans))
        return self._cheapest(ends, self._table.saving + self._worth(risk_prices), risk_prices, surcharge)

    def best(self, room: Floats | None) -> Rules:
        """The cheapest rules that meet the targets, and keep the repairs within the caps' `room` (cap,)."""
        table, count = self._table, len(self._table.spans)
        rules = self._cheapest(
            np.arange(count), table.saving, np.zeros((count, *table.loads.shape)), np.zeros((count, 2))
        )
        free_loads = rules.loads.copy()
        if len(ends := np.flatnonzero((free_loads > 1).any(axis=(1, 2)))):
            pressure = self._pressure(ends, free_loads[ends])
            needed = (free_loads[ends] > pressure.limits).any(axis=2)
            low = needed * np.minimum(1e-2 * self._repair / pressure.limits.max(axis=1), self._fines.sum())
            rules.put(ends, self._meet(pressure, rules.surcharge[ends], low, needed * self._fines.sum(), fined=True)[0])
        if self._prices.caps is not None and room is not None and (room >= 0).all():
            weights = self._prices.repair_weights
            passed = rules.repairs @ weights.T > room
            if len(ends := np.flatnonzero(passed.any(axis=1))):
                direction = passed[ends] @ weights
                direction *= self._repair / direction.max(axis=1, keepdims=True)
                self._fit(rules, self._pressure(ends, free_loads[ends]), direction, weights, room)
        return rules

    def _pressure(self, ends: Ints, loads: Floats) -> _Pressure:
        table = self._table
        least = table.loads - np.add.reduceat(table.relief[:, 0], self._firsts)
        limits = np.where(least > 1, least * OUT_OF_REACH, 1.0)
        nearness = loads / limits / np.maximum((loads / limits).max(axis=2, keepdims=True), 1e-100)
        profile = nearness**SHARPNESS * np.where(loads > limits, self._fines, self._fines.min()) / limits
        profile /= np.maximum(profile.sum(axis=2, keepdims=True), 1e-300)
        return _Pressure(ends, limits, profile, table.saving[ends], self._worth(profile))

    def _under(self, pressure: _Pressure, level: Floats, surcharge: Floats) -> Rules:
        saving = pressure.saving + level[:, self._table.segment_of, None] * pressure.worth
        return self._cheapest(pressure.ends, saving, level[:, :, None] * pressure.profile, surcharge)

    def _meet(
        self, pressure: _Pressure, surcharge: Floats, low: Floats, high: Floats, fined: bool = False
    ) -> tuple[Rules, Floats]:
        """Bisect each segment's price on risk (end, segment). If `fined`, stop where paying the fine is cheaper."""
        base = self._gains(pressure.saving, surcharge)
        slope, ends = self._shares * pressure.worth, pressure.ends
        while (high > low * (1 + self._tolerance)).any():
            middle = np.sqrt(low * high)
            gains = slope * middle[:, self._table.segment_of, None]
            gains += base
            loads = self._loads(ends, self._choose(gains))
            missing = (loads * (loads > pressure.limits)) @ self._fines
            done = missing <= (middle * np.sum(pressure.profile * loads, axis=2) if fined else 0)
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        return self._under(pressure, high, surcharge), high

    def _fit(self, rules: Rules, pressure: _Pressure, direction: Floats, weights: Floats, room: Floats) -> None:
        """Bisect a surcharge, as the multiple of a repair's price that it makes, until the repairs fit the room.

        Prices on risk are kept relative to that multiple, where they move little, so their brackets shrink with it.
        """
        year, floor = self._table.year, 1e-2 * self._repair / pressure.limits.max(axis=1)
        most = self._prices.leniency or self._prices.over[year] / self._prices.scale * weights.max() / self._repair
        low, high = np.ones((len(direction), 1)), np.full((len(direction), 1), 1 + min(most, DEAREST))
        below = np.maximum(rules.risk_prices[pressure.ends].sum(axis=2), floor)
        leanest, level = self._meet(pressure, (high - 1) * direction, below * high / 2, below * high * 1e7)
        above, misses = level / high, (leanest.loads > pressure.limits).sum(axis=(1, 2))
        fitting = _fits(leanest, weights, room)[:, 0]
        rules.put(pressure.ends, leanest)
        if not fitting.all() and self._prices.over[year] > self._prices.miss[year]:
            # The cap outranks the targets: hold down the price on risk, alike for all segments.
            least, ceiling = 1e-6 * self._repair * high, level.max(axis=1, keepdims=True)
            while (ceiling > least * (1 + self._tolerance)).any():
                middle = np.sqrt(least * ceiling)
                tried = self._under(pressure, np.minimum(level, middle), (high - 1) * direction)
                fits = _fits(tried, weights, room)
                rules.put(pressure.ends, tried, fits[:, 0] & ~fitting)
                least, ceiling = np.where(fits, middle, least), np.where(fits, ceiling, middle)
        while fitting.any() and (high > low * (1 + 3 * self._tolerance)).any():
            middle, slack = np.sqrt(low * high), 1 + self._tolerance
            bracket = (np.minimum(below, above) / slack * middle, np.maximum(below, above) * slack * middle)
            tried, level = self._meet(pressure, (middle - 1) * direction, *bracket)
            fits = _fits(tried, weights, room)
            safe = (tried.loads > pressure.limits).sum(axis=(1, 2)) <= misses
            rules.put(pressure.ends, tried, fits[:, 0] & fitting & safe)
            low, high = np.where(fits, low, middle), np.where(fits, middle, high)
            below, above = np.where(fits, below, level / middle), np.where(fits, level / middle, above)

    def _worth(self, risk_prices: Floats) -> Floats:
        """(end, band, threshold): the relief, valued at prices (end, segment, year)."""
        by_band = risk_prices[:, self._table.segment_of].transpose(1, 0, 2)
        return np.ascontiguousarray((by_band @ self._table.relief.transpose(0, 2, 1)).transpose(1, 0, 2))

    def _gains(self, saving: Floats, surcharge: Floats) -> Floats:
        """(minor | major after minor | major alone, end, band, threshold): what each threshold gains over never."""
        table = self._table
        minor, major = (self._prices.repairs[:, table.year] + surcharge).T
        paid = np.array([minor, major - minor, major])[:, :, None, None] * table.found
        return np.asarray(self._shares * saving - paid + table.barred[:, None])

    @staticmethod
    def _choose(gains: Floats) -> Ints:
        """(any repair | major, end, band): the best thresholds."""
        at = gains.argmax(axis=3)
        gain = gains.ravel()[np.arange(0, gains.size, gains.shape[3]) + at.ravel()].reshape(at.shape)
        return np.asarray(np.where((at[0] <= at[1]) & (gain[0] + gain[1] > gain[2]), at[:2], at[2]))

    def _loads(self, ends: Ints, chosen: Ints) -> Floats:
        relief = self._relief.take(self._row + chosen.transpose(1, 0, 2), axis=0)
        removed = self._summing @ relief.reshape(len(ends), -1, relief.shape[3])
        return np.asarray(np.maximum(self._table.loads - removed, 0) * self._within[ends])

    def _cheapest(self, ends: Ints, saving: Floats, risk_prices: Floats, surcharge: Floats) -> Rules:
        chosen = self._choose(self._gains(saving, surcharge))
        counts = self._table.found.ravel()[self._row + chosen].sum(axis=2)
        counts[0] -= counts[1]
        return Rules(chosen[0], chosen[1], counts.T, self._loads(ends, chosen), risk_prices, surcharge)


def _fits(rules: Rules, weights: Floats, room: Floats) -> Bools:
    """(end, 1)"""
    return np.asarray((rules.repairs @ weights.T <= room).all(axis=1, keepdims=True))
