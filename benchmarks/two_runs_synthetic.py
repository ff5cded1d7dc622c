"""Matching and rates on synthetic run pairs, 20 seeds each, as a Markdown table.

python -m benchmarks.two_runs_synthetic
"""

import time

import numpy as np

from tests.models.matching.synthetic import World, run_pair

WORLDS = {
    "base": {},
    "rate 0.05, sizing 7.8%": {"rate": 0.05, "sizing": (7.8, 7.8)},
    "rate 0.40": {"rate": 0.4},
    "200 defects": {"defects": 200},
    "half the defects at 50 to a joint": {"crowded_joints": 40},
    "half at 130 to a joint": {"crowded_joints": 15},
    "60 joints inserted, 60 replaced": {"inserted": 60, "replaced": 60},
    "no welds": {"welds": False},
    "no welds, no clocks": {"welds": False, "clocks": False},
    "sizing stated as 10%": {"stated_sizing": 10.0},
    "sizing stated as 3%": {"stated_sizing": 3.0},
    "no growth": {"rate": 0.0},
    "no growth, bias 5%, 300 controls": {"rate": 0.0, "bias_pct": 5.0, "controls": 300},
    "no growth, bias 5%, no controls": {"rate": 0.0, "bias_pct": 5.0},
}


def main() -> None:
    print("| world | right, worst | found, worst | true rate | mean estimate | range |\n" + "| --- " * 6 + "|")
    for name, changes in WORLDS.items():
        rows = []
        for seed in range(20):
            pair = run_pair(seed, **changes)
            found = pair.compare()
            rows.append((*pair.score(found), found.line.rate_mm_per_year))
        right, share, rate = np.array(rows).T
        print(
            f"| {name} | {right.min():.1%} | {share.min():.1%} | {World(**changes).rate:.2f} | {rate.mean():.3f} "
            f"| {rate.min():.3f} to {rate.max():.3f} |"
        )
    for welds in (True, False):
        pair = run_pair(0, defects=310_000, joints=40_000, inserted=50, welds=welds)
        start = time.process_time()
        found = pair.compare()
        seconds, (right, share) = time.process_time() - start, pair.score(found)
        print(
            f"{len(pair.previous):,} and {len(pair.latest):,} defects, {welds=}: "
            f"{seconds:.1f} s, {right:.1%} right, {share:.1%} found"
        )


if __name__ == "__main__":
    main()
