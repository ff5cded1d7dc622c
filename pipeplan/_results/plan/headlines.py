"""The answers at the top of a plan's report."""

from typing import Any

from cases.faults import counted
from pipeplan._output.report import Tile
from pipeplan._output.text import year_spans
from pipeplan._results.cost import cost_tile, priced
from pipeplan._results.extent import extent
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.digs import jobs_of
from pipeplan._results.plan.headroom import headroom_tile
from pipeplan._results.plan.targets import by_target, percent_of_target
from pipeplan._results.plan.work import dig_noun
from pipeplan._results.saving import saving_tile


def headlines(result: PlanData) -> list[Tile]:
    summary = result.summary
    saving = [saving_tile(summary)] if "search" in summary else []
    return [verdict_tile(result), _first_year(result), cost_tile(summary), *saving, headroom_tile(result)]


def verdict_tile(result: PlanData) -> Tile:
    misses, risk = result.shortfalls, by_target(result.risk)
    label = "Targets and budget" if result.budget.budget.notna().any() else "Targets"
    if result.status == "shortfall":
        parts = []
        for kind, rows in misses.groupby("kind", sort=False):
            if kind == "target":
                parts.append(f"{counted(rows.segment.nunique(), 'segment')} over target")
            elif kind == "interval":
                parts.append(f"{counted(rows.line.nunique(), 'line')} overdue")
            elif kind == "limit":
                parts.append(f"{counted(rows.what.nunique(), 'limit')} exceeded")
            elif kind == "confidence":
                parts.append(f"too likely to overrun in {year_spans(rows.year)}")
            elif kind == "immediate":
                parts.append(f"immediate repairs missed on {counted(rows.line.nunique(), 'line')}")
            elif kind in ("regulation", "commitment"):
                parts.append(f"a {kind!s} broken on {counted(rows.line.nunique(), 'line')}")
            else:
                parts.append(f"over {kind} in {year_spans(rows.year)}")
        note = ", ".join(parts)
        return Tile(label, "Not met", f"{note[:1].upper()}{note[1:]}.", "bad")
    if close := result.summary.get("too_close_to_call"):
        return Tile(
            label, "Too close to call", f"Within sampling error of a limit: {counted(len(close), 'figure')}.", "doubt"
        )
    share = risk.share
    worst = risk.iloc[int(share.argmax())]
    which = "burst" if worst["bursts_only"] else "Pf"
    percent = percent_of_target(share.max())
    note = f"Nearest: segment {worst['segment']} in {worst['year']}, at {percent} of its {which} target."
    return Tile(label, "Met", note, "good")


def first_year_work(result: PlanData) -> str:
    """As in "2 inspections and 16 digs". Blank if there is none."""
    year, tables = result.summary["start_year"], result._tables() | {"digs": jobs_of(result.digs)}
    nouns = {"schedule": "inspection", "digs": dig_noun(result), "remedies": "other measure"}
    counts = {noun: int((tables[name].year == year).sum()) for name, noun in nouns.items()}
    return " and ".join(", ".join(counted(count, noun) for noun, count in counts.items() if count).rsplit(", ", 1))


def _first_year(result: PlanData) -> Tile:
    summary = result.summary
    work = first_year_work(result)
    note = f"For {work}." if work else "No inspection or dig is planned."
    if urgent := (summary.get("immediate") or {}).get("repairs"):
        note += f" It includes {counted(urgent, 'immediate repair')}."
    return Tile(f"Spend in {summary['start_year']}", priced(result.budget.spend.iloc[0], summary), note)


def subtitle(summary: dict[str, Any]) -> str:
    what = {"evaluate": "Evaluation of a given plan", "simulate": "Simulation of a given plan"}
    return f"{what.get(summary['command'], 'Inspection and repair plan')}: {extent(summary)}"
