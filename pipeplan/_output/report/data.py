"""Tables as compact JSON inside a page."""

import json
import math

import numpy as np
import pandas as pd

from pipeplan._output.columns import Kind, describe
from pipeplan._output.formats import spelt
from pipeplan._output.text import printable

# Significant digits: more than the page shows. Money keeps its whole units instead.
DIGITS = {"probability": 4, "share": 7, "count": 4}


class ColumnStore:
    """The columns of a page's figures. One that several figures use is held once, and so is each text in it."""

    def __init__(self, currency: str | None) -> None:
        self._currency = currency
        self._places: dict[str, int] = {}

    def add(self, frame: pd.DataFrame) -> dict[str, object]:
        """What the scripts need to find this frame's columns and to show them."""
        columns = []
        for name in frame.columns:
            column = describe(frame, name, self._currency)
            place = self._places.setdefault(_packed(frame[name], column.kind), len(self._places))
            columns.append({"name": name, "at": place, "heading": column.heading, **vars(column)})
        return {"size": len(frame), "columns": columns}

    def json(self) -> str:
        return f"[{','.join(self._places)}]"


def inert_json(content: object) -> str:
    """JSON in which no text can end the script element that holds it."""
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")


def _packed(values: pd.Series, kind: Kind) -> str:
    if kind == "text":
        codes, distinct = pd.factorize(values)
        words = [
            ("no", "yes")[int(word)] if pd.api.types.is_bool(word) else printable(word) for word in distinct.tolist()
        ]
        numerals = np.array([*map(str, range(len(words))), "-1"], object)  # a blank's code is -1
        return f'{{"words":{inert_json(words)},"codes":[{",".join(numerals[codes].tolist())}]}}'
    form = "z.0f" if kind == "money" else f"z.{DIGITS.get(kind, 9)}g"

    def short(number: float) -> str:
        return format(number, form) if math.isfinite(number) else "null"

    return f"[{','.join(spelt(pd.Series(values.to_numpy(float, na_value=math.nan)), short).tolist())}]"
