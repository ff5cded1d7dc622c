"""`pipeplan backtest`, on synthetic lines whose last run is known to be usual, biased or fast."""

import numpy as np
import pandas as pd
import pytest

import pipeplan
from benchmarks.worlds.real_lines import SETTINGS, with_earlier_runs
from benchmarks.worlds.truth import LAST_RUN, Flaws, write_case
from tests.builders import REFERENCE, SHARED, needs_shared


def three_runs(folder, bias_pct=0.0, runs=3):
    rng = np.random.default_rng(5)
    flaws = Flaws.at(rng, 0.05 * rng.lognormal(-0.11, 0.47, 300), lasting_share=0.5)
    depth, tallies = 12 + rng.gamma(3, 5, 300), {}
    for year in range(LAST_RUN - 5 * (runs - 1), LAST_RUN + 1, 5):
        tallies[year] = flaws.tally(rng, depth, bias_pct * (year == LAST_RUN))
        depth = flaws.grown(rng, depth, 5)
    return write_case(folder, tallies, new="")


def test_a_usual_run_is_forecast_and_the_forecast_owes_nothing_to_it(tmp_path, cli, out):
    case = three_runs(tmp_path / "usual")
    assert cli("backtest", case, "--out", out).status == 0
    counts, lines = pd.read_csv(out / "counts.csv"), pd.read_csv(out / "lines.csv")
    seen = pd.read_csv(case / f"run{LAST_RUN}.csv").depth_pct
    assert counts.held.all()
    assert counts.seen[1] == (seen >= 30).sum()
    assert pd.read_csv(out / "deepest.csv").seen_pct[0] == seen.max()
    assert 0.83 <= lines.matches_held_share[0] <= 0.97
    assert (counts.high - counts.low)[0] > (counts.high_without_bias - counts.low_without_bias)[0]
    other = pipeplan.backtest(three_runs(tmp_path / "deeper", bias_pct=12))
    assert other.counts.forecast[:2].tolist() == pytest.approx(counts.forecast[:2].tolist(), rel=0.02)
    assert not other.lines.held[0]
    assert "faster growth" in other.lines.finding[0]


def test_a_tool_that_reads_shallow_is_named_as_the_cause(tmp_path):
    line = pipeplan.backtest(three_runs(tmp_path, bias_pct=-10)).lines.iloc[0]
    assert not line.held
    assert "the cause is a bias between the tools" in line.finding
    assert line.offset_pct == pytest.approx(-10, abs=3)


def test_two_runs_are_enough_and_one_is_not(tmp_path):
    assert "the prior's" in pipeplan.backtest(three_runs(tmp_path, runs=2)).lines.growth[0]
    with pytest.raises(pipeplan.InputError, match="no line has an earlier run"):
        pipeplan.backtest(REFERENCE)


@needs_shared
def test_the_miss_on_a_real_line_is_put_down_to_its_change_of_tool(tmp_path):
    line = pipeplan.backtest(
        with_earlier_runs(SHARED / "cases", "three_runs", tmp_path), overrides=SETTINGS
    ).lines.iloc[0]
    assert "the cause is a bias between the tools" in line.finding
    assert line.change_pct == pytest.approx(-7, abs=1.5)
