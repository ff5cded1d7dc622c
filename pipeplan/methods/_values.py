"""Plain values in, plain values out."""

import warnings
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers: TypeAlias = float | NDArray[np.float64]


def floats(values: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.asarray(values, float)
    except ValueError:
        raise ValueError(f"{values!r} is not a number or a list of them; correct it.") from None


def numbers(values: ArrayLike) -> Numbers:
    """One number for one, and an array for several."""
    array = floats(values)
    return array if array.ndim else float(array)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)
