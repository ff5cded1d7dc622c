"""The report of a plan. It shows whichever columns the result's tables have."""

import pandas as pd

from pipeplan._output import report
from pipeplan._output.text import forecast
from pipeplan._results.assumptions import assumptions, first_warnings
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.decision import decision_section
from pipeplan._results.plan.defect_charts import defect_chart, phase_charts
from pipeplan._results.plan.detail import NOT_HELD
from pipeplan._results.plan.digs import jobs_of
from pipeplan._results.plan.line_spend import KINDS, NO_REGION
from pipeplan._results.plan.network import network_section
from pipeplan._results.plan.record import record_blocks
from pipeplan._results.plan.risk_map import risk_map
from pipeplan._results.plan.spending import shared_sentence
from pipeplan._results.plan.tables import spend_against_budget, without_unused_money
from pipeplan._results.plan.targets import BURST_ONLY, nearest_first
from pipeplan._results.plan.terminal import cost_lines, miss_lines, too_close_lines
from pipeplan._results.plan.undug import UNDUG
from pipeplan._results.plan.work import WAITING, dig_noun, immediate_lines, job_words
from pipeplan._results.plan.work_lists import work_lists
from pipeplan._results.vendor import without_blank_vendor


def plan_sections(result: PlanData) -> list[report.Section]:
    detail, decisions = result._detail, _decisions(result)
    basis = result.basis.loc[:, (result.basis.fillna("") != "").any()]
    basis = basis.assign(burst_target=basis.burst_target.where(basis.burst_target < 1)).dropna(axis=1, how="all")
    sources = [name for name in basis.columns if name.endswith(("_source", "_cost", "_per_km_year"))]
    undug = report.table("Why other defects are left", result.undug, page=10, about=UNDUG, file="undug.csv")
    return [
        decision_section(result),
        report.Section("First year", _first_year(result, decisions)),
        report.Section("Calendar", [_calendar(result, decisions)]),
        report.Section("Risk", [*_risk(result), *record_blocks(result.summary)], _about_risk(result)),
        report.Section("Defects", [defect_chart(result), undug, *phase_charts(result)]),
        report.Section("Work lists", work_lists(result)),
        network_section(detail.outages, result.network),
        report.Section("Money", [report.text(*cost_lines(result.summary), *_caveats(result)), *_money(result)]),
        assumptions(
            result.summary,
            report.table("What each segment is planned on", basis.drop(columns=sources), most=3000, file="basis.csv"),
            report.table(
                "Where its values come from", basis[["segment", "line", *sources]], most=3000, file="basis.csv"
            ),
        ),
    ]


def _first_year(result: PlanData, decisions: pd.DataFrame) -> list[report.Block]:
    detail, year = result._detail, result.summary["start_year"]
    now = decisions[decisions.year == year].drop(columns="year").dropna(axis=1, how="all")
    cut = (
        f"It holds the calendar, rules, risk and defects of the lines nearest a target: {len(detail.held):,} of "
        f"{len(detail.lines):,}. Totals cover every line, as do the CSV files and plan.xlsx."
    )
    idle = "No inspection or dig is planned"
    return [
        report.table(f"What to do in {year}", now, scope="all", empty=f"{idle} in {year}."),
        report.table("Every decision", decisions, scope="line", empty=f"{idle}."),
        report.notice("Immediate repairs", immediate_lines(result)),
        report.table(
            "Defects left waiting", without_blank_vendor(result.waiting), page=8, about=WAITING, file="waiting.csv"
        ),
        report.notice("This page leaves some detail out", [cut] * (len(detail.held) < len(detail.lines)), "doubt"),
        first_warnings(result.summary),
    ]


def _decisions(result: PlanData) -> pd.DataFrame:
    """Inspections, remedies and repair jobs in one list, by year and then by priority."""
    jobs, distance = jobs_of(result.digs), f"distance_{result._detail.units.distance.name}"
    whole = {distance: jobs[distance.replace("distance", "job_from")], "depth_pct": jobs.job_depth_pct}
    parts = [result.schedule.assign(work="Inspect with " + result.schedule.tool, _mark="●")]
    if len(remedies := result.remedies):
        parts.append(remedies.assign(work=remedies.kind.str.capitalize() + " " + remedies.segment, _mark="■"))
    parts.append(jobs.assign(work=pd.array(job_words(result, jobs), "string"), _mark="▲", **whole))
    joined = pd.concat(parts, ignore_index=True).sort_values(["year", "priority"], kind="stable", na_position="first")
    wanted = ["line", "year", "work", distance, "depth_pct", "reason", "_mark"]
    return joined[[name for name in wanted if name in joined]]


