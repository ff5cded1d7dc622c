"""Synthetic conditions from which every law can be built. The chemistry is the mean of Ossai's data."""

from dataclasses import replace

from models.growth.catalogue import build_law
from models.growth.conditions import Conditions

KNOWN = Conditions(
    rate_mm_per_year=0.25,
    rate_cov=0.5,
    year_cov=0.5,
    installed_year=2010,
    inspected_year=2025,
    mean_depth_mm=1.6,
    diameter_mm=508,
    wall_mm=7.9,
    temperature_c=45.1,
    co2_pressure_mpa=0.148,
    velocity_m_per_s=0.303,
    chloride_mg_per_l=3482,
    sulphate_mg_per_l=35.97,
    ph=7.65,
    water_fraction=0.37,
    shear_pa=45.5,
    head_loss_fraction=0.25,
    position_fraction=0.8,
)
# What brings the two laws that these conditions would make extreme to about 0.2 mm/yr.
_MODERATED = {"de_waard": {"inhibitor_fraction": 0.85}, "sour": {"ph": 2.4}}


def built(name, **changes):
    return build_law(name, replace(KNOWN, **changes))


def moderate(name, **changes):
    return built(name, **{**_MODERATED.get(name, {}), **changes}).law
