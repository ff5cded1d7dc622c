"""Plans for a few fast defects among dormant ones, judged on the true depths and rates.

python -m benchmarks.worlds.hot_spots [SEEDS]
"""

import sys
import tempfile

import numpy as np

import pipeplan
from benchmarks.worlds.truth import LAST_RUN, Flaws, true_failures, write_case

DEFECTS, DORMANT, FAST, APART = 250, 0.03, 0.5, 5


def world(seed, fast, lasting_share=0.0, new=False):
    """The flaws, their depths at the last run, and both tallies. With `new`, the fast ones start from no depth."""
    rng = np.random.default_rng(seed)
    flaws = Flaws.at(rng, rng.permutation(np.where(np.arange(DEFECTS) < fast, FAST, DORMANT)), lasting_share)
    first = rng.gamma(20, 1.2, DEFECTS) * ~(new & (flaws.rate_mm_per_year == FAST))
    last = flaws.grown(rng, first, APART)
    return flaws, last, {LAST_RUN - APART: flaws.tally(rng, first), LAST_RUN: flaws.tally(rng, last)}


def judged(seed, fast, overrides=None, rate="", **kind):
    """The plan's true peak Pf, the peak that it claims, its spend, and whether it says that it is met."""
    flaws, depth, tallies = world(seed, fast, **kind)
    with tempfile.TemporaryDirectory() as folder:
        plan = pipeplan.plan(write_case(folder, tallies, rate=rate), overrides=overrides, jobs=1)
    true = -np.expm1(-true_failures(np.random.default_rng(seed), flaws, depth, plan).max())
    return true, plan.risk.pf.max(), plan.budget.spend.sum(), plan.status == "met"


def main(seeds=40):
    one_rate, told = {"runs.growth": "upper_limit", "runs.sizing": "stated"}, {"rate": DORMANT}
    rows = {
        "five fast": {"fast": 5},
        "five fast, half the sizing error lasting": {"fast": 5, "lasting_share": 0.5},
        "five fast, new since the first run": {"fast": 5, "new": True},
        "five fast, the dormant rate given": {"fast": 5, **told},
        "five fast, one rate at its upper limit": {"fast": 5, "overrides": one_rate},
        "none fast": {"fast": 0},
        "none fast, one rate at its upper limit": {"fast": 0, "overrides": one_rate},
        "none fast, told the true rate": {"fast": 0, "overrides": one_rate, **told},
    }
    print("| world and method | mean true peak Pf | median | worst | mean claimed peak | mean spend | met |")
    for name, how in rows.items():
        true, claimed, spend, met = np.array([judged(seed, **how) for seed in range(seeds)]).T
        pfs = " | ".join(f"{pf:.2g}" for pf in (true.mean(), np.median(true), true.max(), claimed.mean()))
        print(f"| {name} | {pfs} | {spend.mean():,.0f} | {met.sum():.0f} of {seeds} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
