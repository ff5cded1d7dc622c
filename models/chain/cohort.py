"""Defects followed one by one, each with its own burst curve, until an inspection sorts them into classes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from models.arrays import Floats, Ints, distinct_rows
from models.evidence.posteriors import as_read
from models.fleet import Line, Segment
from models.grid import DepthGrid
from models.pipe import BY_DEFECT, Pipe

SHARP_BURST_COV = 0.03


@dataclass(frozen=True, eq=False)
class Members:
    """A segment's known defects, then one more row for its new ones. Arrays have the axis (member,)."""

    depth_pct: Floats
    length_mm: Floats
    wall_mm: Floats
    smys_mpa: Floats
    smts_mpa: Floats
    capacity_factor: Floats
    scale: Floats  # percent of wall per mm of the growth law's loss
    true_pct: Floats  # the mean true depth, by the last reading alone
    sd_pct: Floats
    lasting_pct: Floats  # the deviation of the part of `sd_pct` that later readings share
    previous_pct: Floats
    posterior_row: Floats
    grows_from_pct: Floats  # the depth from which length grows in proportion; 1 for all where length is fixed

    @classmethod
    def of(cls, segment: Segment, line: Line) -> Self:
        known, new, pipe = segment.defects, segment.arrivals, segment.pipe
        pipes = known.pipes(pipe)
        wall = np.append(pipes.wall_mm, pipe.wall_mm)
        true, sd, lasting = as_read(known, line.last_tool, segment.wall_mm)
        return cls(
            depth_pct=np.append(known.depth_pct, new.depth_pct),
            length_mm=np.append(known.length_mm, new.length_mm),
            wall_mm=wall,
            smys_mpa=np.append(pipes.smys_mpa, pipe.smys_mpa),
            smts_mpa=np.append(pipes.smts_mpa, pipe.smts_mpa),
            capacity_factor=np.append(known.capacity_factor, 1.0),
            scale=100 * np.maximum(np.append(known.rate_factor, 1.0), 1e-3) / wall,
            true_pct=np.append(true, new.depth_pct),
            sd_pct=np.append(sd, 0.0),
            lasting_pct=np.append(lasting, 0.0),
            previous_pct=np.append(known.previous_depth_pct, np.nan),
            posterior_row=np.append(known.posterior_row, np.nan),
            grows_from_pct=np.maximum(np.append(known.depth_pct, new.depth_pct) * segment.length_grows, 1),
        )

    def pipes(self, segment: Segment, rows: Ints) -> Pipe:
        """With array fields (row, 1)."""
        steel: dict[str, Any] = {name: getattr(self, name)[rows, None] for name in BY_DEFECT}
        return replace(segment.pipe, **steel)

    def pressure_ratios(self, segment: Segment, readings_pct: Floats) -> Floats:
        """(member, reading): the formula's failure pressure over MAOP, as a repair rule works it out."""
        rows, place = distinct_rows(self.length_mm, self.wall_mm, self.smys_mpa, self.smts_mpa)
        return segment.burst.pressure_ratio(self.pipes(segment, rows), readings_pct, self.length_mm[rows, None])[place]

    def burst_curves(self, segment: Segment, grid: DepthGrid, pressure_ratio: float = 1.0) -> Floats:
        """(member, cell + 1): the chance of failing at this multiple of MAOP by each depth."""
        rows, place = distinct_rows(self.length_mm, *(getattr(self, name) for name in BY_DEFECT), self.grows_from_pct)
        # With little scatter in strength the curve is a step, which is placed within its cell by averaging over it.
        offsets = (np.arange(8) - 3.5) / 8 if segment.burst.cov < SHARP_BURST_COV else np.zeros(1)
        curves = []
        for offset in offsets:
            depth = np.append(grid.centres_pct + offset * grid.step_pct, 100.0)
            length = segment.length_at(depth, self.depth_pct[rows, None], self.length_mm[rows, None])
            curves.append(segment.burst.probability(self.pipes(segment, rows), depth, length, pressure_ratio))
        return np.asarray(np.maximum.accumulate(np.mean(curves, axis=0), axis=1)[place])
