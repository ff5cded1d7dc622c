"""Setting cells inside an xlsx file. A workbook library would write it afresh, and lose macros and cached values."""

import io
import re
from collections.abc import Mapping
from copy import copy
from xml.sax.saxutils import escape
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from cases.files.formats import sheet_parts

_PREFIX = r"(?:\w+:)?"
_DATA = re.compile(rf"<({_PREFIX})sheetData\b[^>]*>(.*)</{_PREFIX}sheetData>", re.DOTALL)
_ROW, _CELL = (
    re.compile(rf"<{_PREFIX}{tag}\b([^>]*?)(?:/>|>(.*?)</{_PREFIX}{tag}>)", re.DOTALL) for tag in ("row", "c")
)
_EXTENT = re.compile(rf"""(<{_PREFIX}dimension\s+ref=["'][A-Z]+\d+:[A-Z]+)(\d+)""")


class _UnsafeError(Exception):
    """The cell holds a formula, which other parts of the file refer to, or the sheet does not number its cells."""


def with_cells(data: bytes, sheet: str, row: int, cells: Mapping[int, str | int]) -> bytes | None:
    """`row` counts from 1, and the columns in `cells` from 0. None if they cannot be set safely."""
    edited = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as old, ZipFile(edited, "w") as new:
        part, _ = sheet_parts(old, sheet)
        try:
            xml = _with_row(old.read(part).decode(), row, cells)
        except (_UnsafeError, UnicodeError):
            return None
        new.comment = old.comment
        for entry in old.infolist():
            new.writestr(copy(entry), xml.encode() if entry.filename == part else old.read(entry))
    return edited.getvalue()


def _attribute(name: str, attributes: str) -> re.Match[str] | None:
    return re.search(rf"""\s{name}=["']([^"']*)["']""", attributes)


def _reference(element: re.Match[str]) -> str:
    if not (found := _attribute("r", element[1])):
        raise _UnsafeError
    return found[1]


def _with_row(xml: str, number: int, cells: Mapping[int, str | int]) -> str:
    if not (data := _DATA.search(xml)):
        raise _UnsafeError
    prefix, attributes, content = data[1], f' r="{number}"', ""
    row = next((each for each in _ROW.finditer(xml, *data.span(2)) if int(_reference(each)) >= number), None)
    start = end = row.start() if row else data.end(2)
    if row and int(_reference(row)) == number:  # `spans` is an optional hint, which a new cell could make untrue
        attributes, content, end = re.sub(r"""\sspans=["'][^"']*["']""", "", row[1]), row[2] or "", row.end()
    for column, value in cells.items():
        content = _with_cell(content, prefix, number, column, value)
    xml = f"{xml[:start]}<{prefix}row{attributes}>{content}</{prefix}row>{xml[end:]}"
    return _EXTENT.sub(lambda extent: f"{extent[1]}{max(int(extent[2]), number)}", xml, count=1)


def _with_cell(row: str, prefix: str, number: int, column: int, value: str | int) -> str:
    reference, style = xl_rowcol_to_cell(number - 1, column), ""
    cell = next((each for each in _CELL.finditer(row) if xl_cell_to_rowcol(_reference(each))[1] >= column), None)
    start = end = cell.start() if cell else len(row)
    if cell and _reference(cell) == reference:
        if re.search(rf"<{_PREFIX}f\b", cell[2] or ""):
            raise _UnsafeError
        style, end = found[0] if (found := _attribute("s", cell[1])) else "", cell.end()
    if isinstance(value, str):
        held = f' t="inlineStr"><{prefix}is><{prefix}t>{escape(value)}</{prefix}t></{prefix}is>'
    else:
        held = f"><{prefix}v>{value}</{prefix}v>"
    return f'{row[:start]}<{prefix}c r="{reference}"{style}{held}</{prefix}c>{row[end:]}'
