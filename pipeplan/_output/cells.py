"""The rows of a workbook's tables, written as XML and put into the file that XlsxWriter has laid out.

The library takes several microseconds and an object for each cell, and a large fleet has a million of them. The markup
is that of ECMA-376 part 1, section 18.3.1.
"""

import io
import math
import re
from collections.abc import Iterator, Mapping
from functools import partial
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from pipeplan._output.formats import spelt

BLOCK_ROWS = 8192
LONGEST_TEXT = 32_767  # that a cell holds
_COLUMN_STYLE = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"')
# What XML cannot hold is written _x0000_, and so text that already looks like that has its underscore written so.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def with_rows(book: bytes, tables: Mapping[int, pd.DataFrame]) -> bytes:
    """The workbook with each table's rows under the header of the sheet of that number, counted from 0."""
    parts, whole = {f"xl/worksheets/sheet{n + 1}.xml": table for n, table in tables.items()}, io.BytesIO()
    with ZipFile(io.BytesIO(book)) as source, ZipFile(whole, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            content = source.read(name)
            # Opened by name, a part is dated 1980, so the same content gives the same bytes.
            with target.open(name, "w") as part:
                for block in _sheet(content.decode(), parts[name]) if name in parts else [content]:
                    part.write(block)
    return whole.getvalue()


def _sheet(layout: str, table: pd.DataFrame) -> Iterator[bytes]:
    head, end, tail = layout.partition("</sheetData>")
    styles = {n - 1: style for low, high, style in _COLUMN_STYLE.findall(head) for n in range(int(low), int(high) + 1)}
    letters = [xl_col_to_name(n) for n in range(table.shape[1])]
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{len(table) + 1}"', head).encode()
    # Between one mention of the row's number and the next lie the rest of a cell and the start of what follows it.
    follows = [*(f'<c r="{letter}' for letter in letters[1:]), "</row>"]
    for start in range(0, len(table), BLOCK_ROWS):
        block = table.iloc[start : start + BLOCK_ROWS]
        pieces = np.empty((len(block), 2 * len(letters) + 3), object)
        pieces[:, 0], pieces[:, 2] = '<row r="', '"><c r="A'
        pieces[:, 1::2] = np.array([*map(str, range(start + 2, start + 2 + len(block)))], object)[:, None]
        for n, after in enumerate(follows):
            pieces[:, 2 * n + 4] = spelt(block.iloc[:, n], partial(_cell, f'" s="{styles.get(n, 0)}"', after))
        yield "".join(pieces.ravel().tolist()).encode()
    yield (end + tail).encode()


def _cell(style: str, after: str, value: object) -> str:
    """Text is never taken for a formula, a link or a number. A number has all the digits that it needs to read back."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return f"{style}/>{after}"
        return f"{style}><v>{str(value).removesuffix('.0')}</v></c>{after}"
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, int):
        return f"{style}><v>{value}</v></c>{after}"
    if not isinstance(value, str) or not value:
        return f"{style}/>{after}"
    text = value[:LONGEST_TEXT]
    if "_x" in text or not text.isprintable():
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>{after}'
