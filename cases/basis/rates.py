"""A segment's linear rate and its new defects, each from the best evidence that the case has for it."""

import math
from dataclasses import dataclass

import numpy as np

from cases.settings.model import Growth
from cases.tables.table import Record
from models.fleet import Arrivals
from models.matching import SegmentRates
from models.pipe import Defects
from models.unpiggable.population import Population

_LATE_START = "Its rate is depth over age, which is too low if the corrosion began late or has sped up."


@dataclass(frozen=True)
class Evidence:
    """What there is to go on, beside the segment's own row."""

    date: float  # of the line's last inspection, or of the estimate that stands in for one
    listed: Defects
    two_runs: SegmentRates | None = None
    population: Population | None = None


@dataclass(frozen=True)
class Rate:
    mm_per_year: float
    cov: float
    why: str
    warnings: tuple[str, ...] = ()


def linear_rate(row: Record, evidence: Evidence, growth: Growth) -> Rate | None:
    """The first there is of: the given rate, two runs, an estimated population, and one run with the pipe's age."""
    runs, listed = evidence.two_runs, evidence.listed
    if row["rate_mm_per_year"] is not None:
        measured = runs.rate_mm_per_year if runs else math.nan
        low = runs and row["rate_mm_per_year"] < measured - 2 * runs.rate_se
        doubt = (f"The rate given is well below the {measured:.3f} mm/yr that two runs measure.",) if low else ()
        return Rate(row["rate_mm_per_year"], growth.rate_cov, "rate given", doubt)
    if runs and runs.basis != "none":
        measured_as = f"{runs.rate_mm_per_year:.3f} ± {runs.rate_se:.3f} mm/yr from {runs.matches:,} matches"
        why = f"two runs: {'the upper limit of ' * runs.rate_is_upper_limit}{measured_as}"
        borrowed = ", drawn towards the line's rate" * (runs.basis == "borrowed")
        return Rate(runs.plan_rate_mm_per_year, runs.rate_cov, why + borrowed)
    if evidence.population:
        return Rate(evidence.population.rate_mm_per_year, growth.rate_cov, "depth over age of its estimated defects")
    if age := _age(row, evidence):
        wall_mm = np.nan_to_num(listed.wall_mm, nan=row["wall_mm"])
        depth_mm = float(np.mean(listed.depth_pct * wall_mm)) / 100
        why = f"one run: a mean depth of {depth_mm:.2f} mm at an age of {age:.1f} years"
        return Rate(depth_mm / age, growth.rate_cov, why, (_LATE_START,))
    return None


def arrivals_of(row: Record, evidence: Evidence, growth: Growth) -> tuple[Arrivals, str] | None:
    """New defects and their source, in the same order of preference."""
    runs, size = evidence.two_runs, (growth.new_depth_pct, growth.new_length_mm)
    if row["new_per_km_year"] is not None:
        return Arrivals(row["new_per_km_year"], *size), "given"
    if runs and not math.isnan(runs.plan_new_per_km_year):
        return Arrivals(runs.plan_new_per_km_year, *size), "two runs" + ", an upper limit" * runs.new_is_upper_limit
    if evidence.population:
        return evidence.population.arrivals, "its estimated defects"
    if age := _age(row, evidence):
        km_years = age * (row["to_m"] - row["from_m"]) / 1000
        return Arrivals(len(evidence.listed) / km_years, *size), "one run: its defects over its age"
    return None


def _age(row: Record, evidence: Evidence) -> float | None:
    """The pipe's age at its one run, if that run found anything to learn from."""
    return evidence.date - row["installed"] if row["installed"] is not None and len(evidence.listed) else None
