"""A segment's defects with the posteriors that its runs, or its age, give them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, distinct_rows
from models.evidence.age import Births, read_once
from models.evidence.depths import deconvolve, reading_chances, reported, with_tail
from models.evidence.history import histories_of
from models.evidence.learnt import PLAN_YEARS, Learnt
from models.evidence.posteriors import GivenRate, Posteriors, as_read
from models.evidence.rate_grid import DEPTHS, RateGrid
from models.growth.gamma import GammaGrowth
from models.pipe import Defects, Pipe
from models.tools import Tool

LEAST_LOG_SD = 0.1  # where rates differ by less, depth has nothing to tell
TALLY_WEIGHT = 0.75  # a power below 1, since one tally shows its own deep tail poorly
LEAST_UNLISTED = 0.01
WALL_STEP = 0.04  # in the logarithm; closer walls are as one


@dataclass(frozen=True, eq=False)
class Informed:
    """Each defect's `rate_factor` is its posterior mean."""

    defects: Defects
    posteriors: Posteriors


class LastRun(NamedTuple):
    time: float
    threshold_pct: float


class FieldDepths(NamedTuple):
    """Arrays (defect,), NaN where it has not been dug."""

    depth_pct: Floats
    sd_pct: Floats


def by_one_run(
    defects: Defects, pipe: Pipe, law: GammaGrowth, tool: Tool, run: LastRun, births: Births | None, dug: FieldDepths
) -> Informed | None:
    """From the last reading, any field depth and, with `births`, age. None where the law leaves nothing to learn.

    How common each depth is comes from the tally and not from the law, so a rate that is too low cannot argue a deep
    defect away.
    """
    since = births.since if births else run.time - 1
    rate = law.mean_loss_mm(since, run.time) / (run.time - since)
    if law.log_sd < LEAST_LOG_SD or rate < 1e-4 or not defects.located.any():
        return None
    grid = RateGrid.of(law.log_sd, law.year_cov, PLAN_YEARS)
    depth, sd, lasting = as_read(defects, tool, float(pipe.wall_mm))
    chances, read = (
        reading_chances(np.hypot(*tool.errors_pct(float(pipe.wall_mm), DEPTHS.centres_pct))),
        depth[defects.located],
    )
    cut_pct = min(read.min(), run.threshold_pct - tool.bias_pct) - 0.5
    depths = deconvolve(read, chances, cut_pct)
    listed, spread = depths * reported(chances, cut_pct), with_tail(depths) ** TALLY_WEIGHT

    def prior(wall_mm: float) -> Floats:
        return grid.lognormal(100 * rate / wall_mm, law.log_sd)

    def weigh(rows: Ints, wall_mm: float) -> GivenRate:
        if not births:
            return GivenRate.of_reading(prior(wall_mm)[:, None], depth[rows], sd[rows], lasting[rows])
        by_depth = births.rate_given_depth(grid, prior(wall_mm), run.time, listed) * spread
        return read_once(by_depth, depth[rows], sd[rows], lasting[rows])

    return _informed(defects, pipe, (depth, sd, lasting), weigh, grid.rates_pct / rate, prior(float(pipe.wall_mm)), dug)


def by_runs(
    defects: Defects,
    pipe: Pipe,
    learnt: Learnt,
    earlier_pct: Floats,
    priors: Callable[[float], Floats],
    rate_mm_per_year: float,
    tool: Tool,
    births: Births | None,
    dug: FieldDepths,
) -> Informed:
    """From each defect's `earlier_pct` (defect, run) and its last reading. `priors` gives a wall's (old | new, rate).

    `rate_mm_per_year` is that of the segment's law between the runs. Each defect takes the faster of its posteriors
    with and without the chance of a wrong match, so that such doubt can make a defect faster but never slower.
    """
    histories, rates = histories_of(earlier_pct, defects.depth_pct), learnt.grid.rates_pct

    def weigh(rows: Ints, wall: float) -> GivenRate:
        both = [each.weigh(histories[rows], priors(wall), births, learnt.last.time) for each in learnt.histories]
        weights, apparent, variance = np.where(rates @ both[0][0] > rates @ both[1][0], *both)
        # The error that a defect keeps is taken as unrelated to its readings, so it adds in full to the doubt.
        lasting = tool.errors_pct(float(pipe.wall_mm), apparent)[0] + 0 * apparent
        return GivenRate(
            weights, apparent - tool.bias_pct, variance + lasting**2, 0 * lasting, 1 + 0 * lasting, -lasting
        )

    return _informed(
        defects, pipe, (*histories.T,), weigh, rates / rate_mm_per_year, priors(float(pipe.wall_mm))[1], dug
    )


def alike(defects: Defects, pipe: Pipe, pct_per_mm: Floats, prior: Floats) -> Informed:
    """With every defect's rate drawn from the prior, and its depth as read."""
    return Informed(
        defects, Posteriors(pct_per_mm, GivenRate(*[prior[:, None]] * 6), prior, 100 / float(pipe.wall_mm)).trimmed()
    )


def undercalled(listed: Defects, learnt: Learnt, tool: Tool, wall_mm: float, threshold_pct: float) -> Defects:
    """One row for the defects that are past the threshold, but that the last run read under it and so left out."""
    depths = learnt.histories[0].unlisted * (DEPTHS.centres_pct >= threshold_pct)
    count = float(listed.count.sum() * depths.sum())
    if count < LEAST_UNLISTED:
        return listed.take(np.zeros(0, int))
    mean = float(np.average(DEPTHS.centres_pct, weights=depths))
    variance = np.average((DEPTHS.centres_pct - mean) ** 2, weights=depths) + tool.errors_pct(wall_mm, mean)[0] ** 2
    size = [mean - tool.bias_pct], np.median(listed.length_mm)
    return Defects.of(*size, id="undercalled", located=False, count=count, depth_sd_pct=math.sqrt(variance.item()))


def _informed(
    defects: Defects,
    pipe: Pipe,
    keys: tuple[Floats | Ints, ...],
    weigh: Callable[[Ints, float], GivenRate],
    pct_per_mm: Floats,
    prior: Floats,
    dug: FieldDepths,
) -> Informed:
    """Weigh one of each kind of located defect, a wall at a time. A faster defect is like one in a thinner wall."""
    wall_mm, own_mm = float(pipe.wall_mm), np.asarray(defects.pipes(pipe).wall_mm)
    rows = np.flatnonzero(defects.located)
    thinner = np.log(own_mm / np.maximum(defects.rate_factor, 1e-3) / wall_mm)
    walls = wall_mm * np.exp(np.round(thinner / WALL_STEP) * WALL_STEP)
    firsts, place = distinct_rows(walls[rows], *(key[rows] for key in (*keys, *dug)))
    kinds = rows[firsts]
    by_wall = {float(wall): kinds[walls[kinds] == wall] for wall in np.unique(walls[kinds])}
    parts = [weigh(some, wall).measured(dug.depth_pct[some], dug.sd_pct[some]) for wall, some in by_wall.items()]
    spare = np.broadcast_to(prior[:, None], (6, len(pct_per_mm), 1))  # so that there is always a row
    table = GivenRate(*np.concatenate([*(np.array(np.broadcast_arrays(*part)) for part in parts), spare], axis=2))
    posteriors = Posteriors(pct_per_mm, table, prior, 100 / wall_mm).trimmed()
    row, factor = np.full(len(defects), np.nan), defects.rate_factor.copy()
    row[rows], factor[rows] = place, posteriors.mean_pct_per_mm[place] * own_mm[rows] / 100
    return Informed(replace(defects, posterior_row=row, rate_factor=factor), posteriors)
