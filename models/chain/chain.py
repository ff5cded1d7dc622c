"""One segment's chain: how its defects move, fail and arrive between inspections.

Years are counted from the plan's start. A `state` (rate, class, trait, cell) holds expected counts as if nothing
burst; times `survival` it gives the defects really there. Growth is then the same for every class, and bursts are the
rise in the burst curve. Each span between inspections is crossed in one step, so the grid blurs it only once.
"""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.chain.classes import LengthClasses, length_classes, merged
from models.chain.cohort import Members
from models.chain.kernels import join_newborn, newborn_value, yearly_fates
from models.chain.known import Handover, KnownDepths, KnownFates
from models.chain.newborn import Newborn
from models.chain.spans import Spans
from models.chain.starts import first_states
from models.chain.traits import Traits
from models.fleet import Line, Segment, Terms
from models.grid import DepthGrid

SHARP_TOOL_SD_PCT = 5.0  # a reading finer than this needs the finer grid
NEVER = 10_000  # years
READINGS_PCT = np.arange(101.0)
MOST_EARLY_PCT = 2  # of the wall, by which a class may meet a pressure ratio before one of its members does


class Interval(NamedTuple):
    """The years after an inspection, at least as many as were asked for."""

    # (year, leaks | bursts | deep, rate, class, cell), per unit of state. The last is there only where repairs are
    # priced at true depth: those standing at the end of the year that are too deep for a minor repair.
    fates: Floats
    new_failures: Floats  # (leaks | bursts, year), of the defects born since
    lasting_years: int  # for which the pipe stays in the ground


