"""How much corrosion there is, how fast it grows, and what a look at it teaches."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from models import bayes
from models.arguments import not_negative, one_of, require, within
from models.growth import pits
from models.growth.catalogue import build_law
from models.growth.conditions import Conditions
from models.tool_presets import preset_tool
from models.unpiggable import corrosivity as scoring
from models.unpiggable.flaw_count import FlawCount
from models.weibull import Weibull
from pipeplan.methods._values import Numbers, floats, numbers, warn

_LAID = 2000.0  # laws keep calendar time, so ages are counted from a year that cannot matter
_INTERNAL = ("installed_year", "inspected_year", "rate_cov", "year_cov", "deepest_mm")
_AS_COLUMNS = {
    "operating_pressure_mpa": ("pressure_mpa", 1),
    "water_pct": ("water_fraction", 100),
    "inhibitor_pct": ("inhibitor_fraction", 100),
}


def growth_loss(law: str, *, age_years: ArrayLike, from_age_years: float = 0.0, **conditions: Any) -> dict[str, Any]:
    """A growth law's mean `loss_mm` between two ages, and its `basis` in words.

    `conditions` are named as a segment's columns, such as temperature_c or pit_category. one_run and pure_birth also
    take mean_depth_mm at `from_age_years`; sour takes position_fraction; square_wave, measured_rates_mm_per_year.
    """
    hidden = {*_INTERNAL, *(name for name, _ in _AS_COLUMNS.values())}
    known = {"installed_year": _LAID, "inspected_year": _LAID + from_age_years, "rate_cov": 0.5, "year_cov": 0.5}
    given: dict[str, Any] = {}
    for name, value in conditions.items():
        one_of("A condition", name, [*(f.name for f in fields(Conditions) if f.name not in hidden), *_AS_COLUMNS])
        if name in _AS_COLUMNS:
            given[_AS_COLUMNS[name][0]] = value / _AS_COLUMNS[name][1]
        else:
            given[name] = tuple(floats(value).ravel().tolist()) if name.startswith("measured") else value
    not_negative(from_age_years=from_age_years)
    within(from_age_years, 500, age_years=floats(age_years))
    try:
        built = build_law(law, Conditions(**{**known, **given}))
    except ValueError as error:
        message = str(error)
        for column, (name, _) in _AS_COLUMNS.items():
            message = message.replace(f"needs {name}", f"needs {column}").replace(f"and {name}", f"and {column}")
        raise ValueError(message) from None
    warn(built.warnings)
    loss = np.vectorize(built.law.mean_loss_mm, [float])(_LAID + from_age_years, _LAID + floats(age_years))
    return {"loss_mm": numbers(loss), "basis": built.basis}


def nace_category(*, rate_mm_per_year: float) -> str:
    """The NACE RP0775 category of a pitting rate."""
    not_negative(rate_mm_per_year=rate_mm_per_year)
    return pits.nace_category(rate_mm_per_year)


def corrosivity(
    *,
    temperature_c: float,
    oxygen_ppb: float,
    h2s_ppm: float,
    flow_regime: str,
    water_pct: float,
    particle_mm: float,
    coating_life_years: float,
    inhibitor_pct: float,
) -> dict[str, Any]:
    """The corrosivity `rating`, its `total` and the eight `scores`.

    `flow_regime` is slug, plug or stratified.
    """
    found = scoring.corrosivity(
        temperature_c=temperature_c,
        oxygen_ppb=oxygen_ppb,
        h2s_ppm=h2s_ppm,
        flow=flow_regime,
        water_pct=water_pct,
        particle_mm=particle_mm,
        coating_life_years=coating_life_years,
        inhibitor_pct=inhibitor_pct,
    )
    return dict(vars(found))


def flaw_count(
    *, flaws_per_km: float, shape: float, scale_years: float, age_years: ArrayLike, model: str = "weibull"
) -> Numbers:
    """The flaws expected per km at an age.

    `flaws_per_km` multiplies F(age) in the weibull model, and (age/scale)^shape in the poisson one.
    """
    return numbers(FlawCount(flaws_per_km, Weibull(shape, scale_years), model).expected_per_km(floats(age_years)))


def detection_probability(preset: str, *, depth_pct: ArrayLike) -> Numbers:
    """The chance that a typical tool finds a defect of this depth.

    `preset` is mfl, ultrasonic or direct_assessment.
    """
    within(0, 100, depth_pct=floats(depth_pct))
    tool = preset_tool(preset, cost_fixed=0, cost_per_km=0)
    require(tool.test_pressure_ratio is None, "A pressure test finds by strength and not by depth; name another tool.")
    return numbers(tool.finds(floats(depth_pct)))


def update_states(*, prior: ArrayLike, detection: ArrayLike, found: bool) -> Numbers:
    """Bayes' rule: the chance of each state once a flaw was or was not found.

    `detection` is the chance of a report in each state.
    """
    require(found in (True, False), f"found is {found!r}; give true or false.")
    return numbers(bayes.update_states(floats(prior), floats(detection), found=found))


def update_rate(*, mean: float, cov: float, found: int, exposure: float, detection: float = 1.0) -> dict[str, float]:
    """Bayes' rule: a flaw or incident rate's `mean` and `cov`, and the count `missed`.

    The rate is per unit of `exposure`, such as km or km-years, over which `found` were counted.
    """
    return dict(vars(bayes.update_rate(mean, cov, found=found, exposure=exposure, detection=detection)))
