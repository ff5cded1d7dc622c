"""Whole commands of this build beside an installed release's, with the cache off. Run it on an idle machine."""

import argparse
import compileall
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.speed.commands import Rows, Run, halfway_budget, make_fleet, run

ROOT = Path(__file__).resolve().parents[2]
FAR_TOO_SMALL, TIGHT = 0.5, 1.1  # of the mean yearly spend with no budget


@dataclass(frozen=True)
class Bench:
    maker: Path
    folder: Path
    release: tuple[str, ...]  # the command that starts its Python
    settings: Sequence[str]  # for this build alone

    def fleet(self, size: int) -> Path:
        return make_fleet(self.maker, size, self.folder)

    def ours(self, *arguments: object) -> Run:
        return run(*arguments, *(f"--set={each}" for each in self.settings), out=self.folder / f"our-{arguments[0]}")

    def released(self, *arguments: object) -> Run:
        return run(*arguments, out=self.folder / f"released-{arguments[0]}", python=self.release)


def _pair(work: str, released: Run, ours: Run) -> Rows:
    yield f"{work}: release", released
    yield f"{work}: this build", f"{ours}; {released.seconds / ours.seconds:.2f} times as fast"


def _at(budget: float) -> tuple[str, str]:
    return "--set", f"plan.budget={budget:.0f}"


def _mean_spend(bench: Bench, whose: str) -> float:
    return pd.read_csv(bench.folder / f"{whose}-plan" / "budget.csv").spend.mean()


def large_fleet(bench: Bench) -> Rows:
    released, ours = bench.released("plan", bench.fleet(1000)), bench.ours("plan", bench.fleet(1000))
    yield from _pair("1,000 segments, no budget", released, ours)
    yield "objective over the release's", f"{ours.summary['objective'] / released.summary['objective']:.4f}"
    upgraded = bench.ours("plan", bench.fleet(1000), "--set", "format=2")
    yield "the same in format 2", f"{upgraded}; {released.seconds / upgraded.seconds:.2f} times as fast"
    small = bench.ours("plan", bench.fleet(100))
    yield "over 100 segments", f"time {ours.seconds / small.seconds:.1f}, memory {ours.megabytes / small.megabytes:.1f}"


def tight_budget(bench: Bench) -> Rows:
    plan = ("plan", bench.fleet(30))
    bench.released(*plan)
    scant = FAR_TOO_SMALL * _mean_spend(bench, "released")
    short = bench.released(*plan, *_at(scant)), bench.ours(*plan, *_at(scant))
    yield from _pair(f"30 segments at {scant:,.0f}", *short)
    theirs, ours = (each.summary["minimum_budget"] for each in short)
    least = bench.released(*plan, *_at(theirs)), bench.ours(*plan, *_at(theirs))
    yield from _pair(f"30 segments at the release's minimum, {theirs:,.0f}", *least)
    yield "over the two", f"{(short[0].seconds + least[0].seconds) / (short[1].seconds + least[1].seconds):.2f} times"
    at_ours = least[1] if ours == theirs else bench.ours(*plan, *_at(ours))
    yield f"this build's minimum, {ours:,.0f} ({ours / theirs - 1:+.1%})", at_ours


def frontier(bench: Bench) -> Rows:
    (case,) = (each.parent for each in _package_folder(bench.release, "cases").rglob("demo/case.toml"))
    yield from _pair("frontier on the release's demo", bench.released("frontier", case), bench.ours("frontier", case))


def time_limit(bench: Bench) -> Rows:
    for size in (100, 1000):
        free = bench.ours(*(plan := ("plan", bench.fleet(size))))
        budgets = {"halfway": halfway_budget(bench.folder / "our-plan"), "tight": TIGHT * _mean_spend(bench, "our")}
        for name, command in (("no", plan), *((name, (*plan, *_at(budget))) for name, budget in budgets.items())):
            full = free if command == plan else bench.ours(*command)
            cut = bench.ours(*command, "--time-limit", limit := round(full.seconds / 2, 1))
            dearer = cut.summary["objective"] / full.summary["objective"]
            yield f"{size:,} segments, {name} budget", full
            yield f"--time-limit {limit}", f"{cut}; {cut.seconds / limit:.2f} of the limit, objective {dearer:.3f}"


def _package_folder(python: Sequence[str], package: str) -> Path:
    code = f"import {package}; print({package}.__file__)"
    return Path(subprocess.run([*python, "-c", code], check=True, capture_output=True, text=True).stdout.strip()).parent


def main() -> None:
    works = {each.__name__: each for each in (large_fleet, tight_budget, frontier, time_limit)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maker", type=Path, help="a script that takes SEGMENTS and a folder, and writes a case")
    parser.add_argument("python", help="the Python of an environment in which the release is installed")
    parser.add_argument("--only", choices=works, nargs="+", default=list(works))
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for this build alone")
    asked = parser.parse_args()
    release = (asked.python, "-I")  # isolated, or it would import this build from the working folder
    if _package_folder(release, "pipeplan").resolve() == ROOT / "pipeplan":
        parser.error(f"{asked.python} runs this build. Install the release in an environment of its own.")
    for package in ("cases", "models", "optimizer", "pipeplan", "policies"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing did for the release
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(asked.maker, Path(folder), release, asked.set)
        bench.ours("plan", bench.fleet(30))  # so that no row includes compiling the kernels
        for work in asked.only:
            for name, figure in works[work](bench):
                print(f"| {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
