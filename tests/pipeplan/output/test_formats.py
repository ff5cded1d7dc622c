"""Tables as CSV and as a sheet's cells, against other libraries."""

import io
import math

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from pipeplan._output.formats import csv_bytes
from pipeplan._output.sheets import Book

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
    book = Book()
    book.add_table("T", pd.DataFrame({"name": TEXTS, "size": NUMBERS}), None, (), numbered=False)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(book.finished())).get_sheet_by_name("T").to_python()
    assert rows[1:] == [[text, "" if math.isnan(n) else n] for text, n in zip(TEXTS, NUMBERS, strict=True)]
