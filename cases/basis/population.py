"""The defects of a segment that no pig has seen, from analogous lines or a flaw count; and its corrosivity."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cases import size_limits
from cases.basis.record import Problem
from cases.evidence_columns import RANGE_ENDS
from cases.faults import Fault, listing
from cases.placement import rows_by_name
from cases.settings.model import Settings
from cases.tables.table import Record, Table
from models.unpiggable.analogues import RANGE_FIELDS, SIZE_FIELDS, Analogue, Survey, match_analogues
from models.unpiggable.corrosivity import corrosivity
from models.unpiggable.flaw_count import FlawCount
from models.unpiggable.population import Population, Site, population_from_analogues, population_from_weibull
from models.weibull import Weibull

_CORROSIVITY = "temperature_c oxygen_ppb h2s_ppm water_pct particle_mm coating_life_years inhibitor_pct"


def analogue_faults(table: Table) -> list[Fault]:
    faults, flawed = [], table["flaws"] != 0
    for key in ("depth_mm", "length_mm"):
        remedy = "Fill it in, or set flaws to 0 for a survey that found none."
        faults += table.faults(flawed & ~table.given(key), key, "there is no value", remedy)
    total = np.cumsum(np.nan_to_num(table["flaws"], nan=1))
    past = np.diff(total > size_limits.DEFECTS, prepend=False)
    faults += table.faults(
        past, "flaws", f"the flaws pass the limit of {size_limits.DEFECTS:,}", "Give fewer analogues."
    )
    for low, high in RANGE_ENDS.values():
        faults += table.faults(table[high.key] < table[low.key], high.key, "it is below the low end", "Swap them.")
    for key in ("surveyed_m", *SIZE_FIELDS):
        differs = np.zeros(len(table), bool)
        for rows in rows_by_name(table["analogue"]).values():
            ages = table["age_years"][rows] if key == "surveyed_m" else np.zeros(len(rows))
            for age in np.unique(ages):
                group = rows[(ages == age) & table.given(key)[rows]]
                differs[group] = table[key][group] != table[key][group[:1]]
        whose = "survey" if key == "surveyed_m" else "line"
        faults += table.faults(differs, key, f"an earlier row of this {whose} has another value", "Make them agree.")
    return faults


def analogues_in(table: Table | None) -> list[Analogue]:
    if table is None:
        return []
    return [_analogue(name, table.take(rows)) for name, rows in rows_by_name(table["analogue"]).items()]


def _analogue(name: str, rows: Table) -> Analogue:
    profile: dict[str, tuple[float, float]] = {}
    for field in (*SIZE_FIELDS, *RANGE_FIELDS):
        keys = [end.key for end in RANGE_ENDS[field]] if field in RANGE_ENDS else [field]
        if len(values := np.concatenate([rows[key][rows.given(key)] for key in keys])):
            profile[field] = float(values.min()), float(values.max())
    surveys = []
    for age in np.unique(rows["age_years"]):
        survey = rows.take(rows["age_years"] == age)
        counts = np.nan_to_num(survey["flaws"], nan=1).astype(int)
        depth, length = (np.repeat(survey[key], counts) for key in ("depth_mm", "length_mm"))
        surveys.append(Survey(float(age), float(survey["surveyed_m"][0]) / 1000, depth, length))
    return Analogue(name, profile, tuple(surveys))


def population_problems(row: Record) -> Iterator[Problem]:
    """What a flaw count lacks."""
    if row["population"] != "flaw_count":
        return
    if row["flaws_per_km"] is None:
        yield "flaws_per_km", "there is no value", "Fill it in: the segment's population is flaw_count."
    for key, other in (("flaw_shape", "flaw_scale_years"), ("flaw_scale_years", "flaw_shape")):
        if row[key] is None and row[other] is not None:
            yield key, f"there is no value, though {other} has one", "Give the Weibull's shape and scale, or neither."


def site_of(row: Record, settings: Settings, grown_from: float | None = None) -> Site:
    """The segment at the plan's start, which is when an estimate holds.

    Where the estimate sets its own rate, the scatter of its growth since the date `grown_from` is known, and must not
    be counted twice.
    """
    plan, growth, length_km = settings.plan, settings.growth, (row["to_m"] - row["from_m"]) / 1000
    added_cov, age = 0.0, plan.start_year - row["installed"]
    if grown_from and row["rate_mm_per_year"] is None and row["growth_law"] in (None, "linear"):
        years = min(max(plan.start_year - grown_from, 0), age)
        added_cov = math.sqrt((growth.rate_cov * years) ** 2 + growth.year_cov**2 * years) / age
    last_year = plan.start_year + plan.years + plan.run_out_years
    return Site(
        length_km, row["wall_mm"], row["installed"], plan.start_year, last_year, growth.new_depth_pct, added_cov
    )


def from_analogues(
    row: Record, site: Site, analogues: Sequence[Analogue], settings: Settings
) -> tuple[Population, str]:
    """The estimate and where it came from. Raises ValueError, worded as `problem; remedy`, if there is none."""
    chosen = settings.unpiggable
    conditions = {**row, "operating_pressure_mpa": row["operating_pressure_mpa"] or row["maop_mpa"]}
    target = {field: conditions[field] for field in (*SIZE_FIELDS, *RANGE_FIELDS) if conditions[field] is not None}
    fields = chosen.match_on or [field for field in target if any(field in each.profile for each in analogues)]
    matches = match_analogues(target, analogues, fields, tolerance=chosen.tolerance)
    if not matches.analogues:
        reasons = listing([f"{name} differs in {' and '.join(bad)}" for name, bad in matches.rejected.items()], 5)
        raise ValueError(f"No analogue matches ({reasons}); set unpiggable.match_on to fewer columns, or add lines.")
    names = listing([each.name for each in matches.analogues])
    source = f"estimated by the {chosen.model} model from {names}, matched on {', '.join(fields)}"
    return population_from_analogues(site, matches.analogues, model=chosen.model), source


def from_flaw_count(row: Record, site: Site, law_loss_mm: float | None, settings: Settings) -> tuple[Population, str]:
    """As `from_analogues`. `law_loss_mm` is the growth law's loss up to the site's date, where no depth is given."""
    chosen = settings.unpiggable
    if row["flaw_shape"] is None:
        count, source = FlawCount(row["flaws_per_km"], Weibull(1, site.age_years), "poisson"), "a steady flaw count"
    else:
        count = FlawCount(row["flaws_per_km"], Weibull(row["flaw_shape"], row["flaw_scale_years"]), chosen.count_model)
        source = f"the {chosen.count_model} flaw count"
    if law_loss_mm is None:
        depth_pct = row["flaw_depth_pct"]
    else:
        depth_pct, source = 100 * law_loss_mm / site.wall_mm, f"{source}, at the growth law's depth for its age"
    length_mm = row["flaw_length_mm"] or settings.growth.new_length_mm
    held_pct = float(np.clip(depth_pct, 1e-6, 100))
    own_pace = settings.growth.depth_informs_rate
    found = population_from_weibull(
        site, count, depth_pct=held_pct, length_mm=length_mm, depth_cov=chosen.depth_cov, own_pace=own_pace
    )
    if depth_pct > 100:
        through = "Its growth law would have taken the mean flaw through the wall already; check the conditions."
        found = replace(found, warnings=(*found.warnings, through))
    return found, f"estimated from {source}"


def dated_back(population: Population, site: Site, date: float, loss_mm: float | None = None) -> Population:
    """The same flaws at an earlier date, from which the chain grows them into the estimate by the site's own.

    They are shallower by the growth law's `loss_mm` in between, or without it in proportion to their age.
    """
    defects, arrivals = population.defects, population.arrivals
    if loss_mm is None:
        depth_pct = defects.depth_pct * (date - site.installed) / site.age_years
    else:
        depth_pct = np.maximum(defects.depth_pct - 100 * loss_mm * defects.rate_factor / site.wall_mm, 0)
    counted_already = dict.fromkeys(range(int(date), int(site.date) + 1), 0.0)
    return replace(
        population,
        defects=replace(defects, depth_pct=depth_pct),
        arrivals=replace(arrivals, by_year={**counted_already, **arrivals.by_year}),
    )


def corrosivity_of(row: Record) -> str:
    """The rating and score, or nothing unless all eight items are given."""
    items = {key: row[key] for key in _CORROSIVITY.split()} | {"flow": row["flow_regime"]}
    if None in items.values():
        return ""
    score = corrosivity(**items)
    return f"{score.rating} ({score.total} of 24)"
