"""Settings as they are written, from a TOML file or from a workbook's sheet."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from cases.faults import Fault, Findings, cell_fault, refusal
from cases.files.sheet import UNWORKED, ErrorCell, Padded, Percent, Sheet, cleaned, text_of
from cases.schema import SETTINGS
from cases.settings.keys import Key, Tree, lookup, put, split_key, toml_value
from cases.tables.grids import read_grids

DEEPEST = 8


@dataclass(frozen=True)
class Cell:
    """Where a setting stands in a table of its own, such as the Scenarios sheet."""

    label: str
    row: int
    header: str
    text: str
    value: object = None  # what it was read as, where one setting has several cells

    def fault(self, problem: str, remedy: str) -> Fault:
        return cell_fault(self.label, self.row, self.header, self.text or None, problem, remedy)


@dataclass(frozen=True)
class RawSettings:
    """Settings before any check, with the row on which each key stands, or its cells on another sheet."""

    label: str
    tree: Tree
    rows: Mapping[Key, int] = field(default_factory=dict)
    cells: Mapping[Key, Sequence[Cell]] = field(default_factory=dict)

    def cell_of(self, key: Key, value: object) -> Cell | None:
        """The one among the key's cells that holds this value, or else the first."""
        cells = next((self.cells[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.cells), ())
        return next(chain((cell for cell in cells if cell.value == value), cells), None)

    def row_of(self, key: Key) -> int | None:
        return next((self.rows[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.rows), None)


def from_toml(text: str, label: str) -> RawSettings:
    lines = re.split(r"\r{0,2}\n|\r", cleaned(text))
    try:
        tree = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+)", str(error))
        row = int(place[1]) if place else len(lines)
        problem = f"it is not valid TOML ({str(error).partition(' (at ')[0].lower()})"
        remedy = 'Give each key once, text in straight "quotation marks", and numbers as 60000 or 0.05.'
        raise refusal(label, problem, remedy, row, value=lines[row - 1].strip()) from None
    rows: dict[Key, int] = {}
    table: Key = ()
    for row, line in enumerate(lines, 1):
        if heading := re.match(r"\s*\[([^\]]+)\]", line):
            table = split_key(heading[1])
            rows.setdefault(table, row)
        elif entry := re.match(r"([^#=]+)=", line):
            rows.setdefault(table + split_key(entry[1]), row)
    if deep := [row for key, row in rows.items() if len(key) > DEEPEST]:
        raise refusal(label, "it is not a setting", "Remove it.", deep[0], value=lines[deep[0] - 1])
    return RawSettings(label, tree, rows)


def from_sheet(sheet: Sheet, findings: Findings) -> RawSettings:
    """A sheet with the columns setting and value. A blank value leaves the setting out."""
    layout = Findings()
    grids = read_grids([sheet], SETTINGS, layout).complete(layout)
    layout.raise_faults()
    written = sorted(
        (row, text_of(names.distinct[name]), values.distinct[value])
        for grid in grids
        for names, values in [(grid.columns["setting"], grid.columns["value"])]
        for row, name, value in zip(grid.rows.tolist(), names.codes, values.codes, strict=True)
    )
    tree: Tree = {}
    rows: dict[Key, int] = {}
    for row, name, value in written:
        key = split_key(name)
        if not text_of(value):
            rows.setdefault(key, row)
        elif isinstance(value, ErrorCell):
            findings.faults.append(cell_fault(sheet.label, row, name, text_of(value), *UNWORKED))
        elif not 0 < len(key) <= DEEPEST:
            problem, remedy = "no setting has it", "Name the setting, or clear the cell."
            findings.faults.append(cell_fault(sheet.label, row, "setting", text_of(value), problem, remedy))
        elif lookup(tree, *key) is not None or any(_is_value(lookup(tree, *key[:n])) for n in range(1, len(key))):
            problem, remedy = "an earlier row sets the same thing", "Keep one of them."
            findings.faults.append(cell_fault(sheet.label, row, name, text_of(value), problem, remedy))
        else:
            put(tree, key, cell_setting(value))
            rows[key] = row
    return RawSettings(sheet.label, tree, rows)


def _is_value(found: object) -> bool:
    return found is not None and not isinstance(found, dict)


def cell_setting(cell: object) -> object:
    """The value of a setting, from a cell that is not blank."""
    if isinstance(cell, Padded):
        return cell.number
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, int | Percent):
        return cell
    text = text_of(cell)
    return toml_value(text) if text[0] in '[{"' else text
