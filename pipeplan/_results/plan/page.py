"""The report of a plan. It shows whichever columns the result's tables have."""

import numpy as np
import pandas as pd

from cases.faults import counted
from models.grid import PHASE_STARTS_PCT, PHASES
from pipeplan._output import report
from pipeplan._output.columns import in_own_units
from pipeplan._results.assumptions import assumptions
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.detail import MOST_DEFECTS, Detail
from pipeplan._results.plan.headlines import headlines
from pipeplan._results.plan.network import network_section
from pipeplan._results.plan.spending import shared_sentence
from pipeplan._results.plan.tables import rules_in, spend_against_budget, spend_kinds, without_unused_money
from pipeplan._results.plan.terminal import cost_lines, too_close_lines, verdict_lines

NOT_HELD = "This page does not hold this line's detail. It is in the CSV files and in plan.xlsx."
SHARE_BREAKS = (0.01, 0.1, 0.5, 0.9, 1.0)
SHARE_LEGEND = ("up to 1%", "to 10%", "to 50%", "to 90%", "to 100%", "✕ over target")
FIRST_DEEP_PHASE = PHASES.index("terminal")


def plan_sections(result: PlanData) -> list[report.Section]:
    detail, decisions = result._detail, _decisions(result)
    basis = result.basis.loc[:, (result.basis.fillna("") != "").any()]
    sources = [name for name in basis.columns if name.endswith(("_source", "_cost", "_per_km_year"))]
    return [
        report.Section("Overview", _overview(result, decisions)),
        report.Section("Calendar", [_calendar(detail, decisions)]),
        report.Section("Risk", _risk(result), "Pf is a segment's probability of a leak or a burst in one year."),
        report.Section("Defects", [_defects(result), *_phases(result)]),
        report.Section("Work lists", _work(result)),
        network_section(detail.outages, result.network),
        report.Section("Cost and gap", [report.text(*cost_lines(result.summary), *_caveats(result)), *_money(result)]),
        assumptions(
            result.summary,
            report.table("What each segment is planned on", basis.drop(columns=sources), most=3000, file="basis.csv"),
            report.table(
                "Where its values come from", basis[["segment", "line", *sources]], most=3000, file="basis.csv"
            ),
        ),
    ]


def _overview(result: PlanData, decisions: pd.DataFrame) -> list[report.Block]:
    detail, budget, year = result._detail, result.budget, result.summary["start_year"]
    kinds = spend_kinds(budget)
    title, series, limit = spend_against_budget(budget)
    whisker = ("spend_p10", "spend_p90") if "spend_p10" in budget and limit == "budget" else None
    now = decisions[decisions.year == year].drop(columns="year").dropna(axis=1, how="all")
    misses = verdict_lines(result)[1:] if result.status == "shortfall" else []
    cut = (
        f"It holds the calendar, rules, risk and defects of the lines nearest a target: {len(detail.held):,} of "
        f"{len(detail.lines):,}. Totals cover every line, as do the CSV files and plan.xlsx."
    )
    idle = "No inspection or dig is planned"
    return [
        report.tiles(*headlines(result)),
        report.bars(title, budget, "year", series, limit=limit, whisker=whisker, half=True, scope="all"),
        report.table(f"What to do in {year}", now, page=8, half=True, scope="all", empty=f"{idle} in {year}."),
        report.bars("Expected spend", detail.spend, "year", kinds, half=True, scope="line", empty=NOT_HELD),
        report.table(
            "Every decision", decisions, page=8, half="reason" not in decisions, scope="line", empty=f"{idle}."
        ),
        report.notice("What falls short", misses, "bad", most=60),
        report.notice("Too close to call", too_close_lines(result.summary), "doubt"),
        report.notice("This page leaves some detail out", [cut] * (len(detail.held) < len(detail.lines)), "doubt"),
        report.notice("Warnings", result.warnings, "doubt", most=3),
    ]


def _decisions(result: PlanData) -> pd.DataFrame:
    """Inspections, remedies and digs in one list, by year."""
    digs = in_own_units(result.digs)
    parts = [result.schedule.assign(work="Inspect with " + result.schedule.tool, _mark="●")]
    if len(remedies := result.remedies):
        parts.append(remedies.assign(work=remedies.kind.str.capitalize() + " " + remedies.segment, _mark="■"))
    parts.append(digs.assign(work="Dig " + digs.id + ", " + digs.action + " repair", _mark="▲"))
    joined = pd.concat(parts, ignore_index=True).sort_values("year", kind="stable")
    wanted = ["line", "year", "work", f"distance_{result._detail.units.distance.name}", "depth_pct", "reason", "_mark"]
    return joined[[name for name in wanted if name in joined]]


