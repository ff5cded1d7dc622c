"""Five-year failures on an old line whose defects were born evenly, against the exact posterior's.

python -m benchmarks.worlds.age [SEEDS]
"""

import sys
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd

import pipeplan
from benchmarks.worlds.truth import LAST_RUN, SIZING_SD, START, Flaws, failed_by, write_case

AGE, NEW_PCT, RATE_COV, DEFECTS, YEARS = 25, 10.0, 0.5, 300, 5
RULE_COLUMNS = ("length_from_mm", "length_to_mm", "minor_from_pct", "major_from_pct")


def born(rng, size, rate):
    """Flaws of every age, and their depths at the last run."""
    sd = np.sqrt(np.log1p(RATE_COV**2))
    flaws = Flaws.at(rng, rate * rng.lognormal(-(sd**2) / 2, sd, size))
    return flaws, flaws.grown(rng, np.full(size, NEW_PCT), rng.uniform(0, AGE, size))


def exact_failures(rng, tally, rate, size):
    """Each listed defect's chance, by weighing a large pool of flaws by how well each explains its reading."""
    pool, depth = born(rng, size, rate)
    start = pool.grown(rng, depth, START - LAST_RUN)
    before, after = (failed_by(at, 40.0) for at in (start, pool.grown(rng, start, YEARS)))
    total = 0.0
    for reading, count in tally.depth_pct.value_counts().items():
        weight = np.exp(-0.5 * ((reading - depth) / SIZING_SD) ** 2)
        total += count * weight @ (after - before) / (weight @ (1 - before))
    return total


def failures(seed, rate, informs=True, pool=4_000_000):
    """The product's and the exact posterior's, with nothing inspected or repaired."""
    rng = np.random.default_rng(seed)
    flaws, depth = born(rng, DEFECTS, rate)
    tally = replace(flaws, length_mm=np.full(DEFECTS, 40.0)).tally(rng, depth)
    settings = {"plan.years": YEARS, "growth.mean_cov": 0, "growth.missed_defects": False}
    with tempfile.TemporaryDirectory() as folder:
        case = write_case(folder, {LAST_RUN: tally}, rate=rate, installed=LAST_RUN - AGE)
        pd.DataFrame(columns=["line", "year", "tool"]).to_csv(case / "schedule.csv", index=False)
        pd.DataFrame(columns=["line", "id", "year", "action"]).to_csv(case / "digs.csv", index=False)
        pd.DataFrame(columns=["segment", "year", *RULE_COLUMNS]).to_csv(case / "rules.csv", index=False)
        risk = pipeplan.evaluate(case, case, overrides={**settings, "growth.depth_informs_rate": informs}).risk
    return risk.leaks.sum() + risk.bursts.sum(), exact_failures(rng, tally, rate, pool)


def main(seeds=10):
    print("| mm/yr | depth informs rate | exact failures | product / exact | range over seeds |")
    for rate in (0.075, 0.1, 0.15, 0.25):
        for informs in (True, False):
            ours, exact = np.array([failures(seed, rate, informs) for seed in range(seeds)]).T
            ratios = f"{ours.sum() / exact.sum():.2f} | {min(ours / exact):.2f} to {max(ours / exact):.2f}"
            print(f"| {rate} | {informs} | {exact.mean():.2g} | {ratios} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
