"""What is said of a plan's headroom: how much faster corrosion could be before a target is exceeded."""

from typing import Any

from pipeplan._output.report import Tile
from pipeplan._results.plan.data import PlanData
from policies.headroom import Headroom


def headroom_entry(headroom: Headroom | None) -> dict[str, Any] | None:
    """For the summary."""
    return (
        None if headroom is None else {"faster_pct": headroom.pct, "segment": headroom.segment, "year": headroom.year}
    )


def headroom_tile(result: PlanData) -> Tile:
    summary = result.summary
    if (result.shortfalls.kind == "target").any():
        return Tile("Headroom", "None", "A target is exceeded at the growth rates forecast.")
    if "headroom" not in summary:
        return Tile("Headroom", "Not worked out", "pipeplan evaluate gives it for this plan.")
    if not (room := summary["headroom"]):
        return Tile("Headroom", "Not worked out", "The pure-birth growth law has no rate to raise.")
    if room["segment"] is None:
        return Tile(
            "Headroom", f"{room['faster_pct']}% or more", "Every target holds if defects grow that much faster."
        )
    note = (
        f"If defects grow {room['faster_pct'] + 1}% faster than forecast from their last reading, "
        f"segment {room['segment']} exceeds its target in {room['year']}."
    )
    return Tile("Headroom", f"{room['faster_pct']}%" if room["faster_pct"] else "Under 1%", note)
