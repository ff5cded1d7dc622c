"""Chain against simulation on random awkward segments under optimised plans.

Run `python -m benchmarks.random_cases [COUNT] [--mode MODE]`.
"""

import argparse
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
from tests.policies.situations import fleet_in_format_2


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


def format_2_case(seed: int) -> Fleet:
    return fleet_in_format_2(random_case(seed), (0.5, 0.5, 0.9)[seed // 2 % 3])


def _with_defects(case: Fleet, defects: Defects, **changes: object) -> Fleet:
    own = replace(case.segments[0], defects=defects, length_grows=False, **changes)
    return replace(case, lines=(replace(case.lines[0], segments=(own,)),))


def crowded_case(seed: int) -> Fleet:
    """One or two deep defects among many of nearly their length and wall, which a pressure ratio treats otherwise."""
    rng = np.random.default_rng([seed, 1])
    deep, many, length = rng.integers(1, 3), rng.choice([20, 200]), rng.choice([30, 60, 120, 250, 500])
    depth = np.append(rng.uniform(30, 50, deep), rng.uniform(10, rng.choice([15, 30]), many)).round()
    lengths = length * np.append(np.ones(deep), rng.lognormal(rng.choice([-0.1, -0.05, 0.05, 0.1]), 0.02, many))
    wall = np.append(np.full(deep, rng.choice([7.8, 7.9, 8.0])), np.full(many, 7.9))
    return _with_defects(format_2_case(seed), Defects.of(depth, lengths.round(), wall_mm=wall))


def stretched_case(seed: int) -> Fleet:
    """Defects so close together that one repair deals with several."""
    rng, case = np.random.default_rng([seed, 2]), format_2_case(seed)
    defects = case.segments[0].defects
    gaps = np.where(rng.random(len(defects)) < rng.choice([0.5, 0.8, 0.95]), 0.2, 8.0)
    places = np.cumsum(gaps)[rng.permutation(len(gaps)) if seed % 2 else slice(None)]
    repairs = replace(
        case.terms.repairs,
        join_within_m=0.3,
        max_length_m=12,
        minor_max_length_m=rng.choice([1, 3, np.inf]),
        minor_success=rng.choice([0.8, 0.95, 0.99]),
        minor_cost_per_m=5_000,
        major_cost_per_m=8_000,
    )
    return replace(_with_defects(case, replace(defects, distance_m=places)), terms=replace(case.terms, repairs=repairs))


MODES = {"format1": random_case, "format2": format_2_case, "crowded": crowded_case, "stretches": stretched_case}


def main(count: int, mode: str) -> None:
    ratios = []
    for seed in range(count):
        case = MODES[mode](seed)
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=40)
    parser.add_argument("--mode", choices=MODES, default="format1")
    main(**vars(parser.parse_args()))
