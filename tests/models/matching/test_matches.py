"""Alignment and matching, against the truth behind synthetic runs."""

from dataclasses import replace

import numpy as np
import pytest

from models.matching import IliRun, Stretch, compare_runs
from tests.models.matching.synthetic import run_pair

WORLDS = {
    "plain": {},
    "sparse": {"defects": 200},
    "50 to a joint": {"crowded_joints": 40},
    "130 to a joint": {"crowded_joints": 15},
    "much new pipe": {"inserted": 60, "replaced": 60},
    "identical joints": {"joint_sd_m": 0.0},
    "half-turn of the clock": {"clock_offset": 178.0},
    "no clocks": {"clocks": False},
    "no welds": {"welds": False},
    "no welds, crowded": {"welds": False, "crowded_joints": 100},
    "poor detection": {"detection": 0.7},
}


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("seed", range(3))
def test_matches_are_right_and_few_are_left_out(world, seed):
    pair = run_pair(seed, **WORLDS[world])
    comparison = pair.compare()
    right, found = pair.score(comparison)
    assert right >= 0.95
    assert found >= (0.9 if world == "130 to a joint" else 0.95)
    matched = comparison.previous_index[comparison.previous_index >= 0]
    assert len(set(matched)) == len(matched)


def test_the_clock_offset_is_measured():
    assert run_pair(0, clock_offset=-70.0).compare().scatter.clock_offset_deg == pytest.approx(-70, abs=1)


def test_depth_plays_no_part_in_matching():
    pair = run_pair(0, crowded_joints=20)
    shuffled = replace(pair.latest, depth_pct=np.random.default_rng(1).permutation(pair.latest.depth_pct))
    assert np.array_equal(replace(pair, latest=shuffled).compare().previous_index, pair.compare().previous_index)


def test_some_unknown_clocks_are_matched_by_distance():
    pair = run_pair(0)
    blank = {
        name: replace(run, clock_deg=np.where(np.arange(len(run)) % 3, run.clock_deg, np.nan))
        for name, run in (("previous", pair.previous), ("latest", pair.latest))
    }
    assert min(pair.score(replace(pair, **blank).compare())) >= 0.95


def test_an_inserted_joint_and_a_later_start_are_not_counted_as_shared_pipe():
    welds = np.cumsum(np.random.default_rng(0).uniform(9, 12, 100))
    moved = np.concatenate([welds[10:51], welds[50:] + 7]) - welds[10]
    tool = {"sizing_sd_pct": 5, "detection": 0.9}
    previous = IliRun.of(2015, welds[[3, 49, 50]] + 2, 20, welds_m=welds, **tool)
    latest = IliRun.of(2020, moved[[39, 40, 41]] + 2, 20, welds_m=moved, **tool)
    comparison = compare_runs(previous, latest, [Stretch("S", 0, 2000, 8)], 508)
    assert comparison.previous_index.tolist() == [1, -1, 2]
    assert comparison.alignment.shared_m(0, 2000) == pytest.approx(welds[-1] - welds[10])


def test_runs_of_different_lines_are_not_comparable():
    comparison = replace(run_pair(0), previous=run_pair(1).previous).compare()
    assert not comparison.comparable
    assert any("could not be aligned" in warning for warning in comparison.warnings)


def test_a_long_line_with_many_inserted_joints():
    pair = run_pair(0, defects=15_000, joints=4_000, inserted=50)
    assert min(pair.score(pair.compare())) >= 0.95
