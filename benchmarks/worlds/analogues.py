"""Failures forecast for an unpiggable line from an analogue, against those of a synthetic world.

    python -m benchmarks.worlds.analogues

In each world two lines have flaws of one lognormal spread, and each flaw has kept its pace since the pipe was laid. One
line is surveyed, and pipeplan sees only that. The truth is counted on the other's own flaws, with none of our model.
"""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pipeplan
from models.arrays import Floats

START, AGE, YEARS = 2027, 30, 7
DIAMETER_MM, WALL_MM, SMYS_MPA, MAOP_MPA, LENGTH_MM = 508.0, 9.5, 359.0, 6.5, 40.0
PER_KM, LINE_KM = 20, 10
COPIES = 2000  # of the unpiggable line, each with flaws of its own, so that a rare failure is counted well
CASE = f"""\
name = "Synthetic world"
[plan]
start_year = {START}
years = {YEARS}
run_out_years = 0
[targets]
preset = "pimpis"
[costs]
inspection_fixed = 60_000
inspection_per_km = 2_900
minor_repair = 25_000
major_repair = 70_000
preset = "phmsa_liquid"
[tools.da]
preset = "direct_assessment"
"""


class World(NamedTuple):
    median_pct: float  # of depth, at the plan's start
    log_sd: float
    surveyed: int  # flaws of the analogue


WORLDS = [
    World(median, log_sd, surveyed)
    for median, log_sd in ((35, 0.3), (22, 0.47), (15, 0.6), (10, 0.8))
    for surveyed in (200, 2000)
]


def _lives(world: World, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """The depth at the plan's start, and the years from then to failure, of flaws that still stand."""
    depth = rng.lognormal(math.log(world.median_pct / 100), world.log_sd, count)
    # Modified B31G, solved for the depth at which it bursts, with a lognormal model error and a pressure test passed.
    intact = 2 * WALL_MM * (SMYS_MPA + 68.95) / DIAMETER_MM
    z = LENGTH_MM**2 / (DIAMETER_MM * WALL_MM)
    bulging, sd = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2), math.sqrt(math.log(1 + 0.26**2))
    strength = intact * rng.lognormal(math.log(1.3) - sd**2 / 2, sd, count)
    tested = strength >= 1.25 * MAOP_MPA
    load = MAOP_MPA / strength[tested]
    fails_at = np.minimum((1 - load) / (0.85 * (1 - load / bulging)), 1)
    depth, years = depth[tested], AGE * (fails_at / depth[tested] - 1)
    return 100 * depth[years > 0], years[years > 0]


def true_failures(world: World, seed: int) -> float:
    """On one line over the plan's years, if nothing is done."""
    years = _lives(world, np.random.default_rng([seed, 1]), COPIES * PER_KM * LINE_KM)[1]
    return float(np.sum(years <= YEARS)) / COPIES


def forecast_failures(world: World, seed: int, case_format: int) -> float:
    depths_mm = _lives(world, np.random.default_rng([seed, 0]), world.surveyed)[0] / 100 * WALL_MM
    rows = (f"Twin,{AGE},{world.surveyed / PER_KM},{depth:.3f},{LENGTH_MM},{WALL_MM}" for depth in depths_mm)
    files = {
        "case.toml": f"format = {case_format}\n{CASE}",
        "lines.csv": f"line,last_inspection,max_interval_years,tool,installed\nL,never,7,da,{START - AGE}",
        "segments.csv": "segment,line,from_km,to_km,diameter_mm,wall_mm,smys_mpa,maop_mpa,impact,new_per_km_year,"
        f"population\nS,L,0,{LINE_KM},{DIAMETER_MM},{WALL_MM},{SMYS_MPA},{MAOP_MPA},medium,0,analogues",
        "analogues.csv": "\n".join(["analogue,age_years,surveyed_km,depth_mm,length_mm,wall_mm", *rows]),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text + "\n")
        outlook = pipeplan.assess(folder, samples=50, jobs=1).outlook
    return float(outlook.leaks.sum() + outlook.bursts.sum())


def main(seeds: int = 20) -> None:
    print(f"Forecast over true failures in {YEARS} years, for {seeds} seeds")
    print("median  log sd  surveyed  true failures  format  all seeds  least  most  within 0.5 to 5")
    for world in WORLDS:
        truth = np.array([true_failures(world, seed) for seed in range(seeds)])
        for case_format in (1, 2):
            forecast = np.array([forecast_failures(world, seed, case_format) for seed in range(seeds)])
            ratios = forecast / truth
            print(
                f"{world.median_pct:5}%  {world.log_sd:6}  {world.surveyed:8}  {truth.mean():13.2f}  {case_format:6}  "
                f"{forecast.sum() / truth.sum():9.2f}  {ratios.min():5.2f}  {ratios.max():4.1f}  "
                f"{np.sum((ratios >= 0.5) & (ratios <= 5)):15}"
            )


if __name__ == "__main__":
    main()