class Chain:
    """Built once for a segment; spans are worked out when first asked for."""

    def __init__(
        self, segment: Segment, line: Line, terms: Terms, breaks_mm: Iterable[float] = (), by_ratio: bool = False
    ) -> None:
        """No class straddles `breaks_mm`. With `by_ratio`, the classes suit rules that have a pressure ratio."""
        self.segment, self._line, self._terms, self.traits = segment, line, terms, Traits.of(line)
        self._last = line.last_inspection - terms.start_year
        self._replaced = int(min(segment.replaced_in - terms.start_year, NEVER))
        tools = (line.last_tool, *line.tools)
        sharp = any(t.sd_pct(segment.wall_mm) < SHARP_TOOL_SD_PCT for t in tools if t.test_pressure_ratio is None)
        grid = DepthGrid(max(segment.growth.least_cells, 100 if sharp else 50))
        self.members = members = Members.of(segment, line)
        self._curves = members.burst_curves(segment, grid)
        self._lay_on(grid, rough=False)

        self.counts = segment.defects.count * (1 + segment.unseen_per_defect(line.last_tool))
        stood = self._known.alive(0).sum(axis=1)
        # A defect that the model says cannot be standing is not conditioned away: it bursts in the first year
        # unless it is dug, and no inspection is credited with finding it in time.
        self.doomed = (stood < 1e-9) & (self._replaced > 0)
        self._condition = np.where(stood < 1e-9, 0.0, 1 / np.maximum(stood, 1e-9))
        self._known_fates: KnownFates | None = None

        years = (terms.horizon // 4, terms.horizon // 2)
        known = sum(self._known.alive(year) for year in years) * (self.counts * self._condition)[:, None]
        self._presence = np.vstack([known, sum(self.newborn.depths(None, year) for year in years)])
        ratios = {tool.test_pressure_ratio for tool in tools if tool.test_pressure_ratio is not None}
        tests = {ratio: members.burst_curves(segment, grid, ratio) for ratio in sorted(ratios)}
        weakening = None
        if by_ratio:
            intact, halved = members.pressure_ratios(segment, np.array([0.0, 50.0])).T
            weakening = 1 - halved / intact
        self._sort_into(length_classes(members, self._curves, tests, self._presence, grid, breaks_mm, weakening))

    def _lay_on(self, grid: DepthGrid, rough: bool) -> None:
        segment, terms, repairs = self.segment, self._terms, self._terms.repairs
        span_years = terms.horizon - self._last
        kernel, starts, start_of = first_states(self.members, segment, self._line, grid, span_years, self.traits, rough)
        self.grid, self.spans = grid, Spans(segment, kernel, terms.start_year)
        self._rates = len(starts)
        self._known = KnownDepths(self.spans, starts, start_of[:-1], self._curves[:-1], self._last)
        newborn = starts[:, start_of[-1:]].sum(axis=2), self._curves[-1], math.floor(self._last) + 1
        self.newborn = Newborn(segment, self.spans, *newborn, terms.start_year)
        # (cell,): the share of each cell in which a minor repair is priced as a major one.
        self.deep = np.clip((grid.centres_pct - repairs.minor_max_depth_pct) / grid.step_pct + 0.5, 0, 1)
        self.deep *= repairs.priced_at_true_depth
        self._steady_fates: tuple[Floats, int, Floats] | None = None
        self._intervals: dict[int | None, Interval] = {}

    def _sort_into(self, classes: LengthClasses) -> None:
        self.classes, self.survival = classes, 1 - classes.burst[:, :-1]
        self.newborn.replaced = self._replaced  # only now, so that the classes are those of the unreplaced pipe
        self._handover, new = Handover(self._known, classes, self._condition), classes.member_group[-1]
        shares = (classes.group_of == new) * classes.share
        by_class = np.outer(shares, (1 - self._curves[-1, :-1]) / classes.group_survival[new])
        self.new_shares = by_class[:, None] * self.traits.shares[:, None]  # (class, trait, cell), of a new defect
        self.shape = (self._rates, *self.new_shares.shape)  # of a state

    @cached_property
    def rough(self) -> "Chain":
        """The same segment on half the cells, with fewer rates and lengths: good enough to rank schedules."""
        if self.classes.broken:  # classes of strength cannot be merged
            return self
        rough, cells = copy(self), self.grid.cells
        for name in ("pressure_ratios", "lengths_m"):
            vars(rough).pop(name, None)
        rough._curves = np.column_stack([(self._curves[:, :cells:2] + self._curves[:, 1::2]) / 2, self._curves[:, -1]])
        rough._presence = self._presence[:, ::2] + self._presence[:, 1::2]
        rough.traits = self.traits.rough()
        rough._lay_on(DepthGrid(cells // 2), rough=True)
        rough._sort_into(merged(self.classes, rough._curves, rough._presence))
        return rough

    def class_means(self, by_member: Floats, weights: Floats | None = None) -> Floats:
        """(class, any), from (member, any). Members count as they are expected at the depths that get repaired."""
        mass = self._presence @ np.minimum(self.grid.centres_pct / 50, 1) ** 4 + 1e-200
        groups = np.arange(len(self.classes.group_survival))[:, None] == self.classes.member_group
        shares = groups * (mass if weights is None else mass * weights + 1e-200)
        return np.asarray((shares @ by_member / shares.sum(axis=1, keepdims=True))[self.classes.group_of])

    @cached_property
    def pressure_ratios(self) -> Floats:
        """(class, reading): the failure pressure ratio at each whole percent.

        It is the members' mean, but no member is taken to meet a ratio much sooner than it does: that one would be
        left in the ground, and the risk would be its own.
        """
        ratios, groups = self.members.pressure_ratios(self.segment, READINGS_PCT), self.classes.member_group
        order = np.argsort(groups, kind="stable")
        highest = np.maximum.reduceat(ratios[order], np.flatnonzero(np.diff(groups[order], prepend=-1)))
        early = MOST_EARLY_PCT * (self.classes.band_of[:, None] > 0)  # the shortest band can be of any width
        later = np.minimum(np.arange(len(READINGS_PCT)) + early, len(READINGS_PCT) - 1)
        return np.maximum(self.class_means(ratios), highest[self.classes.group_of[:, None], later])

    @cached_property
    def lengths_m(self) -> Floats:
        """(class,)"""
        return self.class_means(self.members.length_mm[:, None] / 1000)[:, 0]

    def lasts(self, inspected: int | None, year: int) -> bool:
        """Whether the pipe of an inspection, or of the plan's start, is still in the ground in a later year."""
        return not (-1 if inspected is None else inspected) < self._replaced <= year

    def known_fates(self, years: int) -> KnownFates:
        if self._known_fates is None or self._known_fates.leaks.shape[1] < years:
            standing, deep, leaked, burst = self._known.fates(max(years, 1), self.deep) * self._condition[:, None]
            leaks, bursts = np.maximum(leaked[:, 1:] - leaked[:, :-1], 0), np.maximum(burst[:, 1:] - burst[:, :-1], 0)
            standing[self.doomed, 0], bursts[self.doomed, 0] = 1.0, 1.0
            deep[self.doomed, 0] = np.interp(self.members.depth_pct[:-1][self.doomed], self.grid.centres_pct, self.deep)
            for array in (standing, deep, leaks, bursts):
                array[:, self._replaced :] = 0
            self._known_fates = KnownFates(standing, deep, leaks, bursts)
        return self._known_fates.until(years)

    def known_depths(self, counts: Floats, year: int) -> Floats:
        """(cell,): where these counts (defect,) of the known defects stand as a year is about to begin."""
        return (self.lasts(None, year - 1) * counts * self._condition) @ self._known.alive(year)

    @cached_property
    def _places(self) -> tuple[Floats, Floats, Floats]:
        """The known defects (defect,) beyond the last run's reach, and the shares (place,) within it and beyond."""
        tool, defects, traits = self._line.last_tool, self.segment.defects, self.traits
        if not tool.same_places or tool.coverage == 1 or len(traits.coverages) == 1:
            return np.zeros(len(defects)), traits.place_shares(0, 1), traits.place_shares(0, 1)
        beyond = np.where(defects.located & (self.counts <= defects.count), 0.0, (1 - tool.coverage) * self.counts)
        return beyond, traits.place_shares(0, tool.coverage), traits.place_shares(tool.coverage, 1)

    @staticmethod
    def _placed(state: Floats, shares: Floats) -> Floats:
        """(rate, class, trait, cell), from (rate, class, error, cell)."""
        if len(shares) == 1:
            return np.ascontiguousarray(state)
        placed = np.ascontiguousarray(state[:, :, :, None] * shares[:, None])
        return placed.reshape(*state.shape[:2], -1, state.shape[3])

    def first_state(self, counts: Floats, year: int) -> Floats:
        """The state at the first inspection: these counts (defect,) of known defects, and all new ones so far."""
        (beyond, inside, outside), lasts = self._places, self.lasts(None, year)
        state = self._placed(self._handover.state(lasts * (counts - beyond), year), inside)
        if inside[-1] != outside[-1]:
            state += self._placed(self._handover.state(lasts * beyond, year), outside)
        join_newborn(state, self.newborn.unburst(None, year), self.new_shares)
        return state

    def known_values(self, values: Floats, year: int) -> Floats:
        """(defect,): what one of each located defect adds to the first state, valued at `values`."""
        inside = self._places[1]
        if len(inside) > 1:
            values = inside @ values.reshape(*values.shape[:2], -1, len(inside), values.shape[3])
        return np.asarray(self.lasts(None, year) * self._handover.values(values, year))

    def new_value(self, values: Floats, year: int) -> float:
        """What the new defects add to it."""
        return newborn_value(values, self.newborn.unburst(None, year), self.new_shares)

    def pools(self, defects: Ints) -> tuple[Ints, Ints]:
        """The distinct pools of like defects among these located ones, and each one's place among them."""
        return self._handover.pools(defects)

    def pooled_states(self, defects: Ints, pools: Ints, year: int) -> tuple[Floats, Ints, Ints]:
        """As `first_state`, with rows of their own for these pools: the state, each row's class, each pool's first
        row."""
        state, class_of, firsts = self._handover.pooled_states(defects, pools, year)
        return self._placed(state * self.lasts(None, year), self._places[1]), class_of, firsts

    def interval(self, inspected: int, years: int) -> Interval:
        key = None if self.newborn.uniform and self._replaced == NEVER and inspected > self._last else inspected
        kept = self._intervals.get(key)
        if kept is None or len(kept.fates) < years:
            lasting = NEVER if self.lasts(inspected, NEVER - 1) else self._replaced - inspected
            fates = self._fates(inspected, years)
            if lasting < years:
                fates = fates * (np.arange(years) < lasting)[:, None, None, None, None]
            failures = np.ascontiguousarray(self.newborn.failures(inspected, inspected + years))
            kept = self._intervals[key] = Interval(fates, failures, lasting)
        return kept

    def _fates(self, inspected: int, years: int) -> Floats:
        """Those of a steady law serve every inspection, and are added to as longer intervals are asked for."""
        burst, kinds, deep = self.classes.burst, 2 + self._terms.repairs.priced_at_true_depth, self.survival * self.deep
        within = burst[:, :-1].copy()
        fates, done, so_far = self._steady_fates if self.spans.steady and self._steady_fates else (np.zeros(0), 0, None)
        if len(fates) < years or so_far is None:
            most = max(years, min(self._line.max_interval_years + 1, self._terms.horizon) * self.spans.steady)
            fates, done = np.empty((most, kinds, self._rates, *self.survival.shape)), 0
            so_far = np.zeros(fates.shape[1:])
            so_far[1] = within
        for year in range(done, years):
            step = self.spans.transition(inspected, inspected + year + 1)
            step.expect(within, fates[year, 1])
            if kinds > 2:
                step.expect(deep, fates[year, 2])
            yearly_fates(fates[year], so_far, step.through, burst)
        self._steady_fates = fates, max(done, years), so_far
        return fates[:years]

    def advance(self, state: Floats, left: Floats, inspected: int, year: int, joined: bool = True) -> Floats:
        """The shares `left` (class, trait, cell) of the state that an inspection found, carried to the start of a later
        year and `joined` by new defects."""
        state = self.spans.forward(state, inspected, year, left) if self.lasts(inspected, year) else 0 * state
        if joined:
            join_newborn(state, self.newborn.unburst(inspected, year), self.new_shares)
        return state

    def back(self, values: Sequence[Floats | None], inspected: int, first: int) -> tuple[Floats, Floats]:
        """Values at the start of the years from `first` on, as expected (end, …) from each state that an inspection
        leaves, and (end,) of all the defects born after it. None stands for values of 0."""
        carried, unborn = np.empty((len(values), *self.shape)), np.zeros(len(values))
        for number, (each, year) in enumerate(zip(values, count(first))):
            if each is not None and self.lasts(inspected, year):
                self.spans.backward(each, inspected, year, carried[number])
            else:
                carried[number] = 0
            if each is not None:
                unborn[number] = newborn_value(each, self.newborn.unburst(inspected, year), self.new_shares)
        return carried, unborn
