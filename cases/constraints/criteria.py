"""A segment's repair criteria: its rule pack's, and the case's own for immediate repair, which hold everywhere."""

from collections.abc import Sequence
from dataclasses import replace

from cases.constraints.regulations import Pack
from cases.settings.model import RepairSettings
from cases.tables.table import Record
from models.constraints import Criterion
from models.fleet import Segment
from models.tool_presets import SDS_IN_TOLERANCE
from models.tools import Tool


def criteria_of(
    segment: Segment, row: Record, line: Record, pack: Pack, tools: Sequence[Tool], repairs: RepairSettings
) -> tuple[Criterion, ...]:
    """`tools` are those allowed in the plan, and the widest of their tolerances serves for every future run."""
    # A defect reported on a seam is believed before a segment that is said to have none.
    doubted = row["seam_type"] == "seamless" and (segment.defects.on_seam == 1).any()
    criteria = (*pack.criteria(row["location_class"], None if doubted else row["seam_type"]), *_immediate(repairs))
    if repairs.add_tool_tolerance:
        widest = max((tool.sd_pct(segment.wall_mm) for tool in tools if tool.test_pressure_ratio is None), default=0.0)
        criteria = tuple(replace(each, tolerance_pct=round(SDS_IN_TOLERANCE * widest, 1)) for each in criteria)
    interval = line["max_interval_years"] if all(tool.coverage == 1 for tool in tools) else pack.max_interval_years
    return tuple(replace(each, lapses_after_years=interval) if each.from_ratio else each for each in criteria)


def _immediate(repairs: RepairSettings) -> tuple[Criterion, ...]:
    depth, ratio, criteria = repairs.immediate_depth_pct, repairs.immediate_pressure_ratio, []
    if depth is not None:
        name = f"immediate repair at {depth:g}% of the wall or more"
        criteria.append(Criterion(name, 0.0, depth_pct=depth, immediate=True))
    if ratio is not None:
        name = f"immediate repair at a pressure ratio of {ratio:g} or less"
        criteria.append(Criterion(name, 0.0, burst_ratio=ratio, immediate=True))
    return tuple(criteria)
