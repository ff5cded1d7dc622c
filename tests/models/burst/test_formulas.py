import pickle
from dataclasses import replace

import numpy as np
import pytest

from models.burst import (
    BURST_MODELS,
    CAPACITIES,
    Burst,
    burst_capacity,
    burst_pressure_mpa,
    burst_warnings,
    external_pressure_mpa,
    safe_pressure_mpa,
    steel_grade,
)
from models.pipe import Pipe
from policies.evaluation import evaluate_line
from policies.plan import LinePlan
from policies.simulation.estimate import simulate_line
from tests.builders import line, segment, terms

PSI = 0.006894757
PIPE = Pipe(508, 7.9, 359, 6.0, 455)


@pytest.mark.parametrize(
    ("model", "options", "diameter", "wall", "depth", "length", "ksi", "expected_psi", "within_psi"),
    [
        ("b31g", {}, 30, 0.438, 0.1, 7.5, 52, 1526.47, 0.01),
        ("modified_b31g", {"flow_stress": "1.1_smys"}, 30, 0.438, 0.1, 7.5, 52, 1498.90, 0.01),
        ("shell", {"hardening": 0.2}, 36, 0.45, 0.09, 1, 100, 1763, 0.5),
        ("klever_stewart", {"hardening": 0.15, "corroded_fraction": 0.043}, 8, 0.3, 0.15, 1, 100, 4220, 0.5),
        ("pimpis", {"coefficient": 0.88}, 36, 0.75, 0.5819 * 0.75, 1, 122, 1870, 0.5),
    ],
)
def test_check_values(model, options, diameter, wall, depth, length, ksi, expected_psi, within_psi):
    pipe = Pipe(25.4 * diameter, 25.4 * wall, 1000 * ksi * PSI, 1.0, 1000 * ksi * PSI)
    burst = burst_pressure_mpa(burst_capacity(model, **options), pipe, 100 * depth / wall, 25.4 * length)
    assert burst / PSI == pytest.approx(expected_psi, abs=within_psi)


def test_dnv_check_values():
    pipe = Pipe(812.8, 19.1, 450, 15, 530.9)
    assert CAPACITIES["dnv"](pipe, 13.4 / 19.1, 203.2) == pytest.approx(15.866, abs=1e-3)
    assert CAPACITIES["dnv_allowable"](replace(pipe, smts_mpa=495.26), 0.25, 200) == pytest.approx(17.08, abs=0.01)


@pytest.mark.parametrize(
    ("safety_class", "sd", "depth_factor", "fractile"),
    [
        ("low", 2, 1.08, 0),
        ("low", 4, 1.16, 0),
        ("low", 16, 1.2, 2),
        ("medium", 8, 1.28, 1),
        ("medium", 16, 1.38, 2),
        ("high", 8, 1.32, 1),
        ("high", 16, 1.58, 2),
    ],
)
def test_dnv_partial_factors(safety_class, sd, depth_factor, fractile):
    allowable = burst_capacity("dnv_allowable", safety_class=safety_class, sizing_sd_pct=sd)
    assert (allowable.depth_factor, allowable.fractile) == pytest.approx((depth_factor, fractile), abs=0.005)


def test_klever_stewart_is_the_mean_of_tresca_and_von_mises():
    shared = {"hardening": 0.1, "corroded_fraction": 0.3}
    both = [burst_capacity("shell", yield_factor=k, **shared)(PIPE, 0.4, 50) for k in (1, 2 / 3**0.5)]
    assert burst_capacity("klever_stewart", **shared)(PIPE, 0.4, 50) == pytest.approx(np.mean(both))


@pytest.mark.parametrize("model", BURST_MODELS)
def test_every_model_is_fit_for_planning(model):
    capacity = pickle.loads(pickle.dumps(CAPACITIES[model]))
    pipes = replace(PIPE, wall_mm=np.array([5.0, 20.0])[:, None, None], smts_mpa=np.array([415.0, 600])[:, None, None])
    with np.errstate(all="raise"):
        burst = capacity(pipes, np.linspace(0, 1, 201), np.array([0, 1e-9, 1, 50, 300, 1e5])[:, None])
    assert burst.shape == (2, 6, 201)
    assert np.all(np.isfinite(burst) & (burst >= 0))
    assert np.all(np.diff(burst) <= 1e-12)
    assert capacity(PIPE, 0.0, 0.0) > PIPE.maop_mpa
    assert np.isnan(capacity(replace(PIPE, smts_mpa=np.nan), 0.3, 50.0)) == BURST_MODELS[model].needs_smts
    planned = segment(burst=Burst(model, capacity, 1.3, 0.26, 1.25))
    chain = evaluate_line(line(planned), terms(), LinePlan()).segments[0]
    sampled = simulate_line(line(planned), terms(), LinePlan(), seed=1, samples=20_000).outcome.segments[0]
    assert chain.bursts.sum() == pytest.approx(sampled.bursts.sum(), rel=0.1)


def test_water_outside_adds_to_the_safe_pressure():
    outside = external_pressure_mpa(100)
    assert outside == pytest.approx(1.0052, abs=1e-4)
    dry, wet = (safe_pressure_mpa(CAPACITIES["b31g"], replace(PIPE, external_mpa=p), 50, 200) for p in (0, outside))
    assert wet - dry == pytest.approx(outside)


def test_depths_outside_the_stated_range_warn():
    assert burst_warnings("pimpis", [20, 80]) == ()
    assert "2 of 3 defects" in burst_warnings("pimpis", [10, 50, 81])[0]


@pytest.mark.parametrize("name", ["X52", "x-52", "API 5L X52", "L360", "5LX-52", "L360NB", "X52M PSL2", "L360/X52"])
def test_a_grade_is_found_however_it_is_written(name):
    grade = steel_grade(name)
    assert (grade.smys_mpa, grade.smts_mpa) == pytest.approx((52_000 * PSI, 66_000 * PSI))


def test_grade_b():
    assert steel_grade("API 5L Gr. B").smys_mpa == pytest.approx(35_000 * PSI)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: burst_capacity("rstreng"), "choose from b31g"),
        (lambda: burst_capacity("b31g", hardening=0.1), "options are: flow_stress"),
        (lambda: burst_capacity("dnv_allowable", sizing_sd_pct=20), "from 0 to 16"),
        (lambda: burst_pressure_mpa(CAPACITIES["dnv"], Pipe(508, 8, 359, 6), 20, 50), "smts_mpa"),
        (lambda: steel_grade("X53"), "X52"),
        (lambda: steel_grade("X52/X60"), "give SMYS"),
    ],
)
def test_bad_arguments_name_the_remedy(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()


def test_the_pressure_ratio_counts_the_water_outside_and_no_bias():
    """By PIMPIS this pipe holds 1.7 MPa for each mm left, so 10.2 MPa at 40%."""
    burst, pipe = Burst("pimpis", CAPACITIES["pimpis"], 1.3, 0.26, 1.25), Pipe(500, 10, 400, 7.0, 500, external_mpa=1.0)
    assert burst.pressure_ratio(pipe, 40.0, 50.0) == pytest.approx((10.2 + 1) / 7, rel=1e-3)
