"""Tables as CSV and as a sheet's cells, against other libraries."""

import datetime as dt
import io
import math

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from pipeplan._output.formats import csv_bytes
from pipeplan._output.sheets import Book
from pipeplan._output.text import chance, expected, forecast

TEXTS = ["a,b", 'say "x"', "two\nlines", " 007 ", "<&>", "_x0041_", "bell\x07", "é→😀"]
NUMBERS = [0.1 + 0.2, 1e-300, 1e22, -3.0, 0.0, -0.0, math.nan, 1 / 3]


def test_csv_is_what_pandas_writes(monkeypatch):
    monkeypatch.setattr("pipeplan._output.formats.BLOCK_ROWS", 3)
    table = pd.DataFrame({"a,": pd.array([*TEXTS[:-1], None], "string"), "b": NUMBERS, "c": np.arange(8)})
    table = table.assign(d=table.c > 3, e=pd.array([None, *range(7)], "Int64"), f=[1, 1.0, True, None, *"wxyz"])
    for frame in (table, table[["b"]], table.head(0)):
        assert csv_bytes(frame) == frame.to_csv(index=False, lineterminator="\n").encode()


def test_cells_read_back_as_they_were(monkeypatch):
    monkeypatch.setattr("pipeplan._output.cells.BLOCK_ROWS", 3)
    book = Book(dt.date(2027, 1, 1), "")
    book.add_table("T", pd.DataFrame({"name": TEXTS, "size": NUMBERS}), None, (), numbered=False)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(book.finished())).get_sheet_by_name("T").to_python()
    assert rows[1:] == [[text, "" if math.isnan(n) else n] for text, n in zip(TEXTS, NUMBERS, strict=True)]


def test_a_forecast_is_shown_to_the_precision_that_it_has():
    amounts = [1_660_451, 546_246, 999_600, 36_049, 949.4, 0, -12_345, 2.5e9, math.inf]
    assert [*map(forecast, amounts)] == ["1.66M", "546K", "1.00M", "36.0K", "949", "0", "-12.3K", "2.50B", "none"]
    assert [*map(chance, (7.93e-3, 1e-12, 0.996, 0))] == ["7.9e-3", "1.0e-12", "1.0e+0", "0"]
    assert [*map(expected, (1.004, 0.284, 354, 0))] == ["1.0", "0.28", "350", "0"]
