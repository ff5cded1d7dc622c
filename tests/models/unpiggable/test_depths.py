"""Estimated depths keep their tail."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pipeplan
from benchmarks.worlds.analogues import World, forecast_failures, true_failures
from models.unpiggable.depths import depth_rows
from models.unpiggable.flaw_count import FlawCount
from models.unpiggable.population import Site, population_from_weibull
from models.weibull import Weibull

FAULT = Path(__file__).parents[2] / "data" / "faults" / "unpiggable-normal-tail"


def test_the_rows_are_a_lognormal_cut_off_at_the_wall():
    rows, sd = depth_rows(25, 0.5), math.sqrt(math.log(1.25))
    exact = stats.lognorm(sd, scale=25 * math.exp(-(sd**2) / 2))
    assert rows.through == pytest.approx(exact.sf(100) / exact.cdf(100), rel=0.01)
    assert rows.share[rows.depth_pct > 80].sum() == pytest.approx(1 - exact.cdf(80) / exact.cdf(100), rel=0.02)


def test_a_few_deep_flaws_among_many_shallow_ones_are_kept():
    seen = np.array([10.0] * 980 + [70.0] * 20)
    rows = depth_rows(seen.mean(), seen.std() / seen.mean(), seen / seen.mean())
    assert rows.share[rows.depth_pct > 65].sum() == pytest.approx(0.02, rel=0.05)
    assert rows.share @ rows.depth_pct == pytest.approx(seen.mean(), rel=0.01)


def test_one_deep_flaw_is_not_narrowed_away_with_the_spread():
    seen = np.array([10.0] * 1999 + [70.0])
    rows = depth_rows(seen.mean(), seen.std() / seen.mean(), seen / seen.mean(), added_cov=0.13)
    assert rows.depth_pct.max() == pytest.approx(70, abs=1)


def test_each_flaw_of_a_count_keeps_its_pace_and_too_many_through_the_wall_draw_a_warning():
    site, count = Site(50, 8, installed=2005, date=2025, last_year=2030), FlawCount(20, Weibull(1, 20), "poisson")
    found = population_from_weibull(site, count, depth_pct=50, length_mm=40, own_pace=True)
    assert found.rate_mm_per_year * found.defects.rate_factor == pytest.approx(found.defects.depth_pct / 100 * 8 / 20)
    beyond = stats.norm.sf((math.log(2) + math.log(1.25) / 2) / math.sqrt(math.log(1.25)))
    assert f"about {1000 * beyond / (1 - beyond):.0f} of its flaws would be through the wall" in found.warnings[0]


@pytest.mark.parametrize("case_format", [1, 2])
def test_the_line_whose_twin_has_deep_flaws_is_not_called_safe(case_format):
    result = pipeplan.plan(FAULT, overrides={"format": case_format, "plan.years": 3})
    assert result.status == "shortfall"
    assert 0.03 <= result.risk.pf[0] <= 0.08


@pytest.mark.parametrize("world", [World(35, 0.3, 2000), World(22, 0.47, 2000), World(10, 0.8, 2000)], ids=str)
def test_the_forecast_is_near_the_truth_of_synthetic_worlds(world):
    for seed, case_format in enumerate((1, 2)):
        assert 0.5 <= forecast_failures(world, seed, case_format) / true_failures(world, seed) <= 5
