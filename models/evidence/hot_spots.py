"""The defects that seem to grow far faster than the rest of their segment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, distinct_rows
from models.evidence.history import histories_of
from models.evidence.learnt import Learnt
from models.matching import Stretch

HOT_MULTIPLE, HOT_FROM_MM_PER_YEAR = 3.0, 0.2  # a hot spot is this much faster than the dormant mean, and this fast
SUSPECTED = 0.3
LEAST_RISE_PCT = 4.0


@dataclass(frozen=True, eq=False)
class HotSpots:
    """Arrays have the axis (hot spot,), the likeliest first."""

    rows: Ints  # in the last run
    chance: Floats
    chance_if_matched: Floats  # were every match sure to be right
    rate_mm_per_year: Floats  # the posterior mean that a plan uses


def hot_spots(learnt: Learnt, segments: Sequence[Stretch]) -> HotSpots:
    """Those that are suspected on either chance, so that doubt about a match never takes a defect off the list."""
    last, rates = learnt.last, learnt.grid.rates_pct
    shallowest = np.nan_to_num(learnt.earlier_pct + [each.offset_pct for each in learnt.intervals[::-1]]).min(axis=1)
    risen, walls = last.active & (last.depth_pct - shallowest >= LEAST_RISE_PCT), last.walls_mm(segments)
    found = np.zeros((3, len(last)))
    for stretch in segments:
        growth, here = learnt.segments[stretch.name], risen & stretch.holds(last.distance_m)
        hot = max(HOT_MULTIPLE * growth.mixture.dormant_mm_per_year, HOT_FROM_MM_PER_YEAR)
        for wall in np.unique(walls[here].round(1)):
            rows = np.flatnonzero(here & (walls.round(1) == wall))
            readings = histories_of(learnt.earlier_pct[rows], last.depth_pct[rows])
            firsts, place = distinct_rows(*readings.T)
            prior, mm_per_year = growth.priors(learnt.grid, wall), rates * wall / 100
            doubting, sure = (each.weigh(readings[firsts], prior)[0][:, place] for each in learnt.histories)
            faster = np.maximum(mm_per_year @ doubting, mm_per_year @ sure)
            found[:, rows] = (mm_per_year >= hot) @ doubting, (mm_per_year >= hot) @ sure, faster
    rows = np.flatnonzero(found[:2].max(axis=0, initial=0) >= SUSPECTED)
    rows = rows[np.lexsort((-found[2, rows], -found[0, rows].round(2)))]
    return HotSpots(rows, *found[:, rows])
