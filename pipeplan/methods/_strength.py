"""Burst and safe pressure."""

import math

from numpy.typing import ArrayLike

from models import burst
from models.arguments import positive, require
from models.pipe import Pipe
from pipeplan.methods._values import Numbers, floats, numbers, warn


def steel_grade(name: str) -> dict[str, float]:
    """`smys_mpa` and `smts_mpa` of an API 5L grade, such as X52 or L360."""
    grade = burst.steel_grade(name)
    return {"smys_mpa": grade.smys_mpa, "smts_mpa": grade.smts_mpa}


def external_pressure_mpa(*, water_depth_m: float, density_kg_m3: float = 1025.0) -> float:
    """The pressure of still water at a depth."""
    return burst.external_pressure_mpa(water_depth_m, density_kg_m3)


def _pipe(
    diameter_mm: float, wall_mm: ArrayLike, smys_mpa: ArrayLike | None, smts_mpa: ArrayLike | None, grade: str | None
) -> Pipe:
    given = {
        name: floats(value) for name, value in (("smys_mpa", smys_mpa), ("smts_mpa", smts_mpa)) if value is not None
    }
    positive(**given)
    strengths: dict[str, ArrayLike] = {
        "smys_mpa": math.nan,
        "smts_mpa": math.nan,
        **(steel_grade(grade) if grade else {}),
        **given,
    }
    return Pipe(diameter_mm, floats(wall_mm), floats(strengths["smys_mpa"]), 0.0, floats(strengths["smts_mpa"]))


def burst_pressure_mpa(
    model: str = "modified_b31g",
    *,
    diameter_mm: float,
    wall_mm: ArrayLike,
    depth_pct: ArrayLike,
    length_mm: ArrayLike,
    smys_mpa: ArrayLike | None = None,
    smts_mpa: ArrayLike | None = None,
    grade: str | None = None,
    **options: float | str,
) -> Numbers:
    """The burst pressure of a defect, with no bias or tolerance.

    `model` is b31g, modified_b31g, dnv, dnv_allowable, shell, klever_stewart or pimpis. All but the first two need
    SMTS. `options` are the model's own, as under [burst] in a case.
    """
    capacity, pipe = burst.burst_capacity(model, **options), _pipe(diameter_mm, wall_mm, smys_mpa, smts_mpa, grade)
    found = burst.burst_pressure_mpa(capacity, pipe, floats(depth_pct), floats(length_mm))
    warn(burst.burst_warnings(model, depth_pct))
    return numbers(found)


def safe_pressure_mpa(
    model: str = "modified_b31g",
    *,
    diameter_mm: float,
    wall_mm: ArrayLike,
    depth_pct: ArrayLike,
    length_mm: ArrayLike,
    smys_mpa: ArrayLike | None = None,
    smts_mpa: ArrayLike | None = None,
    grade: str | None = None,
    design_factor: float = 0.72,
    water_depth_m: float = 0.0,
    **options: float | str,
) -> Numbers:
    """The pressure that a defect allows, at most the design pressure.

    It is the design factor times the burst pressure, plus that of any seawater outside.
    """
    require(grade or smys_mpa is not None, "The design pressure needs SMYS; give smys_mpa or a grade.")
    capacity, pipe = burst.burst_capacity(model, **options), _pipe(diameter_mm, wall_mm, smys_mpa, smts_mpa, grade)
    found = burst.safe_pressure_mpa(capacity, pipe, floats(depth_pct), floats(length_mm), design_factor=design_factor)
    warn(burst.burst_warnings(model, depth_pct))
    return numbers(found + burst.external_pressure_mpa(water_depth_m))
