"""The one cost by which plans are ranked and headlined, and its parts. Files call it `objective`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cases.faults import counted
from pipeplan._output.report import Tile
from pipeplan._output.text import forecast

NET_PRESENT_COST = "Net present cost"
PARTS = {"discounted_spend": "spend", "discounted_losses": "expected losses", "run_out_cost": "run-out"}
# Columns for the plan's years alone, and those that count the run-out too.
_TWINS = {f"{whose}total_cost": f"{whose}objective" for whose in ("", "low_", "high_", "base_plan_")}
_TWINS |= {"saving": "objective_saving", "cost_change": "objective_change", "cost_swing": "objective_swing"}


def priced(amount: float, summary: Mapping[str, Any]) -> str:
    return f"{forecast(amount)} {summary['currency'] or ''}".strip()


def cost_parts(summary: Mapping[str, Any]) -> list[str]:
    """Those that the summary's plans have."""
    return [*PARTS][: 3 if summary["run_out_years"] and not _is_given(summary) else 2]


def _is_given(summary: Mapping[str, Any]) -> bool:
    """Whether the run-out is left out of account, because a given plan says nothing of it."""
    return summary.get("objective", 0) is None


def headline_cost(summary: Mapping[str, Any]) -> tuple[str, float]:
    """Its name and amount."""
    if _is_given(summary):
        return "Cost in the plan's years", summary["total_cost"]
    return NET_PRESENT_COST, summary["objective"]


def cost_and_parts(summary: Mapping[str, Any]) -> dict[str, float]:
    """By their labels in a workbook."""
    return dict([headline_cost(summary)]) | {f"Of which {PARTS[name]}": summary[name] for name in cost_parts(summary)}


def parts_in_words(summary: Mapping[str, Any]) -> str:
    """The cost of the plan's years stands apart, since a given plan can be set only beside that."""
    parts = (
        f"spend {forecast(summary['discounted_spend'])} and expected losses {forecast(summary['discounted_losses'])}"
    )
    if "run_out_cost" not in cost_parts(summary):
        return parts
    planned, run_out = forecast(summary["total_cost"]), forecast(summary["run_out_cost"])
    return f"{planned} in the plan's years ({parts}) and {run_out} in the run-out"


def cost_meaning(summary: Mapping[str, Any]) -> str:
    plan = summary["settings"]["plan"]
    what = (
        f"spend and expected losses from failures and shutdowns, discounted to {summary['start_year']} at "
        f"{100 * plan['discount_rate']:g}%"
    )
    if _is_given(summary):
        return (
            f"This cost is {what}. A given plan says nothing of the run-out, so set it beside an optimised plan's "
            "cost in the plan's years, and not beside its net present cost."
        )
    run_out = (
        f" It counts a run-out of {counted(summary['run_out_years'], 'year')} past the plan, so that no plan looks "
        "cheap by leaving work until after its last year."
    )
    return f"{NET_PRESENT_COST} is {what}.{run_out * bool(summary['run_out_years'])}"


def cost_tile(summary: Mapping[str, Any], whose: str = "") -> Tile:
    name, amount = headline_cost(summary)
    parts = parts_in_words(summary)
    return Tile(
        f"{whose} {name.lower()}" if whose else name, priced(amount, summary), f"{parts[0].upper()}{parts[1:]}."
    )


def net_present_first(table: pd.DataFrame) -> pd.DataFrame:
    """A CSV file's columns keep their places. In a sheet, a net present cost changes places with its earlier twin."""
    pairs = [(old, new) for old, new in _TWINS.items() if old in table and new in table]
    swapped = dict(pairs) | {new: old for old, new in pairs}
    return table[[swapped.get(name, name) for name in table.columns]]
