"""What is said of spend beyond its mean: its spread over sampled futures, and the limits beside the budget."""

from typing import Any

import numpy as np
import pandas as pd

from models.arrays import Floats
from pipeplan._output.text import and_more, columns, forecast
from policies.simulation.spread import Spread

MOST_LIMITS = 8


def spread_columns(spread: Spread) -> dict[str, Floats]:
    """For the budget table."""
    percentiles = {f"spend_p{n}": np.percentile(spread.spend, n, axis=0) for n in (10, 50, 90)}
    return percentiles | {"overrun_chance": np.where(np.isfinite(spread.fleet.budget), spread.overrun, np.nan)}


def spread_entry(spread: Spread) -> dict[str, Any]:
    """For the summary."""
    fleet, shared = spread.fleet, spread.fleet.terms.shared
    return {
        "confidence": fleet.confidence,
        "futures": len(spread.spend),
        "shared_rate": shared.rate,
        "shared_sizing": shared.sizing,
        "cost_cov": shared.cost_cov,
        "budget_needed": float(np.ceil(spread.flat_budget_needed)) if fleet.confidence else None,
    }


def shared_sentence(summary: dict[str, Any]) -> str:
    if not (spread := summary.get("spread")):
        return ""
    return (
        f"Shared between defects: {spread['shared_rate']:.0%} of the variance in growth rate within a segment, "
        f"{spread['shared_sizing']:.0%} of that in sizing within a run, and each year's repair prices, with a CoV of "
        f"{spread['cost_cov']:.0%}. So is any doubt in a segment's mean rate. All else is independent."
    )


def spread_lines(summary: dict[str, Any], budget: pd.DataFrame) -> list[str]:
    if "spread" not in summary:
        return []
    rows = [
        (
            row["year"],
            *(forecast(row[f"spend_p{n}"]) for n in (10, 50, 90)),
            "" if np.isnan(row["overrun_chance"]) else f"{row['overrun_chance']:.1%}",
        )
        for row in budget.to_dict("records")
    ]
    table = columns([("year", "P10", "P50", "P90", "over budget" * bool(budget.budget.notna().any())), *rows], "<>>>>")
    return [f"Spend in {summary['spread']['futures']:,} sampled futures", *table, shared_sentence(summary)]


def amount(value: float) -> str:
    """Money or a count, with enough digits to tell a small miss from its limit."""
    return f"{value:,.0f}" if value >= 10_000 else f"{value:,.6g}"


def limit_lines(limits: pd.DataFrame) -> list[str]:
    fullest = (
        limits[limits.name != "budget"].sort_values("share", ascending=False, kind="stable").drop_duplicates("name")
    )
    rows = [
        (row["name"], row["of"].replace("_", " "), row["year"], amount(round(row["used"], 2)), amount(row["bound"]))
        for row in fullest.head(MOST_LIMITS).to_dict("records")
    ]
    table = columns([("limit", "of", "year", "used", "allowed"), *rows], "<<<>>")
    more = and_more(len(fullest), MOST_LIMITS, "limits.csv")
    return ["Limits beside the budget, in their fullest year", *table, *more] if rows else []
