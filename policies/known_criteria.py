"""Repair criteria set against a segment's known defects. Arrays have the axis (defect,)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.arrays import Bools, Floats
from models.constraints import Criterion
from models.fleet import Line, Segment, Terms
from models.tool_presets import SDS_IN_TOLERANCE


def judged_depths(segment: Segment, line: Line, criterion: Criterion) -> Floats:
    """The readings, with the tool's tolerance if the criterion adds it, or the tally's where that is wider.

    An undercall that digs have shown is added back. A depth that was itself measured in the ditch stands as it is.
    """
    defects, read = segment.defects, np.isnan(segment.defects.depth_sd_pct)
    depth = defects.depth_pct - read * min(line.last_tool.bias_pct, 0)
    if criterion.tolerance_pct is None:
        return np.asarray(depth)
    tolerance = np.fmax(defects.tolerance_pct, round(SDS_IN_TOLERANCE * line.last_tool.sd_pct(segment.wall_mm), 1))
    return np.asarray(depth + np.where(read, tolerance, SDS_IN_TOLERANCE * defects.depth_sd_pct))


def failure_pressures(segment: Segment, depth_pct: Floats) -> Floats:
    """In MPa: the formula's at these depths and the lengths grown to, lowered where a vendor's pressure counts."""
    defects, depth = segment.defects, np.minimum(depth_pct, 100)
    pipe, length = defects.pipes(segment.pipe), segment.length_at(depth, defects.depth_pct, defects.length_mm)
    return np.asarray(pipe.capacity_factor * segment.burst.capacity(pipe, depth / 100, length) + pipe.external_mpa)


def years_allowed(segment: Segment, depth_pct: Floats, criterion: Criterion) -> Floats:
    """From the inspection to the repair, wherever the defect lies. Infinite where the criterion is not met."""
    met = depth_pct >= criterion.depth_pct if criterion.immediate else depth_pct > criterion.depth_pct
    if not criterion.burst_ratio:
        return np.where(met, criterion.within_years, math.inf)
    ratio = np.round(failure_pressures(segment, depth_pct) / segment.pipe.maop_mpa, 12)
    years = np.full(len(ratio), float(criterion.within_years))
    if criterion.from_ratio is not None:
        share = np.maximum(ratio - criterion.from_ratio, 0) / (criterion.burst_ratio - criterion.from_ratio)
        years = np.floor(np.round(365 * years * share, 6)) / 365
    return np.where(met | (ratio <= criterion.burst_ratio), years, math.inf)


def place_of(segment: Segment, criterion: Criterion) -> Floats:
    """1 where the defect lies where the criterion holds, 0 where it does not, and NaN if that is not known."""
    defects = segment.defects
    at_weld = defects.on_seam if criterion.only_at == "seam" else defects.at_girth_weld
    return np.where(defects.located, at_weld if criterion.only_at else 1.0, 0.0)


def met_as_read(segment: Segment, line: Line, criterion: Criterion) -> Bools:
    """On the day of the inspection, and wherever the defect lies."""
    return np.isfinite(years_allowed(segment, judged_depths(segment, line, criterion), criterion))


def required_digs(segment: Segment, line: Line, terms: Terms) -> dict[str, tuple[int, Criterion]]:
    """By id, the known defects whose last reading calls for repair, with the last year allowed and the reason.

    One that is overdue or immediate falls in the plan's first year. Replacing the segment in time does instead. A
    schedule is returned with the defect's own time allowed.
    """
    due: dict[str, tuple[int, Criterion]] = {}
    end = min(segment.replaced_in, terms.start_year + terms.horizon)
    for criterion in in_force(segment):
        for name, own in _called_for(segment, line, terms, criterion):
            year = max(math.floor(line.last_inspection + own.within_years), terms.start_year)
            if year < end and (name not in due or _urgency(own) >= _urgency(due[name][1])):
                due[name] = year, own
    return due


def in_force(segment: Segment) -> tuple[Criterion, ...]:
    """The criteria that hold at the segment's stress, which a derating changes."""
    stress = round(float(segment.pipe.stress_pct), 9)
    return tuple(each for each in segment.criteria if each.stress_pct[0] <= stress < each.stress_pct[1])


def _urgency(criterion: Criterion) -> tuple[bool, float, bool]:
    return criterion.immediate, -criterion.within_years, criterion.from_ratio is None


def _called_for(segment: Segment, line: Line, terms: Terms, criterion: Criterion) -> Iterator[tuple[str, Criterion]]:
    defects, start, depth = segment.defects, terms.start_year, judged_depths(segment, line, criterion)
    if criterion.immediate:
        span = min(line.last_inspection, start + 1), start + 1
        slowed, free = (
            segment.growth.mean_loss_mm(*ends) for ends in (map(float, map(segment.growth_time, span)), span)
        )
        depth = (
            depth + 100 * np.where(segment.inhibitable[:-1] == 1, slowed, free) / defects.pipes(segment.pipe).wall_mm
        )
    years = years_allowed(segment, depth, criterion)
    called = np.isfinite(years) & (place_of(segment, criterion) == 1)
    if criterion.from_ratio is None:
        return ((name, criterion) for name in defects.id[called].tolist())
    # An overdue line is reassessed at some time in the first year.
    called &= years <= max(criterion.lapses_after_years, start + 1 - line.last_inspection)
    pairs = zip(defects.id[called].tolist(), years[called].tolist(), strict=True)
    return ((name, replace(criterion, within_years=own)) for name, own in pairs)