def _calendar(result: PlanData, decisions: pd.DataFrame) -> report.Block:
    marks: dict[tuple[str, int], list[str]] = {}
    noun, spend = dig_noun(result), result._detail.held_rows(result.line_spend)
    for line, year, mark in zip(*(decisions[name].tolist() for name in ("line", "year", "_mark")), strict=True):
        marks.setdefault((line, year), []).append(mark)
    cells = spend[["line", "year", "spend"]].sort_values("line", kind="stable")
    found = [marks.get(at, []) for at in zip(cells.line.tolist(), cells.year.tolist(), strict=True)]
    words = [" ".join(mark + f"{cell.count(mark):,}" * (mark == "▲") for mark in dict.fromkeys(cell)) for cell in found]
    cells = cells.assign(work=words)
    if "reason" in decisions:
        reasons = decisions.drop_duplicates(["line", "year"])[["line", "year", "reason"]]
        cells = cells.merge(reasons, how="left", on=["line", "year"])
    step = float(f"{max(cells.spend.max(), 40) / 4:.1g}")
    breaks = [0, step, 2 * step, 3 * step]
    legend = ["no spend", *(f"up to {forecast(amount)}" for amount in breaks[1:]), "more"]
    about = f"● inspection, ▲ {noun}s {'of' if noun == 'dig' else 'on'} known defects" + ", ■ remedy" * bool(
        (decisions["_mark"] == "■").any()
    )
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
    spend, held = result.line_spend, result._detail.held_rows(result.line_spend)
    lines = "Sums over the plan, not discounted. Due year is the latest allowed for the next inspection."
    split = ["capital_spend", "operating_spend", "discounted_spend"]
    years = without_unused_money(result.budget).merge(spend.groupby("year", as_index=False)[split].sum())
    kinds = [kind.column for kind in KINDS if spend[kind.column].any()] or [KINDS[0].column]
    regions = spend.groupby(spend.region.fillna(NO_REGION))[[*kinds, "spend", *split]].sum().reset_index()
    about = (
        "In each year's own money, but for the last column. budget_book.xlsx has every digit, and each line by year."
    )
    title, series, limit = spend_against_budget(result.budget)
    summed = [report.bars(title, result.budget, "year", series, limit=limit, scope="all")] if limit != "budget" else []
    return [
        *summed,
        report.bars("Expected spend", held, "year", kinds, scope="line", empty=NOT_HELD),
        report.table("Money by year", years, page=30, about=about, scope="all"),
        report.table("Money by region", regions if spend.region.notna().any() else regions[:0], scope="all"),
        report.table("Use of each limit", _other_limits(result), scope="all", file="limits.csv"),
        report.table("Lines, nearest a target first", result._detail.lines, about=lines),
    ]


def _other_limits(result: PlanData) -> pd.DataFrame:
    return result.limits[result.limits.name != "budget"]


def _about_risk(result: PlanData) -> str:
    words = ["Pf is a segment's probability of a leak or a burst in one year."]
    if result.risk.burst_target.notna().any():
        words.append(f"Under “{BURST_ONLY}” it is that of a burst alone, against the segment's burst target.")
    if per_km := result.summary["settings"]["targets"].get("per_length_km"):
        words.append(f"Class targets are for each {per_km:g} km, and are scaled to each segment's length.")
    elif (result.basis.target_source != "given").any():
        words.append(
            "Class targets hold per segment, so a line cut into more segments is allowed more failures. "
            "targets.per_length_km states them per length instead."
        )
    return " ".join(words)


def _risk(result: PlanData) -> list[report.Block]:
    risk = nearest_first(result._detail.held_rows(result.risk))
    tips = [name for name in ("pf", "pf_standard_error", "chain_pf", "target") if name in risk]
    return [
        report.notice("What falls short, and why", miss_lines(result), "bad"),
        report.table("Every shortfall", _shortfalls(result), file="shortfalls.csv"),
        report.notice("Too close to call", too_close_lines(result.summary), "doubt"),
        risk_map(risk, tips, empty=NOT_HELD),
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


def _shortfalls(result: PlanData) -> pd.DataFrame:
    """A value is a chance, a sum or a count, according to its kind, so it is shown against its limit."""
    misses = result.shortfalls
    return misses.assign(share_of_limit=misses.value / misses.limit).dropna(axis=1, how="all")


def _caveats(result: PlanData) -> list[str]:
    unbounded = "There is no bound or gap here, so nothing is claimed about how near this plan is to the cheapest."
    return [unbounded * (result.summary["gap"] is None), shared_sentence(result.summary)]
