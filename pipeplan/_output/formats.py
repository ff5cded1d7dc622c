"""Tables and summaries as the bytes of a file. The same content always gives the same bytes."""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# A spreadsheet runs text that starts with one of the first four. The fifth is the escape itself.
ESCAPED_STARTS = ("=", "+", "-", "@", "'")
BLOCK_ROWS = 16_384
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with every number in the shortest form that reads back as the same number."""
    blocks = [(",".join(_quoted(str(name)) for name in table.columns) + "\n").encode()]
    for start in range(0, len(table), BLOCK_ROWS):
        columns = [spelt(column, _field).tolist() for _, column in table.iloc[start : start + BLOCK_ROWS].items()]
        # A row of one blank is quoted, since a reader would skip an empty line.
        blocks.append("".join([(",".join(row) or '""') + "\n" for row in zip(*columns, strict=True)]).encode())
    return b"".join(blocks)


def spelt(column: pd.Series, spell: Callable[[Any], str]) -> NDArray[np.object_]:
    """(row,): the text of each value. Most values recur in a long table, so each distinct one is spelt only once."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fib":
        values = column.to_numpy()
        codes, distinct = pd.factorize(values.view(f"i{values.itemsize}"))  # by their bits, so that NaN is one of them
        return np.array([*map(spell, distinct.view(values.dtype).tolist())], object)[codes]
    cells = column.tolist()
    if isinstance(column.dtype, pd.StringDtype):
        spell = {cell: spell(cell) for cell in set(cells)}.__getitem__
    return np.array([*map(spell, cells)], object)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain(content), indent=2, allow_nan=False) + "\n").encode()


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON, where a number that is not finite is null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def _field(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, str):
        return _quoted(f"'{value}" if value.startswith(ESCAPED_STARTS) else value)
    return "" if value is None or value is pd.NA else _quoted(str(value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
