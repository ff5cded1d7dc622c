"""One segment's chain: how its defects move, fail and arrive between inspections.

Years are counted from the plan's start. A `state` (rate, class, cell) holds expected counts as if nothing burst;
times `survival` it gives the defects really there. Growth is then the same for every class, and bursts are the
rise in the burst curve. Each span between inspections is crossed in one step, so the grid blurs it only once.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from models.arrays import Floats
from models.chain.classes import length_classes
from models.chain.cohort import Members, Snapshot, first_states, snapshot
from models.fleet import Line, Segment, Terms
from models.grid import DepthGrid
from models.growth import Transition

SHARP_TOOL_SD_PCT = 5.0  # a reading finer than this needs the finer grid


@dataclass(frozen=True, eq=False)
class KnownFates:
    """For each known defect, if it is left alone and given that it stood at the plan's start."""

    standing: Floats  # (defect, year + 1): the chance that it has not failed by the start of the year
    leaks: Floats  # (defect, year)
    bursts: Floats  # (defect, year)


class Chain:
    """Built once for a segment; spans are worked out when first asked for."""

    def __init__(self, segment: Segment, line: Line, terms: Terms, breaks_mm: Iterable[float] = ()) -> None:
        self.segment, self._start_year = segment, terms.start_year
        self._last = line.last_inspection - terms.start_year
        self._first_birth = math.floor(self._last) + 1
        tools = (line.last_tool, *line.tools)
        sharp = any(t.sd_pct(segment.wall_mm) < SHARP_TOOL_SD_PCT for t in tools if t.test_pressure_ratio is None)
        self.grid = DepthGrid(max(segment.growth.least_cells, 100 if sharp else 50))
        members = Members.of(segment, line)
        scales, scale_of = np.unique(members.scale, return_inverse=True)
        self._kernel = segment.growth.kernel(self.grid, scales, terms.horizon - self._last)
        self._starts, self._start_of = first_states(members, segment, line, self.grid, self._kernel, scale_of)
        self._curves = members.burst_curves(segment, self.grid)
        self._transitions: dict[tuple[float, float], Transition] = {}
        self._known: dict[int, Snapshot] = {}
        self._cohorts: dict[tuple[float, float], Snapshot] = {}
        self._failures: dict[int, tuple[Floats, Floats]] = {}
        self._arrivals: dict[tuple[int, int], Floats] = {}
        self._new_failures: dict[int, Floats] = {}

        self.counts = segment.defects.count * (1 + segment.unseen_per_defect(line.last_tool))
        stood = self._known_at(0).alive.sum(axis=1)
        # A defect that the model says cannot be standing is not conditioned away: it bursts in the first year.
        self._doomed = stood < 1e-9
        self._condition = np.where(self._doomed, 0.0, 1 / np.maximum(stood, 1e-9))

        ratios = {tool.test_pressure_ratio for tool in tools if tool.test_pressure_ratio is not None}
        tests = {ratio: members.burst_curves(segment, self.grid, ratio) for ratio in sorted(ratios)}
        self.classes = length_classes(members, self._curves, tests, self._presence(terms), self.grid, breaks_mm)
        self.survival = 1 - self.classes.burst[:, :-1]
        # (member, cell): what keeps a member's real count unchanged as it takes on its group's curve.
        self._handover = (1 - self._curves[:, :-1]) / self.classes.group_survival[self.classes.member_group]

    def _key(self, start: float, end: float) -> tuple[float, float]:
        return (0, round(end - start, 9)) if self._kernel.stationary else (start, end)

    def transition(self, start: float, end: float) -> Transition:
        key = self._key(start, end)
        if key not in self._transitions:
            self._transitions[key] = self._kernel.transition(self._start_year + start, self._start_year + end)
        return self._transitions[key]

    def _grow(self, starts: Floats, start: float, end: float) -> tuple[Floats, Floats]:
        step = self.transition(start, end)
        return step.forward(starts), np.einsum("ksx,kx->s", starts, step.landing[:, :, -1])

    def _known_at(self, year: int) -> Snapshot:
        if year not in self._known:
            grown = self._grow(self._starts, self._last, year)
            self._known[year] = snapshot(*grown, self._start_of[:-1], self._curves[:-1])
        return self._known[year]

    def _cohort(self, born: int, year: int) -> Snapshot:
        key = self._key(born, year)
        if key not in self._cohorts:
            grown = self._grow(self._starts[:, self._start_of[-1:]], born, year)
            self._cohorts[key] = snapshot(*grown, np.zeros(1, int), self._curves[-1:])
        return self._cohorts[key]

    def births(self, year: int) -> float:
        return self.segment.arrivals.per_km(self._start_year + year) * self.segment.length_km

    def _presence(self, terms: Terms) -> Floats:
        years = (terms.horizon // 4, terms.horizon // 2)
        known = sum(self._known_at(year).alive for year in years) * (self.counts * self._condition)[:, None]
        return np.vstack([known, sum(self.new_depths(None, year) for year in years)])

    def known_fates(self, years: int) -> KnownFates:
        shots = [self._known_at(year) for year in range(years + 1)]
        condition = self._condition[:, None]
        standing = np.stack([shot.alive.sum(axis=1) for shot in shots], axis=1) * condition
        leaks = np.diff(np.stack([shot.leaked for shot in shots], axis=1)) * condition
        bursts = np.diff(np.stack([shot.burst for shot in shots], axis=1)) * condition
        standing[self._doomed, 0], bursts[self._doomed, :1] = 1.0, 1.0
        return KnownFates(standing, np.maximum(leaks, 0), np.maximum(bursts, 0))

    def known_depths(self, counts: Floats, year: int) -> Floats:
        """(cell,): where these counts (defect,) of the known defects stand at the start of a year."""
        return (counts * self._condition) @ self._known_at(year).alive

    def first_state(self, counts: Floats, year: int) -> Floats:
        """The state at the first inspection: these counts (defect,) of known defects, and all new ones so far."""
        unburst, groups = self._known_at(year).unburst, len(self.classes.group_survival)
        slots = self._start_of[:-1] * groups + self.classes.member_group[:-1]
        shape = (unburst.shape[1] * groups, len(counts))
        gather = csr_array((counts * self._condition, (slots, np.arange(len(counts)))), shape=shape)
        weights = np.asarray(gather @ self._handover[:-1]).reshape(-1, groups, self.grid.cells)
        by_group = (unburst.transpose(2, 0, 1) @ weights.transpose(2, 0, 1)).transpose(1, 2, 0)
        state = by_group[:, self.classes.group_of] * self.classes.share[:, None]
        return np.ascontiguousarray(state + self.new_state(None, year))

    def known_values(self, values: Floats, year: int) -> Floats:
        """(defect,): what one of each known defect adds to the first state, valued at `values`."""
        classes = self.classes
        firsts = np.flatnonzero(np.diff(classes.group_of, prepend=-1))
        by_group = np.add.reduceat(values * classes.share[:, None], firsts, axis=1)
        table = self._known_at(year).unburst.transpose(2, 1, 0) @ by_group.transpose(2, 0, 1)
        own = table[:, self._start_of[:-1], classes.member_group[:-1]]
        return np.asarray(np.einsum("xm,mx->m", own, self._handover[:-1]) * self._condition)

    def failures(self, year: int, years: int) -> tuple[Floats, Floats]:
        """Per unit of state at `year`, in each of the next years: (year, rate, cell) passing the wall, which times
        `holds` gives leaks, and (year, rate, class, cell) bursting."""
        key = 0 if self._kernel.stationary else year
        if key not in self._failures or len(self._failures[key][0]) < years:
            landings = [self.transition(year, year + span).landing for span in range(1, years + 1)]
            through = np.diff([landing[:, :, -1] for landing in landings], axis=0, prepend=0.0)
            reached = np.array([self.classes.burst @ landing.transpose(0, 2, 1) for landing in landings])
            before = np.broadcast_to(self.classes.burst[:, :-1], reached[:1].shape)
            self._failures[key] = np.maximum(through, 0), np.maximum(np.diff(reached, axis=0, prepend=before), 0)
        through, bursts = self._failures[key]
        return through[:years], bursts[:years]

    @property
    def holds(self) -> Floats:
        """(class,): the chance of reaching full depth without a burst."""
        return 1 - self.classes.burst[:, -1]

    def _born(self, inspected: int | None, year: int) -> range:
        return range(self._first_birth if inspected is None else inspected + 1, year + 1)

    def new_failures(self, inspected: int | None, until: int) -> Floats:
        """(leaks | bursts, year) from the inspection, or the plan's start, up to `until`, of defects born after it."""
        years = range(inspected or 0, until)
        rows = [self._new_failures_in(year)[:, len(self._born(inspected, year))] for year in years]
        return np.array(rows).reshape(-1, 2).T

    def _new_failures_in(self, year: int) -> Floats:
        """(leaks | bursts, n) in a year, among the n youngest cohorts."""
        if year not in self._new_failures:
            rows = [(0.0, 0.0)]
            for born in reversed(self._born(None, year)):
                start, end, births = self._cohort(born, year), self._cohort(born, year + 1), self.births(born)
                earlier = start.burst[0] if born < year else 0.0
                rows.append((births * (end.leaked[0] - start.leaked[0]), births * (end.burst[0] - earlier)))
            self._new_failures[year] = np.cumsum(np.maximum(rows, 0), axis=0).T
        return self._new_failures[year]

    def new_depths(self, inspected: int | None, year: int) -> Floats:
        """(cell,): where the defects born since the inspection stand at the end of a year."""
        cohorts = (self.births(born) * self._cohort(born, year + 1).alive[0] for born in self._born(inspected, year))
        return sum(cohorts, np.zeros(self.grid.cells))

    def _unburst_arrivals(self, first: int, year: int) -> Floats:
        """(rate, cell) at the start of a year, of the defects born from `first` on."""
        if first > year:
            return np.zeros((len(self._starts), self.grid.cells))
        if (first, year) not in self._arrivals:
            cohort = self.births(first) * self._cohort(first, year).unburst[:, 0] * self._handover[-1]
            self._arrivals[first, year] = cohort + self._unburst_arrivals(first + 1, year)
        return self._arrivals[first, year]

    def _new_shares(self) -> Floats:
        return np.asarray(self.classes.share * (self.classes.group_of == self.classes.member_group[-1]))

    def new_state(self, inspected: int | None, year: int) -> Floats:
        """The state at the start of a year, of the defects born since the inspection."""
        return self._unburst_arrivals(self._born(inspected, year).start, year)[:, None] * self._new_shares()[:, None]

    def new_value(self, inspected: int | None, year: int, values: Floats) -> float:
        """`new_state`, valued at `values`."""
        arrived = self._unburst_arrivals(self._born(inspected, year).start, year)
        return float(np.vdot(arrived, self._new_shares() @ values))

    def advance(self, state: Floats, inspected: int, year: int) -> Floats:
        """The state that an inspection left, carried to the start of a later year and joined by new defects."""
        return self.transition(inspected, year).forward(state) + self.new_state(inspected, year)
