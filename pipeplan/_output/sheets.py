"""Tables as the sheets of a workbook: real numbers in fitting formats, and text that stays text."""

import datetime as dt
import io
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeAlias

import pandas as pd
from xlsxwriter import Workbook

from pipeplan._output.cells import with_rows
from pipeplan._output.columns import describe

MOST_ROWS = 1_048_575  # Excel's limit, less the header
WIDEST = 110
LABEL_WIDTH = 42
NUMBER_FORMATS = {
    "text": "@",  # so that 007 keeps its zeros when it is typed in
    "year": "0",
    "money": "#,##0",
    "probability": "0.0E+00",
    "share": "0.0%",
    "count": "#,##0.000",
    "number": "#,##0.0#",
}
FORECAST = '[>=999500]#,##0.00,,"M";[>=1000]#,##0.0,"K";#,##0'  # shown rounded, with every digit in the cell
HEADER = {"bold": True, "text_wrap": True, "valign": "vcenter", "bottom": 1, "bg_color": "#E4EAF0"}
EDITABLE_HEADER = {**HEADER, "bg_color": "#14304A", "font_color": "#FFFFFF"}

Entry: TypeAlias = tuple[str, str] | tuple[str, float, str]  # a label and its text, or its number and that one's kind


class Book:
    """A workbook in the making. `layout` is XlsxWriter's, and takes everything but the rows of tables."""

    def __init__(self, made: dt.date, stamp: str) -> None:
        """`stamp` is printed at the foot of every page."""
        self._data, self._tables = io.BytesIO(), dict[int, pd.DataFrame]()
        self.layout: Any = Workbook(self._data, {"in_memory": True})
        self._stamp = stamp
        # With no time of day, so that the same content gives the same bytes.
        self.layout.set_properties({"created": dt.datetime.combine(made, dt.time())})

    def add_sheet(self, name: str) -> Any:
        sheet = self.layout.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&8{self._stamp}&C&8&A&R&8Page &P of &N")
        return sheet

    def add_cover(self, title: str, subtitle: str, blocks: Iterable[Sequence[Entry]]) -> None:
        """The sheet named Summary: labels and their values, with a blank row after each block."""
        sheet, style = self.add_sheet("Summary"), self.layout.add_format
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, LABEL_WIDTH, style({"valign": "top", "bold": True, "text_wrap": True}))
        sheet.set_column(1, 1, WIDEST, style({"valign": "top", "align": "left", "text_wrap": True}))
        put(sheet, 0, 0, title, style({"bold": True, "font_size": 16}))
        put(sheet, 1, 0, f"{subtitle}. {self._stamp}.", style({"font_color": "#55626F"}))
        forms = NUMBER_FORMATS | {"forecast": FORECAST}
        styles = {kind: style({"num_format": form, "align": "left", "valign": "top"}) for kind, form in forms.items()}
        row = 2
        for block in filter(None, blocks):
            for label, value, *kind in block:
                row += 1
                sheet.set_row(row, 15 * (1 + max(len(str(value)) // (WIDEST - 10), len(label) // (LABEL_WIDTH - 2))))
                put(sheet, row, 0, label)
                put(sheet, row, 1, value, styles[kind[0]] if kind else None)
            row += 1

    def add_table(
        self,
        name: str,
        frame: pd.DataFrame,
        currency: str | None,
        editable: Collection[str] = (),
        numbered: bool = False,
    ) -> list[Any]:
        """The table's sheets: one, or "Name 1", "Name 2" and so on if it is too long for one or `numbered` is set."""
        starts = range(0, max(len(frame), 1), MOST_ROWS)
        names = [f"{name} {n + 1}" for n in range(len(starts))] if numbered or len(starts) > 1 else [name]
        sheets = [self.add_sheet(each) for each in names]
        for sheet, start in zip(sheets, starts, strict=True):
            rows = self._tables[sheet.index] = frame.iloc[start : start + MOST_ROWS]
            _lay_out(self.layout, sheet, rows, currency, editable)
        return sheets

    def finished(self) -> bytes:
        self.layout.close()
        return with_rows(self._data.getvalue(), self._tables)


def sheet_name(table: str) -> str:
    return table.replace("_", " ").capitalize()


def put(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Write one cell. Text is never taken for a formula, a link or a number, and a blank or infinity is left out."""
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):  # the library would copy this in as XML
            sheet.write_rich_string(row, column, value[0], value[1:-1], value[-1], *[style] * bool(style))
        elif value:
            sheet.write_string(row, column, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)


def _lay_out(book: Any, sheet: Any, frame: pd.DataFrame, currency: str | None, editable: Collection[str]) -> None:
    for at, name in enumerate(frame.columns):
        column, values = describe(frame, name, currency), frame[name].head(1000).tolist()
        is_text = column.kind == "text"
        longest = max(map(len, map(str, values)), default=0) if is_text else 8 if column.kind == "year" else 15
        form = NUMBER_FORMATS[column.kind]
        small = column.kind == "number" and frame[name].abs().between(0, 0.1, "neither").any()
        if small or frame[name].dtype == object:  # an object column has numbers among its text
            form = "General"
        # The indent leaves room for the header's filter button.
        side = {"align": "left"} if is_text or column.kind == "year" else {"align": "right", "indent": 2}
        width = min(max(longest, min(len(column.heading), 18) + 3) + 2, WIDEST)
        sheet.set_column(at, at, width, book.add_format({**side, "num_format": form}))
        header = EDITABLE_HEADER if name in editable else HEADER
        put(sheet, 0, at, column.heading, book.add_format({**header, **side}))
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.repeat_rows(0)
