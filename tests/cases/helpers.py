"""Editing copies of the stored synthetic case, and comparing what they load as."""

import csv
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from cases.faults import InputError
from cases.load import load_case

STORED = Path(__file__).parent / "format1"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))


def write_rows(path, rows, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def set_cells(path, row, **cells):
    """Set cells of a data row, counted from 1, and add any column that is not there."""
    header, *rows = rows_of(path)
    records = [dict(zip(header, each, strict=True)) for each in rows]
    records[row - 1] |= cells
    keys = [*records[row - 1]]
    write_rows(path, [keys, *([record.get(key, "") for key in keys] for record in records)])


def typed(text):
    """A cell as a spreadsheet would hold it."""
    with suppress(ValueError):
        if not text.startswith("00"):
            return float(text)
    return text or None


def write_book(path, sheets, formats=()):
    """`formats` gives number formats by sheet and cell. Text stays text, even if it starts with =."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    for (name, cell), code in dict(formats).items():
        book[name][cell].number_format = code
    book.save(path)
    return path


def sheet_of(path):
    return [[typed(cell) for cell in row] for row in rows_of(path)]


def contents(case):
    """Everything that bears on a plan, as text in which NaN equals NaN."""
    fleet = case.fleet
    found = [fleet.terms, fleet.budget.tolist()]
    for line in fleet.lines:
        found.append({**vars(line), "segments": None})
        found += [{**vars(s), "defects": {k: v.tolist() for k, v in vars(s.defects).items()}} for s in line.segments]
    return [repr(each) for each in found]


def doubts(case):
    """The warnings of a format 1 case, less the last, which is about its format."""
    *others, last = case.warnings
    assert last.startswith("The case is in format 1")
    return tuple(others)


def faults_of(path, overrides=None):
    with pytest.raises(InputError) as caught:
        load_case(path, overrides)
    return caught.value.faults


def places(faults):
    return {(fault.file, fault.row, fault.column, fault.value) for fault in faults}
