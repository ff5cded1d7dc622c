"""Format 1 as stored."""

import hashlib
import json
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cases.faults import InputError
from cases.load import build_case, load_case
from cases.plans.read import read_plan
from cases.read import read_case
from models.constraints import SharedUncertainty
from models.fleet import Arrivals, Repairs, Terms
from models.growth.gamma import ConstantRate, GammaGrowth
from models.tools import Tool
from policies.plan import Band, Dig, Inspection, LinePlan
from tests.cases.helpers import STORED, doubts, edit

ROOT = Path(__file__).parents[2]


def test_format_1_settings_and_lines():
    fleet = load_case(STORED).fleet
    mfl, ut = Tool("mfl", 0.9, 7.8, 50_000, 2_000), Tool("ut", 0.99, 3, 90_000, 2_000)
    assert fleet.name == "Format 1"
    assert fleet.terms == Terms(
        2027, 4, 5, 0.04, Repairs(20_000, 80_000, 0.9, 65), shared=SharedUncertainty(0.3, 0.2, 0.1)
    )
    assert fleet.budget.tolist() == [100_000, 200_000, math.inf, 400_000]
    assert [(x.name, x.last_inspection, x.max_interval_years, x.last_tool, x.tools) for x in fleet.lines] == [
        ("East", 2024.0, 7, mfl, (mfl, ut)),
        ("West", 2024.5, 5, mfl, (mfl,)),  # 183 of a leap year's 366 days
    ]


def test_format_1_segments():
    segments = load_case(STORED).fleet.segments
    assert [(s.name, s.from_m, s.to_m, s.impact, s.target, s.leak_cost, s.burst_cost) for s in segments] == [
        ("E1", 0, 1100, "low", 0.05, 1e5, 2e6),
        ("E2", 1100, 3000, "high", 0.0005, 1e7, 3e7),
        ("W1", 0, 6000, "medium", 0.008, 1e6, 5e6),
    ]
    first = segments[0]
    assert (first.pipe.diameter_mm, first.pipe.wall_mm, first.pipe.smys_mpa, first.pipe.maop_mpa) == (508, 8, 359, 6.5)
    assert first.growth == GammaGrowth(ConstantRate(0.2), rate_cov=0.4, year_cov=0.6)
    assert first.arrivals == Arrivals(0.5, 12, 30)
    assert (first.burst.bias, first.burst.cov, first.burst.test_pressure_ratio) == (1.2, 0.2, 1.25)
    assert first.missed_defects


def test_format_1_defects():
    e1, e2, w1 = (segment.defects for segment in load_case(STORED).fleet.segments)
    # B is on the shared boundary, and the one without an id is at the line's very end.
    assert [d.id.tolist() for d in (e1, e2, w1)] == [["007"], ["B", "4"], ["3", "8"]]
    assert (e2.depth_pct.tolist(), e2.length_mm.tolist()) == ([18.5, 40], [1250, 75])
    assert (w1.distance_m.tolist(), w1.length_mm.tolist()) == ([3.048, 15.24], [50.8, 101.6])
    assert (w1.clock_deg.tolist(), w1.width_mm.tolist()) == ([135, 0], [25.4, 50.8])
    np.testing.assert_array_equal(w1.wall_mm, [np.nan, 12.7])
    np.testing.assert_allclose(w1.smys_mpa, [np.nan, 358.527], rtol=1e-5)


def test_format_1_plan():
    rules_2028 = {"E1": (Band(0, 100, 50), Band(100, math.inf, 35, 70)), "E2": (Band(major_from_pct=60),)}
    rules_2030 = {"E1": (Band(0, math.inf, 45, 65),), "E2": (Band(),)}
    east = (Inspection(2028, "ut", rules_2028), Inspection(2030, "mfl", rules_2030))
    west = (Inspection(2029, "mfl", {"W1": (Band(0, math.inf, 40, 65),)}),)
    plan = {"East": LinePlan(east, (Dig("007", 2027, "minor"),)), "West": LinePlan(west, (Dig("3", 2029, "major"),))}
    assert read_plan(STORED / "plan", load_case(STORED))[:2] == (plan, ())


def test_a_case_records_how_it_was_read():
    case = load_case(STORED / "case.toml")
    files = [path for path in STORED.iterdir() if path.is_file()]
    assert case.inputs == {path.resolve(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    assert {"plan.run_out_years", "burst.test_pressure_ratio"} <= set(case.assumed)
    assert not {"burst.bias", "plan.budget", "plan.discount_rate"} & set(case.assumed)
    assert json.loads(json.dumps(case.settings_used, allow_nan=False))["plan"]["budget"]["2029"] is None
    assert (case.currency, doubts(case)) == ("EUR", ())
    assert (case.units.distance.name, case.units.length.name, case.units.pressure.name) == ("m", "mm", "bar")
    assert case.units.pressure.from_internal(6.5) == 65


def test_a_column_can_be_changed_between_reading_and_building():
    raw = read_case(STORED)
    faster = raw.segments.with_column("rate_mm_per_year", raw.segments["rate_mm_per_year"] * 2)
    fleet = build_case(replace(raw, segments=faster)).fleet
    assert [s.growth.curve.rate_mm_per_year for s in fleet.segments] == [0.4, 0.2, 0.3]
    with pytest.raises(InputError, match="plausible"):
        build_case(replace(raw, segments=raw.segments.with_column("rate_mm_per_year", -1)))


def test_a_case_without_a_name_takes_its_folder(folder):
    edit(folder / "case.toml", 'name = "Format 1"', "")
    assert load_case(folder).fleet.name == "case"


def test_faults_import_nothing_heavy():
    code = "import sys, cases.faults; sys.exit(bool({'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
