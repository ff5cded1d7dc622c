"""The faults of a scenario that can be told before it is built: what it names, and the kinds of its values."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cases.faults import Findings, InputError, did_you_mean, listing, quote
from cases.raw_case import RawCase
from cases.scenarios.changes import RATE, VERBS, WORKED_OUT, CaseChange, Scenario, column_of, tables_of
from cases.scenarios.varied import cell_value, chosen_segments, is_column, with_settings
from cases.schema import IMPACTS
from cases.settings.model import Settings
from cases.settings.scenarios import ScenarioSettings, Variation
from cases.settings.validate import NO_SUCH_SETTING
from models.fleet import Fleet, Segment
from models.growth.scaling import scaled

_OF_READING = ("files", "mappings", "format")
_NEVER_ZERO = (RATE, "target", "burst_target")
_NUMERIC = ("number", "whole", "fraction", "date")

Problem = tuple[str, str]


class _OfValue(NamedTuple):
    """A problem with a change's value. Any other is with what the change names."""

    problem: str
    remedy: str


def unscalable(segments: Iterable[Segment]) -> list[str]:
    return [segment.name for segment in segments if scaled(segment.growth, 1.0) is None]


def check_scenario(scenario: Scenario, raw: RawCase, fleet: Fleet, findings: Findings) -> None:
    def refuse(key: tuple[str, ...], value: object, problem: Problem) -> None:
        of_key = not isinstance(problem, _OfValue)
        findings.faults.append(raw.draft.fault((*scenario.place, *key), value, *problem, of_key=of_key))

    if not scenario.changes:
        refuse((), None, ("it changes nothing", "Give it something to set, multiply or add."))
    for key, value, problem in _scope_problems(scenario, fleet):
        refuse(key, value, problem)
    written = getattr(raw.settings, scenario.place[0]).get(scenario.group)
    for change in scenario.changes:
        bare = change.verb == "set" and written and "set" not in raw.draft.tree[scenario.place[0]][scenario.group]
        for problem in _problems(change, scenario, raw, fleet):
            refuse(change.key if bare else (change.verb, *change.key), change.value, problem)


def _scope_problems(scenario: Scenario, fleet: Fleet) -> Iterator[tuple[tuple[str, ...], str | None, Problem]]:
    known = {"lines": [line.name for line in fleet.lines], "segments": [s.name for s in fleet.segments]}
    known["impact"], sound = list(IMPACTS), True
    for what, names in scenario.only:
        for name in (name for name in names if name not in known[what]):
            remedy, sound = f"{did_you_mean(name, known[what])}Name one of {listing(known[what])}.", False
            yield ("only", what), name, ("the case has none of that name", remedy)
    if sound and not chosen_segments(scenario.only, fleet):
        yield ("only",), None, ("no segment fits all of it", "Widen it.")


def _problems(change: CaseChange, scenario: Scenario, raw: RawCase, fleet: Fleet) -> Iterator[Problem]:
    value, tables = change.value, [*tables_of(raw)]
    number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    first = change.key[0] if change.key else ""
    if change.verb != "set" and not number:
        yield _OfValue("it is not a number", "Write one plain number. Lists belong under sweeps and sensitivity.")
    elif change.verb == "multiply" and (value < 0 or (value == 0 and change.worked_out in _NEVER_ZERO)):
        yield _OfValue("the factor is not above 0", "Write 1.5 for half as much again, or 0.8 for a fifth less.")
    elif change.worked_out:
        chosen = chosen_segments(scenario.only, fleet)
        if change.worked_out == "burst_target" and all(s.burst_target == 1 for s in fleet.segments if s.name in chosen):
            if not any("burst" in ".".join(other.key) for other in scenario.changes if other.verb == "set"):
                yield "none of the segments has a burst target", "Use set."
        elif change.worked_out == RATE and (fixed := unscalable(s for s in fleet.segments if s.name in chosen)):
            remedy = "Leave those segments out with `only`, or set segments.growth_law to another law."
            yield f"the growth of {listing(fixed)} cannot be scaled: the pure-birth chain has no rate", remedy
    elif is_column(change, raw):
        yield from _column_problems(change, scenario, raw)
    elif first in (*_OF_READING, *ScenarioSettings.model_fields):
        yield "a scenario cannot change it", "Change it in the case, or with --set."
    elif first not in Settings.model_fields:
        near = did_you_mean(first, [*Settings.model_fields, *tables, *Variation.model_fields])
        remedy = f"{near}After {', '.join(VERBS)} comes a setting, as in plan.budget, or a column of {listing(tables)}."
        yield f"the case has no section or table {quote(first)}", remedy
    elif any(names for _, names in scenario.only):
        yield "a setting holds for the whole case, so `only` cannot narrow it", "Change a table's column instead."
    else:
        try:
            with_settings(raw, [change], together=[c for c in scenario.changes if c.verb == "set"])
        except InputError as error:
            setting = ".".join(change.key)
            for fault in error.faults:
                if fault.column and (setting.startswith(fault.column) or fault.column.startswith(setting)):
                    named = fault.value is None or fault.problem == NO_SUCH_SETTING
                    yield (fault.problem, fault.remedy) if named else _OfValue(fault.problem, fault.remedy)


def _column_problems(change: CaseChange, scenario: Scenario, raw: RawCase) -> Iterator[Problem]:
    name, tables = ".".join(change.key[1:]), tables_of(raw)[change.key[0]]
    if not tables:
        yield "the case lists no defects", "Change the segments' population columns instead."
    elif (match := column_of(tables[0], name)) is None:
        names = [each for column in tables[0].layout.columns for each in column.names]
        names += WORKED_OUT if change.key[0] == "segments" and change.verb == "multiply" else ()
        yield (
            "there is no such column",
            f"{did_you_mean(name, names)}The columns are in docs/reference/input-columns.md.",
        )
    elif "tally" in match.column.key:
        yield "a scenario cannot change which files are read", "Make a copy of the case."
    elif change.verb != "multiply" and match.column.needs_unit and not match.unit:
        yield "the unit is missing", f"Write {' or '.join(match.column.names)}."
    elif change.verb != "set" and match.column.kind not in _NUMERIC:
        yield "the column does not hold numbers", "Use set."
    elif any(names for _, names in scenario.only) and not {"line", "segment"} & tables[0].columns.keys():
        yield "the table's rows belong to no line, so `only` cannot narrow it", "Remove `only`."
    elif change.verb == "set":
        try:
            cell_value(change, tables[0], raw)
        except InputError as error:
            yield from (_OfValue(fault.problem, fault.remedy) for fault in error.faults)
