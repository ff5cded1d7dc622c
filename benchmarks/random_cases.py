"""Chain against simulation on random awkward segments under optimised plans: python -m benchmarks.random_cases."""

import sys
from dataclasses import replace

import numpy as np

from models.fleet import Arrivals, Fleet
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from optimizer.solution import SearchOptions
from policies.evaluation import evaluate_line
from policies.simulation import simulate_line
from tests.builders import MFL, fleet, line, optimise, segment


def random_case(seed: int) -> Fleet:
    """A few clumps of like defects, so that length, depth and wall go together in ways that lumping could miss."""
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 3, 10, 60], rng.integers(1, 25 if seed % 4 else 4))

    def clumps(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, sizes)

    depth = clumps(np.minimum(10 + rng.exponential(25, len(sizes)) / sizes**0.3, 65)).round()
    length = (clumps(rng.lognormal(4.2, 1, len(sizes))) * rng.lognormal(0, 0.15 * (seed % 2), len(depth))).round() + 1
    wall = clumps(rng.choice([6.4, 7.1, 7.9, 9.5, 12.7], len(sizes))) if seed % 3 == 0 else np.nan
    own = segment(
        pipe=Pipe(508, 7.9, 359, rng.uniform(4, 7.5)),
        target=10 ** rng.uniform(-4, -2),
        growth=GammaGrowth(ConstantRate(rng.uniform(0.04, 0.25)), rng.uniform(0.2, 0.8), rng.uniform(0.2, 0.8)),
        burst=replace(segment().burst, test_pressure_ratio=rng.choice([1.0, 1.25, 1.25, 1.5])),
        arrivals=Arrivals(rng.choice([0, 0.5, 3]), 10, rng.choice([20, 40, 150])),
        defects=Defects.of(depth, length, wall_mm=wall),
        length_grows=seed % 5 == 1,
    )
    tool = replace(MFL, sizing_sd_pct=rng.choice([3.0, 7.8, 12.0]), detection=rng.choice([0.9, 0.98]))
    return fleet(line(own, last_tool=tool, tools=(tool,), last_inspection=rng.uniform(2023, 2027)), years=8)


def main(count: int) -> None:
    ratios = []
    for seed in range(count):
        case = random_case(seed)
        own, plan = case.lines[0], optimise(case, SearchOptions(jobs=1)).plan["L"]
        chain = evaluate_line(own, case.terms, plan).segments[0].pf
        sampled = simulate_line(own, case.terms, plan, seed=0, samples=300_000)
        pf, error = sampled.outcome.segments[0].pf, sampled.pf_se[0]
        ratios.append((chain / np.maximum(pf, 1e-300))[(pf >= 1e-5) & (error < 0.03 * pf)])
        print(seed, np.round(ratios[-1], 2), file=sys.stderr, flush=True)
    every = np.concatenate(ratios)
    low, few, median, most, high = np.percentile(every, [0, 5, 50, 95, 100])
    print(f"{len(every)} years: median {median:.2f}, 90% in {few:.2f} to {most:.2f}, all in {low:.2f} to {high:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
