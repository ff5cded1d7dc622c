"""The budget frontier in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pipeplan._output import report
from pipeplan._output.text import columns, money, paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import Summary
from pipeplan._results.extent import extent
from pipeplan._results.wording import cost_terms, limits_in_words

ESTIMATE = (
    "The fall in the objective from one more unit of that year's budget. It is an estimate that treats work as "
    "divisible: an inspection comes whole, so a small sum may buy nothing."
)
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
    return f"At the case's own budget every limit holds, and the cap adds {money(extra)} to the objective."


def _cautions(table: pd.DataFrame) -> list[str]:
    met, cautions = table[table.status == "met"], []
    if (edge := met[met.run_out_misses > 0]).size:
        amounts = "; ".join(map(money, edge.budget))
        cautions.append(f"At {amounts} the plan's years hold, but a target or the budget is passed in the run-out.")
    if (met.total_cost.diff() > 0.5).any():
        cautions.append("Where total cost rises with budget, the run-out's cost falls by more.")
    if (met.step_value > 2 * met.budget_value + VALUE_BREAKS[1]).any():
        cautions.append("The estimated worth of more budget is well under the step value in places. Trust the step.")
    return cautions


def _values(values: pd.DataFrame) -> list[str]:
    at_case = values[(values.source == "case") & (values.budget_value >= 0.005)]
    rows = [(year, f"{value:.2f}") for year, value in zip(at_case.year, at_case.budget_value, strict=True)]
    heading = "Estimated worth of one more unit of the case's own budget, in the years where it has any"
    return [heading, *columns([("year", "worth"), *rows], "<>")] if rows else []


def frontier_text(summary: Summary, table: pd.DataFrame, values: pd.DataFrame) -> str:
    amounts = ["budget", "total_cost", *["objective"] * bool(summary["run_out_years"])]
    rows = [
        (
            *(money(row[name]) for name in amounts),
            f"{row['expected_failures']:,.3f}",
            "" if pd.isna(row["step_value"]) else f"{row['step_value']:.2f}",
            limits_in_words(row),
        )
        for row in table.to_dict("records")
    ]
    headings = (*(name.replace("_", " ") for name in amounts), "failures", "step value", "limits")
    listed = columns([headings, *rows], f"{'>' * len(amounts)}>><")
    step = "Step value is the objective saved for each unit of yearly budget, in going to the next row."
    verdict = [f"SHORTFALL: {NONE_FOUND}"]
    if summary["status"] == "met":
        verdict = [
            _case_budget(summary, table),
            f"The smallest flat budget found to work is {money(summary['minimum_budget'])} a year. "
            f"Past {money(summary['ample_budget'])}, more money does not help.",
        ]
    notes = [cost_terms(summary), step, *_cautions(table)]
    return paragraphs([[f"{summary['case']}: {extent(summary)}"], listed, notes, _values(values), verdict])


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
    span = money(met.objective.iloc[0] - met.objective.iloc[-1]) + unit
    return report.tiles(
        report.Tile("Smallest workable budget", money(summary["minimum_budget"]) + unit, "A year. The least found."),
        report.Tile(
            "Money stops helping at", money(summary["ample_budget"]) + unit, "A year. The uncapped plan's peak."
        ),
        report.Tile("Saved between the two", span, "Discounted, with any run-out."),
        tile,
    )


def frontier_sections(summary: Summary, table: pd.DataFrame, values: pd.DataFrame) -> list[report.Section]:
    run_out = ["objective", "run_out_misses"] * bool(summary["run_out_years"])
    shown = table[["budget", "status", "total_cost", "spend", "expected_failures", *run_out, "step_value"]]
    along = values[values.source == "frontier"]
    along = along.assign(
        yearly_budget=[money(amount) for amount in along.budget], shown=along.budget_value.map("{:.2f}".format)
    )
    cost = "objective" if run_out else "total_cost"
    step = " Step value is the objective saved for each unit of yearly budget, in going to the next row."
    overview = [
        _tiles(summary, table),
        report.lines("Cost against yearly budget", table, "budget", cost, half=True),
        report.lines("Expected failures against yearly budget", table, "budget", "expected_failures", half=True),
        report.table("The frontier", shown, about=cost_terms(summary) + step, file="frontier.csv"),
        report.notice("In reading these figures", _cautions(table)),
        report.notice("Warnings", summary["warnings"], "doubt", most=3),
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
