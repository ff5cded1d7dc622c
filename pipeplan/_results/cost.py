"""The one cost by which plans are ranked and headlined, and its parts. Files call it `objective`."""

from collections.abc import Mapping
from typing import Any

from cases.faults import counted
from pipeplan._output.report import Tile
from pipeplan._output.text import forecast

NET_PRESENT_COST = "Net present cost"
PARTS = {"discounted_spend": "spend", "discounted_losses": "expected losses", "run_out_cost": "run-out"}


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


def parts_in_words(summary: Mapping[str, Any]) -> str:
    """As in "spend 8.30M, expected losses 953K and run-out 1.68M"."""
    *first, last = (f"{PARTS[name]} {forecast(summary[name])}" for name in cost_parts(summary))
    return f"{', '.join(first)} and {last}"


def cost_meaning(summary: Mapping[str, Any]) -> str:
    plan = summary["settings"]["plan"]
    what = (
        f"spend and expected losses from failures and shutdowns, discounted to {summary['start_year']} at "
        f"{100 * plan['discount_rate']:g}%"
    )
    if _is_given(summary):
        return (
            f"This cost is {what}. A given plan says nothing of the run-out, so set it beside an optimised plan's "
            "spend and expected losses, and not beside its net present cost."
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
