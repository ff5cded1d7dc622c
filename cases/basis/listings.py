"""A line's tallies, or its rows of the defects file, as runs that can be compared."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cases.placement import depth_pct
from cases.raw_case import RawCase
from cases.tables.cells import Objects
from cases.tables.table import Record, Table
from cases.tally.events import is_internal
from cases.tally.reader import Tally
from models.arrays import Floats
from models.matching import IliRun, Stretch
from models.tools import Tool

_TYPICAL_DEPTH_PCT = 20.0  # where a detection curve is read, since the comparison takes one chance for a whole run


def stretches_of(segments: Table) -> list[Stretch]:
    return [Stretch(s["segment"], s["from_m"], s["to_m"], s["wall_mm"]) for s in segments.records()]


def last_run(raw: RawCase, line: Record, tool: Tool, stretches: Sequence[Stretch]) -> tuple[IliRun, Objects]:
    """From the line's tally, or else from its rows of the defects file."""
    tally = raw.tallies.get(line["line"]) or _listed_as_tally(raw, line["line"])
    return run_of(tally, line["last_inspection"], tool, stretches, raw.settings.runs.threshold_pct)


def _listed_as_tally(raw: RawCase, line: str) -> Tally:
    """A line's rows of the defects file, as a tally that has no welds and no repairs."""
    table = raw.defects[0].take(raw.defects[0]["line"] == line)
    none = np.zeros(len(table), bool)
    return Tally(table, table.take(none), none, np.empty(0), np.empty(0, object), np.empty((0, 2)))


def run_of(
    tally: Tally, time: float, tool: Tool, stretches: Sequence[Stretch], threshold_pct: float
) -> tuple[IliRun, Objects]:
    """The corrosion and then the manufacturing anomalies, and their ids."""
    parts = tally.corrosion, tally.anomalies
    starts, walls = np.array([(stretch.from_m, stretch.wall_mm) for stretch in stretches]).T

    def column(key: str) -> Any:
        return np.concatenate([part[key] for part in parts])

    def wall_at(part: Table) -> Floats:
        """An earlier odometer may put a row a little outside every segment; it then takes the nearest before it."""
        return np.asarray(walls[np.searchsorted(starts[1:], part["distance_m"], side="right")])

    run = IliRun.of(
        time,
        column("distance_m"),
        np.concatenate([depth_pct(part, wall_at(part)) for part in parts]),
        sizing_sd_pct=tool.sd_pct(float(np.median(walls))),
        detection=float(tool.finds(_TYPICAL_DEPTH_PCT)),
        threshold_pct=threshold_pct,
        welds_m=tally.weld_distance_m,
        length_mm=column("length_mm"),
        clock_deg=column("clock_deg"),
        wall_mm=column("wall_mm"),
        internal=np.concatenate([part.mapped("surface", is_internal) for part in parts]),
        repaired=np.append(tally.under_repair, np.zeros(len(tally.anomalies), bool)),
        inert=np.repeat([False, True], [*map(len, parts)]),
    )
    return run, column("id")
