"""Names for the array types used throughout, and the one helper that every layer needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Number: TypeAlias = float | Floats


def distinct_rows(*columns: Floats | Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of values, in order of the values, and every row's place among
    those."""
    table = np.array(columns, float)
    table[np.isnan(table)] = np.inf
    order = np.lexsort(table[::-1])
    table = table[:, order]
    fresh = np.ones(len(order), bool)
    fresh[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    place = np.empty(len(order), np.int64)
    place[order] = fresh.cumsum() - 1
    return order[fresh], place
