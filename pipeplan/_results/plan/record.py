"""A plan's failures and repairs beside the US record, so that an absurd input stands out."""

from typing import Any

import pandas as pd

from models.consequence.us_record import FAILURES_PER_1000_KM_YEARS, ORIGIN, REPAIRS_PER_INSPECTED_KM
from models.fleet import Fleet
from pipeplan._output import report

FAR = 100  # a figure this many times above the higher of the US ones, or below the lower, is pointed out
MEASURES = {
    "failures_per_1000_km_years": ("Failures per 1,000 km-years", FAILURES_PER_1000_KM_YEARS),
    "repairs_per_inspected_km": ("Repairs per inspected km", REPAIRS_PER_INSPECTED_KM),
}
ABOUT = (
    f"The record is a guide to scale, from {ORIGIN}. Its failures are onshore corrosion incidents, gas in 2010-2022 "
    "and liquid in 2010-2019; small leaks go unreported. Its repairs are of all anomalies, gas in 2010 and liquid in "
    "2010-2018. It averages over sound and corroded pipe, so a corroding line can well lie above it."
)


def record_entry(fleet: Fleet, risk: pd.DataFrame, schedule: pd.DataFrame) -> dict[str, Any]:
    """For the summary, over the plan's years. A pressure test inspects nothing, and other tools what they cover."""
    lines = {line.name: line for line in fleet.lines}
    runs = [(lines[name], lines[name].tool(tool)) for name, tool in zip(schedule.line, schedule.tool, strict=True)]
    inspected_km = sum(line.length_km * tool.coverage for line, tool in runs if tool.test_pressure_ratio is None)
    km_years = fleet.terms.years * sum(line.length_km for line in fleet.lines)
    repairs = (risk.minor_repairs + risk.major_repairs).sum()
    own = 1000 * (risk.leaks + risk.bursts).sum() / km_years, repairs / inspected_km if inspected_km else None
    entries = {key: {"plan": figure, **us} for (key, (_, us)), figure in zip(MEASURES.items(), own, strict=True)}
    return {**entries, "origin": ORIGIN}


def record_lines(summary: dict[str, Any]) -> list[str]:
    lines = []
    for key, (title, us) in MEASURES.items():
        if (own := summary["us_record"][key]["plan"]) is not None:
            record = " and ".join(f"{_figure(figure)} for {fluid}" for fluid, figure in us.items())
            lines.append(f"{title}: {_figure(own)}, against a US record of {record}.{_doubt(own, *us.values())}")
    return lines


def record_blocks(summary: dict[str, Any]) -> list[report.Block]:
    return [report.notice("Beside the US record", record_lines(summary)), report.text(ABOUT)]


def _figure(value: float) -> str:
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:g}"


def _doubt(own: float, *record: float) -> str:
    if own > FAR * max(record):
        return f" That is {_figure(own / max(record))} times the higher: check the inputs."
    return f" That is under 1/{FAR} of the lower: check the inputs." if own < min(record) / FAR else ""
