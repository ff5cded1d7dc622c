"""How long each defect lasts at the mean growth, with no scatter, bias or tolerance."""

from dataclasses import dataclass

import numpy as np

from models.arguments import positive, within
from models.arrays import Bools, Floats
from models.burst import burst_pressure_mpa
from models.fleet import Segment

STEPS_PER_YEAR = 12


@dataclass(frozen=True, eq=False)
class RemainingLife:
    """Arrays have the axis (defect,)."""

    years: Floats  # from the inspection; 0 if already at its limit, infinite if that lies past the horizon
    bursts: Bools  # whether burst at MAOP comes before the depth limit


def remaining_life(
    segment: Segment, inspected: float, *, limit_pct: float = 80.0, horizon_years: float = 100.0
) -> RemainingLife:
    """The years from the decimal year `inspected` until each defect reaches `limit_pct` or bursts at MAOP."""
    within(0, 100, limit_pct=limit_pct)
    positive(inspected=inspected, horizon_years=horizon_years)
    defects = segment.defects
    critical, bursts = _critical_depth(segment, limit_pct)
    left_mm = np.maximum(critical - defects.depth_pct, 0) / 100 * defects.pipes(segment.pipe).wall_mm
    needed_mm = left_mm / np.maximum(defects.rate_factor, 1e-12)
    spans = np.linspace(0, horizon_years, int(np.ceil(STEPS_PER_YEAR * horizon_years)) + 1)
    losses = np.maximum.accumulate([0.0, *(segment.growth.mean_loss_mm(inspected, inspected + s) for s in spans[1:])])
    years = np.where(needed_mm > 0, np.interp(needed_mm, losses, spans, right=np.inf), 0.0)
    return RemainingLife(years, bursts)


def _critical_depth(segment: Segment, limit_pct: float) -> tuple[Floats, Bools]:
    """Bisect for the depth at which capacity falls to the load, up to the limit."""
    defects, pipes = segment.defects, segment.defects.pipes(segment.pipe)

    def fails(depth_pct: Floats) -> Bools:
        length = segment.length_at(depth_pct, defects.depth_pct, defects.length_mm)
        return burst_pressure_mpa(segment.burst.capacity, pipes, depth_pct, length) < pipes.load_mpa

    low, high = np.zeros(len(defects)), np.full(len(defects), float(limit_pct))
    bursts = fails(high)
    for _ in range(36):
        middle = (low + high) / 2
        failed = fails(middle)
        low, high = np.where(failed, low, middle), np.where(failed, middle, high)
    return np.where(bursts, low, high), bursts
