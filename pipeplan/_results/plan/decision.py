"""The report's first page, which can go to a board on its own."""

import pandas as pd

from cases.faults import counted, listing
from pipeplan._output import report
from pipeplan._output.text import forecast, money
from pipeplan._results.cost import cost_meaning, priced
from pipeplan._results.plan.crew.measures import along
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.headlines import first_year_work, headlines
from pipeplan._results.plan.line_spend import WORKS
from pipeplan._results.plan.tables import spend_kinds
from pipeplan._results.plan.targets import by_target
from pipeplan._results.plan.terminal import miss_lines, too_close_lines
from pipeplan._results.plan.work import overdue_lines, taken_as_done

LARGEST = 5
MOST_MISSES = 4
REMEDIES = {"derate": "lowers the MAOP of", "inhibit": "uses an inhibitor in", "replace": "renews the pipe of"}
IMPACTS = ("high", "medium", "low")


def decision_section(result: PlanData) -> report.Section:
    budget = result.budget
    title = "Expected spend" + " against budget" * bool(budget.budget.notna().any())
    if "cumulative_budget" in budget:
        title += ", with unspent budget carried over"
    whisker = ("spend_p10", "spend_p90") if "spend_p10" in budget else None
    blocks = [
        report.tiles(*headlines(result)),
        report.notice("The decision", decision_lines(result)),
        report.notice("Act now", overdue_lines(result), "bad", 2, "under First year"),
        report.notice("What falls short", miss_lines(result), "bad", MOST_MISSES, "under Risk"),
        report.notice("Too close to call", too_close_lines(result.summary), "doubt", MOST_MISSES, "under Risk"),
        report.bars(title, budget, "year", spend_kinds(budget), limit="budget", whisker=whisker),
        report.lines(
            "Pf against target, in the worst segment",
            _worst_by_class(result),
            "year",
            "share_of_target",
            by="class",
            limit="target_share",
            tips=["segment", "pf", "target"],
            half=True,
        ),
        report.table("The largest items", _largest_items(result), about="Expected, and not discounted.", half=True),
        report.text(cost_meaning(result.summary), _grounds(result)),
    ]
    return report.Section("Decision", blocks, one_page=True)


def decision_lines(result: PlanData) -> list[str]:
    summary, budget = result.summary, result.budget
    year, first = summary["start_year"], result.line_spend[result.line_spend.year == summary["start_year"]]
    work, lines = first_year_work(result), counted(int((first.spend > 0).sum()), "line")
    split = f"{forecast(first.capital_spend.sum())} capital and {forecast(first.operating_spend.sum())} operating"
    asked = f"{priced(budget.spend.iloc[0], summary)} for {year} ({split})"
    asked += f", for {work} on {lines}" * bool(work)
    asked += ", and the repairs that the runs then call for" * (year in result.schedule.year.tolist())
    if result.status == "shortfall":
        opening = f"This plan does not meet its limits. As it stands, it needs {asked}."
    elif summary.get("too_close_to_call"):
        opening = f"This simulation does not confirm every limit. The plan needs {asked}."
    else:
        opening = f"Approve {asked}." if budget.spend.iloc[0] else f"There is nothing to approve for {year}."
    return [opening, *taken_as_done(result), *_remedies(result), *_first_dig(result), *_later_years(result)]


def _remedies(result: PlanData) -> list[str]:
    """They change how a line is run, so the plan's verdict rests on their being agreed."""
    parts = []
    for kind, rows in result.remedies.groupby("kind", sort=False):
        which = [f"segment {name} from {year}" for name, year in zip(rows.segment, rows.year, strict=True)]
        parts.append(f"{REMEDIES[str(kind)]} {listing(which, 3)}")
    return [f"The plan {'; and it '.join(parts)}."] if parts else []


def _first_dig(result: PlanData) -> list[str]:
    if result.digs.empty:
        return []
    rows = result.digs[result.digs.priority == result.digs.priority.min()]
    place = f"line {rows.line.iloc[0]} at {along(rows.job_from_m.min(), result._detail.units.distance)}"
    return [f"The first dig is on {place}, and is due {rows.due_date.min()}. dig_sheets.html has every dig."]


def _later_years(result: PlanData) -> list[str]:
    budget, runs = result.budget, result.schedule
    peak = budget.iloc[int(budget.spend.argmax())]
    cap = f", against a budget of {money(peak['budget'])}" if peak["budget"] >= 0 else ", with no cap"
    cap += " and what is carried over" * ("cumulative_budget" in budget)
    start = f" ILI runs start in {runs.year.min()}." if len(runs) and runs.year.min() > budget.year.iloc[0] else ""
    return [
        f"Up to {budget.year.iloc[-1]} the plan spends {priced(budget.spend.sum(), result.summary)}, or "
        f"{forecast(budget.spend.mean())} a year. The peak is {forecast(peak['spend'])} in {peak['year']:.0f}{cap}."
        + start
    ]


def _grounds(result: PlanData) -> str:
    summary = result.summary
    nouns = {"assumed": "assumed default", "warnings": "warning"}
    doubts = " and ".join(counted(len(summary[key]), noun) for key, noun in nouns.items() if summary[key])
    return (
        "Pf is the yearly probability of a leak or a burst. Spend is an expected value, so a real year can cost more. "
        + f"The figures come with {doubts}, which Assumptions lists. " * bool(doubts)
        + "The command pipeplan frontier shows what less money would cost in risk."
    )


def _worst_by_class(result: PlanData) -> pd.DataFrame:
    risk = by_target(result.risk)
    impact = risk.segment.map(dict(zip(result.basis.segment, result.basis.impact, strict=True)))
    risk = risk.assign(
        **{"class": impact + " impact"}, share_of_target=risk.share, target_share=1.0, segment=risk.label
    )
    worst = risk.loc[risk.share.fillna(float("inf")).groupby([risk["class"], risk.year]).idxmax()]
    order = {f"{name} impact": place for place, name in enumerate(IMPACTS)}
    return worst.drop(columns="line").sort_values("class", key=lambda names: names.map(order), kind="stable")


def _largest_items(result: PlanData) -> pd.DataFrame:
    """An item is one kind of work on one line in one year."""
    spend, total = result.line_spend, result.line_spend.spend.sum()
    parts = [spend[["year", "line"]].assign(work=work, spend=spend[kinds].sum(axis=1)) for work, kinds in WORKS.items()]
    items = pd.concat(parts, ignore_index=True).nlargest(LARGEST, "spend")
    items = items[items.spend > 0].assign(share=lambda rows: rows.spend / total)
    items = items.assign(work=[_item(result, *item) for item in zip(items.line, items.year, items.work, strict=True)])
    # Under another name, since these are the fleet's largest whichever line is chosen.
    return items.rename(columns={"line": "Line"})


def _item(result: PlanData, line: str, year: int, work: str) -> str:
    runs = result.schedule[(result.schedule.line == line) & (result.schedule.year <= year)]
    if work == "Inspection":
        return f"ILI run with {runs.tool.iloc[-1]}"
    if work != "Repair":
        return work
    if runs.empty:
        return "Repairs of known defects"
    dug = ((result.digs.line == line) & (result.digs.year == year)).any()
    return f"{'Digs, and repairs' if dug else 'Repairs'} after the {runs.year.iloc[-1]} run"
