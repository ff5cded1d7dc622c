"""The chance of failure at a point in time, what a failure would do, and Ossai's rule for repair."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import not_negative, one_of, positive, require, within
from models.assessment import monte_carlo, reliability
from models.burst import burst_capacity, external_pressure_mpa
from models.consequence import cost, impact
from models.consequence import release as escape
from models.pipe import Pipe
from models.weibull import Weibull
from pipeplan.methods._values import Numbers, floats, numbers, warn

_RAW = {"released_product": "product", "affected_area_m2": "area_m2"}


def lognormal_pf(
    *, burst_mpa: ArrayLike, operating_mpa: ArrayLike, burst_cov: ArrayLike, operating_log_sd: float = 0.2
) -> Numbers:
    """Pf from the median pressures, both lognormal.

    Farkas and Bea take `burst_cov` as 0.2 + depth/wall.
    """
    pressures = floats(burst_mpa), floats(operating_mpa)
    return numbers(reliability.lognormal_reliability(*pressures, floats(burst_cov), operating_log_sd).pf)


def normal_pf(
    *, burst_mpa: ArrayLike, operating_mpa: ArrayLike, burst_cov: ArrayLike = 0.2, operating_cov: float = 0.2
) -> Numbers:
    """Pf from the mean pressures, both normal.

    Farkas and Bea take `burst_cov` as 0.4 where the loss is only predicted.
    """
    pressures = floats(burst_mpa), floats(operating_mpa)
    return numbers(reliability.normal_reliability(*pressures, floats(burst_cov), operating_cov).pf)


def series_pf(pf: ArrayLike) -> float:
    """The chance that any of several independent flaws fails."""
    return reliability.series_pf(floats(pf))


def monte_carlo_pf(
    *,
    operating_mpa: float,
    age_years: ArrayLike,
    diameter_mm: float = 914.4,
    wall_mm: float = 22.2,
    smts_mpa: float = 573.0,
    surveyed_age_years: float = 6.0,
    depth_shape: float = 1.21,
    depth_scale_mm: float = 2.14,
    length_shape: float = 0.7907,
    length_scale_mm: float = 18.1,
    rate_mm_per_year: float = 0.1924,
    rate_sd_mm_per_year: float = 0.2341,
    safety_class: str = "medium",
    sizing_sd_pct: float = 8.0,
    samples: int = 100_000,
    seed: int = 0,
) -> dict[str, Numbers]:
    """Yahaya's `pf` of one defect by age, with its `standard_error`.

    It fails where DNV's allowable pressure is below the operating one. The defaults are his subsea line's.
    """
    positive(operating_mpa=operating_mpa, smts_mpa=smts_mpa)
    sizes = Weibull(depth_shape, depth_scale_mm), Weibull(length_shape, length_scale_mm)
    found = monte_carlo.monte_carlo_history(
        Pipe(diameter_mm, wall_mm, math.nan, operating_mpa, smts_mpa),
        monte_carlo.DefectDistribution(*sizes, surveyed_age_years, rate_mm_per_year, rate_sd_mm_per_year),
        floats(age_years),
        capacity=burst_capacity("dnv_allowable", safety_class=safety_class, sizing_sd_pct=sizing_sd_pct),
        samples=samples,
        seed=seed,
    )
    return {name: numbers(getattr(found, name).reshape(np.shape(age_years))) for name in ("pf", "standard_error")}


def impact_class(*, score_in_band: str = "top", **items: float | str) -> dict[str, Any]:
    """The `impact` class, its `total`, its `target` and the eight `scores`.

    Give each item as a segment's column does: people, property_usd, leak_detection, isolation, released_product,
    hazard, shoreline_index and affected_area_m2; or as a score, such as people_score.
    """
    scores = {name.removesuffix("_score"): float(value) for name, value in items.items() if name.endswith("_score")}
    values = {_RAW.get(name, name): value for name, value in items.items() if not name.endswith("_score")}
    found = impact.impact_class(scores, values, in_band=score_in_band)
    warn(found.warnings)
    target = impact.CLASS_TARGETS[found.impact]
    return {"impact": found.impact, "total": found.total, "target": target, "scores": found.scores}


def target_for_length(*, target: float, length_km: float, per_length_km: float = 1.0) -> float:
    """A segment's target, from one that holds for each `per_length_km`."""
    return impact.target_for_length(target, length_km, per_length_km)


