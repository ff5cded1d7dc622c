"""A whole case as one workbook, with a note on each column and a drop-down list wherever there is a choice."""

import csv
import datetime as dt
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo
from xlsxwriter import Workbook

from cases.files.sheet import squash
from cases.schema import SEGMENTS
from cases.settings.keys import Key
from cases.settings.types import choices_of
from cases.signposts import OPEN_COLUMNS, TOPICS
from cases.tables.columns import Column, Layout
from cases.tables.matching import meanings
from cases.templates.sheets import LAST_ROW, heading, write_header
from cases.templates.study_sheets import add_study_sheets

_FOLDED = {"level": 1, "hidden": True}
_SETTING_CHOICES = {"files.date_order": ["dmy", "mdy"]}
_GUIDE = (
    "A whole pipeplan case in one workbook. Every value in it is a made-up placeholder: replace it with your own.",
    "Settings: one setting a row. A blank value takes the default shown, and results list it as an assumption.",
    "The targets are for each km of pipe, so splitting a segment in two allows no more failures than it had.",
    "For a budget by year, add rows such as plan.budget.2027. For another tool, copy and rename the tools.mfl rows.",
    "Lines, Segments, Defects: each header has a note. Grey headers are optional.",
    "Segments has more columns folded away by topic. Click the + above a More column to open one. All are read.",
    "A header carries its unit. Pick another from the header's drop-down list; the values are not converted.",
    "To use a vendor's tally, paste it into a new sheet, name that under tally_sheet in Lines, and clear Defects.",
    "Analogues: only for lines that no pig can pass. Otherwise leave it empty.",
    "Scenarios: what pipeplan study tries. Policies: your own, for pipeplan compare. Both may stay empty.",
    "Examples: rows to copy into those two sheets. Nothing on it is read.",
    "pipeplan check on this file reports every fault, or what it understood.",
)


@dataclass(frozen=True)
class TemplateSetting:
    """A setting in a template, with the value that the template gives it, if any."""

    key: Key
    value: object
    default: object
    field: FieldInfo

    @property
    def about(self) -> str:
        return self.field.description or ""


def workbook_template(settings: Sequence[TemplateSetting], tables: Mapping[Layout, str]) -> bytes:
    """The bytes of an xlsx file, from settings and from each table's example rows as CSV text."""
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True, "strings_to_formulas": False}) as book:
        guide = book.add_worksheet("Read me")
        guide.set_column(0, 0, 120)
        guide.write_column(0, 0, _GUIDE)
        _settings_sheet(book, settings)
        tools = [*dict.fromkeys(setting.key[1] for setting in settings if setting.key[0] == "tools")]
        for layout, text in tables.items():
            _table_sheet(book, layout, [*csv.DictReader(io.StringIO(text))], tools)
        add_study_sheets(book, tools)
    return data.getvalue()


def _settings_sheet(book: Any, settings: Sequence[TemplateSetting]) -> None:
    sheet = book.add_worksheet("Settings")
    sheet.write_row(0, 0, ["setting", "value", "default", "meaning"], heading(book))
    sheet.freeze_panes(1, 0)
    left, money = book.add_format({"align": "left"}), book.add_format({"align": "left", "num_format": "#,##0"})
    for column, width in enumerate((32, 26, 16, 95)):
        sheet.set_column(column, column, width, left)
    for row, setting in enumerate(settings, 1):
        name = ".".join(setting.key)
        sheet.write_row(row, 0, [name, setting.value, setting.default, setting.about])
        if setting.key[0] == "costs":
            sheet.write(row, 1, setting.value, money)
        choices = _SETTING_CHOICES.get(name) or choices_of(setting.field)
        if choices := ["TRUE", "FALSE"] if setting.field.annotation in (bool, bool | None) else choices:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": choices})


def _table_sheet(book: Any, layout: Layout, rows: Sequence[Mapping[str, str]], tools: list[str]) -> None:
    sheet = book.add_worksheet(layout.name.title())
    sheet.freeze_panes(1, 0)
    shown = {meanings(layout)[squash(name)][0].column.key: name for row in rows[:1] for name in row}
    formats = {"text": "@", "clock": "@", "grade": "@", "date": "yyyy-mm-dd"}  # as text, 007 keeps its zeros
    for at, (column, folded) in enumerate(_places(layout)):
        if isinstance(column, str):
            _signpost(book, sheet, at, column)
            continue
        name = shown.get(column.key, column.stem if column.kind == "clock" else column.key)
        style = book.add_format({"num_format": formats.get(column.kind, "General")})
        width = max(len(name) + 3, 9 if column.is_numeric else 12)
        sheet.set_column(at, at, width, style, _FOLDED if folded else {})
        write_header(book, sheet, at, name, column)
        names = dict.fromkeys([name, *(each for other in layout.alternatives(column) for each in other.names)])
        if len(names) > 1:
            sheet.data_validation(0, at, 0, at, {"validate": "list", "source": [*names]})
        if rule := _drop_down(layout, column, tools):
            sheet.data_validation(1, at, LAST_ROW, at, {"validate": "list", **rule})
        for number, row in enumerate(rows, 1):
            if text := row.get(name):
                sheet.write(number, at, _typed(column, text))


def _places(layout: Layout) -> Iterator[tuple[Column | str, bool]]:
    """From left to right, each column or topic's name, and whether it is folded away."""
    groups = {"": OPEN_COLUMNS, **TOPICS} if layout is SEGMENTS else {"": layout.columns}
    for topic, columns in groups.items():
        if topic:
            yield topic, False
        yield from ((column, bool(topic)) for column in columns if not column.instead)


def _signpost(book: Any, sheet: Any, at: int, topic: str) -> None:
    """An empty column that names the folded ones to its right. It also keeps two groups from merging into one."""
    sheet.outline_settings(symbols_right=False)
    sheet.set_row(0, 32)
    sheet.set_column(at, at, 16, book.add_format({"bg_color": "#F7F3E3", "left": 1}), {"collapsed": True})
    sheet.write(0, at, topic, book.add_format({"italic": True, "text_wrap": True, "bg_color": "#F0E6BE", "left": 1}))
    names = ", ".join(column.key for column in TOPICS[topic] if not column.instead)
    sheet.write_comment(0, at, f"Click the + above to open: {names}.", {"x_scale": 3, "y_scale": 2})
    hint = "Leave this column empty. Click the + above it to open the topic's columns."
    empty = {"validate": "length", "criteria": "==", "value": 0, "input_message": hint, "error_message": hint}
    sheet.data_validation(1, at, LAST_ROW, at, empty)


def _drop_down(layout: Layout, column: Column, tools: list[str]) -> dict[str, object] | None:
    if column.choices and column.kind == "text":
        return {"source": [*column.choices]}
    if column.key == "tool":
        return {"source": tools, "show_error": False}  # the user may add tools
    if column.key == "line" and layout.name != "lines":
        return {"source": "=Lines!$A$2:$A$100001"}
    return None


def _typed(column: Column, text: str) -> object:
    if column.kind == "date":
        return dt.date.fromisoformat(text)
    return float(text) if column.kind in ("number", "whole", "fraction") else text
