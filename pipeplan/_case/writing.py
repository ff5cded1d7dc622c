"""A DataFrame as a file that reads back as the same values."""

import csv
import datetime as dt
import io
import math
import re
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from cases.files.sheet import text_of
from cases.tables.columns import Column, Layout
from cases.tables.matching import Matcher, Renames
from pipeplan._output.cells import with_rows
from pipeplan._output.formats import ESCAPED_STARTS, spelt
from pipeplan._output.sheets import put

FIRST_ROW = 2  # in the file, of a DataFrame's first row
_TWO_WAYS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")  # 1.250 is 1250 where the decimal mark is a comma
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]{2})?")
_FORMULA = re.compile(rf"(?!(?:-|{_NUMBER.pattern})$)\s*[{re.escape(''.join(ESCAPED_STARTS))}]")


def as_text(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Each cell as it would be typed. A level of the index that is named as one of the layout's columns is one."""
    headers = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [(header, frame.iloc[:, at]) for at, header in enumerate(headers)]
    for level, name in reversed([*enumerate(frame.index.names)]):
        if isinstance(name, str) and name not in headers and column_of(name, layout):
            columns.insert(0, (name, frame.index.get_level_values(level).to_series()))
    texts = {at: _texts(values, column_of(header, layout)) for at, (header, values) in enumerate(columns)}
    return pd.DataFrame(texts, dtype=object).set_axis([header for header, _ in columns], axis=1)


def column_of(header: str, layout: Layout) -> Column | None:
    match = Matcher(layout, Renames()).match(text_of(header))
    return match.column if match else None


def table_file(texts: pd.DataFrame, layout: Layout, stem: str) -> tuple[str, bytes]:
    """Its name and its content. It is a workbook if a spreadsheet would take some text of a CSV file for a formula."""
    columns = [[header, *values.tolist()] for header, values in texts.items()]
    if any(_FORMULA.match(cell) for column in columns for cell in set(column)):
        return f"{stem}.xlsx", _workbook(texts, layout)
    stream = io.StringIO()
    csv.writer(stream).writerows(zip(*columns, strict=True))
    return f"{stem}.csv", stream.getvalue().encode(errors="replace")


def _workbook(texts: pd.DataFrame, layout: Layout) -> bytes:
    book, cells = Workbook(stream := io.BytesIO(), {"in_memory": True}), {}
    book.set_properties({"created": dt.datetime(2000, 1, 1)})  # so that the same content has the same hash
    sheet = book.add_worksheet()
    for at, (header, values) in enumerate(texts.items()):
        put(sheet, 0, at, header)
        numeric = (column := column_of(str(header), layout)) and column.is_numeric
        cells[at] = [float(x) if numeric and _NUMBER.fullmatch(x) and not _TWO_WAYS.fullmatch(x) else x for x in values]
    book.close()
    return with_rows(stream.getvalue(), {0: pd.DataFrame(cells, dtype=object)})


def _texts(values: pd.Series, column: Column | None) -> list[str]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return [*np.array([*_texts(values.cat.categories.to_series(), column), ""], object)[values.cat.codes]]
    if str(values.dtype).lower() in ("float16", "float32"):  # a 32-bit 7.9 is meant as 7.9
        values = pd.Series(values.to_numpy(str(values.dtype).lower(), na_value=np.nan).astype(str).astype(float))
    numeric = column is not None and column.is_numeric

    def spell(cell: object) -> str:
        text = _text(cell)
        return f"{text}0" if numeric and not isinstance(cell, str) and _TWO_WAYS.fullmatch(text) else text

    return list(spelt(values, spell))


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else text_of(float(str(cell)))
    if isinstance(cell, list | tuple | np.ndarray):
        return "; ".join(map(_text, cell))
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, dt.timedelta):  # a clock position
        return str((dt.datetime.min + dt.timedelta(seconds=cell.total_seconds() % 86_400)).time())
    return str(cell).lower() if isinstance(cell, bool | np.bool_) else text_of(cell)
