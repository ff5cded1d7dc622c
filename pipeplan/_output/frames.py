"""DataFrames for results, and as text for a terminal."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from cases.units import Units
from pipeplan._output.columns import Kind, describe
from pipeplan._output.text import and_more, chance, columns

MOST_ROWS = 40


def typed(rows: Iterable[Sequence[object]], kinds: Mapping[str, str]) -> pd.DataFrame:
    """A table whose columns have these types with rows or without. Infinity, which is no limit, becomes a blank."""
    return pd.DataFrame(list(rows), columns=list(kinds), dtype=object).astype(dict(kinds)).replace(math.inf, math.nan)


def stacked(parts: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """One table from several, each given as columns in which a single value stands for every row."""
    frames = [pd.DataFrame(dict(part)) for part in parts]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def with_own_units(table: pd.DataFrame, units: Units, *names: str) -> pd.DataFrame:
    """The table with these columns again, at its end, in the case's own units."""
    by_ending = {"m": units.distance, "mm": units.length, "mpa": units.pressure}
    for name in names:
        stem, _, ending = name.rpartition("_")
        unit = by_ending[ending]
        table = table.assign(**{f"{stem}_{unit.name}": unit.from_internal(table[name].to_numpy(float))})
    return table


def shown(table: pd.DataFrame, rest: str, most: int = MOST_ROWS) -> list[str]:
    """The first rows, aligned. `rest` says where the others are."""
    kinds = [describe(table, name, None).kind for name in table.columns]
    rows = [[*map(_cell, row, kinds)] for row in table.head(most).itertuples(index=False)]
    align = "".join(">" if pd.api.types.is_numeric_dtype(kind) else "<" for kind in table.dtypes)
    return [*columns([list(table), *rows], align), *and_more(len(table), most, rest)]


def _cell(value: object, kind: Kind) -> object:
    if not isinstance(value, float):
        return "" if value is pd.NA or value is None else value
    if kind == "probability" and not math.isnan(value):
        return chance(value)
    return "" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
