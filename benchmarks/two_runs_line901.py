"""Line 901: matches and rates between its three runs, and how well 2007 alone forecasts the depths read in 2015.

python -m benchmarks.two_runs_line901 PATH/ili_runs.xlsx
"""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from cases.basis.runs import run_of
from cases.faults import Findings
from cases.files.source import Source
from cases.settings.model import TallyMapping
from cases.tables.parsed import Notation
from cases.tally.reader import Tally, tally_from
from models.matching import IliRun, RunComparison, Stretch, compare_runs
from models.tools import Tool

DIAMETER_MM, WALL_MM, FOOT_M = 609.6, 8.7376, 0.3048
BOUNDS_FT = {"A": (0, 18_000), "B": (18_000, 26_000), "C": (26_000, 42_000), "D": (42_000, 57_500)}
SEGMENTS = [Stretch(name, start * FOOT_M, end * FOOT_M, WALL_MM) for name, (start, end) in BOUNDS_FT.items()]
# Dates are the workbook's. Sizing for 2007 and 2015, and every detection, are assumed from a typical MFL tool.
RUNS = {"2007": (2007.463, 7.8), "2015": (2015.342, 7.8), "2022": (2022.145, 15.6)}
DETECTION = 0.9
RATE_COV = YEAR_COV = 0.5
DRAWS = 20_000


def read_tally(path: Path, sheet: str | None = None, findings: Findings | None = None) -> Tally:
    """A CSV or xlsx tally that belongs to no case. Raises `InputError` with every fault in it."""
    findings = findings or Findings()
    sheets = Source(path.parent, findings).sheets(path, sheet)
    tally = tally_from(sheets, TallyMapping(), "default", Notation(), findings)
    findings.raise_faults()
    return tally


def read_run(workbook: Path, sheet: str) -> IliRun:
    when, sizing_sd_pct = RUNS[sheet]
    tool = Tool(sheet, DETECTION, sizing_sd_pct, cost_fixed=0, cost_per_km=0)
    return run_of(read_tally(workbook, sheet), when, tool, SEGMENTS, threshold_pct=10)[0]


def report_rates(previous: IliRun, latest: IliRun) -> RunComparison:
    start = time.perf_counter()
    found = compare_runs(previous, latest, SEGMENTS, DIAMETER_MM)
    seconds, matched = time.perf_counter() - start, (found.previous_index >= 0) & ~latest.inert
    before, after = (np.sum(~run.inert) for run in (previous, latest))
    print(
        f"\n{previous.time:.0f} to {latest.time:.0f}: {before:,} and {after:,} defects, "
        f"{len(found.alignment.latest_m):,} of {len(previous.welds_m):,} welds paired, "
        f"{matched.sum()} matches, {found.bias.controls} controls, {seconds:.2f} s"
    )
    for r in (found.line, *found.segments):
        print(
            f"  {r.name:4} {r.matches:4} usable  {r.rate_mm_per_year:6.3f} ± {r.rate_se:.3f} mm/yr, "
            f"plan {r.plan_rate_mm_per_year:.3f}  new {r.new_per_km_year:5.1f} ± {r.new_se:4.1f}, "
            f"plan {r.plan_new_per_km_year:4.1f}  {r.basis}"
        )
    alike = compare_runs(previous, replace(latest, sizing_sd_pct=previous.sizing_sd_pct), SEGMENTS, DIAMETER_MM)
    print(f"  line, were the tools to size alike: {alike.line.rate_mm_per_year:.3f} mm/yr")
    print(*(f"  ! {warning}" for warning in found.warnings if not warning.startswith("Segment")), sep="\n")
    return found


def report_forecast(previous: IliRun, latest: IliRun, found: RunComparison, rate_mm_per_year: float) -> None:
    """Draw each matched defect's later reading from its earlier one, as the planning model would, and score that."""
    rows = np.flatnonzero(np.isfinite(found.previous_depth_pct))
    first, read = previous.depth_pct[found.previous_index[rows], None], latest.depth_pct[rows]
    wall_mm = np.nan_to_num(latest.wall_mm[rows, None], nan=WALL_MM)
    rng, size, years = np.random.default_rng(0), (len(rows), DRAWS), latest.time - previous.time
    log_sd = math.sqrt(math.log1p(RATE_COV**2))
    lasting = rng.lognormal(-(log_sd**2) / 2, log_sd, size)
    loss_mm = rate_mm_per_year * lasting * rng.gamma(years / YEAR_COV**2, YEAR_COV**2, size)
    depth = np.maximum(rng.normal(first, previous.sizing_sd_pct, size), 0) + 100 * loss_mm / wall_mm
    draws = rng.normal(depth, latest.sizing_sd_pct)
    for label, kept in (("all draws", draws), ("reportable", np.where(draws >= latest.cut_pct, draws, np.nan))):
        error = np.nanmean(kept, axis=1) - read
        low95, low80, high80, high95 = np.nanquantile(kept, [0.025, 0.1, 0.9, 0.975], axis=1)
        print(
            f"  {rate_mm_per_year:.2f} mm/yr, {label:10}: {len(rows)} defects, bias {error.mean():+.1f}, "
            f"RMS {math.sqrt(np.mean(error**2)):.1f}, in 80% {np.mean((low80 <= read) & (read <= high80)):.0%}, "
            f"in 95% {np.mean((low95 <= read) & (read <= high95)):.0%}, above it {np.mean(read > high95):.0%}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook", type=Path)
    workbook = parser.parse_args().workbook
    first, second, third = (read_run(workbook, sheet) for sheet in RUNS)
    found = report_rates(first, second)
    report_rates(second, third)
    print("\nForecast of the 2015 readings from 2007, in percent of wall (forecast less reading)")
    for rate in (0.10, 0.0):
        report_forecast(first, second, found, rate)
    deep = second.active & (second.depth_pct >= 40)
    print(f"  {np.sum(deep & (found.previous_index < 0))} of {deep.sum()} defects at 40% or more in 2015 have no match")


if __name__ == "__main__":
    main()
