"""How often a backtest's 90% intervals hold what the hidden run saw, on synthetic lines.

python -m benchmarks.worlds.backtests [SEEDS]
"""

import sys
import tempfile

import numpy as np

import pipeplan
from benchmarks.worlds.truth import LAST_RUN, Flaws, write_case

BIAS_SD = 2.0  # between two runs


def backtested(seed, runs=3, biased=True, overrides=None):
    """Each line draws its own size, mean rate, hot spots, new defects, gap between runs and tool biases."""
    rng = np.random.default_rng(seed)
    size, apart, mean = rng.integers(200, 500), rng.integers(4, 8), rng.lognormal(np.log(0.07), 0.7)
    fast = rng.random(size) < rng.choice([0, 0.02])
    flaws = Flaws.at(rng, np.where(fast, 0.5, mean * rng.lognormal(-0.11, 0.47, size)), lasting_share=0.5)
    years = LAST_RUN - apart * np.arange(runs)[::-1]
    born = np.where(rng.random(size) < 0.1, rng.uniform(years[0], LAST_RUN, size), -np.inf)
    depth, tallies = np.where(born > 0, 10, 6 + rng.gamma(3, 5, size)), {}
    for year in years:
        depth = flaws.grown(rng, depth, np.clip(year - born, 0, apart * (year > years[0])))
        bias = biased * rng.normal(0, BIAS_SD / 2**0.5)
        tallies[year] = flaws.tally(rng, np.where(born <= year, depth, np.inf), bias)
    with tempfile.TemporaryDirectory() as folder:
        return pipeplan.backtest(write_case(folder, tallies, new=""), overrides=overrides, seed=seed)


def held(result):
    """Whether the counts from 20, 30 and 40% and the deepest reading held, and the share of single defects that did."""
    counts, top = result.counts.set_index("from_pct").held, result.deepest.iloc[0]
    deepest = top.low_pct <= top.seen_pct <= top.high_pct
    return *(counts.get(depth, True) for depth in (20, 30, 40)), deepest, result.lines.matches_held_share[0]


def main(seeds=100):
    rows = {
        "three runs": {},
        "four runs": {"runs": 4},
        "two runs, so the prior's rate": {"runs": 2},
        "three runs of unbiased tools": {"biased": False},
        "the same, stated to be unbiased": {"biased": False, "overrides": {"runs.bias_sd_pct": 0}},
    }
    print("| world | from 20% | from 30% | from 40% | deepest reading | single defects |")
    for name, how in rows.items():
        shares = np.mean([held(backtested(seed, **how)) for seed in range(seeds)], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
