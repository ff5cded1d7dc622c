"""The cost and risk of every depth and pressure ratio at once, estimated for one segment and one schedule.

To a length class, a depth and a ratio are only the reading from which it is repaired. So a coarse chain is walked at a
few readings, and each pair is a sum over the classes of what lies between them. Neighbours are taken to be repaired
one by one. Failures before the first run, which decide the digs, come from the verdict's own chain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.sparse import csr_array

from models.arrays import Bools, Floats, Ints
from models.chain import Chain
from models.chain.classes import CAUTION
from models.chain.kernels import mean_curves
from models.stretches import stretches
from policies.calendar import Schedule
from policies.fixed.builder import PlanBuilder, Threshold
from policies.jobs import FAILURES, METRES, REPAIRED, totals_alone
from policies.kernels.treatment import COUNTS, count_interval, left_by, reading_table
from policies.known_criteria import failure_pressures
from policies.plan import Band
from policies.targets import has_burst_target
from policies.treatment import Treatment, treatment

WALKED_PCT = (8, 20, 32, 44, 56, 68, 82, 100)
READINGS = 101  # whole percents
_SPLINE = CubicSpline(WALKED_PCT, np.eye(len(WALKED_PCT)), bc_type="natural")
_BETWEEN = _SPLINE(np.maximum(np.arange(READINGS), WALKED_PCT[0]))  # (reading, walked)
LEAST_SHARE, LEAST_REPAIRS = 1e-4, 0.1  # added to a share of a target, and to a cost, before logarithms are taken
LEAST_DEPTH_PCT, LEAST_RATIO_SHARE = 10, 0.45  # the ratio as a share of sound pipe's own
RATIO_LEVELS = 200  # at most
OPENINGS_KEPT = 3


class Manner(NamedTuple):
    """What a segment's rule says beside its depth and ratio."""

    digs: bool  # known defects that meet it are dug in the first open year, and not left to a run in that year
    major: bool  # its depth calls for a cut-out


