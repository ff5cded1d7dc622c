"""The case's own criteria for immediate repair, which hold on every segment beside any rule pack's."""

from cases.settings.model import RepairSettings
from models.constraints import Criterion


def immediate_criteria(repairs: RepairSettings) -> tuple[Criterion, ...]:
    depth, ratio, criteria = repairs.immediate_depth_pct, repairs.immediate_pressure_ratio, []
    if depth is not None:
        name = f"immediate repair at {depth:g}% of the wall or more"
        criteria.append(Criterion(name, 0.0, depth_pct=depth, immediate=True))
    if ratio is not None:
        name = f"immediate repair at a pressure ratio of {ratio:g} or less"
        criteria.append(Criterion(name, 0.0, burst_ratio=ratio, immediate=True))
    return tuple(criteria)
