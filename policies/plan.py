"""A plan: when each line is inspected, what is repaired then, and which known defects are dug before."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from models.arrays import Bools, Floats
from models.constraints import Action as Action
from models.constraints import RemedyKind


@dataclass(frozen=True)
class Band:
    """The repair rule for lengths from `length_from_mm` up to, but not including, `length_to_mm`.

    It is met by a reading at or above either depth, or with a failure pressure ratio at or below `pressure_ratio`.
    Of a run's bands that a reading meets, that with the least delay decides when the repair is made. The repair is
    major if the reading reaches a `major_from_pct` with that delay and length. Infinity means no limit, or never.
    """

    length_from_mm: float = 0.0
    length_to_mm: float = math.inf
    minor_from_pct: float = math.inf
    major_from_pct: float = math.inf
    pressure_ratio: float = 0.0  # 0 is never
    delay_years: int = 0  # from the run to the year in which the repair is due, which is before the next run

    @property
    def any_from_pct(self) -> float:
        return min(self.minor_from_pct, self.major_from_pct)

    def covers(self, length_mm: Floats) -> Bools:
        return (self.length_from_mm <= length_mm) & (length_mm < self.length_to_mm)


@dataclass(frozen=True)
class Inspection:
    """One run, with each segment's bands by its name. A length that no band covers is left alone."""

    year: int
    tool: str
    rules: Mapping[str, tuple[Band, ...]] = field(default_factory=dict)

    def before(self, year: int) -> Self:
        """Without the repairs that are due from this year on."""
        delay = year - self.year
        if all(band.delay_years < delay for bands in self.rules.values() for band in bands):
            return self
        rules = {name: tuple(b for b in bands if b.delay_years < delay) for name, bands in self.rules.items()}
        return replace(self, rules=rules)


@dataclass(frozen=True)
class Dig:
    """The repair of a known defect, by its id on the line, no later than the line's first planned inspection."""

    id: str
    year: int
    action: Action


@dataclass(frozen=True)
class Applied:
    """A remedy that a segment offers, taken up from the start of a year."""

    segment: str
    kind: RemedyKind
    year: int


@dataclass(frozen=True)
class LinePlan:
    """One line's inspections, in order and at most one a year, and its digs, at most one a defect."""

    inspections: tuple[Inspection, ...] = ()
    digs: tuple[Dig, ...] = ()
    remedies: tuple[Applied, ...] = ()  # at most one of each kind on a segment

    def before(self, year: int) -> Self:
        return replace(
            self,
            inspections=tuple(run.before(year) for run in self.inspections if run.year < year),
            digs=tuple(dig for dig in self.digs if dig.year < year),
            remedies=tuple(remedy for remedy in self.remedies if remedy.year < year),
        )


# By line name. A line that is absent has nothing done to it.
Plan: TypeAlias = Mapping[str, LinePlan]
