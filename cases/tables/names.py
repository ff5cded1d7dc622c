"""Faults in the columns of names that identify rows and link tables."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from cases.faults import Fault, did_you_mean
from cases.tables.table import Table


def repeats(table: Table, keys: Sequence[str], remedy: str) -> list[Fault]:
    """A fault for each row that has the same values in these columns as an earlier one."""
    codes = np.zeros(len(table), np.int64)
    for key in keys:
        codes = pd.factorize(codes * (len(table) + 1) + pd.factorize(table[key])[0] + 1)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    again = (first != np.arange(len(table))) & np.all([table.given(key) for key in keys], axis=0)
    same = " and ".join(keys)
    return table.faults(again, keys[-1], lambda n: f"row {table.rows[first[n]]} has the same {same}", remedy)


def unknown(table: Table, key: str, known: Collection[str], where: str) -> list[Fault]:
    """A fault for each name in a column that is not among those known."""
    names = table[key]
    absent = {name for name in set(names.tolist()) if name and name not in known}
    strange = np.array([name in absent for name in names], bool) if absent else np.zeros(len(names), bool)
    return table.faults(
        strange, key, f"there is no such {key}", lambda n: f"{did_you_mean(names[n], known)}Use a name from {where}."
    )
