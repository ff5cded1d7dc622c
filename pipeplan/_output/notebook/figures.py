"""Numbers to the precision that a page gives them."""

from typing import Any

import pandas as pd

from pipeplan._output.columns import ColumnFormat
from pipeplan._output.text import chance, forecast, money, printable


def shown(value: Any, column: ColumnFormat) -> str:
    kind = column.kind
    if pd.isna(value) is True:
        return ""
    if kind == "text":
        return ("no", "yes")[int(value)] if pd.api.types.is_bool(value) else printable(value)
    if kind == "year":
        return f"{value:g}"
    if kind == "share":  # no share reads 100% on the wrong side of it
        return f"{value:.1%}" if value == 1 or f"{value:.1%}" != "100.0%" else f"{'<' if value < 1 else '>'}100%"
    if column.exact or (kind == "count" and value >= 100):
        return money(value)
    if kind == "money":
        return forecast(value)
    if kind == "probability" or 0 < abs(value) < 1e-3:
        return chance(value)
    return f"{value:z.3g}" if kind == "count" or abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")


def tick(value: float, column: ColumnFormat) -> str:
    """A round number on an axis, without the zeros that would show a figure's precision."""
    value = float(f"{value:.12g}")
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "K")):
        if abs(value) >= size and (column.kind == "money" or size > 1e3):
            return f"{value / size:g}{letter}"
    return shown(value, column).replace(".0e+0", "").replace(".0e", "e").replace(".0%", "%")
