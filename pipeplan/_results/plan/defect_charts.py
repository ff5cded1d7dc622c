"""The report's charts of defects: along each line, and by phase."""

import numpy as np
import pandas as pd

from cases.faults import counted
from models.grid import PHASE_STARTS_PCT, PHASES
from pipeplan._output import report
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.detail import MOST_DEFECTS, NOT_HELD, Detail
from pipeplan._results.plan.digs import has_lengths, jobs_of

FIRST_DEEP_PHASE = PHASES.index("terminal")


def defect_chart(result: PlanData) -> report.Block:
    detail, year = result._detail, result.summary["start_year"]
    digs, groups = detail.held_rows(result.digs), [f"Dug in {year}", "Dug later", "Not on the dig list"]
    dug = _under_jobs(detail, digs) if has_lengths(detail.repairs) else digs
    said = dug.action + " repair in " + dug.year.astype("string")
    said += (". " + dug.reason.astype("string")).fillna("") if "reason" in dug else ""
    dug = dug[detail.defects.columns].assign(dig=said, plan=np.where(dug.year == year, *groups[:2]))
    points = pd.concat([dug, detail.defects.assign(plan=groups[2])]).drop_duplicates(["line", "id"])
    points = detail.held_rows(points).astype({"plan": pd.CategoricalDtype(groups)})
    _, _, distance, depth, length = detail.defects.columns
    about = "Depth as last reported. Shaded and plain stretches are segments."
    if detail.deepest is not None:
        about += f" Beside the digs, this page holds only each line's deepest {counted(detail.deepest, 'defect')}."
    return report.scatter(
        "Defects along the line",
        points,
        distance,
        depth,
        by="plan",
        faint=groups[2],
        spans=detail.spans,
        tips=["id", length, "dig"],
        about=about,
        scope="one",
        most=2 * MOST_DEFECTS,
        file="digs.csv and the case",
        empty="No located defects." if len(detail.held) == len(detail.lines) else "None that this page holds.",
    )


def _under_jobs(detail: Detail, digs: pd.DataFrame) -> pd.DataFrame:
    """The listed digs and the other defects that lie under their jobs, each with its job's year and repair."""
    unit = detail.units.distance
    distance, start, jobs = f"distance_{unit.name}", f"job_from_{unit.name}", jobs_of(digs)
    ends = unit.from_internal((jobs.job_from_m + jobs.job_length_m).to_numpy(float))
    spans = jobs[["line", "job", start]].assign(end=ends).dropna().sort_values(start)
    known = detail.defects.astype({"line": "string"}).dropna(subset=distance).sort_values(distance)
    near = pd.merge_asof(known, spans, left_on=distance, right_on=start, by="line")
    under = pd.concat([digs.drop(columns=["year", "action"]), near[near[distance] < near.end]])
    return under.merge(jobs[["line", "job", "year"]].assign(action=jobs.job_action), on=["line", "job"])


def phase_charts(result: PlanData) -> list[report.Block]:
    ends = zip(PHASES, PHASE_STARTS_PCT, PHASE_STARTS_PCT[1:], strict=False)
    ranges = ", ".join(f"{name} {low:.0f}–{high:.0f}%" for name, low, high in ends)
    phases = result.phases.assign(line=result.phases.segment.map(result._detail.line_of))
    whole = phases.groupby("year", as_index=False)[list(PHASES)].sum()
    by_line = result._detail.held_rows(phases).groupby(["line", "year"], sort=False, as_index=False)[list(PHASES)].sum()
    charts = (
        ("Expected defects by phase", 0, f"By wall loss at the year's end: {ranges}."),
        (
            "The deepest phases alone",
            FIRST_DEEP_PHASE,
            "The same figures on their own scale. Leaks are counted from the start of the plan to the year's end.",
        ),
    )
    return [
        report.bars(
            title,
            frame,
            "year",
            PHASES[first:],
            shades=first,
            about=about,
            half=True,
            empty=NOT_HELD,
            scope="all" if frame is whole else "line",
        )
        for frame in (whole, by_line)
        for title, first, about in charts
    ]
