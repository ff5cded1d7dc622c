"""Three real runs of one line. No true matches are known, so matches are checked against a decoy."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.two_runs_line901 import DIAMETER_MM, RUNS, SEGMENTS, read_run
from models.matching import compare_runs
from tests.builders import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.parametrize("sheets", [("2007", "2015"), ("2015", "2022")])]


@pytest.fixture(scope="module")
def runs():
    return {sheet: read_run(SHARED / "cases/line901/ili_runs.xlsx", sheet) for sheet in RUNS}


def test_rates_are_upper_limits_with_the_tool_change_flagged(runs, sheets):
    previous, latest = (runs[sheet] for sheet in sheets)
    found = compare_runs(previous, latest, SEGMENTS, DIAMETER_MM)
    assert len(found.alignment.latest_m) > 0.99 * len(previous.welds_m)
    assert found.tool_changed
    assert "median length" in found.warnings[0]
    for rates in found.segments:
        assert rates.rate_is_upper_limit
        upper_95 = max(rates.rate_mm_per_year, 0) + 1.645 * rates.rate_se
        assert 1 > rates.plan_rate_mm_per_year == pytest.approx(upper_95, rel=1e-3)


def test_far_fewer_defects_match_when_one_run_is_moved_along_its_joints(runs, sheets):
    previous, latest = (runs[sheet] for sheet in sheets)
    true, decoy = (
        compare_runs(replace(previous, distance_m=previous.distance_m + shift), latest, SEGMENTS, DIAMETER_MM)
        for shift in (0, 3)
    )
    assert np.sum(true.previous_index >= 0) > 2 * np.sum(decoy.previous_index >= 0)
