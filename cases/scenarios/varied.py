"""The case as a scenario has it. Settings change first, then the tables' cells, then figures that are worked out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cases.faults import Findings, InputError, counted, did_you_mean, listing, refusal
from cases.files.sheet import Sheet
from cases.load import Case, build_case
from cases.placement import Placement
from cases.raw_case import RawCase
from cases.scenarios.changes import RATE, CaseChange, Scenario, column_of, leaves, tables_of
from cases.settings.keys import Key, declared, lookup
from cases.settings.model import Settings
from cases.settings.scenarios import Scope
from cases.settings.validate import NO_SUCH_SETTING, DraftSettings, validate
from cases.tables.columns import Layout
from cases.tables.parse import read_table
from cases.tables.table import Table
from models.arrays import Bools
from models.fleet import Fleet, Segment
from models.growth.scaling import scaled

# Columns that are used in place of another where both are given, and so must give way when that one is set.
_OVERRULING = {"grade": ("smys_mpa", "smts_mpa"), "depth_mm": ("depth_pct",)}


def varied_case(scenario: Scenario, raw: RawCase, base: Case) -> Case:
    """Raises `InputError` where the changes make no sound case. `only` refers to the segments of `base`."""
    chosen, factors = chosen_segments(scenario.only, base.fleet), [c for c in scenario.changes if c.worked_out]
    cells = [change for change in scenario.changes if not change.worked_out and is_column(change, raw)]
    case = base if (varied := varied_tables(scenario, raw, base.fleet)) is raw else build_case(varied)
    if any(change.key[0] == "segments" and change.key[1].startswith("rate") for change in cells):
        case = replace(case, warnings=(*case.warnings, *_rate_not_used(case, chosen)))
    for change in factors:
        lines = (
            replace(line, segments=tuple(_multiplied(s, change) if s.name in chosen else s for s in line.segments))
            for line in case.fleet.lines
        )
        case = replace(case, fleet=replace(case.fleet, lines=tuple(lines)))
    return case


def varied_tables(scenario: Scenario, raw: RawCase, fleet: Fleet) -> RawCase:
    """With the changes to settings and cells; `raw` itself if there are none. Raises `InputError`."""
    changes = [change for change in scenario.changes if not change.worked_out]
    cells = [change for change in changes if is_column(change, raw)]
    chosen = chosen_segments(scenario.only, fleet) if any(names for _, names in scenario.only) else None
    raw = with_settings(raw, [change for change in changes if change not in cells])
    for change in cells:
        raw = _with_cells(raw, change, chosen)
    return raw


def chosen_segments(only: Scope, fleet: Fleet) -> set[str]:
    return {
        segment.name
        for line in fleet.lines
        for segment in line.segments
        if all(
            not names or name in names
            for name, names in ((line.name, only.lines), (segment.name, only.segments), (segment.impact, only.impact))
        )
    }


def is_column(change: CaseChange, raw: RawCase) -> bool:
    """A name that is both a table's and a section's means the table, if that has the column."""
    tables = tables_of(raw).get(change.key[0]) if change.key else None
    if tables is None:
        return False
    return change.key[0] not in Settings.model_fields or column_of(tables[0], ".".join(change.key[1:])) is not None


def with_settings(raw: RawCase, changes: Sequence[CaseChange], together: Sequence[CaseChange] = ()) -> RawCase:
    """`together` are more changes to make first, without which these may not be valid. Raises `InputError`."""
    if not changes:
        return raw
    findings, values = Findings(), dict[Key, Any]()
    for change in (*(each for each in together if not is_column(each, raw)), *changes):
        if change.verb == "set":
            values[change.key] = None if str(change.value).lower() == "none" else change.value
        else:
            values |= {key: change.on(values.get(key, old)) for key, old in _numbers_under(change.key, raw.settings)}
    overrides = {".".join(f'"{part}"' for part in key): value for key, value in values.items()}
    draft = DraftSettings.of(replace(raw.draft.written, tree=raw.draft.tree), overrides)
    settings = validate(draft, findings)
    if settings is None:
        raise InputError(replace(fault, file="The changed settings", row=None) for fault in findings.faults)
    return replace(raw, draft=draft, settings=settings.model_copy(update={"name": raw.settings.name}))


def _numbers_under(key: Key, settings: Settings) -> list[tuple[Key, float]]:
    """The setting's number, or every number of a section or of a table by year."""
    tree = settings.model_dump(mode="json")
    value = lookup(tree, *key)
    if key[:-1] == ("plan", "budget") and not isinstance(tree["plan"]["budget"], dict):
        value = tree["plan"]["budget"]
    if key == ("targets",):  # scaling the length too would undo the change
        del value["per_length_km"]
    found = leaves(value, key) if isinstance(value, Mapping) else [(key, value)]
    if numbers := [(leaf, each) for leaf, each in found if type(each) in (int, float)]:
        return numbers
    name = ".".join(key)
    if value is not None or key[-1] in (lookup(tree, *key[:-1]) or ()):
        raise refusal("", "the case gives it no number to change", "Use set.", column=name)
    known = [".".join(leaf) for leaf, _ in (*leaves(tree), *declared())]
    raise refusal("", NO_SUCH_SETTING, f"{did_you_mean(name, known)}Correct it.", column=name)