def _calendar(detail: Detail, decisions: pd.DataFrame) -> report.Block:
    marks: dict[tuple[str, int], list[str]] = {}
    for line, year, mark in zip(decisions.line, decisions.year, decisions["_mark"], strict=True):
        marks.setdefault((line, year), []).append(mark)
    cells = detail.spend[["line", "year", "spend"]].sort_values("line", kind="stable")
    found = [marks.get(at, []) for at in zip(cells.line, cells.year, strict=True)]
    words = [" ".join(mark + f"{cell.count(mark):,}" * (mark == "▲") for mark in dict.fromkeys(cell)) for cell in found]
    cells = cells.assign(work=words)
    if "reason" in decisions:
        reasons = decisions.drop_duplicates(["line", "year"])[["line", "year", "reason"]]
        cells = cells.merge(reasons, how="left", on=["line", "year"])
    step = float(f"{max(cells.spend.max(), 40) / 4:.1g}")
    breaks = [0, step, 2 * step, 3 * step]
    legend = ["no spend", *(f"up to {amount:,.0f}" for amount in breaks[1:]), "more"]
    about = "● inspection, ▲ digs of known defects" + ", ■ remedy" * bool((decisions["_mark"] == "■").any())
    return report.heat_map(
        "Work by line and year",
        cells,
        "line",
        "year",
        "spend",
        breaks=breaks,
        legend=legend,
        words="work",
        tips=["reason"] if "reason" in cells else [],
        about=f"{about}. The shade is the year's expected spend.",
        empty=NOT_HELD,
    )


def _money(result: PlanData) -> list[report.Block]:
    lines = "Sums over the plan, not discounted. Due year is the latest allowed for the next inspection."
    return [
        report.table(
            "Money by year", without_unused_money(result.budget), page=30, about="Not discounted.", scope="all"
        ),
        report.table("Use of each limit", _other_limits(result), scope="all", file="limits.csv"),
        report.table("Lines, nearest a target first", result._detail.lines, about=lines),
    ]


def _other_limits(result: PlanData) -> pd.DataFrame:
    return result.limits[result.limits.name != "budget"]


def _work(result: PlanData) -> list[report.Block]:
    detail, none = result._detail, "None is planned."
    rules = result.rules.copy()
    rules.insert(0, "line", rules.segment.map(_line_of(result)))
    rules = _held(rules_in(rules, detail.units.length), detail)
    about = "At an inspection, repair a defect of this length from this reading. Blank is no limit, or never."
    return [
        report.table("Inspections", result.schedule, file="schedule.csv", empty=none),
        report.table("Digs of known defects", result.digs, file="digs.csv", empty=none),
        report.table("Remedies", result.remedies, file="remedies.csv"),
        report.table(
            "Repair rules",
            rules,
            about=about,
            file="rules.csv",
            empty=none if len(detail.held) == len(detail.lines) else "None that this page holds.",
        ),
    ]


def _risk(result: PlanData) -> list[report.Block]:
    risk = _held(result.risk, result._detail)
    share = risk.pf / risk.target
    order = np.argsort(-share.groupby(risk.segment).transform("max").to_numpy(), kind="stable")
    # Rounded away from the target, so that no cell reads 100 on the wrong side of it.
    percent = np.where(share > 1, np.ceil(100 * share), np.floor(100 * share))
    risk = risk.assign(share_of_target=share, _words=[f"{n:,.0f}" if n else "<1" for n in percent]).iloc[order]
    tips = [name for name in ("pf", "pf_standard_error", "chain_pf", "target") if name in risk]
    return [
        report.heat_map(
            "Pf as a percentage of target, nearest first",
            risk,
            "segment",
            "year",
            "share_of_target",
            breaks=SHARE_BREAKS,
            legend=SHARE_LEGEND,
            alarm=True,
            words="_words",
            tips=tips,
            empty=NOT_HELD,
        ),
        report.lines(
            "Pf against target",
            risk,
            "year",
            "pf",
            by="segment",
            limit="target",
            log=True,
            tips=tips,
            scope="one",
            empty=NOT_HELD,
        ),
    ]


def _defects(result: PlanData) -> report.Block:
    detail, year = result._detail, result.summary["start_year"]
    digs, groups = in_own_units(_held(result.digs, detail)), [f"Dug in {year}", "Dug later", "Not on the dig list"]
    said = digs.action + " repair in " + digs.year.astype("string")
    said += (". " + digs.reason.astype("string")).fillna("") if "reason" in digs else ""
    dug = digs[detail.defects.columns].assign(dig=said, plan=np.where(digs.year == year, *groups[:2]))
    points = pd.concat([dug, detail.defects.assign(plan=groups[2])]).drop_duplicates(["line", "id"])
    points = _held(points, detail).astype({"plan": pd.CategoricalDtype(groups)})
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


def _phases(result: PlanData) -> list[report.Block]:
    ends = zip(PHASES, PHASE_STARTS_PCT, PHASE_STARTS_PCT[1:], strict=False)
    ranges = ", ".join(f"{name} {low:.0f}–{high:.0f}%" for name, low, high in ends)
    phases = result.phases.assign(line=result.phases.segment.map(_line_of(result)))
    whole = phases.groupby("year", as_index=False)[list(PHASES)].sum()
    by_line = _held(phases, result._detail).groupby(["line", "year"], sort=False, as_index=False)[list(PHASES)].sum()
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


def _caveats(result: PlanData) -> list[str]:
    unbounded = "There is no bound or gap here, so nothing is claimed about how near this plan is to the cheapest."
    mean = "Spend is an expected value. A real year can cost more."
    return [unbounded * (result.summary["gap"] is None), mean, shared_sentence(result.summary)]


def _line_of(result: PlanData) -> dict[str, str]:
    return dict(zip(result.basis.segment, result.basis.line, strict=True))


def _held(frame: pd.DataFrame, detail: Detail) -> pd.DataFrame:
    """The rows of the lines whose detail the page holds, in that order."""
    rank = frame.line.map({name: n for n, name in enumerate(detail.held)}).to_numpy(float, na_value=np.nan)
    return frame.iloc[np.argsort(rank, kind="stable")[: np.count_nonzero(rank >= 0)]]
