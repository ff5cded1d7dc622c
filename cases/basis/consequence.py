"""What is at stake on a segment: its impact class, its target and the cost of a leak or a burst."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

from cases.basis.record import Problem
from cases.basis.tools import spelt_as
from cases.evidence_columns import RAW_IMPACT
from cases.faults import listing
from cases.settings.methods import Consequence, Incident
from cases.settings.model import Settings, Targets
from cases.tables.table import Record
from models.consequence.cost import Losses, failure_cost
from models.consequence.impact import IMPACT_ITEMS, TARGET_PRESETS, Impact, impact_class, target_for_length
from models.consequence.release import Gas, Liquid, Release, release
from models.consequence.us_record import COST_PRESETS, MONEY, UNRECORDED
from models.pipe import Pipe

DOLLARS = ("USD", "$", "US$")


@dataclass(frozen=True)
class SegmentConsequence:
    impact: str
    impact_source: str
    target: float
    target_source: str
    leak_cost: float
    burst_cost: float
    cost_source: str
    warnings: tuple[str, ...]
    burst_target: float
    burst_target_source: str


def impact_problems(row: Record) -> Iterator[Problem]:
    """Why a segment with no class cannot be scored."""
    given = {item: (row[raw] is not None) + (row[f"{item}_score"] is not None) for item, raw in RAW_IMPACT.items()}
    if not any(given.values()):
        yield "impact", "there is no value", "Write low, medium or high, or give the eight items of the impact score."
    elif lacking := [RAW_IMPACT[item] for item, count in given.items() if not count]:
        yield "impact", f"there is no value, and the score lacks {listing(lacking)}", "Give the class, or every item."
    for item in (item for item, count in given.items() if count > 1):
        yield f"{item}_score", f"{RAW_IMPACT[item]} is given too", "Keep the score or the raw value."


def scored(row: Record, in_band: str) -> Impact:
    scores = {item: row[f"{item}_score"] for item in RAW_IMPACT if row[f"{item}_score"] is not None}
    values = {IMPACT_ITEMS[item]: row[raw] for item, raw in RAW_IMPACT.items() if item not in scores}
    return impact_class(scores, values, in_band=in_band)


def consequence_of(row: Record, pipe: Pipe, settings: Settings) -> SegmentConsequence:
    impact, source, warnings = row["impact"], "given", []
    if impact is None:
        score = scored(row, settings.impact.score_in_band)
        impact, source, warnings = score.impact, f"scored {score.total:g} of 240", [*score.warnings]
    if row["consequence"]:
        name = spelt_as(row["consequence"], settings.consequences)
        parts = settings.consequences[name]
        leak_cost, leak = _incident(parts, parts.leak, "small", pipe)
        burst_cost, burst = _incident(parts, parts.burst, "rupture", pipe)
        priced = f"consequences.{name}: a leak releases {leak.volume_m3:,.1f} m³ and a burst {burst.volume_m3:,.1f} m³"
        warnings += dict.fromkeys(leak.warnings + burst.warnings)
        if not (leak_cost and burst_cost):
            warnings.append(f"A failure costs nothing under consequences.{name}; give the prices of its parts.")
    else:
        leak_cost, burst_cost = getattr(settings.costs.leak, impact), getattr(settings.costs.burst, impact)
        priced, doubts = _cost_source(impact, settings)
        warnings += doubts
    target, burst_target = _target(row, impact, settings.targets), _burst_target(row, impact, settings.targets)
    # A segment's own target may well be stricter than its class's burst target.
    if target[0] <= burst_target[0] < 1 and (row["burst_target"] is not None or row["target"] is None):
        warnings.append("Its burst target is no stricter than its target for all failures, and so has no effect.")
    return SegmentConsequence(impact, source, *target, leak_cost, burst_cost, priced, (*warnings,), *burst_target)


def _cost_source(impact: str, settings: Settings) -> tuple[str, list[str]]:
    """Where the costs of an impact class come from, and any warnings about them."""
    costs, name, warnings = settings.costs, settings.costs.preset, []
    taken = [kind for kind in ("leak", "burst") if impact not in getattr(costs, kind).model_fields_set]
    if name is None or not taken:
        return f"{impact} impact", []
    if settings.currency and settings.currency.upper() not in DOLLARS:
        warnings.append(
            f"Its failure costs from costs.preset are in {MONEY}, and are not converted to {settings.currency}."
        )
    if any((name, kind, impact) == UNRECORDED for kind in taken):
        warnings.append(
            f"No rupture behind the preset {name} was in a high consequence area, so it prices a burst here as one in "
            "open country. Set costs.burst.high."
        )
    means = " and of ".join(f"{COST_PRESETS[name][kind][impact].failures} {kind}s" for kind in taken)
    return f"{impact} impact, preset {name}: the mean cost of {means} reported to PHMSA, in {MONEY}", warnings


def _target(row: Record, impact: str, targets: Targets) -> tuple[float, str]:
    if row["target"] is not None:
        return row["target"], "given"
    target, source = getattr(targets, impact), f"{impact} impact"
    if target is None:
        target, source = TARGET_PRESETS[str(targets.preset)][impact], f"{source}, preset {targets.preset}"
    return _for_its_length(row, target, source, targets)


def _burst_target(row: Record, impact: str, targets: Targets) -> tuple[float, str]:
    if row["burst_target"] is not None:
        return row["burst_target"], "given"
    target = getattr(targets.burst, impact)
    return (1.0, "") if target is None else _for_its_length(row, target, f"{impact} impact", targets)


def _for_its_length(row: Record, target: float, source: str, targets: Targets) -> tuple[float, str]:
    if per_km := targets.per_length_km:
        length_km = (row["to_m"] - row["from_m"]) / 1000
        return target_for_length(target, length_km, per_km), f"{source}, {target:g} for each {per_km:g} km"
    return target, source


def _incident(parts: Consequence, incident: Incident, hole: str, pipe: Pipe) -> tuple[float, Release]:
    liquid = Liquid(parts.density_kg_m3 or Liquid.density_kg_m3)
    gas = Gas(parts.molar_mass_kg_mol or Gas.molar_mass_kg_mol)
    escaped = release(
        pipe,
        liquid if parts.fluid == "liquid" else gas,
        incident.hole_mm or hole,
        detect_minutes=incident.detect_minutes,
        isolate_minutes=incident.isolate_minutes,
        supply_kg_s=parts.supply_kg_s,
        drained_m3=incident.drained_m3,
    )
    values = {**dict(parts), **dict(incident)}
    losses = Losses(**{field.name: values[field.name] for field in fields(Losses)})
    return failure_cost(losses, escaped.volume_m3).total, escaped