def cell_value(change: CaseChange, table: Table, raw: RawCase) -> Any:
    """The value to set, read as a cell under that header would be. Raises `InputError`."""
    header, findings = ".".join(change.key[1:]), Findings()
    match = column_of(table, header)
    assert match is not None
    layout = Layout(table.layout.name, (replace(match.column, required=False, instead=None),), synonyms=True)
    value = change.value
    cell = "; ".join(map(str, value)) if isinstance(value, list) else value if type(value) is float else str(value)
    sheet = Sheet(table.label, lambda: iter([[header], [cell]]))
    values = read_table([sheet], layout, raw.settings.files.notation, findings)[match.column.key]
    findings.raise_faults()
    return values[0] if len(values) else "" if match.column.kind == "text" else np.nan


def _with_cells(raw: RawCase, change: CaseChange, chosen: set[str] | None) -> RawCase:
    name = change.key[0]
    tables = tuple(_changed(table, change, _rows(table, raw, chosen), raw) for table in tables_of(raw)[name])
    fields: dict[str, Any] = {name: tables if name == "defects" else tables[0]}
    return (
        replace(raw, **fields)
        if hasattr(raw, name)
        else replace(raw, optional_tables=replace(raw.optional_tables, **fields))
    )


def _changed(table: Table, change: CaseChange, rows: Bools, raw: RawCase) -> Table:
    match = column_of(table, ".".join(change.key[1:]))
    assert match is not None
    key, unit = match.column.key, match.unit
    if change.verb == "set":
        for other in _OVERRULING.get(key, ()):
            table = table.with_column(other, np.where(rows, np.nan, table[other])) if other in table.columns else table
        return table.with_column(key, np.where(rows, cell_value(change, table, raw), table[key]))
    # A depth may be given in mm in place of a share, and a factor is the same for both.
    same = [c.key for c in table.layout.columns if c.stem == match.column.stem] if change.verb == "multiply" else [key]
    if blank := int(np.sum(rows & ~np.any([table.given(each) for each in same], axis=0))):
        remedy = "Fill it in, use set, or leave those rows out with `only`."
        raise refusal(table.label, f"{key} is blank in {counted(blank, 'row')}, so there is nothing to change", remedy)
    for each in same:
        old = table[each]
        new = unit.to_internal(change.on(unit.from_internal(old))) if unit else change.on(old)
        table = table.with_column(each, np.where(rows, new, old))
    return table


def _rows(table: Table, raw: RawCase, chosen: set[str] | None) -> Bools:
    """A row of a whole line is taken if any of its segments is."""
    if chosen is None:
        return np.ones(len(table), bool)
    segments = np.isin(raw.segments["segment"], [*chosen])
    if "segment" in table.columns:
        return np.isin(table["segment"], [*chosen])
    if any(table is defects for defects in raw.defects):
        return np.asarray(segments[Placement(raw.segments).of(table)])
    return np.isin(table["line"], raw.segments["line"][segments])


def _rate_not_used(case: Case, chosen: set[str]) -> Iterator[str]:
    if names := [s.name for s in case.fleet.segments if s.name in chosen and s.growth.name != "linear"]:
        yield f"The law of {listing(names)} is not linear, and may not use the rate column. Multiply it instead."


def _multiplied(segment: Segment, change: CaseChange) -> Segment:
    figure, factor, new = change.worked_out, change.value, segment.arrivals
    if figure == RATE:
        if (law := scaled(segment.growth, factor)) is None:
            raise refusal(segment.name, "its growth law has no rate to scale", "Leave it out with `only`.")
        return replace(segment, growth=law)
    if figure == "new_per_km_year":
        by_year = {year: factor * count for year, count in new.by_year.items()}
        return replace(segment, arrivals=replace(new, per_km_year=factor * new.per_km_year, by_year=by_year))
    if figure == "target":
        return replace(segment, target=min(factor * segment.target, 1.0))
    if figure == "burst_target":
        return (
            replace(segment, burst_target=min(factor * segment.burst_target, 1.0))
            if segment.burst_target < 1
            else segment
        )
    costs: dict[str, Any] = {str(figure): factor * getattr(segment, str(figure))}
    return replace(segment, **costs)
