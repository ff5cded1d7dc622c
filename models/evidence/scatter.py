"""How far the readings of one defect differ between two runs, by depth, apart from growth."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.evidence.rate_grid import DEPTHS

BAND_PAIRS = 40  # the fewest that make a band of depth
BAND_EDGES_PCT = (2.5, 5.0, 10.0, 15.0, 20.0, 30.0, 45.0)
BEYOND_PCT = 20.0  # a scatter below the stated one is given up over this much depth past the readings that show it
OUTLIER_SDS = 3.5


@dataclass(frozen=True, eq=False)
class Bands:
    """The changes of matched defects, by the mean of their two readings. Arrays have the axis (band,)."""

    depth_pct: Floats
    median_pct: Floats
    sd_pct: Floats  # from the changes under the median, which no fast defect can widen


def bands_of(before_pct: Floats, after_pct: Floats) -> Bands:
    middle, change = (before_pct + after_pct) / 2, after_pct - before_pct
    rows, low = [], -np.inf
    for edge in (*BAND_EDGES_PCT, np.inf):
        inside = (middle >= low) & (middle < edge)
        if edge == np.inf or min(inside.sum(), np.sum(middle >= edge)) >= BAND_PAIRS:
            median = np.median(change[inside])
            rows.append(
                (middle[inside].mean(), median, np.sqrt(2 * np.mean(np.minimum(change[inside] - median, 0) ** 2)))
            )
            low = edge
    return Bands(*np.array(rows).T)


def equated(readings_pct: Floats, bands: Bands) -> Floats:
    """Earlier readings on the scale of a later tool that reads shallower, by an amount that depends on depth.

    Only falls are taken out. A rise at some depth may be growth, and stays.
    """
    fall = np.maximum(-bands.median_pct, 0)
    return np.maximum(
        readings_pct - np.interp(readings_pct, np.maximum.accumulate(bands.depth_pct + fall / 2), fall), 0
    )


def outlier_share(before_pct: Floats, after_pct: Floats) -> float:
    """The share of pairs that differ by more than sizing explains, judged from those that fell."""
    bands, middle = bands_of(before_pct, after_pct), (before_pct + after_pct) / 2
    least = np.interp(middle, bands.depth_pct, bands.median_pct - OUTLIER_SDS * np.maximum(bands.sd_pct, 1))
    return 2 * float(np.mean(after_pct - before_pct < least))


def held_to(measured_pct: Floats, stated_pct: Floats, deepest_pct: float) -> Floats:
    """(cell,): a measured deviation, which past the depths that were measured is at least the stated one."""
    beyond = np.clip((DEPTHS.centres_pct - deepest_pct) / BEYOND_PCT, 0, 1)
    return np.asarray(measured_pct + beyond * np.maximum(stated_pct - measured_pct, 0))
