"""The limits that lines share and the remedies that segments offer, from their settings."""

import math
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from cases.basis.tools import names_in
from cases.faults import Fault, did_you_mean, listing, quote
from cases.settings.keys import lookup
from cases.settings.model import Settings
from cases.settings.types import as_list
from cases.settings.validate import DraftSettings
from cases.tables.table import Record, Table
from models.arrays import Floats
from models.constraints import Allowance, Measure, Remedy, RemedyKind


def by_year(caps: float | Mapping[int, float | None] | None, settings: Settings) -> Floats:
    """(plan year,), infinite where there is no cap."""
    years = range(settings.plan.start_year, settings.plan.start_year + settings.plan.years)
    each = [caps[year] if isinstance(caps, Mapping) else caps for year in years]
    return np.array([math.inf if cap is None else cap for cap in each], float)


def _in_region(lines: Table, region: object) -> list[str]:
    """A region's name holds in any letter case, so that no line slips out of its budget."""
    pairs = zip(lines["line"], lines["region"], strict=True)
    return [line for line, name in pairs if name and name.casefold() == str(region).casefold()]


def limit_faults(draft: DraftSettings, lines: Table) -> Iterator[Fault]:
    known, regions = dict.fromkeys(lines["line"]), [*filter(None, dict.fromkeys(lines["region"]))]
    for name, limit in draft.named("limits").items():
        region, names = lookup(limit, "region"), as_list(lookup(limit, "lines"))
        if name == "budget":
            yield draft.fault(("limits", name), None, "results give that name to plan.budget", "Choose another.")
        if region is not None and not _in_region(lines, region):
            remedy = (
                f"{did_you_mean(str(region), regions)}Use a region of {lines.label} ({listing(regions) or 'none'})."
            )
            yield draft.fault(("limits", name, "region"), region, "no line is in that region", remedy)
        for line in map(str, names if isinstance(names, list | tuple) else ()):
            if line not in known:
                remedy = f"{did_you_mean(line, known)}Use a name from {lines.label}."
                yield draft.fault(("limits", name, "lines"), line, "there is no such line", remedy)


def allowances_of(settings: Settings, lines: Table) -> tuple[Allowance, ...]:
    found = []
    for name, limit in settings.limits.items():
        covered = frozenset([*limit.lines, *(_in_region(lines, limit.region) if limit.region else ())])
        found.append(Allowance(name, cast(Measure, limit.of), by_year(limit.most, settings), covered or None))
    return tuple(found)


def remedy_faults(draft: DraftSettings, segments: Table) -> Iterator[Fault]:
    known = draft.named("remedies")
    for n in np.flatnonzero(segments.given("remedies")).tolist():
        names = names_in(segments["remedies"][n], known)
        kinds = [str(lookup(known[name], "kind") or name).casefold() for name in names if name in known]
        if strange := [name for name in names if name not in known]:
            remedy = f"{did_you_mean(strange[0], known)}Define it under [remedies.NAME] in the settings."
            yield segments.fault(n, "remedies", f"there is no remedy {listing([*map(quote, strange)])}", remedy)
        if len(set(kinds)) < len(kinds):
            yield segments.fault(n, "remedies", "two of them are of the same kind", "Offer one of each kind at most.")


def offers_of(row: Record, settings: Settings) -> tuple[Remedy, ...]:
    length_km = (row["to_m"] - row["from_m"]) / 1000
    return tuple(
        Remedy(
            cast(RemedyKind, offer.kind),
            cost=(offer.cost or 0.0) + (offer.cost_per_km or 0.0) * length_km,
            cost_per_year=offer.cost_per_year or 0.0,
            loss_per_year=offer.loss_per_year or 0.0,
            factor=offer.factor or 1.0,
        )
        for offer in (settings.remedies[name] for name in names_in(row["remedies"] or "", settings.remedies))
    )
