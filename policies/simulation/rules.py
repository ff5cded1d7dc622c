"""A run's repair rules, as the readings from which each defect is repaired in each due year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from models.fleet import Repairs, Segment
from models.pipe import Defects
from policies.plan import Band

_HALVINGS = 40


class Due(NamedTuple):
    """A reading from `repair_pct` up to that of the due year before is repaired this many years after the run.

    Arrays have the axis (row,). From one due year to the next, `repair_pct` never rises.
    """

    delay_years: int
    repair_pct: Floats
    cut_pct: Floats  # from which that repair is major; between the two ends of the range


def due_years(bands: Sequence[Band], segment: Segment, defects: Defects, repairs: Repairs) -> list[Due]:
    """In order of delay. The first is always the run's own year, even if nothing is due in it."""
    too_deep = float(np.nextafter(repairs.minor_max_depth_pct, np.inf))
    found, sooner = [], np.full(len(defects), np.inf)
    for delay in sorted({0, *(band.delay_years for band in bands)}):
        repair, cut = sooner, np.full(len(defects), too_deep)
        for band in (band for band in bands if band.delay_years == delay):
            covered = band.covers(defects.length_mm)
            met = np.minimum(band.any_from_pct, _reading_at(band.pressure_ratio, segment, defects))
            repair = np.where(covered, np.minimum(repair, met), repair)
            cut = np.where(covered, np.minimum(cut, band.major_from_pct), cut)
        found.append(Due(delay, repair, np.clip(cut, repair, sooner)))
        sooner = repair
    return found


def _reading_at(pressure_ratio: float, segment: Segment, defects: Defects) -> Floats:
    """(row,): the least reading from 0 to 100% with a failure pressure ratio this low; infinite if there is none."""
    if not pressure_ratio:
        return np.full(len(defects), np.inf)
    pipes = defects.pipes(segment.pipe)

    def meets(reading: Floats) -> Bools:
        capacity = segment.burst.capacity(pipes, reading / 100, defects.length_mm)
        return np.asarray(capacity <= pressure_ratio * pipes.maop_mpa - pipes.external_mpa)

    low, high = np.zeros(len(defects)), np.full(len(defects), 100.0)
    always, ever = meets(low), meets(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        met = meets(middle)
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return np.where(always, 0.0, np.where(ever, high, np.inf))
