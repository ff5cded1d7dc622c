"""Defects followed one by one, each with its own burst curve, until an inspection sorts them into classes."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints
from models.fleet import Line, Segment
from models.grid import DepthGrid
from models.growth import Kernel
from models.growth.gamma import GammaGrowth

SHARP_BURST_COV = 0.03


def distinct_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """One row number for each distinct combination of values, and every row's place among those."""
    place = np.zeros(len(columns[0]), int)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        if len(values) > 1:
            place = np.unique(place * len(values) + codes, return_inverse=True)[1]
    return np.unique(place, return_index=True)[1], place


@dataclass(frozen=True, eq=False)
class Members:
    """A segment's known defects, then one more row for its new ones. Arrays have the axis (member,)."""

    depth_pct: Floats
    length_mm: Floats
    wall_mm: Floats
    smys_mpa: Floats
    smts_mpa: Floats
    scale: Floats  # percent of wall per mm of the growth law's loss
    sd_pct: Floats
    previous_pct: Floats
    grows_from_pct: Floats  # the depth from which length grows in proportion; 1 for all where length is fixed

    @classmethod
    def of(cls, segment: Segment, line: Line) -> Self:
        known, new, pipe = segment.defects, segment.arrivals, segment.pipe
        pipes = known.pipes(pipe)
        wall = np.append(pipes.wall_mm, pipe.wall_mm)
        sd = np.where(np.isnan(known.depth_sd_pct), line.last_tool.sd_pct(segment.wall_mm), known.depth_sd_pct)
        return cls(
            depth_pct=np.append(known.depth_pct, new.depth_pct),
            length_mm=np.append(known.length_mm, new.length_mm),
            wall_mm=wall,
            smys_mpa=np.append(pipes.smys_mpa, pipe.smys_mpa),
            smts_mpa=np.append(pipes.smts_mpa, pipe.smts_mpa),
            scale=100 * np.maximum(np.append(known.rate_factor, 1.0), 1e-3) / wall,
            sd_pct=np.append(sd, 0.0),
            previous_pct=np.append(known.previous_depth_pct, np.nan),
            grows_from_pct=np.maximum(np.append(known.depth_pct, new.depth_pct) * segment.length_grows, 1),
        )

    def burst_curves(self, segment: Segment, grid: DepthGrid, pressure_ratio: float = 1.0) -> Floats:
        """(member, cell + 1): the chance of failing at this multiple of MAOP by each depth."""
        rows, place = distinct_rows(self.length_mm, self.wall_mm, self.smys_mpa, self.smts_mpa, self.grows_from_pct)
        steel: dict[str, Any] = {name: getattr(self, name)[rows, None] for name in ("wall_mm", "smys_mpa", "smts_mpa")}
        # With little scatter in strength the curve is a step, which is placed within its cell by averaging over it.
        offsets = (np.arange(8) - 3.5) / 8 if segment.burst.cov < SHARP_BURST_COV else np.zeros(1)
        curves = []
        for offset in offsets:
            depth = np.append(grid.centres_pct + offset * grid.step_pct, 100.0)
            length = segment.length_at(depth, self.depth_pct[rows, None], self.length_mm[rows, None])
            curves.append(segment.burst.probability(replace(segment.pipe, **steel), depth, length, pressure_ratio))
        return np.asarray(np.maximum.accumulate(np.mean(curves, axis=0), axis=1)[place])


def first_states(
    members: Members, segment: Segment, line: Line, grid: DepthGrid, kernel: Kernel, scale_of: Ints
) -> tuple[Floats, Ints]:
    """The distinct distributions (rate, start, cell) that members begin in, and each member's start.

    A defect read in two runs has its rate class and depth updated by Bayes' rule: given the class, the earlier
    reading is Normal about the depth less the growth between the runs.
    """
    rows, start_of = distinct_rows(members.depth_pct, members.sd_pct, members.scale, members.previous_pct)
    weights = kernel.weights[scale_of[rows]].T
    mean, variance = members.depth_pct[None, rows], members.sd_pct[None, rows] ** 2
    run, law = line.previous_run, segment.growth
    matched = ~np.isnan(members.previous_pct[rows])
    if run and matched.any() and isinstance(law, GammaGrowth) and kernel.pct_per_mm is not None:
        growth = kernel.pct_per_mm[:, None] * law.mean_loss_mm(run.time, line.last_inspection)
        spread = variance + run.sizing_sd_pct**2 + (growth * law.loss_cov(run.time, line.last_inspection)) ** 2 + 1e-6
        surprise = np.where(matched, members.previous_pct[rows] + growth - mean, 0.0)
        fit = np.log(weights + 1e-300) - 0.5 * matched * (surprise**2 / spread + np.log(spread))
        weights = np.exp(fit - fit.max(axis=0))
        weights /= weights.sum(axis=0)
        gain = matched * variance / spread
        mean, variance = mean + gain * surprise, variance * (1 - gain)
    return weights[:, :, None] * _normal_on(grid, mean, variance), start_of


def _normal_on(grid: DepthGrid, mean: Floats, variance: Floats) -> Floats:
    """A Normal depth on the grid (…, cell), floored at the first cell and without what lies through the wall."""
    step = grid.step_pct
    # Sharing a depth between two centres adds step²/6 of variance, so that much is taken out first.
    sd = np.sqrt(np.maximum(variance - step**2 / 6, 1e-12))[..., None]
    z = (mean[..., None] - np.append(grid.centres_pct, 100 + step / 2)) / sd
    excess = sd * (np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) + z * ndtr(z))
    shares = -np.diff(-np.diff(excess) / step, prepend=1.0)
    return np.where(shares > 1e-40, shares, 0.0)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Members at one time, each as a chance: still in the pipe by cell, or gone by leak or by burst."""

    unburst: Floats  # (rate, start, cell): where growth alone has taken each start
    alive: Floats  # (member, cell)
    leaked: Floats  # (member,)
    burst: Floats  # (member,)


def snapshot(unburst: Floats, through: Floats, start_of: Ints, curves: Floats) -> Snapshot:
    """Weigh grown depths by each member's burst curve. `through` (start,) is the share that pierced the wall."""
    depths, pierced = unburst.sum(axis=0)[start_of], through[start_of]
    burst = np.einsum("mx,mx->m", depths, curves[:, :-1]) + pierced * curves[:, -1]
    return Snapshot(unburst, depths * (1 - curves[:, :-1]), pierced * (1 - curves[:, -1]), burst)
