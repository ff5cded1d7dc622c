"""A segment's pipe and burst model, and what to say about them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cases.settings.methods import BurstSettings
from cases.tables.table import Record
from models.burst import BURST_MODELS, Burst, burst_capacity, external_pressure_mpa, grade_smts_mpa
from models.pipe import Defects, Pipe


def pipe_of(row: Record, burst: BurstSettings) -> Pipe:
    return Pipe(
        diameter_mm=row["diameter_mm"],
        wall_mm=row["wall_mm"],
        smys_mpa=row["smys_mpa"],
        maop_mpa=row["maop_mpa"],
        smts_mpa=row["smts_mpa"] or math.nan,
        external_mpa=external_pressure_mpa(row["water_depth_m"] or 0.0, burst.water_density_kg_m3),
    )


def with_weaker_smts(defects: Defects, pipe: Pipe) -> Defects:
    """A defect in weaker steel than its segment's must not be given the segment's tensile strength."""
    weaker = np.isnan(defects.smts_mpa) & (defects.smys_mpa < pipe.smys_mpa)
    if not weaker.any():
        return defects
    of_grade = grade_smts_mpa(defects.smys_mpa)
    smts = np.where(np.isnan(of_grade), pipe.smts_mpa * defects.smys_mpa / pipe.smys_mpa, of_grade)
    return replace(defects, smts_mpa=np.where(weaker, np.minimum(smts, pipe.smts_mpa), defects.smts_mpa))


def burst_of(burst: BurstSettings) -> Burst:
    capacity = burst_capacity(burst.model, **burst.options)
    return Burst(burst.model, capacity, burst.bias, burst.cov, burst.test_pressure_ratio)


def default_options(burst: BurstSettings) -> dict[str, object]:
    """The model's options that the case leaves to it."""
    capacity = burst_capacity(burst.model)
    return {name: getattr(capacity, name) for name in BURST_MODELS[burst.model].options if name not in burst.options}


def scatter_warnings(burst: BurstSettings) -> Iterator[str]:
    left = [f"burst.{name}" for name in ("bias", "cov") if name not in burst.model_fields_set]
    if left and burst.model != "modified_b31g":
        yield (
            f"The default {' and '.join(left)} suit{'s' * (len(left) == 1)} modified B31G only. With {burst.model}, "
            "risk may be far too low; set your own."
        )


def range_warnings(model: str, pipe: Pipe, defects: Defects) -> Iterator[str]:
    """Worded without figures of the segment's own, so that segments can share one warning."""
    entry = BURST_MODELS[model]
    low, high = entry.depth_range_pct
    for side, outside in (("shallower", defects.depth_pct < low), ("deeper", defects.depth_pct > high)):
        if outside.any():
            yield f"{entry.title} is stated for {low:g} to {high:g}% of wall, and is extrapolated for {side} defects."
    if pipe.load_mpa <= 0:
        yield "The water outside presses harder than MAOP, so nothing can burst. Collapse is not modelled."
