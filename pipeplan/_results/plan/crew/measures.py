"""Figures as a dig sheet prints them: in the case's units, and as finely as a crew can measure."""

import math
from dataclasses import dataclass
from functools import cache
from string import ascii_uppercase

from cases.units import Unit

_LETTERS = ascii_uppercase.replace("I", "").replace("O", "")  # those two would pass for digits


@cache
def _form(steps_in_a_unit: float) -> str:
    return f"z,.{max(0, math.ceil(round(math.log10(steps_in_a_unit), 6)))}f"


def figure(value: float, unit: Unit, finest: float) -> str:
    """A value in the product's unit, shown to `finest` of that unit or finer. One that is not known is a dash."""
    return "–" if math.isnan(value) else format(value / unit.factor, _form(unit.factor / finest))


def along(metres: float, unit: Unit) -> str:
    return f"{figure(metres, unit, 0.01)} {unit.label}"


def clock(degrees: float) -> str:
    """As hh:mm, with 12:00 at the top of the pipe."""
    if math.isnan(degrees):
        return "–"
    hours, minutes = divmod(round(2 * degrees) % 720, 60)
    return f"{hours or 12:02d}:{minutes:02d}"


def ratio_text(ratio: float) -> str:
    """Rounded down, so that it never shows a margin that is not there."""
    return f"{math.floor(round(100 * ratio, 6)) / 100:.2f}"


def erf_text(erf: float) -> str:
    """Rounded up, for the same reason."""
    return "–" if math.isnan(erf) else f"{math.ceil(round(100 * erf, 6)) / 100:.2f}"


def letters(number: int) -> str:
    """A, B and so on from 0. Defects are keyed by letter, since their ids are often numbers."""
    more, last = divmod(number, len(_LETTERS))
    return (letters(more - 1) if more else "") + _LETTERS[last]


@dataclass(frozen=True)
class Tape:
    """How one sheet gives positions: from its reference weld, or as log distances if it has none."""

    zero_m: float
    unit: Unit
    name: str

    def figure(self, distance_m: float) -> str:
        return figure(distance_m - self.zero_m, self.unit, 0.01)

    def at(self, distance_m: float) -> str:
        return along(distance_m - self.zero_m, self.unit)

    def span(self, from_m: float, to_m: float) -> str:
        return f"{self.figure(from_m)} to {self.at(to_m)}"

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit.label})"
