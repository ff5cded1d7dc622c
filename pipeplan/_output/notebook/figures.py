"""Numbers to the precision that a page gives them."""

from typing import Any

import pandas as pd

from pipeplan._output.columns import Kind
from pipeplan._output.text import printable


def shown(value: Any, kind: Kind) -> str:
    if pd.isna(value) is True:
        return ""
    if kind == "text":
        return ("no", "yes")[int(value)] if pd.api.types.is_bool(value) else printable(value)
    if kind == "year":
        return f"{value:g}"
    if kind == "probability":
        return _power(value, 1) if value else "0"
    if kind == "share":  # no share reads 100% on the wrong side of it
        return f"{value:.1%}" if value == 1 or f"{value:.1%}" != "100.0%" else f"{'<' if value < 1 else '>'}100%"
    if kind == "money" or (kind == "count" and value >= 100):
        return f"{value:z,.0f}"
    if 0 < abs(value) < 1e-3:
        return _power(value, 1)
    return f"{value:z.3g}" if kind == "count" or abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")


def brief(value: float, kind: Kind) -> str:
    """For an axis or the end of a bar."""
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 0.9995 * size and (kind == "money" or size > 1e3):
            return f"{value / size:.3g}{letter}"
    return shown(value, kind).replace(".0e", "e").replace(".0%", "%")


def _power(value: float, decimals: int) -> str:
    return f"{value:.{decimals}e}".replace("e-0", "e-").replace("e+00", "")
