"""One segment's chain: how its defects move, fail and arrive between inspections.

Years are counted from the plan's start. A `state` (rate, class, cell) holds expected counts as if nothing burst;
times `survival` it gives the defects really there. Growth is then the same for every class, and bursts are the
rise in the burst curve. Each span between inspections is crossed in one step, so the grid blurs it only once.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.chain.classes import length_classes
from models.chain.cohort import Members, Snapshot, first_states, snapshot
from models.chain.newborn import Newborn
from models.chain.spans import Spans
from models.fleet import Line, Segment, Terms
from models.grid import DepthGrid

SHARP_TOOL_SD_PCT = 5.0  # a reading finer than this needs the finer grid
NEVER = 10_000  # years


@dataclass(frozen=True, eq=False)
class KnownFates:
    """For each known defect, if it is left alone and given that it stood at the plan's start."""

    standing: Floats  # (defect, year + 1): the chance that it has not failed by the start of the year
    leaks: Floats  # (defect, year)
    bursts: Floats  # (defect, year)


class Chain:
    """Built once for a segment; spans are worked out when first asked for."""

    def __init__(self, segment: Segment, line: Line, terms: Terms, breaks_mm: Iterable[float] = ()) -> None:
        self.segment, self._last = segment, line.last_inspection - terms.start_year
        self._replaced = int(min(segment.replaced_in - terms.start_year, NEVER))
        tools = (line.last_tool, *line.tools)
        sharp = any(t.sd_pct(segment.wall_mm) < SHARP_TOOL_SD_PCT for t in tools if t.test_pressure_ratio is None)
        self.grid = DepthGrid(max(segment.growth.least_cells, 100 if sharp else 50))
        self.members = members = Members.of(segment, line)
        scales, scale_of = np.unique(members.scale, return_inverse=True)
        kernel = segment.growth.kernel(self.grid, scales, terms.horizon - self._last)
        self.spans = Spans(segment, kernel, terms.start_year)
        self._starts, self._start_of = first_states(members, segment, line, self.grid, kernel, scale_of)
        self.rates = len(self._starts)
        self._curves = members.burst_curves(segment, self.grid)
        newborn = self._starts[:, self._start_of[-1:]], self._curves[-1], math.floor(self._last) + 1
        self.newborn = Newborn(segment, self.spans, *newborn, terms.start_year)
        self._known: dict[int, Snapshot] = {}
        self._failures: dict[int, tuple[Floats, Floats]] = {}

        self.counts = segment.defects.count * (1 + segment.unseen_per_defect(line.last_tool))
        stood = self._known_at(0).alive.sum(axis=1)
        # A defect that the model says cannot be standing is not conditioned away: it bursts in the first year
        # unless it is dug, and no inspection is credited with finding it in time.
        self.doomed = (stood < 1e-9) & (self._replaced > 0)
        self._condition = np.where(stood < 1e-9, 0.0, 1 / np.maximum(stood, 1e-9))

        ratios = {tool.test_pressure_ratio for tool in tools if tool.test_pressure_ratio is not None}
        tests = {ratio: members.burst_curves(segment, self.grid, ratio) for ratio in sorted(ratios)}
        self.classes = classes = length_classes(
            members, self._curves, tests, self._presence(terms), self.grid, breaks_mm
        )
        self.newborn.replaced = self._replaced  # only now, so that the classes are those of the unreplaced pipe
        self.survival = 1 - classes.burst[:, :-1]
        self.holds = 1 - classes.burst[:, -1]  # (class,): the chance of reaching full depth without a burst
        # (member, cell): what keeps a member's real count unchanged as it takes on its group's curve.
        self._handover = (1 - self._curves[:, :-1]) / classes.group_survival[classes.member_group]
        new = np.flatnonzero(classes.group_of == classes.member_group[-1])
        self._new_classes = slice(new[0], new[-1] + 1)
        self._new_shares = classes.share[self._new_classes, None] * self._handover[-1]
        self._slots = self._start_of[:-1] * len(classes.group_survival) + classes.member_group[:-1]

    def _known_at(self, year: int) -> Snapshot:
        if year not in self._known:
            grown = self.spans.grow(self._starts, self._last, year)
            self._known[year] = snapshot(*grown, self._start_of[:-1], self._curves[:-1])
        return self._known[year]

    def _presence(self, terms: Terms) -> Floats:
        years = (terms.horizon // 4, terms.horizon // 2)
        known = sum(self._known_at(year).alive for year in years) * (self.counts * self._condition)[:, None]
        return np.vstack([known, sum(self.newborn.depths(None, year) for year in years)])

    def lasts(self, inspected: int | None, year: int) -> bool:
        """Whether the pipe of an inspection, or of the plan's start, is still in the ground in a later year."""
        return not (-1 if inspected is None else inspected) < self._replaced <= year

    def known_fates(self, years: int) -> KnownFates:
        shots = [self._known_at(year) for year in range(years + 1)]
        condition = self._condition[:, None]
        standing = np.stack([shot.alive.sum(axis=1) for shot in shots], axis=1) * condition
        leaks = np.diff(np.stack([shot.leaked for shot in shots], axis=1)) * condition
        bursts = np.diff(np.stack([shot.burst for shot in shots], axis=1)) * condition
        standing[self.doomed, 0], bursts[self.doomed, :1] = 1.0, 1.0
        for array in (standing, leaks, bursts):
            array[:, self._replaced :] = 0
        return KnownFates(standing, np.maximum(leaks, 0), np.maximum(bursts, 0))

    def known_depths(self, counts: Floats, year: int) -> Floats:
        """(cell,): where these counts (defect,) of the known defects stand as a year is about to begin."""
        return (self.lasts(None, year - 1) * counts * self._condition) @ self._known_at(year).alive

    def first_state(self, counts: Floats, year: int) -> Floats:
        """The state at the first inspection: these counts (defect,) of known defects, and all new ones so far."""
        unburst, groups, cells = self._known_at(year).unburst, len(self.classes.group_survival), self.grid.cells
        each = (self.lasts(None, year) * counts * self._condition)[:, None] * self._handover[:-1]
        places = self._slots[:, None] * cells + np.arange(cells)
        weights = np.bincount(places.ravel(), each.ravel(), unburst.shape[1] * groups * cells)
        by_group = np.einsum("ksx,sgx->kgx", unburst, weights.reshape(-1, groups, cells))
        return self._joined(by_group[:, self.classes.group_of] * self.classes.share[:, None], None, year)

    def known_values(self, values: Floats, year: int) -> Floats:
        """(defect,): what one of each known defect adds to the first state, valued at `values`."""
        classes = self.classes
        if len(classes.share) > len(classes.group_survival):
            firsts = np.flatnonzero(np.diff(classes.group_of, prepend=-1))
            values = np.add.reduceat(values * classes.share[:, None], firsts, axis=1)
        table = np.einsum("ksx,kgx->sgx", self._known_at(year).unburst, values).reshape(-1, self.grid.cells)
        per_defect = np.einsum("mx,mx->m", table[self._slots], self._handover[:-1])
        return np.asarray(self.lasts(None, year) * per_defect * self._condition)

    def failures(self, year: int, years: int) -> tuple[Floats, Floats]:
        """Per unit of state at `year`, in each of the next years: (year, rate, cell) piercing the wall, which times
        `holds` gives leaks, and (year, rate, class, cell) bursting."""
        key = 0 if self.spans.steady else year
        through, bursts = self._failures.get(key, (np.zeros(0), np.zeros(0)))
        if len(through) < years:
            landings = [self.spans.transition(year, year + span).landing for span in range(1, years + 1)]
            through = np.maximum(np.diff([landing[:, :, -1] for landing in landings], axis=0, prepend=0.0), 0)
            reached = np.array([self.classes.burst @ landing.transpose(0, 2, 1) for landing in landings])
            before = np.broadcast_to(self.classes.burst[:, :-1], reached[:1].shape)
            bursts = np.maximum(np.diff(reached, axis=0, prepend=before), 0)
            self._failures[key] = through, bursts
        if self.lasts(year, year + years - 1):
            return through[:years], bursts[:years]
        there = (np.arange(years) < self._replaced - year)[:, None, None]
        return through[:years] * there, bursts[:years] * there[..., None]

    def _joined(self, state: Floats, inspected: int | None, year: int) -> Floats:
        """Add to a state, in place, the defects born since the inspection."""
        state[:, self._new_classes] += self.newborn.unburst(inspected, year)[:, None] * self._new_shares
        return np.ascontiguousarray(state)

    def new_value(self, inspected: int | None, year: int, values: Floats) -> float:
        """What the defects born since the inspection add to the state at the start of a year, valued at `values`."""
        worth = (values[:, self._new_classes] * self._new_shares).sum(axis=1)
        return float(np.vdot(self.newborn.unburst(inspected, year), worth))

    def depths(self, state: Floats, inspected: int, year: int) -> Floats:
        """(cell,): where the state that an inspection left, and the new defects since, stand at the end of a year."""
        grown = self.spans.transition(inspected, year + 1).forward(state).sum(axis=0)
        old = self.lasts(inspected, year) * np.sum(grown * self.survival, axis=0)
        return np.asarray(old + self.newborn.depths(inspected, year))

    def advance(self, state: Floats, inspected: int, year: int) -> Floats:
        """The state that an inspection left, carried to the start of a later year and joined by new defects."""
        lasts = self.lasts(inspected, year)
        return self._joined(
            self.spans.transition(inspected, year).forward(state) if lasts else 0 * state, inspected, year
        )

    def back(self, values: Floats, inspected: int, year: int) -> Floats:
        """Values at the start of a year, as expected from each state that an earlier inspection leaves."""
        return self.spans.transition(inspected, year).backward(values) if self.lasts(inspected, year) else 0 * values
