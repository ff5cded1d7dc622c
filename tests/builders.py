"""Small synthetic fleets, built without files."""

from pathlib import Path

import numpy as np
import pytest

from models.burst import CAPACITIES, Burst
from models.fleet import Arrivals, Fleet, Line, Repairs, Segment, Terms
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from models.tools import Tool
from optimizer.planner import planning
from optimizer.runtime.progress import silent

REFERENCE = Path(__file__).resolve().parent / "data" / "reference"
SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="outside data in ../shared is absent")

MFL = Tool("mfl", detection=0.98, sizing_sd_pct=7.8, cost_fixed=60_000, cost_per_km=2_900)
REPAIRS = Repairs(minor_cost=25_000, major_cost=70_000, minor_success=0.95, minor_max_depth_pct=70)


def random_defects(seed, count, prefix="D", **given):
    rng = np.random.default_rng(seed)
    depth = np.minimum(np.round(10 + rng.gamma(1.4, 7, count)), 60)
    length = np.round(rng.lognormal(np.log(45), 0.8, count)) + 1
    ids = [f"{prefix}{n + 1}" for n in range(count)]
    return Defects.of(depth, length, id=ids, distance_m=np.sort(rng.uniform(0, 5000, count)), **given)


def segment(name="S", rate=0.2, **changes):
    fields = {
        "from_m": 0.0,
        "to_m": 5000.0,
        "pipe": Pipe(diameter_mm=508, wall_mm=7.9, smys_mpa=359, maop_mpa=6.0, smts_mpa=455),
        "impact": "medium",
        "target": 8e-3,
        "leak_cost": 1e6,
        "burst_cost": 6e6,
        "growth": GammaGrowth(ConstantRate(rate), rate_cov=0.5, year_cov=0.5),
        "burst": Burst("modified_b31g", CAPACITIES["modified_b31g"], bias=1.3, cov=0.26, test_pressure_ratio=1.25),
        "arrivals": Arrivals(per_km_year=0.5, depth_pct=10, length_mm=40),
        "defects": random_defects(1, 30, prefix=f"{name}-"),
    }
    return Segment(name=name, **{**fields, **changes})


def line(*segments, name="L", **changes):
    fields = {"last_inspection": 2025.0, "max_interval_years": 7, "last_tool": MFL, "tools": (MFL,)}
    return Line(name=name, segments=segments or (segment(),), **{**fields, **changes})


def terms(years=10, **changes):
    fields = {"start_year": 2027, "run_out_years": 0, "discount_rate": 0.05, "repairs": REPAIRS}
    return Terms(years=years, **{**fields, **changes})


def fleet(*lines, budget=np.inf, years=10, **changes):
    return Fleet("Synthetic", terms(years, **changes), np.full(years, budget, float), lines or (line(),))


def optimise(fleet, options, progress=silent):
    with planning(fleet, options, progress) as planner:
        return planner.plan(fleet)
