"""Every function of `pipeplan.methods`, through `pipeplan method`, against its printed value or a closed form."""

import json
import math
import re
import typing
from pathlib import Path

import pytest
from scipy.stats import norm

from pipeplan import methods

PSI = 0.00689476
B31G = f"diameter_mm=762 wall_mm=11.1252 depth_pct={10 / 0.438} length_mm=190.5 grade=X52"
DNV = "diameter_mm=812.8 wall_mm=19.1"
SCORES = "people property leak_detection isolation product hazard shoreline area"
WET = "temperature_c=40 oxygen_ppb=1000 h2s_ppm=60 water_pct=20 particle_mm=2 coating_life_years=3 inhibitor_pct=20"
HOLE = "fluid=liquid hole_mm=10 pressure_mpa=5 diameter_mm=500 wall_mm=8 detect_minutes=1 isolate_minutes=1"
# The command's arguments, the key of the answer, its value and the tolerance.
CHECKS = [
    (f"burst_pressure_mpa model=b31g {B31G}", None, 1526.47 * PSI, 1e-4),
    (f"burst_pressure_mpa flow_stress=1.1_smys {B31G}", None, 1498.90 * PSI, 1e-4),
    (f"burst_pressure_mpa model=dnv {DNV} depth_pct={1340 / 19.1} length_mm=203.2 smts_mpa=530.9", None, 15.866, 1e-3),
    (f"burst_pressure_mpa model=dnv_allowable {DNV} depth_pct=25 length_mm=200 smts_mpa=495.26", None, 17.08, 0.02),
    (f"safe_pressure_mpa {B31G} design_factor=0.5", None, 0.5 * 2 * 0.438 * 52_000 / 30 * PSI, 1e-4),
    ("steel_grade name=X65", "smts_mpa", 77_000 * PSI, 1e-3),
    ("external_pressure_mpa water_depth_m=100", None, 1.0052, 1e-4),
    ("lognormal_pf burst_mpa=2057 operating_mpa=1875 burst_cov=0.79", None, 0.449, 1e-3),
    ("normal_pf burst_mpa=8 operating_mpa=6", None, norm.cdf(-1), 1e-9),
    ("series_pf pf=0.1,0.2", None, 0.28, 1e-9),
    ("monte_carlo_pf operating_mpa=60 age_years=6,7 samples=100", "pf", [1, 1], 1e-9),
    ("growth_loss law=pit_power pit_category=low age_years=1,10", "loss_mm", [0.12, 0.12 * 10**0.771], 1e-9),
    ("nace_category rate_mm_per_year=0.39", None, "severe", 0),
    (f"corrosivity {WET} flow_regime=slug", "total", 8, 0),
    (f"flaw_count flaws_per_km=1 shape=4.27 scale_years={1 / 0.00091 / 365} age_years=3", None, 0.627, 1e-3),
    ("detection_probability preset=mfl depth_pct=10", None, 0.9, 1e-9),
    ("update_states prior=0.5,0.5 detection=0,0.9 found=false", None, [10 / 11, 1 / 11], 1e-9),
    ("update_rate mean=2 cov=1 found=9 exposure=5 detection=0.9", "mean", 10 / 5, 1e-9),
    ("impact_class " + " ".join(f"{item}_score=26" for item in SCORES.split()), "target", 1e-3, 0),
    ("target_for_length target=0.1 length_km=2", None, 0.19, 1e-9),
    (f"release {HOLE}", "rate_kg_s", 0.61 * math.pi * 0.005**2 * math.sqrt(2 * 850 * 5e6), 1e-9),
    ("failure_cost volume_m3=10 clean_up_cost_per_m3=5 penalty_fixed=7", "total", 57, 0),
    ("threshold_policy depth_pct=60,78,88 rate_pct_per_year=2", "actions", ["none", "minor", "major"], 0),
    ("fit_weibull times=730,912,1000,1130,1250,1345 ranks=simple", "shape", 4.27, 0.01),
    ("weibull_life shape=1.24 scale=15.57 retained=0.2", None, 22.8, 0.06),
    ("compare_samples observed=1,2,3 predicted=2,4,6", "rms_error_pct", 100, 1e-9),
]


@pytest.mark.parametrize(("typed", "key", "expected", "within"), CHECKS, ids=[check[0].split()[0] for check in CHECKS])
def test_check_values(cli, typed, key, expected, within):
    run = cli("method", *typed.split())
    answer = json.loads(run.out)
    assert (answer[key] if key else answer) == pytest.approx(expected, abs=within)


def test_a_warning_is_a_warning_and_every_method_is_checked_and_documented():
    with pytest.warns(UserWarning, match="only 6 values"):
        fits = methods.fit_distributions([1, 2, 3, 4, 5, 9])
    assert next(fit["mean"] for fit in fits if fit["family"] == "exponential") == pytest.approx(4)
    assert {"fit_distributions", *(check[0].split()[0] for check in CHECKS)} == set(methods.__all__)
    pages = [
        (Path(__file__).parents[3] / "docs" / name).read_text("utf-8")
        for name in ("reference/api.md", "theory/methods.md")
    ]
    assert [name for name in methods.__all__ for page in pages if not re.search(rf"\b{name}\b", page)] == []
    hints = str([typing.get_type_hints(getattr(methods, name)) for name in methods.__all__])
    assert not re.search(r"\b(cases|models|optimizer|policies)\.", hints)


@pytest.mark.parametrize(
    ("typed", "status", "phrase"),
    [
        ("", 0, "weibull_life"),
        ("normal_pf", 0, "operating_cov"),
        (f"burst_pressure_mpa {B31G} depth_pct=90", 0, "Warning: Modified B31G is stated"),
        ("normal_fp x=1", 2, "Did you mean 'normal_pf'?"),
        ("normal_pf burst_mp=1 operating_mpa=1", 2, "Did you mean 'burst_mpa'?"),
        ("normal_pf burst_mpa=-1 operating_mpa=1", 2, "burst_mpa has the value -1"),
        ("weibull_life shape=1,2 scale=1,2,3 retained=x", 2, "weibull_life"),
        ("growth_loss law=de_waard age_years=1", 2, "needs temperature_c"),
    ],
)
def test_the_command(cli, typed, status, phrase):
    run = cli("method", *typed.split())
    assert (run.status, phrase in run.out + run.err) == (status, True)


def test_the_threshold_policy():
    advice = methods.threshold_policy(depth_pct=[50, 70, 77, 87], rate_pct_per_year=[0, 4, 2, 2])
    assert advice == {"actions": ("none", "none", "minor", "major"), "next_inspection_years": 2.5}
    assert methods.threshold_policy(depth_pct=[20], rate_pct_per_year=1)["next_inspection_years"] == 5
