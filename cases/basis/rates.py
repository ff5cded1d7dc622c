"""A segment's linear rate and its new defects, each from the best evidence that the case has for it."""

import math
from dataclasses import dataclass

from cases.settings.model import GrowthSettings
from cases.tables.table import Record
from models.fleet import Arrivals
from models.matching import SegmentRates
from models.pipe import Defects
from models.unpiggable.population import Population


@dataclass(frozen=True)
class SegmentEvidence:
    """What there is to go on, beside the segment's own row."""

    date: float  # of the line's last inspection, or of the estimate that stands in for one
    listed: Defects
    position: float  # the share of its line that lies upstream of its far end
    measured_rates: tuple[float, ...]
    two_runs: SegmentRates | None
    population: Population | None = None


@dataclass(frozen=True)
class Rate:
    mm_per_year: float
    source: str
    cov: float = math.nan  # where the source gives one


def linear_rate(row: Record, evidence: SegmentEvidence) -> Rate | None:
    """The first there is of: the given rate, two runs and an estimated population."""
    runs = evidence.two_runs
    if row["rate_mm_per_year"] is not None:
        return Rate(row["rate_mm_per_year"], "given")
    if runs and runs.basis != "none":
        measured = f"{runs.rate_mm_per_year:.3f} ± {runs.rate_se:.3f} mm/yr on {runs.matches:,} matches"
        as_measured, borrowed = runs.plan_rate_mm_per_year == runs.rate_mm_per_year, runs.basis == "borrowed"
        limit = (
            "the upper limit of " if runs.rate_is_upper_limit else "" if as_measured else "the posterior mean, given "
        )
        source = f"from two runs: {limit}{measured}" + ", drawn towards the line's rate" * borrowed
        return Rate(runs.plan_rate_mm_per_year, source, runs.rate_cov)
    if evidence.population:
        return Rate(evidence.population.rate_mm_per_year, "depth over age of its estimated defects")
    return None


def arrivals_of(row: Record, evidence: SegmentEvidence, growth: GrowthSettings) -> tuple[Arrivals, str] | None:
    """New defects and their source, in the same order of preference, and last from one run and the pipe's age."""
    runs, size = evidence.two_runs, (growth.new_depth_pct, growth.new_length_mm)
    if row["new_per_km_year"] is not None:
        return Arrivals(row["new_per_km_year"], *size), "given"
    if runs and not math.isnan(runs.plan_new_per_km_year):
        return Arrivals(runs.plan_new_per_km_year, *size), "two runs" + ", an upper limit" * runs.new_is_upper_limit
    if evidence.population:
        return evidence.population.arrivals, "its estimated defects"
    if row["installed"] is not None and len(evidence.listed):
        km_years = (evidence.date - row["installed"]) * (row["to_m"] - row["from_m"]) / 1000
        return Arrivals(len(evidence.listed) / km_years, *size), "one run: its defects over its age"
    return None