def release(
    *,
    fluid: str,
    hole_mm: float,
    pressure_mpa: float,
    diameter_mm: float,
    wall_mm: float,
    detect_minutes: float,
    isolate_minutes: float,
    density_kg_m3: float = 850.0,
    molar_mass_kg_mol: float = 0.01604,
    water_depth_m: float = 0.0,
    supply_kg_s: float | None = None,
    drained_m3: float = 0.0,
) -> dict[str, float]:
    """The `rate_kg_s`, `mass_kg` and `volume_m3` that escape through a hole.

    `fluid` is liquid, with its density, or gas, with its molar mass and in standard cubic metres.
    """
    one_of("fluid", fluid, ("liquid", "gas"))
    found = escape.release(
        Pipe(diameter_mm, wall_mm, math.nan, pressure_mpa, external_mpa=external_pressure_mpa(water_depth_m)),
        escape.Liquid(density_kg_m3) if fluid == "liquid" else escape.Gas(molar_mass_kg_mol),
        hole_mm,
        detect_minutes=detect_minutes,
        isolate_minutes=isolate_minutes,
        supply_kg_s=supply_kg_s,
        drained_m3=drained_m3,
    )
    warn(found.warnings)
    return {name: getattr(found, name) for name in ("rate_kg_s", "mass_kg", "volume_m3")}


def failure_cost(*, volume_m3: float, **parts: float) -> dict[str, float]:
    """The `total` cost of one failure, and its five parts.

    `parts` are any of injuries, cost_per_injury, property_cost, outage_days, cost_per_outage_day,
    product_cost_per_m3, clean_up_cost_per_m3, penalty_fixed and penalty_per_m3.
    """
    for name in parts:
        one_of("A part", name, [field.name for field in fields(cost.Losses)])
    found = cost.failure_cost(cost.Losses(**parts), volume_m3)
    return {"total": found.total, **vars(found)}


def threshold_policy(
    *,
    depth_pct: ArrayLike,
    rate_pct_per_year: ArrayLike,
    minor_from_pct: float = 80.0,
    major_from_pct: float = 90.0,
    look_ahead_years: float = 2.0,
    max_interval_years: float = 5.0,
) -> dict[str, Any]:
    """Ossai's `actions` at an inspection, and the `next_inspection_years`.

    It repairs what linear growth takes to a threshold within the look-ahead, and inspects again when the first defect
    left would reach one. It does not look at burst pressure.
    """
    depth_pct, rate_pct_per_year = floats(depth_pct), floats(rate_pct_per_year)
    within(0, 100, depth_pct=depth_pct, major_from_pct=major_from_pct)
    within(0, major_from_pct, minor_from_pct=minor_from_pct)
    not_negative(rate_pct_per_year=rate_pct_per_year, look_ahead_years=look_ahead_years)
    positive(max_interval_years=max_interval_years)
    depth = np.atleast_1d(depth_pct)
    require(np.shape(rate_pct_per_year) in ((), depth.shape), "Give one rate for each depth, or one for them all.")
    rate = np.full(depth.shape, rate_pct_per_year, float)
    ahead = depth + look_ahead_years * rate
    actions = np.select([ahead >= major_from_pct, ahead >= minor_from_pct], ["major", "minor"], "none")
    growing = (actions == "none") & (rate > 0)
    due = np.min((minor_from_pct - depth[growing]) / rate[growing], initial=max_interval_years)
    return {"actions": tuple(actions.tolist()), "next_inspection_years": float(due)}
