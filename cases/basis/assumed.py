"""Which defaults bear on a case. A default of a method that the case does not use is no assumption of its results."""

from functools import partial
from typing import Any

import numpy as np

from cases.basis.strength import default_options
from cases.raw_case import RawCase
from cases.settings.defaults import bears_on
from cases.settings.keys import assumed, dotted, lookup, split_key
from cases.settings.model import Settings
from models.tool_presets import TOOL_PRESETS


def settings_used(raw: RawCase) -> dict[str, Any]:
    """The settings that are given or bear on the case, ready for JSON."""
    used = raw.settings.model_dump(mode="json")
    used["burst"] |= default_options(raw.settings.burst)
    unused = unused_keys(raw)
    for *section, name in (split_key(key) for key in assumed(raw.settings) if key.startswith(unused)):
        (lookup(used, *section) or {}).pop(name, None)
    return used


def _with_section(
    name: str, settings: Settings, used: dict[str, Any], keys: tuple[str, ...]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The settings used and the keys assumed, with those of a section that only some commands use."""
    section = getattr(settings, name)
    return {**used, name: section.model_dump()}, tuple(dict.fromkeys([*keys, *assumed(section, (name,))]))


with_assessment = partial(_with_section, "assessment")
with_uncertainty = partial(_with_section, "uncertainty")  # bears on a simulation, with or without a confidence


def unused_keys(raw: RawCase) -> tuple[str, ...]:
    """How the dotted keys begin that have no bearing on this case."""
    settings, segments = raw.settings, raw.segments
    by_analogy, by_count = ((segments["population"] == kind).any() for kind in ("analogues", "flaw_count"))
    runs, dug = bool(raw.previous_tallies), bool(raw.optional_tables.field_measurements)
    mixture, threshold = runs and settings.runs.growth == "mixture", settings.runs.threshold_pct
    shallow = any(np.any(table["depth_pct"] < threshold - 0.5) for table in raw.defects)
    in_use = {
        **{f"runs.{name}": runs for name in ("growth", "bias_sd_pct", "least_matches", "update_defects")},
        "runs.threshold_pct": runs or dug or (shallow and settings.runs.sizing == "measured"),
        "runs.sizing": runs or shallow,
        "runs.confidence": runs and not mixture,
        "runs.prior_rate": mixture,
        "runs.field_sd_pct": dug,
        "growth.depth_informs_rate": raw.lines.given("installed").any() or segments.given("installed").any(),
        "burst.vendor_pressures": any(table.given("vendor_burst_mpa").any() for table in raw.defects),
        "repairs.keep_repaired": any(tally.under_repair.any() for tally in raw.tallies.values()),
        "unpiggable.model": by_analogy,
        "unpiggable.tolerance": by_analogy,
        "unpiggable.count_model": segments.given("flaw_shape").any(),
        "unpiggable.depth_cov": by_count,
        "repairs.max_length_m": settings.repairs.join_within_m,
        "clusters.": settings.clusters.join,
        "impact.": not segments.given("impact").all(),
        "burst.water_density_kg_m3": segments.given("water_depth_m").any(),
        "assessment.": False,
        "network.": raw.optional_tables.nodes is not None,
        "uncertainty.": settings.plan.confidence is not None,
    }
    for label, tool in settings.tools.items():
        in_use |= {dotted(("tools", label, name)): bears_on(tool, name) for name in ("lasting_share", "same_places")}
    return tuple(prefix for prefix, used in in_use.items() if not used)


def assumed_keys(raw: RawCase) -> list[str]:
    """The dotted keys that took a default."""
    settings, unused = raw.settings, unused_keys(raw)
    keys = [key for key in assumed(settings) if not key.startswith(unused)]
    keys += [f"burst.{name}" for name in default_options(settings.burst)]
    for name, tool in settings.tools.items():
        supplied = TOOL_PRESETS.get(tool.preset or "", ())
        keys += [dotted(("tools", name, k)) for k in supplied if lookup(raw.draft.tree, "tools", name, k) is None]
    return keys
