"""A segment's growth law: those that its row names, built from its evidence, and the most severe of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cases.basis.rates import SegmentEvidence, linear_rate
from cases.basis.record import Problem, UnusableError
from cases.basis.tools import names_in
from cases.faults import did_you_mean, listing, quote
from cases.settings.model import Settings
from cases.tables.table import Record
from models.growth.catalogue import LAWS, BuiltLaw, LawError, build_law, missing_inputs, most_severe
from models.growth.conditions import Conditions
from models.pipe import Defects

_INHIBITED_LAWS = ("de_waard", "sour")
_SAME_NAME = tuple(field.name for field in fields(Conditions))
_COLUMN_OF = {"installed_year": "installed", "water_fraction": "water_pct", "mean_depth_mm": "growth_law"}
_OTHER_EVIDENCE = (
    "Fill it in, or give other evidence: a previous_tally, the date installed, a population or a growth_law."
)
_REMEDIES = {
    "co2_pressure_mpa": "Give it, or co2_mole_fraction.",
    "installed_year": "Give it here or in the lines table.",
    "mean_depth_mm": "Name another law, or give the segment a population.",
}


@dataclass(frozen=True)
class LawChoice:
    winner: BuiltLaw
    why: str
    warnings: tuple[str, ...]


def law_names(row: Record) -> list[str]:
    """Those in the cell, in which `de Waard` is de_waard. A blank is linear."""
    text = (row["growth_law"] or "linear").lower().replace("-", "_")
    for name in LAWS:
        text = text.replace(name.replace("_", " "), name)
    return names_in(text, LAWS) or ["linear"]


def _conditions(row: Record, **evidence: Any) -> Conditions:
    given = {name: row.get(name) for name in _SAME_NAME} | {
        "installed_year": row["installed"],
        "pressure_mpa": row["operating_pressure_mpa"] or row["maop_mpa"],
        **{f"{name}_fraction": row[f"{name}_pct"] and row[f"{name}_pct"] / 100 for name in ("water", "inhibitor")},
    }
    return Conditions(**{name: value for name, value in (given | evidence).items() if value is not None})


def _problems(name: str, known: Conditions) -> Iterator[Problem]:
    for first, *others in missing_inputs(name, known):
        if name == "linear":
            yield first, "there is no value", _OTHER_EVIDENCE
        else:
            lack = "the segment has no defects" if first == "mean_depth_mm" else "there is no value"
            instead = f" Or give {others[0]}.".replace("measured_rates_mm_per_year", "measured rates") if others else ""
            remedy = _REMEDIES.get(first, f"Fill it in.{instead}")
            yield _COLUMN_OF.get(first, first), f"{lack}, which the growth law {name} needs", remedy


def law_problems(row: Record, *, rate_expected: bool) -> Iterator[Problem]:
    """What can be told before the evidence is weighed, taking it that all of that evidence will be usable."""
    names = law_names(row)
    if strange := [name for name in names if name not in LAWS]:
        remedy = f"{did_you_mean(strange[0], LAWS)}Write one or more of {', '.join(LAWS)}."
        yield "growth_law", f"there is no law {listing([*map(quote, strange)])}", remedy
    if names == ["linear"] and (rate_expected or row["rate_mm_per_year"] is not None):
        return
    hoped = dict.fromkeys(("rate_cov", "year_cov", "inspected_year", "mean_depth_mm", "position_fraction"), 1.0)
    known = _conditions(
        row, **hoped, **{"rate_mm_per_year": 1.0} if rate_expected else {}, measured_rates_mm_per_year=(1.0,)
    )
    for name in (name for name in names if name in LAWS):
        if not (name == "linear" and known.has("installed_year") and not row["population"]):
            yield from _problems(name, known)


def choose_law(row: Record, evidence: SegmentEvidence, settings: Settings) -> LawChoice:
    """Raises UnusableError. With no rate to be had, linear growth is depth over age."""
    rate, growth, plan = linear_rate(row, evidence), settings.growth, settings.plan
    seen = Defects.joined([evidence.listed, evidence.population.defects]) if evidence.population else evidence.listed
    depth_mm = seen.depth_pct / 100 * np.where(np.isnan(seen.wall_mm), row["wall_mm"], seen.wall_mm)
    external = bool(row["inhibitor_pct"] and np.any(seen.internal == 0))
    known = _conditions(
        {**row, "inhibitor_pct": None} if external else row,
        rate_mm_per_year=rate and rate.mm_per_year,
        measured_rates_mm_per_year=evidence.measured_rates,
        rate_cov=rate.cov if rate and not math.isnan(rate.cov) else growth.rate_cov,
        year_cov=growth.year_cov,
        inspected_year=evidence.date,
        mean_depth_mm=float(np.average(depth_mm, weights=seen.count)) if seen.count.any() else None,
        deepest_mm=float(depth_mm.max()) if len(seen) else None,
        position_fraction=evidence.position,
    )
    by_age = rate is None and not missing_inputs("one_run", known)
    names = dict.fromkeys("one_run" if by_age and name == "linear" else name for name in law_names(row))
    laws = [_build_law(name, known) for name in names]
    winner, why = most_severe(laws, evidence.date, plan.start_year + plan.years)
    if not row["growth_law"]:
        why = f"No law is named, so it is {winner.spec.title} ({winner.basis})."
    if rate and any("rate_mm_per_year" in (*law.spec.needs, *law.spec.needs_one_of) for law in laws):
        why = f"{why} The rate is {rate.source}."
    # A law that lost may have lost by being out of its range, so its warnings count too.
    warnings = [text for law in laws for text in law.warnings]
    if external and any(law.law.name in _INHIBITED_LAWS for law in laws):
        warnings.append("It has external defects, which no inhibitor reaches, so inhibitor_pct is given no credit.")
    planned = winner.law.mean_loss_mm(plan.start_year, plan.start_year + plan.years) / plan.years
    if (runs := evidence.two_runs) and planned < runs.rate_mm_per_year - 2 * runs.rate_se:
        measured = f"well under the {runs.rate_mm_per_year:.3f} mm/yr that two runs measure"
        raised = f"Its own rate is {measured}, so its defects are planned at the least rate that the runs allow."
        warnings.append(raised if settings.runs.growth == "mixture" else f"It is planned to grow {measured}.")
    if row["rate_mm_per_year"] is not None and "linear" not in names and planned < 0.95 * row["rate_mm_per_year"]:
        warnings.append("It is planned to grow more slowly than its given rate. Name linear too, to count that rate.")
    return LawChoice(winner, why, tuple(dict.fromkeys(warnings)))


def _build_law(name: str, known: Conditions) -> BuiltLaw:
    problems = [*_problems(name, known)]
    if problems and name == "linear":
        raise UnusableError.too_little("rate_mm_per_year")
    if problems:
        raise UnusableError(*problems)
    try:
        return build_law(name, known)
    except LawError as error:
        raise UnusableError.worded("growth_law", str(error).replace("installed_year", "installed")) from error
