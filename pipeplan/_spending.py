"""What is said of spend beyond its mean: its spread over sampled futures, and the limits beside the budget."""

from typing import Any

import numpy as np
import pandas as pd

from pipeplan._text import columns, money
from policies.simulation.spread import Spread

MOST_LIMITS = 8
BOUND_IGNORES = " The bound is that of planning to mean spend, so the gap includes the price of confidence."


def with_spread(tables: dict[str, pd.DataFrame], spread: Spread | None) -> dict[str, Any]:
    """Add the spread to the budget table, and return the summary's entry on it."""
    if spread is None:
        return {}
    budget, fleet = tables["budget"], spread.fleet
    for percentile in (10, 50, 90):
        budget[f"spend_p{percentile}"] = np.percentile(spread.spend, percentile, axis=0)
    budget["overrun_chance"] = np.where(np.isfinite(fleet.budget), spread.overrun, np.nan)
    shared, years = fleet.terms.shared, spread.counted(np.ones(fleet.terms.years))
    entry = {
        "confidence": fleet.confidence,
        "futures": len(spread.spend),
        "shared_rate": shared.rate,
        "shared_sizing": shared.sizing,
        "cost_cov": shared.cost_cov,
        "budget_needed": float(np.ceil(np.max(spread.needed / years))) if fleet.confidence else None,
    }
    return {"spread": entry}


def shared_sentence(summary: dict[str, Any]) -> str:
    if not (spread := summary.get("spread")):
        return ""
    return (
        f"Shared between defects: {spread['shared_rate']:.0%} of the variance in growth rate within a segment, "
        f"{spread['shared_sizing']:.0%} of that in sizing within a run, and each year's repair prices, with a CoV of "
        f"{spread['cost_cov']:.0%}. All else is independent."
    )


def spread_lines(summary: dict[str, Any], budget: pd.DataFrame) -> list[str]:
    if "spread" not in summary:
        return []
    rows = [
        (
            row["year"],
            *(money(row[f"spend_p{n}"]) for n in (10, 50, 90)),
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
    own = limits[limits.name != "budget"].sort_values("share", ascending=False, kind="stable").drop_duplicates("name")
    rows = [
        (row["name"], row["of"].replace("_", " "), row["year"], amount(round(row["used"], 2)), amount(row["bound"]))
        for row in own.head(MOST_LIMITS).to_dict("records")
    ]
    table = columns([("limit", "of", "year", "used", "allowed"), *rows], "<<<>>")
    more = [f"  and {len(own) - MOST_LIMITS:,} more in limits.csv"] * (len(own) > MOST_LIMITS)
    return ["Limits beside the budget, in their fullest year", *table, *more] if rows else []
