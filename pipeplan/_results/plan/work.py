"""What is said of the repairs of known defects: the first year's jobs, the immediate ones, and those left waiting."""

from typing import Any

import pandas as pd

from cases.constraints.overdue import pressure_text
from cases.faults import counted, listing
from cases.plans.completed import TAKEN
from pipeplan._output.text import and_more, columns, forecast
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.digs import has_lengths, job_unit, jobs_of

MOST_ROWS = 8
MOST_WAITING = 5
WAITING = (
    "With no budget or other shared limit, these would be repaired sooner. The share of target is the segment's Pf in "
    "its worst year, and Pf is the defect's own in its worst year. Depth and failure pressure ratio are as last "
    "reported."
)


def dig_noun(result: PlanData) -> str:
    return "repair job" if has_lengths(result._detail.repairs) else "dig"


def dig_lines(result: PlanData) -> list[str]:
    jobs, year = jobs_of(result.digs), result.summary["start_year"]
    now = jobs[jobs.year == year]
    if now.empty:
        later = f" The first is in {jobs.year.min()}." if len(jobs) else ""
        return [f"No digs of known defects in {year}.{later}"]
    if has_lengths(result._detail.repairs):
        what = f"{counted(len(now), 'repair job')} on {counted(int(now.job_defects.sum()), 'known defect')}"
        names = ["line", "segment", "job", "job_action"]
        sizes = [_own(now, "job_from_"), "job_depth_pct", _own(now, "job_length_"), "job_defects"]
    else:
        what, names = f"{counted(len(now), 'dig')} of known defects", ["line", "segment", "id", "action"]
        sizes = [_own(now, "distance_"), "depth_pct", _own(now, "length_")]
    deepest = now.sort_values("job_depth_pct", ascending=False, kind="stable").head(MOST_ROWS)
    rows = [
        (*(dig[name] for name in names), *_sizes(*(dig[name] for name in sizes))) for dig in deepest.to_dict("records")
    ]
    headings = [name.removeprefix("job_") for name in (*names, *sizes)]
    table = columns([headings, *rows], "<" * len(names) + ">" * len(sizes))
    excavations = len(now.drop_duplicates(["line", "site"]))
    sites = f", at {counted(excavations, 'site')}" if excavations < len(now) else ""
    return [f"{what} in {year}{sites}, deepest first", *table, *and_more(len(now), MOST_ROWS, "digs.csv")]


def _own(table: pd.DataFrame, start: str) -> str:
    """Where the table also has the case's own units, they come last."""
    return [name for name in table.columns if name.startswith(start)][-1]


def _sizes(distance: float, depth: float, length: float, *counts: int) -> tuple[str, ...]:
    return f"{round(distance, 4):,.11g}", f"{depth:.0f}", f"{round(length, 2):,.7g}", *(f"{n:,}" for n in counts)


def job_words(result: PlanData, jobs: pd.DataFrame) -> list[str]:
    """For each of these rows of `jobs_of`, the repair to make."""
    urgent = [", immediate" * flag for flag in jobs.immediate.tolist()]
    if not has_lengths(result._detail.repairs):
        rows = zip(jobs.id.tolist(), jobs.action.tolist(), urgent, strict=True)
        return [f"Dig {name}, {action} repair{end}" for name, action, end in rows]
    unit = job_unit(result._detail.units)
    parts = (jobs[name].tolist() for name in ("job", "id", "job_action", f"job_length_{unit.name}", "job_defects"))
    return [
        f"Job {job}, {action} repair of {length:.3g} {unit.label} over defect {name}"
        + (f" and {count - 1:,} more" if count > 1 else "")
        + end
        for job, name, action, length, count, end in zip(*parts, urgent, strict=True)
    ]


def immediate_lines(result: PlanData) -> list[str]:
    return [*_immediate_digs(result), *overdue_lines(result)]


def taken_as_done(result: PlanData) -> list[str]:
    """A replan's verdict rests on past work, which may only have been assumed."""
    return [warning for warning in result.summary["warnings"] if warning.startswith(TAKEN)]


def overdue_lines(result: PlanData) -> list[str]:
    overdue, lines = (result.summary.get("immediate") or {}).get("overdue", []), []
    for each in overdue[:MOST_WAITING]:
        lowest = pressure_text(min(each["reduced_mpa"].values()), result._detail.units.pressure)
        lines.append(
            f"Overdue since {each['since']}: {listing(each['ids'])} on segment {each['segment']}. Until the repair, "
            f"reduce the pressure; {lowest} is the lowest of the pressures that the warnings give."
        )
    return [*lines, *and_more(len(overdue), MOST_WAITING, "summary.json")]


def _immediate_digs(result: PlanData) -> list[str]:
    """How many immediate repairs the first year has, and which."""
    entry, year, digs = result.summary.get("immediate"), result.summary["start_year"], result.digs
    if not entry or not entry["repairs"]:
        # A given plan may have left one out, which its misses then say.
        missed = result.shortfalls.kind.isin(["immediate", "regulation"]).any()
        return [f"No immediate repairs in {year}."] * bool(entry and not missed and "overdue" not in entry)
    now = digs[digs.immediate & (digs.year == year)].sort_values("depth_pct", ascending=False, kind="stable")
    names = [f"{dig['id']} on line {dig['line']}" for dig in now.head(MOST_ROWS).to_dict("records")]
    more = f" and {len(now) - MOST_ROWS:,} more in digs.csv" * (len(now) > MOST_ROWS)
    defects = f", for {counted(len(now), 'listed defect')}" * (len(now) != entry["repairs"])
    return [f"{counted(entry['repairs'], 'immediate repair')} in {year}{defects}: {', '.join(names)}{more}."]


def forced_lines(result: PlanData) -> list[str]:
    """Where the first year is over a limit, that its immediate repairs are made all the same."""
    entry, year, misses = result.summary.get("immediate"), result.summary["start_year"], result.shortfalls
    kinds = set(misses.kind[misses.year == year]) & {"budget", "limit", "confidence"}
    if not entry or not entry["repairs"] or not kinds:
        return []
    limits = "the budget or any other limit" if "limit" in kinds else "the budget"
    count, cost = counted(entry["repairs"], "immediate repair"), forecast(entry["cost"])
    return [f"Immediate repairs are made whatever {limits}: {year} has {count}, costing {cost} at list price."]


def waiting_lines(waiting: pd.DataFrame) -> list[str]:
    if waiting.empty:
        return []
    length = _own(waiting, "length_")

    def row(defect: dict[Any, Any]) -> tuple[object, ...]:
        sizes = f"{defect['depth_pct']:.0f}", f"{round(defect[length], 2):,.7g}", f"{defect['pressure_ratio']:.2f}"
        given = "none" if pd.isna(defect["year_given"]) else defect["year_given"]
        return defect["line"], defect["segment"], defect["id"], *sizes, defect["year_wanted"], given, defect["reason"]

    headings = "line", "segment", "id", "depth_pct", length, "FPR", "wanted", "given", ""
    table = columns([headings, *map(row, waiting.head(MOST_WAITING).to_dict("records"))], "<<<>>>>><")
    heading = f"{counted(len(waiting), 'known defect')} left waiting, greatest risk first"
    return [heading, *table, *and_more(len(waiting), MOST_WAITING, "waiting.csv")]