class _Coarse(Chain):
    """The rough chain with every class of the fine one, since a pressure ratio tells all of them apart."""

    def __init__(self, fine: Chain) -> None:
        vars(self).update(vars(fine.rough), _intervals={}, _steady_fates=None)
        burst = mean_curves(self._curves, self._presence + 1e-200, fine.classes.member_group, CAUTION)
        self._sort_into(replace(fine.classes, burst=burst, group_survival=np.maximum(1 - burst[:, :-1], 1e-100)))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Depths and ratios that differ in their effect. Arrays have the axis (pair,)."""

    depths_pct: Ints
    ratios: Floats
    readings: Ints  # (pair, class)
    by_depth: Bools  # (pair, class): whether the depth decides the reading, and not the ratio
    spared: Floats  # (pair, leaks | bursts, year): the failures of the known defects that meet it, if none is dug

    def sums(self, tables: Sequence[Floats]) -> Floats:
        """(pair, figure), from the table (reading and class, figure) of sleeves, and then any of cut-outs."""
        count, classes = self.readings.shape
        rows = (self.readings + (len(tables) - 1) * READINGS * self.by_depth) * classes + np.arange(classes)
        picks = np.ones(rows.size), rows.ravel(), np.arange(count + 1) * classes
        return np.asarray(csr_array(picks, (count, len(tables) * READINGS * classes)) @ np.vstack(tables))


def _met(amounts: Floats, place: tuple[Ints, Ints], shape: tuple[int, int]) -> Floats:
    """(pair, …): the sum of `amounts` (defect, …) over the defects that meet each, from the `place` of the first depth
    and of the first ratio that each defect meets."""
    binned = np.zeros((shape[0] + 1, shape[1] + 1, *amounts.shape[1:]))
    np.add.at(binned, place, amounts)
    unmet = binned[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[-2::-1, -2::-1]  # those that lie later on both axes
    return np.asarray((amounts.sum(axis=0) - unmet).reshape(math.prod(shape), *amounts.shape[1:]))


class Screen:
    def __init__(self, fine: Chain, builder: PlanBuilder, index: int, prices: Floats) -> None:
        """`prices` are those of a walk's totals, up to the metres."""
        terms, segment = builder.terms, builder.line.segments[index]
        self._fine, self._chain = fine, fine if fine.rough is fine else _Coarse(fine)
        self._builder, self._index, self._segment, self._prices = builder, index, segment, prices
        self._worth = terms.discount(terms.horizon) * terms.escalation(terms.horizon)
        shares = [np.ones(2) / segment.allowed_failures, np.array([0, 1]) / segment.allowed_bursts]
        self.to_shares = np.array(shares[: 1 + has_burst_target(segment)])  # (target, leaks | bursts)
        self._rules: dict[tuple[str, bool], list[tuple[Treatment, Floats]]] = {}
        self._openings: dict[tuple[int, Manner], tuple[list[Floats], Floats]] = {}
        self._tables: dict[tuple[Schedule, Manner], Floats] = {}

    def pairs(self, step_pct: int) -> Pairs:
        """With depths this far apart, and ratios 0.01 apart unless that makes too many."""
        segment, builder, pipe, known = self._segment, self._builder, self._segment.pipe, self._segment.defects
        sound = float(segment.burst.capacity(pipe, 0.0, 1.0) + pipe.external_mpa) / pipe.maop_mpa
        ratios = np.unique([0, *np.linspace(LEAST_RATIO_SHARE * sound, sound, RATIO_LEVELS).round(2)])
        depths, by_ratio = np.arange(100, LEAST_DEPTH_PCT - 1, -step_pct), self._readings(ratios)
        shape = len(depths), len(ratios)
        readings = np.minimum(depths[:, None, None], by_ratio).round().astype(int).reshape(math.prod(shape), -1)
        by_depth = (depths[:, None, None] <= by_ratio).reshape(readings.shape)

        latest = max(builder.calendar.after(None), default=builder.terms.horizon)
        fates, free = self._fine.known_fates(latest), known.located & ~self._duties(latest)[:, -1]
        failures = np.stack([fates.leaks, fates.bursts], axis=1)[free] * (np.arange(latest) >= builder.first_open_year)
        own = failure_pressures(segment, known.depth_pct) / pipe.maop_mpa
        stretch = stretches(known, builder.terms.repairs).of  # the dig of one defect deals with its whole stretch
        firsts = np.full((len(known), 2), sum(shape))
        np.minimum.at(
            firsts, stretch, np.column_stack([(-depths).searchsorted(-known.depth_pct), ratios.searchsorted(own)])
        )
        place = firsts[stretch[free], 0], firsts[stretch[free], 1]

        # Many pairs act alike, such as all whose ratio is too low to matter. Irrational weights tell the rest apart.
        marks = (readings + READINGS * by_depth) @ np.sqrt(np.arange(readings.shape[1]) + math.pi)
        kept = np.unique((marks + math.e * _met(np.ones(free.sum()), place, shape)).round(7), return_index=True)[1]
        depth, ratio = np.unravel_index(kept, shape)
        return Pairs(depths[depth], ratios[ratio], readings[kept], by_depth[kept], _met(failures, place, shape)[kept])

    def _readings(self, ratios: Floats) -> Floats:
        """(ratio, class): the reading at which it is met, or at which a repair is required if that is less."""
        classes, by_reading = self._fine.classes, np.ascontiguousarray(self._fine.pressure_ratios)
        readings, lengths = reading_table(by_reading, ratios), classes.band_lengths_mm[classes.band_of]
        for band in self._builder.bands(self._index, Threshold()):
            required = np.minimum(reading_table(by_reading, np.array([band.pressure_ratio], float)), band.any_from_pct)
            readings = np.minimum(readings, np.where(band.covers(lengths), required, math.inf))
        return readings

    def estimates(self, runs: Schedule, manner: Manner, pairs: Pairs) -> tuple[Floats, Floats]:
        """The discounted cost (pair,), without that of required digs, and the share (pair, target, year) of each
        target."""
        terms, first = self._builder.terms, runs[0][0] if runs else self._builder.terms.horizon
        figures = pairs.sums([self._table(runs, Manner(manner.digs, cut)) for cut in (False, True)[: 1 + manner.major]])
        failures = self._whatever_the_rule(runs, first)
        cost = figures[:, 0] + self._prices[FAILURES] @ failures @ self._worth
        shares = figures[:, 1:].reshape(len(cost), -1, terms.horizon) + self.to_shares @ failures
        if manner.digs and first:
            spared = (1.0 if manner.major else terms.repairs.minor_success) * pairs.spared[:, :, :first]
            cost -= spared.reshape(len(cost), -1) @ np.outer(self._prices[FAILURES], self._worth[:first]).ravel()
            shares[:, :, :first] -= np.einsum("tk,pky->pty", self.to_shares, spared)
        return cost, np.maximum(shares, 0)

    def _duties(self, first: int) -> Bools:
        """(defect, year up to and including the first run's): whether a required or committed dig has been made."""
        builder, known = self._builder, self._segment.defects
        due = np.full(len(known), math.inf)
        if years := {dig.id: dig.year for dig in builder.with_duties(self._index, (), first)}:
            due[:] = [years.get(name, math.inf) for name in known.id.tolist()]
        return np.asarray(due[:, None] <= builder.terms.start_year + np.arange(first + 1))

    def _whatever_the_rule(self, runs: Schedule, first: int) -> Floats:
        """(leaks | bursts, year): all failures before the first run with no digs but the duties, and then those of
        the defects that no run has seen."""
        fine, terms, fates = self._fine, self._builder.terms, self._fine.known_fates(first)
        left = fine.counts[:, None] - terms.repairs.minor_success * self._duties(first)[:, :first]
        parts = [
            fine.newborn.failures(None, first) + [(left * each).sum(axis=0) for each in (fates.leaks, fates.bursts)]
        ]
        for start, end in pairwise([*(year for year, _ in runs), terms.horizon]):
            parts.append(self._chain.interval(start, end - start).new_failures[:, : end - start])
        return np.hstack(parts)

    def _table(self, runs: Schedule, manner: Manner) -> Floats:
        """(reading and class, figure): the cost, and then the share of each target by year from the first run on."""
        if (walked := self._tables.get((runs, manner))) is None:
            walked = self._tables[runs, manner] = self._walk(runs, manner)
        floor = np.full(walked.shape[1], LEAST_SHARE)
        floor[0] = LEAST_REPAIRS * self._prices[REPAIRED].min() + 1
        logs = _BETWEEN @ np.log(np.maximum(walked, 0) + floor).reshape(len(WALKED_PCT), -1)
        return np.asarray(np.exp(logs).reshape(-1, len(floor)) - floor)

    def _walk(self, runs: Schedule, manner: Manner) -> Floats:
        """The table's rows at the readings that are walked."""
        chain, horizon = self._chain, self._builder.terms.horizon
        times, classes = [*(year for year, _ in runs), horizon], np.arange(chain.shape[1])
        states, dig_costs = self._opening(times[0], manner)
        counts = np.zeros((len(WALKED_PCT), len(classes), COUNTS, horizon))
        steps = [
            (start, end, chain.interval(start, end - start), self._treatments(tool, manner.major))
            for (start, end), (_, tool) in zip(pairwise(times), runs, strict=True)
        ]
        tested = all(self._builder.line.tool(tool).test_pressure_ratio is not None for _, tool in runs)
        for number, state in enumerate(states):
            if tested and number and state is states[number - 1]:  # a pressure test takes no readings
                counts[number] = counts[number - 1]
                continue
            for start, end, interval, treatments in steps:
                (done, left), lasting = treatments[number], interval.lasting_years
                tables = interval.fates[: end - start], chain.survival, chain.deep, done.delays, done.chances, left
                counts[number, :, :, start:end] = count_interval(state, classes, *tables, done.lag_years, lasting)
                if end < horizon:
                    state = chain.advance(state, left[0], start, end)
        totals = totals_alone(counts.reshape(-1, COUNTS, horizon), np.tile(self._fine.lengths_m, len(WALKED_PCT)))
        shares = (self.to_shares @ totals[:, FAILURES]).reshape(len(totals), -1)
        return np.column_stack([totals @ self._worth @ self._prices + dig_costs.ravel(), shares])

    def _treatments(self, tool: str, major: bool) -> list[tuple[Treatment, Floats]]:
        """At each reading that is walked, what a run repairs and what it leaves."""
        if (tool, major) not in self._rules:
            repairs, used = self._builder.terms.repairs, self._builder.line.tool(tool)
            bands = (Band(major_from_pct=pct) if major else Band(minor_from_pct=pct) for pct in WALKED_PCT)
            done = (treatment(self._chain, used, (band,), repairs) for band in bands)
            self._rules[tool, major] = [(each, left_by(each.chances, float(repairs.minor_success))) for each in done]
        return self._rules[tool, major]

    def _opening(self, first: int, manner: Manner) -> tuple[list[Floats], Floats]:
        """At each reading that is walked, the state that the first run finds and the cost (class,) of the digs."""
        if (first, manner) in self._openings:
            return self._openings[first, manner]
        chain, known, repairs = self._chain, self._segment.defects, self._builder.terms.repairs
        required, year, classes = self._duties(first)[:, -1], self._builder.first_open_year, chain.classes
        major = manner.major | (known.depth_pct > repairs.minor_max_depth_pct)
        success, kind = np.where(major, 1.0, repairs.minor_success), major.astype(int)
        price = self._prices[REPAIRED][kind] + self._prices[METRES][kind] * known.length_mm / 1000
        free = known.located & ~required & (manner.digs and year <= min(first, len(self._worth) - 1))
        states, costs, before = list[Floats](), [], -1
        for reading in WALKED_PCT:
            dug = free & (known.depth_pct >= reading)
            left = chain.counts - success * (dug | required)
            states.append(states[-1] if dug.sum() == before else chain.first_state(left, first))
            by_group = np.bincount(classes.member_group[:-1], price * dug, len(classes.group_survival))
            costs.append(by_group[classes.group_of] * classes.share * self._worth[min(year, len(self._worth) - 1)])
            before = dug.sum()
        if len(self._openings) == OPENINGS_KEPT:
            del self._openings[next(iter(self._openings))]
        return self._openings.setdefault((first, manner), (states, np.array(costs)))
