"""Stretches: the located defects of a segment that lie so close together that one repair deals with them all.

A sleeve or a cut-out has to end on sound pipe. Along the line, a defect joins the stretch before it if the sound pipe
between them is shorter than `join_within_m` and the stretch stays within `max_length_m`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fleet import Line, Repairs
from models.pipe import Defects

ROUNDING_M = 1e-6  # so that a change of units cannot move a defect across a limit


@dataclass(frozen=True, eq=False)
class Stretches:
    """Every row of defects is in one stretch, most often alone. Arrays have the axis (stretch,)."""

    of: Ints  # (defect,)
    length_m: Floats  # from the start of its first defect to the furthest end of any
    cut_out: Bools  # whether it is too long for a minor repair, or joins a reading that is too deep for one

    @cached_property
    def joined(self) -> Bools:
        """Whether its repair differs from that of a single defect."""
        return np.asarray((np.bincount(self.of, minlength=len(self.cut_out)) > 1) | self.cut_out)


@lru_cache(maxsize=64)
def stretches(defects: Defects, repairs: Repairs) -> Stretches:
    """For one segment's defects. A defect begins at its distance."""
    lengths = defects.length_mm / 1000
    if not repairs.join_within_m:
        too_long = defects.located & (lengths > repairs.minor_max_length_m + ROUNDING_M)
        return Stretches(np.arange(len(defects)), lengths, too_long)
    of, spans, located = np.zeros(len(defects), int), list[list[float]](), list[bool]()
    placed = defects.located & ~np.isnan(defects.distance_m)
    starts = np.where(placed, defects.distance_m, 0.0)
    for row in np.lexsort((starts, ~placed)).tolist():
        start, end = float(starts[row]), float(starts[row] + lengths[row])
        near = placed[row] and spans and start - spans[-1][1] < repairs.join_within_m - ROUNDING_M
        if near and end <= max(spans[-1][0] + repairs.max_length_m, spans[-1][1]) + ROUNDING_M:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
            located.append(bool(defects.located[row]))
        of[row] = len(spans) - 1
    length_m = np.array([end - start for start, end in spans])
    too_deep = (np.bincount(of, defects.depth_pct > repairs.minor_max_depth_pct) > 0) & (np.bincount(of) > 1)
    too_long = np.array(located, bool) & (length_m > repairs.minor_max_length_m + ROUNDING_M)
    return Stretches(of, length_m, too_long | too_deep)


@lru_cache(maxsize=16)
def line_stretches(line: Line, repairs: Repairs) -> Stretches:
    """Those of all its segments, for `line.defects`."""
    parts = [stretches(segment.defects, repairs) for segment in line.segments]
    firsts = np.cumsum([0, *(len(part.cut_out) for part in parts)])
    return Stretches(
        np.concatenate([first + part.of for first, part in zip(firsts, parts, strict=False)]),
        np.concatenate([part.length_m for part in parts]),
        np.concatenate([part.cut_out for part in parts]),
    )


def first_partial_year(line: Line, runs: Iterable[tuple[int, str]]) -> int | None:
    """Of these runs (year, tool), the first that covers only part of the line.

    It reaches or misses a stretch as a whole, so from then on no defect counts on a neighbour's being found.
    """
    return min((year for year, tool in runs if line.tool(tool).coverage < 1), default=None)
