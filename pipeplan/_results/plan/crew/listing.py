"""A line's last ILI run as a crew needs it: each defect where it was reported, among welds, markers and fittings."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cases.faults import one_line, shorten
from cases.placement import rows_by_name
from cases.raw_case import RawCase
from cases.tables.sensed import LONGEST_JOINT_M
from cases.tables.table import Table
from cases.tally.places import joint_places, markers
from cases.tally.reader import Tally

_AS_READ = ("id", "distance_m", "length_mm", "width_mm", "clock_deg", "seam_clock_deg")


class Reported(NamedTuple):
    """A defect's own row, even where the plan joins it into a cluster. What is not known is NaN or ""."""

    id: str
    distance_m: float
    length_mm: float
    width_mm: float
    clock_deg: float
    seam_deg: float
    joint: str
    from_weld_m: float

    @property
    def end_m(self) -> float:
        return self.distance_m + self.length_mm / 1000


class Joint(NamedTuple):
    """From its upstream girth weld. The length is NaN where no next weld is listed."""

    weld_m: float
    number: str
    length_m: float
    seam_deg: float


class Feature(NamedTuple):
    distance_m: float
    name: str


class Listing:
    def __init__(self, tables: Sequence[Table], tally: Tally | None) -> None:
        parts = [(*(table[key] for key in _AS_READ), *joint_places(table, tally)) for table in tables]
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[1], kind="stable")
        self._columns, self._tally = [column[order] for column in columns], tally
        self._row_of = dict(zip(self._columns[0].tolist(), range(len(order)), strict=True))
        self._longest_m = float(columns[2].max()) / 1000
        self._welds_m = tally.weld_distance_m if tally else np.empty(0)
        self._features = tally.features if tally else None

    def __getitem__(self, name: str) -> Reported:
        row = self._row_of[name]
        return Reported(*(column.item(row) for column in self._columns))

    def defects(self, from_m: float, to_m: float) -> list[Reported]:
        """Those that reach into this length of pipe, in order."""
        first, last = self._columns[1].searchsorted([from_m - self._longest_m, to_m]).tolist()
        found = map(Reported, *(column[first:last].tolist() for column in self._columns))
        return [each for each in found if each.end_m >= from_m]

    def joints(self, from_m: float, to_m: float) -> list[Joint]:
        """By the tally's weld rows: those that hold this length of pipe, and one more at either end."""
        if not (tally := self._tally) or not len(welds := self._welds_m):
            return []
        first, last = welds.searchsorted([from_m, to_m], side="right").tolist()
        found = []
        for n in range(max(first - 2, 0), min(last + 1, len(welds))):
            length = welds.item(n + 1) - welds.item(n) if n + 1 < len(welds) else math.nan
            length = length if length <= LONGEST_JOINT_M else math.nan
            found.append(Joint(welds.item(n), tally.weld_joint[n], length, tally.weld_seam_deg.item(n)))
        return [each for each in found if from_m - 2 * LONGEST_JOINT_M <= each.weld_m <= to_m + LONGEST_JOINT_M]

    def has_weld(self, distance_m: float) -> bool:
        return distance_m in self._welds_m

    def repairs(self, from_m: float, to_m: float) -> list[list[float]]:
        """The start and end of each sleeve or wrap that reaches into this length."""
        if not self._tally:
            return []
        spans = self._tally.repair_spans_m
        return list(spans[(spans[:, 0] <= to_m) & (spans[:, 1] >= from_m)].tolist())

    def features(self, from_m: float, to_m: float) -> list[Feature]:
        """What else the tally has here, such as a tap or a dent."""
        if (table := self._features) is None:
            return []
        rows = range(*table["distance_m"].searchsorted([from_m, to_m]).tolist())
        return [Feature(table["distance_m"].item(n), shorten(table["name"][n], 60)) for n in rows if table["name"][n]]

    def nearest_markers(self, distance_m: float) -> tuple[Feature | None, Feature | None]:
        """The marker or valve upstream, and the one downstream."""
        if (table := self._markers) is None:
            return None, None
        after = int(table["distance_m"].searchsorted(distance_m, side="right"))
        return _marker(table, after - 1), _marker(table, after)

    @cached_property
    def _markers(self) -> Table | None:
        return markers(self._features) if self._features is not None else None


def _marker(table: Table, row: int) -> Feature | None:
    if not 0 <= row < len(table):
        return None
    event, comment = table["name"][row], one_line(table["comment"][row])
    said = comment.casefold().startswith(event.casefold())
    words = comment if said else ": ".join(filter(None, (f"{event} {table['id'][row]}".strip(), comment)))
    return Feature(table["distance_m"].item(row), shorten(words, 140))


def listings(raw: RawCase, lines: Collection[str]) -> dict[str, Listing]:
    """Of these lines, each of which has defects."""
    tables = defaultdict(list)
    for table in raw.defects if lines else ():
        for name, rows in rows_by_name(table["line"]).items():
            if name in lines:
                tables[name].append(table.take(rows))
    return {name: Listing(own, raw.tallies.get(name)) for name, own in tables.items()}
