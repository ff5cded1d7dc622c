"""The tables of docs/theory/checks.md that set the chain against sampling. Run `python -m benchmarks.agreement`."""

from dataclasses import replace

import numpy as np

from models.constraints import SharedUncertainty
from policies.evaluation import evaluate_line
from policies.simulation import DEFAULT_SAMPLES, sample_futures, simulate_line
from tests.builders import SHARED
from tests.policies.situations import SITUATIONS, SITUATIONS_2, clustered, line_901


def failures() -> None:
    print("| case | years judged | Pf | chain ÷ simulation | largest standard error |\n" + "| --- " * 5 + "|")
    for name, make in (SITUATIONS | SITUATIONS_2).items():
        case = make()
        simulated = simulate_line(*case, seed=1, samples=DEFAULT_SAMPLES)
        chain, sampled = evaluate_line(*case).segments[0].pf, simulated.outcome.segments[0].pf
        judged = np.maximum(chain, sampled) >= 1e-4
        pf, ratio = sampled[judged], chain[judged] / sampled[judged]
        print(
            f"| {name} | {judged.sum()} | {pf.min():.0e} to {pf.max():.0e} | {ratio.min():.2f} to {ratio.max():.2f} "
            f"| {np.max(simulated.pf_se[0, judged] / pf):.1%} |"
        )


def excavations() -> None:
    print("\n| line | shared | repairs | holes counted | holes expected | ratio by year |\n" + "| --- " * 6 + "|")
    for name, make in [("clustered", clustered), *([("Line 901", line_901)] if SHARED.is_dir() else [])]:
        line, terms, plan = make()
        expected = evaluate_line(line, terms, plan).excavations
        for share in (0.0, 0.3):
            futures = sample_futures(
                line, replace(terms, shared=SharedUncertainty(share, share)), plan, seed=1, futures=4000
            )
            holes, dug = futures.excavations.sum(axis=1), expected > 0
            ratio = expected[dug] / futures.excavations.mean(axis=0)[dug]
            print(
                f"| {name} | {share:.0%} | {np.sum(futures.minor_repairs + futures.major_repairs, axis=1).mean():.0f} "
                f"| {holes.mean():.1f} ± {holes.std() / np.sqrt(len(holes)):.1f} | {expected.sum():.1f} "
                f"| {ratio.min():.3f} to {ratio.max():.3f} |"
            )


if __name__ == "__main__":
    failures()
    excavations()
