"""A synthetic line whose true depths and rates are known, its tallies, and what a plan really does to it.

Nothing here uses the product's model. It follows the written contract: Gamma growth, modified B31G with a lognormal
error cut off by the pressure test, and rules that see one reading.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

DIAMETER_MM, WALL_MM, SMYS_MPA, MAOP_MPA, LENGTH_M = 508.0, 9.5, 359.0, 6.5, 5000.0
SIZING_SD, DETECTION, THRESHOLD, YEAR_COV = 7.8, 0.98, 10, 0.5
LAST_RUN, START, YEARS = 2026, 2027, 10
MINOR_SUCCESS, LAG = 0.95, 0.5
SETTINGS = f"""format = 2
[plan]
start_year = {START}
years = {YEARS}
[targets]
medium = 8e-3
[costs]
inspection_fixed = 60000
inspection_per_km = 2900
minor_repair = 25000
major_repair = 70000
leak = {{ medium = 1000000 }}
burst = {{ medium = 6000000 }}
[tools.mfl]
detection = {DETECTION}
sizing_sd_pct = {SIZING_SD}
"""


@dataclass(frozen=True)
class Flaws:
    """Arrays have the axis (flaw,), and a flaw's id is its place there."""

    distance_m: np.ndarray
    clock_deg: np.ndarray
    length_mm: np.ndarray
    rate_mm_per_year: np.ndarray
    lasting_pct: np.ndarray  # the sizing error that it keeps
    fresh_sd: float

    @classmethod
    def at(cls, rng, rate_mm_per_year, lasting_share=0.0):
        size = len(rate_mm_per_year)
        place = np.sort(rng.uniform(5, LENGTH_M - 5, size)), rng.uniform(0, 360, size)
        length = np.round(rng.lognormal(np.log(35), 0.4, size))
        lasting = rng.normal(0, SIZING_SD * lasting_share**0.5, size)
        return cls(*place, length, rate_mm_per_year, lasting, SIZING_SD * (1 - lasting_share) ** 0.5)

    def grown(self, rng, depth_pct, years):
        shape = np.maximum(years, 1e-9) / YEAR_COV**2
        return depth_pct + 100 / WALL_MM * self.rate_mm_per_year * rng.gamma(shape, YEAR_COV**2, np.shape(depth_pct))

    def read(self, rng, depth_pct, bias_pct=0.0):
        return depth_pct + bias_pct + self.lasting_pct + rng.normal(0, self.fresh_sd, np.shape(depth_pct))

    def tally(self, rng, depth_pct, bias_pct=0.0):
        """A flaw that is yet to be born, or has leaked, is not listed."""
        size, reading = len(depth_pct), np.minimum(np.round(self.read(rng, depth_pct, bias_pct)), 99)
        columns = {
            "id": np.arange(size),
            "event": "metal loss",
            "distance_m": np.round(self.distance_m + rng.normal(0, 0.03, size), 2),
            "depth_pct": reading,
            "length_mm": self.length_mm,
            "clock_deg": np.round(self.clock_deg + rng.normal(0, 3, size)) % 360,
        }
        return pd.DataFrame(columns)[(reading >= THRESHOLD) & (depth_pct < 100) & (rng.random(size) < DETECTION)]


def write_case(folder, tallies, *, rate="", new=0, installed="", settings=SETTINGS):
    """`tallies` are by year, of which the last is LAST_RUN."""
    folder, (last, *earlier) = Path(folder), sorted(tallies, reverse=True)
    folder.mkdir(parents=True, exist_ok=True)
    for year, tally in tallies.items():
        tally.to_csv(folder / f"run{year}.csv", index=False)
    previous = f"{earlier[0]},run{earlier[0]}.csv" if earlier else ","
    files = {
        "case.toml": settings,
        "lines.csv": "line,last_inspection,max_interval_years,tool,tally,previous_inspection,previous_tally,installed\n"
        f"L,{last},7,mfl,run{last}.csv,{previous},{installed}\n",
        "segments.csv": "segment,line,from_m,to_m,diameter_mm,wall_mm,smys_mpa,maop_mpa,impact,rate_mm_per_year,"
        f"new_per_km_year\nS,L,0,{LENGTH_M},{DIAMETER_MM},{WALL_MM},{SMYS_MPA},{MAOP_MPA},medium,{rate},{new}\n",
    }
    if earlier[1:]:
        files["earlier_runs.csv"] = "line,inspection,tally\n" + "".join(f"L,{y},run{y}.csv\n" for y in earlier[1:])
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def pressure_ratio(depth_pct, length_mm):
    z, lost = length_mm**2 / (DIAMETER_MM * WALL_MM), 0.85 * np.clip(depth_pct, 0, 100) / 100
    bulging = np.where(z <= 50, np.sqrt(np.abs(1 + 0.6275 * z - 0.003375 * z**2)), 3.3 + 0.032 * z)
    return 2 * WALL_MM * (SMYS_MPA + 68.95) / DIAMETER_MM * (1 - lost) / (1 - lost / bulging) / MAOP_MPA


def failed_by(depth_pct, length_mm):
    """The chance of having leaked or burst by this depth."""
    sd = np.sqrt(np.log1p(0.26**2))
    error = stats.lognorm(sd, scale=1.3 * np.exp(-(sd**2) / 2))
    proven = error.cdf(1.25 / pressure_ratio(0.0, 0.0))
    burst = np.maximum(error.cdf(1 / pressure_ratio(depth_pct, length_mm)) - proven, 0) / (1 - proven)
    return np.where(depth_pct >= 100, 1.0, burst)


def true_failures(rng, flaws, depth_pct, plan, futures=1000):
    """(year,): the expected failures under a plan's tables, from the true depths at LAST_RUN."""
    depth = flaws.grown(rng, np.tile(depth_pct, (futures, 1)), START - LAST_RUN)
    failed = failed_by(depth, flaws.length_mm)
    there, failures = np.ones(depth.shape) / np.maximum((1 - failed).mean(axis=0), 1e-9), np.zeros(YEARS)
    due, major = np.full(depth.shape, np.inf), np.zeros(depth.shape, bool)
    for dig in plan.digs.itertuples():
        due[:, int(dig.id)], major[:, int(dig.id)] = dig.year, dig.action == "major"

    def repair(year):
        left = there * np.where(due == year, np.where(major, 0, 1 - MINOR_SUCCESS), 1)
        due[due == year] = np.inf
        return left

    for year in range(START, START + YEARS):
        exposed = there = repair(year)
        if year in set(plan.schedule.year):
            reading, found = flaws.read(rng, depth), rng.random(depth.shape) < DETECTION
            for rule in plan.rules[plan.rules.year == year].sort_values("due_year", ascending=False).itertuples():
                band = ~(flaws.length_mm < rule.length_from_mm) & ~(flaws.length_mm >= rule.length_to_mm)
                met = (reading >= rule.minor_from_pct) | (reading >= rule.major_from_pct)
                met = found & band & (met | (pressure_ratio(reading, flaws.length_mm) <= rule.pressure_ratio))
                due[met] = year if pd.isna(rule.due_year) else rule.due_year
                major[met] = ((reading >= rule.major_from_pct) | (reading > 70))[met]
            there = repair(year)
            exposed = there + LAG * (exposed - there)
        depth = flaws.grown(rng, depth, 1)
        before, failed = failed, failed_by(depth, flaws.length_mm)
        failures[year - START] = np.sum(exposed * (failed - before)) / futures
    return failures
