"""What a plan's report shows beyond the result tables: each line's own spend, its segments and its defects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.constraints.network import Outages
from cases.load import Case
from cases.units import Units
from models.arrays import Floats
from models.fleet import Line, Repairs
from pipeplan._results.extent import defect_count
from pipeplan._results.plan.targets import share_of_target
from policies.outcome import LineOutcome

# What one page holds, so that it opens at once however large the fleet is.
MOST_SEGMENT_YEARS = 30_000
MOST_DEFECTS = 60_000
NOT_HELD = "This page does not hold this line's detail. It is in the CSV files and in plan.xlsx."


@dataclass(frozen=True, eq=False)
class Detail:
    """Distances and lengths are in the case's own units."""

    units: Units
    lines: pd.DataFrame  # every line, the nearest to a target first
    held: list[str]  # the first of them, which the frames below cover
    spans: pd.DataFrame  # line, and each segment's name, start and end
    defects: pd.DataFrame  # line, id, distance, depth and length
    deepest: int | None  # how many of a line's defects are kept, if some line has more
    outages: Outages | None
    repairs: Repairs
    lengths_mm: Floats  # each that a known or a new defect has, in order
    line_of: dict[str, str]  # by segment

    def held_rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows of the lines whose detail the page holds, in that order."""
        rank = pd.Index(self.held).get_indexer(pd.Index(frame.line))
        rows = np.flatnonzero(rank >= 0)
        return frame.iloc[rows[np.argsort(rank[rows], kind="stable")]]


def plan_detail(case: Case, outcomes: Sequence[LineOutcome], risk: pd.DataFrame) -> Detail:
    fleet, units = case.fleet, case.units
    years = fleet.terms.years
    worst = share_of_target(risk).fillna(np.inf).groupby(risk.line).max().to_dict()
    ranked = sorted(zip(fleet.lines, outcomes, strict=True), key=lambda pair: -worst[pair[0].name])
    rows = np.cumsum([len(line.segments) * years for line, _ in ranked])
    held = ranked[: max(int(np.searchsorted(rows, MOST_SEGMENT_YEARS, side="right")), 1)]
    names = [line.name for line, _ in held]
    lines = [
        {
            "line": line.name,
            f"length_{units.distance.name}": round(units.distance.from_internal(1000 * line.length_km), 1),
            "segments": len(line.segments),
            "defects": defect_count(line),
            "due_year": line.due_year,
            "spend": outcome.spend[:years].sum(),
            "failure_cost": outcome.failure_cost[:years].sum(),
            "highest_share_of_target": worst[line.name],
        }
        for line, outcome in ranked
    ]
    spans = [
        (line.name, segment.name, *map(units.distance.from_internal, (segment.from_m, segment.to_m)))
        for line, _ in held
        for segment in line.segments
    ]
    return Detail(
        units,
        pd.DataFrame(lines),
        names,
        pd.DataFrame(spans, columns=["line", "name", "start", "end"]),
        *_deepest_defects([line for line, _ in held], units),
        case.outages,
        fleet.terms.repairs,
        np.unique(np.concatenate([np.append(s.defects.length_mm, s.arrivals.length_mm) for s in fleet.segments])),
        {segment.name: line.name for line in fleet.lines for segment in line.segments},
    )


def _deepest_defects(lines: Sequence[Line], units: Units) -> tuple[pd.DataFrame, int | None]:
    """Each line keeps the same number at most, so that a short line is whole and a crowded one gives way."""

    def of(line: Line, name: str) -> NDArray[Any]:
        return np.concatenate([getattr(segment.defects, name) for segment in line.segments])

    located = [np.flatnonzero(of(line, "located")) for line in lines]
    sizes, most = np.sort([len(rows) for rows in located]), None
    if sizes.sum() > MOST_DEFECTS:
        most = int(np.max((MOST_DEFECTS - np.cumsum(sizes) + sizes) // np.arange(len(sizes), 0, -1)))
    kept = {
        line: rows[np.argsort(-of(line, "depth_pct")[rows], kind="stable")[:most]]
        for line, rows in zip(lines, located, strict=True)
    }
    ids, distance_m, depth_pct, length_mm = (
        np.concatenate([of(line, name)[rows] for line, rows in kept.items()])
        for name in ("id", "distance_m", "depth_pct", "length_mm")
    )
    frame = {
        "line": pd.array([line.name for line in lines], "string").repeat([len(rows) for rows in kept.values()]),
        "id": ids,
        f"distance_{units.distance.name}": units.distance.from_internal(distance_m),
        "depth_pct": depth_pct,
        f"length_{units.length.name}": units.length.from_internal(length_mm),
    }
    return pd.DataFrame(frame), most
