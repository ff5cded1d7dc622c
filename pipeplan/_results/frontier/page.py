"""The budget frontier in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimizer.frontier import CUT
from pipeplan._output import report
from pipeplan._output.text import columns, expected, forecast, money, paragraphs
from pipeplan._results.assumptions import assumptions, first_warnings
from pipeplan._results.base import Summary
from pipeplan._results.cost import NET_PRESENT_COST, PARTS, cost_meaning, cost_parts, priced
from pipeplan._results.extent import extent
from pipeplan._results.plan.targets import percent_of_target
from pipeplan._results.wording import limits_in_words, sums_in

ESTIMATE = (
    "The fall in net present cost from one more unit of that year's budget. It is an estimate that treats work as "
    "divisible: an inspection comes whole, so a small sum may buy nothing."
)
STEP = "Step value is the net present cost saved for each unit of yearly budget, in going to the next row."
NONE_FOUND = "No budget was found at which every limit holds. `pipeplan plan` names the segments and the cause."
VALUE_BREAKS = (0.005, 0.1, 0.3, 1.0)
VALUE_LEGEND = ("nothing", "up to 0.1", "to 0.3", "to 1", "more than 1")


def _case_budget(summary: Mapping[str, Any], table: pd.DataFrame) -> str:
    given = summary["own_budget"]
    if given is None:
        capped = summary["settings"]["plan"].get("budget") is not None
        return "The case's own budget is below the smallest found to work." if capped else "The case sets no budget."
    if given["status"] != "met":
        return f"At the case's own budget the plan has {limits_in_words(given)}."
    extra = max(given["objective"] - table.objective.iloc[-1], 0)
    return f"At the case's own budget every limit holds, and the cap adds {forecast(extra)} to the net present cost."


def _cut_holds(summary: Summary) -> bool:
    return not summary["budget_cut"] or summary["budget_cut"]["after"]["status"] == "met"


def _cut_lines(summary: Summary) -> list[str]:
    if not (cut := summary["budget_cut"]):
        return []
    before, after = cut["before"], cut["after"]
    base = "the case's budget" if summary["own_budget"] else "the peak spend with no cap"
    amount = f", or {money(cut['budget'])} a year" if cut["budget"] else ""
    outcome = "every limit still holds" if _cut_holds(summary) else f"the closest plan has {limits_in_words(after)}"
    change = after["objective"] - before["objective"]
    worst = [percent_of_target(side["highest_share_of_target"]) for side in (before, after)]
    return [
        f"With {cut['share']:.0%} less than {base}{amount}, {outcome}.",
        f"Expected failures go from {expected(before['expected_failures'])} to {expected(after['expected_failures'])}, "
        f"and the worst Pf from {worst[0]} of its target to {worst[1]}.",
        f"The net present cost {'rises' if change >= 0 else 'falls'} by {forecast(abs(change))}.",
    ]


def _cautions(table: pd.DataFrame) -> list[str]:
    met, cautions = table[table.status == "met"], []
    if (edge := met[met.run_out_misses > 0]).size:
        amounts = "; ".join(map(money, edge.budget))
        cautions.append(f"At {amounts} the plan's years hold, but a target or the budget is exceeded in the run-out.")
    if (met.step_value > 2 * met.budget_value + VALUE_BREAKS[1]).any():
        cautions.append("The estimated worth of more budget is well under the step value in places. Trust the step.")
    return cautions


def _values(values: pd.DataFrame) -> list[str]:
    at_case = values[(values.source == "case") & (values.budget_value >= 0.005)]
    rows = [(year, f"{value:.2f}") for year, value in zip(at_case.year, at_case.budget_value, strict=True)]
    heading = "Estimated worth of one more unit of the case's own budget, in the years where it has any"
    return [heading, *columns([("year", "worth"), *rows], "<>")] if rows else []


def frontier_text(summary: Summary, table: pd.DataFrame, values: pd.DataFrame) -> str:
    amounts = {"objective": NET_PRESENT_COST.lower(), **{name: PARTS[name] for name in cost_parts(summary)}}
    rows = [
        (
            money(row["budget"]),
            *(forecast(row[name]) for name in amounts),
            expected(row["expected_failures"]),
            "" if pd.isna(row["step_value"]) else f"{row['step_value']:.2f}",
            limits_in_words(row),
        )
        for row in table.to_dict("records")
    ]
    headings = ("budget", *amounts.values(), "failures", "step value", "limits")
    listed = columns([headings, *rows], f"{'>' * len(amounts)}>>><")
    verdict = [f"SHORTFALL: {NONE_FOUND}"]
    if summary["status"] == "met":
        verdict = [
            _case_budget(summary, table),
            f"The smallest flat budget found to work is {money(summary['minimum_budget'])} a year. "
            f"Past {money(summary['ample_budget'])}, more money does not help.",
        ]
    notes = [cost_meaning(summary), STEP, *_cautions(table)]
    return paragraphs(
        [
            [f"{summary['case']}: {extent(summary)}{sums_in(summary)}"],
            listed,
            notes,
            _values(values),
            _cut_lines(summary),
            verdict,
        ]
    )


def _tiles(summary: Summary, table: pd.DataFrame) -> report.Block:
    met = table[table.status == "met"]
    if met.empty:
        return report.tiles(report.Tile("Smallest workable budget", "None found", NONE_FOUND.replace("`", ""), "bad"))
    unit, given = f" {summary['currency'] or ''}".rstrip(), summary["own_budget"]
    words = _case_budget(summary, met)
    tile = report.Tile("The case's budget", "No cap", words)
    if given and given["status"] == "met":
        tile = report.Tile(
            "The case's budget", money(given["budget"]) + unit if given["budget"] else "Met", words, "good"
        )
    elif given or summary["settings"]["plan"].get("budget") is not None:
        tile = report.Tile("The case's budget", "Not met", words, "bad")
    span = priced(met.objective.iloc[0] - met.objective.iloc[-1], summary)
    return report.tiles(
        report.Tile("Smallest workable budget", money(summary["minimum_budget"]) + unit, "A year. The least found."),
        report.Tile(
            "Money stops helping at", money(summary["ample_budget"]) + unit, "A year. The uncapped plan's peak."
        ),
        report.Tile("Saved between the two", span, "In net present cost."),
        tile,
    )


def frontier_sections(summary: Summary, table: pd.DataFrame, values: pd.DataFrame) -> list[report.Section]:
    risks = ["expected_failures", "highest_share_of_target", *["run_out_misses"] * bool(summary["run_out_years"])]
    shown = table[["budget", "status", "objective", *cost_parts(summary), *risks, "step_value"]]
    along = values[values.source == "frontier"]
    along = along.assign(
        yearly_budget=[money(amount) for amount in along.budget], shown=along.budget_value.map("{:.2f}".format)
    )
    overview = [
        _tiles(summary, table),
        report.notice(f"With {CUT:.0%} less money", _cut_lines(summary), "plain" if _cut_holds(summary) else "bad"),
        report.lines("Net present cost against yearly budget", table, "budget", "objective", half=True),
        report.lines("Expected failures against yearly budget", table, "budget", "expected_failures", half=True),
        report.table("The frontier", shown, file="frontier.csv"),
        report.text(cost_meaning(summary), STEP),
        report.notice("In reading these figures", _cautions(table)),
        first_warnings(summary),
    ]
    worth = [
        report.bars("At the case's own budget", values[values.source == "case"], "year", ["budget_value"]),
        report.heat_map(
            "Along the frontier",
            along,
            "yearly_budget",
            "year",
            "budget_value",
            breaks=VALUE_BREAKS,
            legend=VALUE_LEGEND,
            words="shown",
        ),
    ]
    return [
        report.Section("Overview", overview),
        report.Section("Worth of more budget", worth, ESTIMATE),
        assumptions(summary),
    ]
