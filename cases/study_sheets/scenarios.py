"""The Scenarios sheet: a row for each change of a scenario, a sweep or a sensitivity."""

from collections.abc import Iterator, Sequence

from cases.faults import Findings, InputError
from cases.files.sheet import Percent
from cases.files.workbook import Workbook
from cases.settings.keys import Key, split_key
from cases.settings.numbers import Typing, typed_number
from cases.settings.read import DEEPEST
from cases.settings.types import as_list
from cases.study_sheets.columns import SCENARIOS, SCOPES, SECTIONS, VALUES
from cases.study_sheets.entries import Entry, typed
from cases.study_sheets.rows import SheetRow, named_rows


def scenario_entries(book: Workbook, typing: Typing, findings: Findings) -> Iterator[Entry]:
    """Those that have no fault here. What they name is checked against the case by `cases.scenarios`."""
    for name, rows in named_rows(book, SCENARIOS, ["setting"], findings).items():
        before, kind = len(findings.faults), _kind(rows, findings)
        entry = Entry((SECTIONS[kind], name), rows[0].cell("scenario"))
        if about := [*dict.fromkeys(row.text("about") for row in rows if "about" in row.filled)]:
            entry.put(("about",), " ".join(about))
        _add_scope(entry, rows, findings)
        for row in (row for row in rows if row.choice("kind") in ("", kind)):
            with findings.collecting():
                _add_change(entry, row, kind, typing)
        if len(findings.faults) == before:
            yield entry


def _kind(rows: Sequence[SheetRow], findings: Findings) -> str:
    if not (marked := [row for row in rows if row.choice("kind")]):
        return "scenario"
    kind = marked[0].choice("kind")
    problem = f"row {marked[0].number} has the same name, and is a {kind}"
    others = (row for row in marked if row.choice("kind") != kind)
    findings.faults += (row.fault("kind", problem, "Give them one kind, or different names.") for row in others)
    return kind


def _add_scope(entry: Entry, rows: Sequence[SheetRow], findings: Findings) -> None:
    """A blank beside a filled cell is refused, since its row would be narrowed without showing it."""
    for key, scope in SCOPES.items():
        names = {row.number: as_list(row.text(key).lower() if scope == "impact" else row.text(key)) for row in rows}
        if not (first := next((row for row in rows if names[row.number]), None)):
            continue
        entry.put(("only", scope), names[first.number], first.cell(key))
        entry.cells.setdefault(("only",), (first.cell(key),))
        problem = f"it holds for the whole scenario, and differs from row {first.number}"
        others = (row for row in rows if {*names[row.number]} != {*names[first.number]})
        findings.faults += (row.fault(key, problem, "Give the same on every row of the scenario.") for row in others)


def _add_change(entry: Entry, row: SheetRow, kind: str, typing: Typing) -> None:
    """Raises `InputError`."""
    verb = row.choice("change")
    key = (verb, *_setting(row))
    if same := next((known for known in entry.cells if known[: len(key)] == key[: len(known)]), None):
        problem = f"row {entry.cells[same][0].row} changes the same thing"
        raise InputError([row.fault("setting", problem, "Keep one row. Several values go side by side in it.")])
    values = {column: _value(row, column, verb, typing) for column in VALUES if column in row.filled}
    first, *others = values
    if kind == "scenario" and others:
        remedy = "Clear the cell, or set kind to sweep or sensitivity."
        raise InputError([row.fault(others[0], "a scenario takes one value", remedy)])
    if kind == "sensitivity" and len(others) != 1:
        remedy = "Give the low one under value and the high one under value_2."
        raise InputError([row.fault(others[1] if others else "value_2", "a sensitivity takes two values", remedy)])
    cells = (row.cell(column, value) for column, value in values.items())
    entry.put(key, [*values.values()] if others else values[first], row.cell("setting"), *cells)


def _setting(row: SheetRow) -> Key:
    key = split_key(row.text("setting"))
    if not 0 < len(key) <= DEEPEST:
        raise InputError([row.fault("setting", "it is not a setting", f"Correct it. {SCENARIOS['setting'].about}")])
    return key[0].lower(), *key[1:]  # the sheet is called Segments


def _value(row: SheetRow, column: str, verb: str, typing: Typing) -> object:
    """A value to set is read later, as its setting or column would be. A factor or an amount is a plain number."""
    value = typed(row.filled[column])
    if verb == "set":
        return str(value) if isinstance(value, Percent) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    try:
        number, percent = (value.percent, True) if isinstance(value, Percent) else _number(row.text(column), typing)
    except ValueError as error:
        problem, remedy = error.args
        raise InputError([row.fault(column, problem, f"{remedy} Each value has a cell of its own.")]) from None
    if percent and (verb == "add" or row.text(column).startswith(("+", "-"))):
        remedy = "For a fifth more, multiply by 1.2. To add to a figure in percent, write the number with no % sign."
        raise InputError([row.fault(column, "this percentage can be read in two ways", remedy)])
    return typed(float(f"{number / 100:.15g}") if percent else number)


def _number(text: str, typing: Typing) -> tuple[float, bool]:
    """Raises ValueError(problem, remedy). A limit such as >2 is no factor."""
    strict = Typing(typing.decimal_mark)
    read = typed_number(text, "", strict, money=False)
    if strict.doubts:
        raise ValueError("it is not a plain number", "Write it as 1250 or 1.25.")
    return read
