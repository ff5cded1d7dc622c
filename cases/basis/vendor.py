"""Vendors' effective-area (RSTRENG) failure pressures, set against the case's burst formula."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cases.basis.segment import BuiltSegment
from cases.faults import listing
from models.arrays import Bools, Floats
from models.fleet import Segment

# Even a flat-bottomed defect of 80% keeps over half of what modified B31G gives it, so less than this is a slip.
LEAST_OF_FORMULA = 0.25
MOST_OF_SOUND_PIPE = 3.0
# Effective-area pressures lie near or above the formula's, and a safe pressure is 72% of one, or less.
SAFE_PRESSURE_BELOW, LEAST_TO_JUDGE = 0.8, 5


def with_vendor_pressures(built: BuiltSegment, counts: bool) -> BuiltSegment:
    """Without the pressures that cannot be, and if they count, with each defect's capacity lowered to its vendor's.

    A cluster's row is set against the formula at the cluster's length, so that length is not allowed for twice.
    """
    segment, defects = built.segment, built.segment.defects
    if np.isnan(defects.vendor_burst_mpa).all():
        return built
    pipes, capacity = defects.pipes(segment.pipe), segment.burst.capacity
    vendor = np.where(defects.vendor_burst_mpa > 0, defects.vendor_burst_mpa, np.nan)
    share = vendor / np.maximum(capacity(pipes, defects.depth_pct / 100, defects.length_mm), 1e-12)
    absurd = (share < LEAST_OF_FORMULA) | (vendor > MOST_OF_SOUND_PIPE * capacity(pipes, 0.0, 0.0))
    vendor[absurd] = share[absurd] = np.nan
    factor = np.fmin(share, 1.0) if counts else defects.capacity_factor
    segment = replace(segment, defects=replace(defects, vendor_burst_mpa=vendor, capacity_factor=factor))
    warnings = (*built.warnings, *_doubts(segment, share, absurd))
    return replace(built, segment=segment, warnings=warnings, basis=replace(built.basis, warnings=" ".join(warnings)))


def _doubts(segment: Segment, share: Floats, absurd: Bools) -> Iterator[str]:
    ids, given = segment.defects.id, share[~np.isnan(share)]
    if absurd.any():
        yield (
            f"For defect {listing(ids[absurd].tolist())}, the vendor's failure pressure is under a quarter of the "
            "formula's or over three times that of sound pipe, and was left out. Check its unit, and that it is not "
            "a ratio: if it is right and that low, the repair is immediate."
        )
    if len(given) >= LEAST_TO_JUDGE and np.median(given) < SAFE_PRESSURE_BELOW:
        yield (
            f"Most of the vendor's failure pressures are under {SAFE_PRESSURE_BELOW:.0%} of the formula's. Check that "
            "they are not safe pressures, which have a design factor in them."
        )
