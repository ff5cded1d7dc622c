"""Tables and summaries as the bytes of a file. The same content always gives the same bytes."""

import json
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

# A spreadsheet runs text that starts with one of the first four. The fifth is the escape itself.
ESCAPED_STARTS = ("=", "+", "-", "@", "'")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with every number in the shortest form that reads back as the same number."""
    text = table.select_dtypes(exclude="number")
    escaped = table.assign(**{name: text[name].map(_escape) for name in text.columns})
    return escaped.to_csv(index=False, lineterminator="\n").encode()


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


def _escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(ESCAPED_STARTS) else cell
