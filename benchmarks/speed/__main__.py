"""Time fleets of several sizes, the cache and the parts of the search, as table rows. Run it on an idle machine."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.speed import chain, portfolio
from benchmarks.speed.commands import Rows, halfway_budget, make_fleet, multiply_defects, run
from cases.load import load_case

SMALL, MEDIUM = 100, 1000  # the sizes at which the pairs are measured; larger fleets are planned cold only once


def fleet_rows(case: Path, size: int) -> Rows:
    out, cache = case.with_suffix(".out"), case.with_suffix(".cache")
    if size > MEDIUM:
        yield "halfway budget, cold", run(case, out=out, module="benchmarks.speed.halfway")
        return
    yield "no budget, cold", (free := run("plan", case, out=out, cache=cache))
    budget = halfway_budget(out)
    capped = ("plan", case, "--set", f"plan.budget={budget}")
    yield f"budget {budget:,}, from the cache", (warm := run(*capped, out=out, cache=cache))
    yield "the same, cold", (cold := run(*capped, out=out))
    yield "cold over cached", f"{cold.seconds / warm.seconds:.1f}"
    yield "cold, one core", (single := run(*capped, "--jobs", 1, out=out))
    yield "one core over two", f"{single.seconds / cold.seconds:.2f}"
    if len({each.summary["objective"] for each in (warm, cold, single)}) > 1:
        raise RuntimeError("The plan depends on the cache or on the number of jobs.")
    fleet = load_case(case).fleet
    if size == MEDIUM:
        yield from portfolio.against_one_model(fleet, budget, cache)
    elif size == SMALL:
        with threadpool_limits(1):
            yield from chain.against_monte_carlo(fleet)
            yield from chain.against_matrix_products(fleet)
        yield from portfolio.against_keener_search(fleet)
        yield from dense_rows(case, free.seconds)


def dense_rows(case: Path, plain_s: float) -> Rows:
    dense = Path(shutil.copytree(case, case.with_suffix(".dense")))
    multiply_defects(dense, 10)
    yield "ten times the defects, no budget", (many := run("plan", dense, out=case.with_suffix(".out")))
    reading = [chain.seconds(lambda folder=folder: load_case(folder)) for folder in (dense, case)]
    yield "that over the plain fleet, reading aside", f"{(many.seconds - reading[0]) / (plain_s - reading[1]):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maker", type=Path, help="a script that takes SEGMENTS and a folder, and writes a case")
    parser.add_argument("--sizes", type=int, nargs="*", default=[100, 1000, 10_000])
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        helping = [sys.executable, "-m", "pipeplan", "--help"]
        print(f"| `--help` | {chain.seconds(lambda: subprocess.run(helping, capture_output=True), 9):.2f} s |")
        print(f"| demo | {run('demo', out=Path(folder, 'demo'))} |", flush=True)
        for size in asked.sizes:
            for name, figure in fleet_rows(make_fleet(asked.maker, size, Path(folder)), size):
                print(f"| {size:,} segments: {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
