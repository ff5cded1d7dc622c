"""A table that has been read, as a DataFrame for a user to change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cases.files.sheet import Row, text_of
from cases.tables.cells import Cells, Grid, Objects
from cases.tables.columns import Column
from cases.tables.dates import NEVER, date_text
from cases.tables.numbers import read_cells
from cases.tables.table import Table
from cases.units import Unit
from models.arrays import Bools, Floats, Ints
from pipeplan._case.writing import column_of


def names_of(table: Table) -> dict[str, str]:
    """By key, the name of each column in the DataFrame: our own, in the unit that the file used."""
    units = {key: unit for key, unit in table.units.items() if table.layout[key].is_numeric}
    return {key: table.layout[key].name_in(units[key]) if key in units else key for key in table.columns}


def frame_of(table: Table, grids: Sequence[Grid]) -> tuple[pd.DataFrame, bool]:
    """The DataFrame, and whether it has all that the file does. `grids` are the cells that `table` was parsed from."""
    columns = {name: _column(table, key, grids) for key, name in names_of(table).items()}
    stems = {table.layout[key].stem for key in table.columns}
    unread, whole = _unread(table, grids), len(grids) == 1 and grids[0].header.row == 1
    for header, cells in unread.items():
        if all(cell is None for cell in cells):
            continue
        rival = column_of(header, table.layout)
        # Beside our name for the column that was chosen, its rival might be chosen in its place.
        if not header or header in columns or (rival and rival.stem in stems):
            whole = False
        else:
            columns[header] = pd.Series(cells, dtype=object).infer_objects()
    return pd.DataFrame(columns), whole


def _column(table: Table, key: str, grids: Sequence[Grid]) -> pd.Series:
    column, parsed, unit = table.layout[key], table[key], table.units.get(key)
    if column.kind == "date":
        days = [None if np.isnan(day) else "never" if day == NEVER else pd.Timestamp(date_text(day)) for day in parsed]
        return pd.Series(days, dtype=object if "never" in days else "datetime64[ns]")
    values = np.array(unit.from_internal(parsed) if unit and column.is_numeric else parsed, object)
    values[~table.given(key)] = None
    as_typed = column.kind == "text"
    for grid in (grid for grid in grids if key in grid.columns):
        cells, at = grid.columns[key], np.searchsorted(table.rows, grid.rows)
        if column.is_numeric and cells.match.unit == unit:
            _restore_digits(values, at, cells, parsed[at], unit)
        if (kept := _kept_as_typed(cells, column, table.given(key)[at])).any():
            values[at[kept]], as_typed = np.array(cells.texts(), object)[cells.codes[kept]], True
    kind: Any = object if as_typed else "Int64" if column.kind == "whole" else float
    series: pd.Series = pd.Series(values.tolist(), dtype=kind)
    return series


def _restore_digits(values: Objects, at: Ints, cells: Cells, parsed: Floats, unit: Unit | None) -> None:
    """A number in another unit comes back from ours with its last digits changed."""
    if unit and unit.factor != 1:
        found = read_cells(cells)
        for typed in (found.comma[cells.codes], found.point[cells.codes]):
            same = unit.to_internal(typed) == parsed
            values[at[same]] = typed[same]


def _kept_as_typed(cells: Cells, column: Column, given: Bools) -> Bools:
    """(row,): the cells that say more than their value does: a grade, a limit such as >80, or what was not read."""
    filled: Bools = cells.filled() & np.array([bool(text) for text in cells.texts()], bool)[cells.codes]
    if column.kind == "grade":
        return filled
    marked = []
    if column.is_numeric:
        found = read_cells(cells)
        marked = [n for each in found.qualified.values() for n in each]
        # Without its sign, 0.5% would be refused as a fraction.
        marked += np.flatnonzero(found.percent & (found.point <= 1) & column.seldom_below_one).tolist()
    return np.asarray(np.isin(cells.codes, marked) | (filled & ~given & column.lenient))


def _unread(table: Table, grids: Sequence[Grid]) -> dict[str, list[object]]:
    """The other columns, such as a user's remarks, by their headers."""
    columns: dict[str, list[object]] = {}
    for grid in grids:
        read = {cells.header for cells in grid.columns.values()}
        headers = {at: header for at, header in enumerate(grid.header.cells) if header not in read}
        names = {at: f"{h} ({at + 1})" if h and grid.header.cells.index(h) < at else h for at, h in headers.items()}
        places = dict(zip(grid.rows.tolist(), np.searchsorted(table.rows, grid.rows).tolist(), strict=True))
        for name in names.values():
            columns.setdefault(name, [None] * len(table))
        for number, row in enumerate(grid.header.sheet.rows() if names else (), 1):
            for at, name in names.items() if number in places else ():
                if (cell := _cell(row, at)) is not None:
                    columns[name][places[number]] = cell
    return columns


def _cell(row: Row, at: int) -> object:
    cell = row[at] if at < len(row) else ""
    return cell if isinstance(cell, float | int) else text_of(cell) or None
