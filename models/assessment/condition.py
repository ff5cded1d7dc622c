"""One segment's defects by every point-in-time method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.assessment.monte_carlo import PipeScatter, monte_carlo_pf
from models.assessment.reliability import SegmentPf, closed_form_pf
from models.assessment.remaining_life import RemainingLife, remaining_life
from models.burst import CAPACITIES, Capacity, burst_capacity, grade_smts_mpa, safe_pressure_mpa
from models.fleet import Line, Segment

METHODS = ("lognormal", "normal", "monte_carlo")
FORMULAS = ("b31g", "modified_b31g", "dnv")
LIFE_HORIZON_YEARS = 100.0
_WIDEST_DNV_SD_PCT = 16.0


@dataclass(frozen=True)
class AssessmentBasis:
    """How to assess. `time` is the decimal year of the Pfs; None takes each line's last inspection."""

    time: float | None
    design_factor: float
    limit_pct: float
    operating_cov: float
    scatter: PipeScatter
    samples: int


@dataclass(frozen=True, eq=False)
class Condition:
    """Arrays have the axis (defect,). Pressures are at the reported depth."""

    burst_mpa: Mapping[str, Floats]  # by formula; NaN for DNV where the tensile strength is not known
    safe_mpa: Floats
    life: RemainingLife
    pf: Mapping[str, SegmentPf]  # by method; without the Monte Carlo where the tensile strength is not known
    smts_assumed: bool  # whether a tensile strength was taken from the grade that has the pipe's SMYS


def condition(segment: Segment, line: Line, basis: AssessmentBasis, seed: int) -> Condition:
    as_given = segment.defects.pipes(segment.pipe)
    unknown = np.isnan(as_given.smts_mpa)
    defects = replace(segment.defects, smts_mpa=np.where(unknown, grade_smts_mpa(as_given.smys_mpa), as_given.smts_mpa))
    pipes, capacity = defects.pipes(as_given), segment.burst.capacity
    depth, length = defects.depth_pct, defects.length_mm
    factor = 1.0 if segment.burst.model == "dnv_allowable" else basis.design_factor
    loss_mm = segment.growth.mean_loss_mm(line.last_inspection, basis.time or line.last_inspection)
    pf = {
        method: closed_form_pf(
            method, capacity, segment.pipe, defects, loss_mm=loss_mm, operating_sd=basis.operating_cov
        )
        for method in METHODS[:2]
    }
    if np.isfinite(defects.smts_mpa).all():
        pf["monte_carlo"] = monte_carlo_pf(
            segment.pipe,
            defects,
            capacity=_allowable(segment, line),
            scatter=basis.scatter,
            loss_mm=loss_mm,
            loss_sd_mm=_loss_sd_mm(segment, line.last_inspection, basis.time, seed) if loss_mm else 0.0,
            samples=basis.samples,
            seed=seed,
        )
    return Condition(
        burst_mpa={name: CAPACITIES[name](pipes, depth / 100, length) for name in FORMULAS},
        safe_mpa=safe_pressure_mpa(capacity, pipes, depth, length, design_factor=factor),
        life=remaining_life(segment, line.last_inspection, limit_pct=basis.limit_pct, horizon_years=LIFE_HORIZON_YEARS),
        pf=pf,
        smts_assumed=bool(np.any(unknown & np.isfinite(defects.smts_mpa))),
    )


def _allowable(segment: Segment, line: Line) -> Capacity:
    """DNV's allowable pressure: the case's own, else with the impact class as safety class and the tool's sizing."""
    if segment.burst.model == "dnv_allowable":
        return segment.burst.capacity
    sizing = min(line.last_tool.sd_pct(segment.wall_mm), _WIDEST_DNV_SD_PCT)
    return burst_capacity("dnv_allowable", safety_class=segment.impact, sizing_sd_pct=sizing)


def _loss_sd_mm(segment: Segment, start: float, end: float | None, seed: int) -> float:
    """Sampled, since that is the one view of its spread that every growth law gives."""
    count, scale = 2_000, 100 / segment.wall_mm
    first = np.full(count, segment.arrivals.depth_pct)
    times = np.array([start, end or start])
    depths, _ = segment.growth.sample(np.random.default_rng(seed), first, np.full(count, scale), times, tilt=False)
    return float(depths[:, -1].std()) / scale
