"""The scenarios of a case: those that it names, each point of its sweeps, and the two ends of each sensitivity."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from cases.faults import Findings, listing
from cases.raw_case import RawCase
from cases.scenarios.changes import RATE, VERBS, CaseChange, Scenario, ScenarioKind, leaves
from cases.scenarios.checks import check_scenario, unscalable
from cases.settings.keys import Key
from cases.settings.scenarios import Scope, Variation
from models.fleet import Fleet

MOST_POINTS = 1000  # of one sweep
BASE = Scenario("base", "base", "base", about="The case as it is.")
ASSUMED_RANGE = (0.75, 1.25)


def scenarios_of(raw: RawCase, fleet: Fleet, *, sensitivity: bool = True) -> tuple[list[Scenario], list[str]]:
    """The base first, and any warnings. Raises `InputError` with every fault that can be told without building."""
    findings, settings, found = Findings(), raw.settings, [BASE]
    found += [_named("scenario", name, variation) for name, variation in settings.scenarios.items()]
    for name, variation in settings.sweeps.items():
        found += _points(_named("sweep", name, variation), raw, findings)
    ranges = [_named("sensitivity", name, variation) for name, variation in settings.sensitivity.items()]
    for each in (ranges or _assumed_ranges(raw, fleet, findings)) if sensitivity else ():
        found += _ends(each, raw, findings)
    names = {BASE.name}
    for scenario in found[1:]:
        check_scenario(scenario, raw, fleet, findings)
        if scenario.name in names:
            problem = f"the name {scenario.name} is taken"
            findings.faults.append(raw.draft.fault(scenario.place, None, problem, "Give it another."))
        names.add(scenario.name)
    findings.raise_faults()
    return found, findings.warnings


def _named(kind: ScenarioKind, name: str, written: Variation) -> Scenario:
    changes = (CaseChange(verb, key, value) for verb in VERBS for key, value in leaves(getattr(written, verb)))
    return Scenario(name, kind, name, tuple(changes), written.only, written.about or "")


def _points(sweep: Scenario, raw: RawCase, findings: Findings) -> Iterator[Scenario]:
    """Each list is an axis of the grid, and a single value holds at every point."""
    axes = [change.value if isinstance(change.value, list | tuple) else [change.value] for change in sweep.changes]
    if not 0 < (size := math.prod(map(len, axes))) <= MOST_POINTS:
        remedy = f"Give lists whose lengths multiply to between 1 and {MOST_POINTS:,}."
        findings.faults.append(raw.draft.fault(sweep.place, None, f"the grid has {size:,} points", remedy))
        return
    for number, values in enumerate(product(*axes), 1):
        changes = (replace(change, value=value) for change, value in zip(sweep.changes, values, strict=True))
        yield replace(sweep, name=f"{sweep.name} {number}", changes=tuple(changes))


def _ends(both: Scenario, raw: RawCase, findings: Findings) -> Iterator[Scenario]:
    wrong = [each for each in both.changes if not isinstance(each.value, list | tuple) or len(each.value) != 2]
    for each in wrong:
        key, remedy = (*both.place, each.verb, *each.key), "Write them as in [0.75, 1.25]."
        findings.faults.append(raw.draft.fault(key, each.value, "it is not a low and a high value", remedy))
    for n, end in enumerate(() if wrong else ("low", "high")):
        changes = (replace(change, value=change.value[n]) for change in both.changes)
        yield replace(both, name=f"{both.name} {end}", changes=tuple(changes))


def _assumed_ranges(raw: RawCase, fleet: Fleet, findings: Findings) -> list[Scenario]:
    settings, prices = raw.settings, ("inspection_fixed", "inspection_per_km")
    tools = [("tools", name, key) for name, tool in settings.tools.items() for key in prices if getattr(tool, key)]
    repairs = ("minor_repair", "major_repair", "minor_repair_per_m", "major_repair_per_m", "excavation")
    digging = [name for name in repairs if getattr(settings.costs, name)]
    inputs: dict[str, list[Key]] = {
        "growth rate": [("segments", RATE)],
        "new defects": [("segments", "new_per_km_year")],
        "repair costs": [("costs", name) for name in digging],
        "inspection costs": [*(("costs", key) for key in prices), *tools],
        "failure costs": [("segments", "leak_cost"), ("segments", "burst_cost")],
    }
    ranges = [
        Scenario(name, "sensitivity", name, tuple(CaseChange("multiply", k, ASSUMED_RANGE) for k in keys), assumed=True)
        for name, keys in inputs.items()
        if keys
    ]
    if fixed := unscalable(fleet.segments):
        findings.warn(f"The ranking leaves the growth of {listing(fixed)} as it is: that law has no rate to scale.")
        others = tuple(sorted({segment.name for segment in fleet.segments} - {*fixed}))
        ranges[:1] = [replace(ranges[0], only=Scope(segments=others))] if others else []
    return ranges
