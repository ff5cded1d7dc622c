"""Defects followed one by one, each with its own burst curve, until an inspection sorts them into classes."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints
from models.chain.traits import Traits
from models.fleet import Line, Segment
from models.grid import DepthGrid
from models.growth import Kernel
from models.growth.gamma import GammaGrowth
from models.pipe import BY_DEFECT, Pipe

SHARP_BURST_COV = 0.03


def distinct_rows(*columns: Floats | Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of values, in order of the values, and every row's place among
    those."""
    table = np.array(columns, float)
    table[np.isnan(table)] = np.inf
    order = np.lexsort(table[::-1])
    table = table[:, order]
    fresh = np.ones(len(order), bool)
    fresh[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    place = np.empty(len(order), np.int64)
    place[order] = fresh.cumsum() - 1
    return order[fresh], place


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
    sd_pct: Floats
    lasting_pct: Floats  # the deviation of the part of `sd_pct` that later readings share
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
            capacity_factor=np.append(known.capacity_factor, 1.0),
            scale=100 * np.maximum(np.append(known.rate_factor, 1.0), 1e-3) / wall,
            sd_pct=np.append(sd, 0.0),
            lasting_pct=np.append(np.isnan(known.depth_sd_pct) * sd * math.sqrt(line.last_tool.lasting_share), 0.0),
            previous_pct=np.append(known.previous_depth_pct, np.nan),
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


def first_states(
    members: Members, segment: Segment, line: Line, grid: DepthGrid, kernel: Kernel, scale_of: Ints, traits: Traits
) -> tuple[Floats, Ints]:
    """The distinct distributions (rate, start, error, cell) that members begin in, and each member's start.

    True depth is the reading less the lasting and the fresh error, so depth and the lasting error's score are jointly
    Normal. A defect read in two runs has both, and its rate class, updated by Bayes' rule: given the class, the earlier
    reading is Normal about the depth less the growth between the runs, plus its own part of the same lasting error.
    """
    rows, start_of = distinct_rows(
        members.depth_pct, members.sd_pct, members.scale, members.previous_pct, members.lasting_pct
    )
    weights, lasting = kernel.weights[scale_of[rows]].T, members.lasting_pct[None, rows]
    mean, variance = members.depth_pct[None, rows], members.sd_pct[None, rows] ** 2
    score, score_variance, covariance = 0 * mean, 1 + 0 * mean, -lasting
    run, law = line.previous_run, segment.growth
    matched = ~np.isnan(members.previous_pct[rows])
    if run and matched.any() and isinstance(law, GammaGrowth) and kernel.pct_per_mm is not None:
        growth = kernel.pct_per_mm[:, None] * law.mean_loss_mm(run.time, line.last_inspection)
        earlier = run.sizing_sd_pct * math.sqrt(run.lasting_share)
        with_depth, with_score = matched * (variance - lasting * earlier), matched * (earlier - lasting)
        spread = variance + run.sizing_sd_pct**2 - 2 * lasting * earlier + 1e-6
        spread = spread + (growth * law.loss_cov(run.time, line.last_inspection)) ** 2
        surprise = np.where(matched, members.previous_pct[rows] + growth - mean, 0.0)
        fit = np.log(weights + 1e-300) - 0.5 * matched * (surprise**2 / spread + np.log(spread))
        weights = np.exp(fit - fit.max(axis=0))
        weights /= weights.sum(axis=0)
        mean, variance = mean + with_depth * surprise / spread, variance - with_depth**2 / spread
        score, score_variance = with_score * surprise / spread, 1 - with_score**2 / spread
        covariance = covariance - with_depth * with_score / spread
    slope = covariance / np.maximum(variance, 1e-12)
    given_depth = score[..., None] + slope[..., None] * (grid.centres_pct - mean[..., None])
    errors = np.moveaxis(traits.error_shares(given_depth, (score_variance - slope * covariance)[..., None]), 0, 2)
    return np.ascontiguousarray(
        weights[:, :, None, None] * (_normal_on(grid, mean, variance)[:, :, None] * errors)
    ), start_of


def _normal_on(grid: DepthGrid, mean: Floats, variance: Floats) -> Floats:
    """A Normal depth on the grid (…, cell), floored at the first cell and without what lies through the wall."""
    step = grid.step_pct
    # Sharing a depth between two centres adds step²/6 of variance, so that much is taken out first.
    sd = np.sqrt(np.maximum(variance - step**2 / 6, 1e-12))[..., None]
    z = (mean[..., None] - np.append(grid.centres_pct, 100 + step / 2)) / sd
    excess = sd * (np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) + z * ndtr(z))
    shares = -np.diff(-np.diff(excess) / step, prepend=1.0)
    return np.where(shares > 1e-40, shares, 0.0)
