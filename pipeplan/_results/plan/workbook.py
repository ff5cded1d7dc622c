"""plan.xlsx: a plan and what it leads to, in the case's units. `cases.plans` reads its plan sheets back."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from cases.faults import counted
from pipeplan._output import report, sheets
from pipeplan._output.columns import in_own_units
from pipeplan._output.report.blocks import labelled
from pipeplan._output.sheets import Entry
from pipeplan._results.assumptions import settings_table
from pipeplan._results.cost import cost_and_parts, cost_meaning
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.decision import decision_lines
from pipeplan._results.plan.digs import digs_as_shown
from pipeplan._results.plan.edits import READ_BACK
from pipeplan._results.plan.headlines import subtitle
from pipeplan._results.plan.procedure import procedure_notes, procedures
from pipeplan._results.plan.record import record_lines
from pipeplan._results.plan.rules import rules_as_shown
from pipeplan._results.plan.tables import PLAN_TABLES, spend_against_budget, with_lines, without_unused_money
from pipeplan._results.plan.targets import without_unused_bursts
from pipeplan._results.plan.terminal import cost_lines, too_close_lines, verdict_lines
from pipeplan._results.plan.undug import UNDUG
from pipeplan._results.plan.work import WAITING, immediate_lines
from pipeplan._results.sign_off import add_sign_off, signed_book

FIRST_SHEETS = ("budget", "schedule", "digs", "rules", "procedure")
HOW_TO_EDIT = (
    "The columns with dark headers are the plan. Change, add or delete their rows. To move an inspection, change its "
    "year in Schedule: its rules move with it, and a warning says what moved. To drop one, delete its rows in Rules "
    "too. In Rules, a blank is no limit, or never. Procedure puts the rules into words, and is not read back.",
    "Nothing here recalculates. Save a copy, then run: pipeplan evaluate CASE --plan COPY.xlsx --out DIR",
)
TOO_LONG = "The plan has more rows than a sheet holds, so this workbook cannot be evaluated. Edit the CSV files."
ELSEWHERE = ("phases", "line_spend")
COLOURS = ("#0072B2", "#C9A400", "#5B3F94", "#CC79A7", "#56B4E9")
PATTERNS = (None, "wide_upward_diagonal", "percent_80", "dark_horizontal", "wide_downward_diagonal")


def workbook_bytes(result: PlanData, overview: report.Section) -> bytes:
    tables, currency, book = _tables(result), result.summary["currency"], signed_book(result.summary, result._run_date)
    # With no sheet named Schedule, the plan reader refuses the workbook instead of reading a part of the plan.
    split = any(len(tables.get(name, ())) > sheets.MOST_ROWS for name in PLAN_TABLES)
    how_to_edit = [TOO_LONG] if split else list(HOW_TO_EDIT)
    book.add_cover(result.summary["case"], subtitle(result.summary), _summary(result, overview, how_to_edit))
    for name, frame in tables.items():
        editable = [column for column in frame.columns if column.startswith(READ_BACK.get(name, ()))]
        for sheet in book.add_table(name.title(), frame, currency, editable, split and name in PLAN_TABLES):
            _guard(sheet, list(frame.columns), editable, result.summary)
            _mark_misses(book.layout, sheet, list(frame.columns), min(len(frame), sheets.MOST_ROWS))
    _spend_chart(book.layout, tables["budget"])
    add_sign_off(book, result.summary, result._run_date)
    return book.finished()


def _tables(result: PlanData) -> dict[str, pd.DataFrame]:
    tables = {name: in_own_units(frame) for name, frame in result._tables().items() if name not in ELSEWHERE}
    tables["budget"] = without_unused_money(result.budget)
    detail = result._detail
    tables["digs"] = digs_as_shown(tables["digs"], detail.repairs)
    tables["rules"], unit = rules_as_shown(result.rules, detail.units.length, detail.lengths_mm)
    tables["procedure"] = with_lines(procedures(tables["rules"], unit), detail.line_of)
    risk = tables["risk"] = without_unused_bursts(result.risk[["line", *result.risk.columns.drop("line")]])
    risk.insert(list(risk.columns).index("target") + 1, "share_of_target", risk.pf / risk.target)
    if "burst_target" in risk:
        risk.insert(len(risk.columns), "share_of_burst_target", risk.burst_pf / risk.burst_target)
    tables["limits"] = result.limits[result.limits.name != "budget"]
    offered = ["remedies"] * bool(result.summary["settings"].get("remedies"))
    order = dict.fromkeys([*FIRST_SHEETS, *offered, *(name for name in tables if len(tables[name]))])
    return {**{name: tables[name] for name in order}, "assumptions": settings_table(result.summary)}


def _summary(result: PlanData, overview: report.Section, how_to_edit: list[str]) -> list[Sequence[Entry]]:
    summary, waiting = result.summary, counted(len(result.waiting), "known defect")
    return [
        next(filter(None, overview.words)),
        labelled("The decision", decision_lines(result)),
        labelled("Verdict", [*verdict_lines(result), *too_close_lines(summary)]),
        _figures(result),
        labelled("Immediate repairs", immediate_lines(result)),
        labelled("Defects left waiting", [f"Waiting lists {waiting}. {WAITING}"] * bool(len(result.waiting))),
        labelled("Defects not dug", [f"See Undug. {UNDUG}"] * bool(len(result.undug))),
        labelled("To read the rules", [procedure_notes(result._detail.repairs)] * bool(len(result.rules))),
        labelled("Cost and gap", [cost_meaning(summary), *cost_lines(summary)[1:]]),
        labelled("Beside the US record", record_lines(summary)),
        labelled("To edit the plan", how_to_edit),
        labelled("Warnings", summary["warnings"]),
        labelled("What was read", summary["notes"]),
    ]


def _figures(result: PlanData) -> list[Entry]:
    summary, spend = result.summary, result.budget.spend
    saving, unit = summary.get("saving") or {}, f" ({summary['currency']})" if summary["currency"] else ""
    amounts = {
        f"Spend in {summary['start_year']}": spend.iloc[0],
        "Average spend a year": spend.mean(),
        "Peak spend": spend.max(),
        **cost_and_parts(summary),
        "Lower bound": summary["lower_bound"],
        "Saving": saving.get("objective_amount"),
    }
    rows = [(label + unit, amount, "forecast") for label, amount in amounts.items()]
    rows += [("Expected failures", saving.get("plan_failures"), "count")]
    rows += [(f"Expected failures under {saving.get('policy')}", saving.get("expected_failures"), "count")]
    rows += [
        ("Gap", summary["gap"], "share"),
        (f"Smallest flat budget found{unit}", summary["minimum_budget"], "money"),
    ]
    return [row for row in rows if row[1] is not None]


def _guard(sheet: Any, columns: list[str], editable: list[str], summary: dict[str, Any]) -> None:
    """Have the spreadsheet refuse a year or a repair that `evaluate` would."""
    first, last = summary["start_year"], summary["start_year"] + summary["years"] - 1
    years = {"criteria": "between", "minimum": first, "maximum": last}
    year = {"validate": "integer", **years, "error_message": f"Use a year from {first} to {last}."}
    checks = {
        **dict.fromkeys(("year", "due_year"), year),
        "action": {"validate": "list", "source": ["minor", "major"]},
        "kind": {"validate": "list", "source": ["replace", "derate", "inhibit"]},
    }
    for name in editable:
        if name in checks:
            sheet.data_validation(1, columns.index(name), sheets.MOST_ROWS, columns.index(name), checks[name])


def _mark_misses(book: Any, sheet: Any, columns: list[str], rows: int) -> None:
    summed = "cumulative_" * ("cumulative_budget" in columns)
    for value, limit in (
        ("pf", "target"),
        ("burst_pf", "burst_target"),
        (f"{summed}spend", f"{summed}budget"),
        ("used", "bound"),
    ):
        if value in columns and limit in columns:
            at, (used, most) = columns.index(value), (f"${xl_col_to_name(columns.index(n))}2" for n in (value, limit))
            look = book.add_format({"bold": True, "bg_color": "#FFB066", "border": 1})
            rule = {"type": "formula", "criteria": f"=AND(ISNUMBER({most}),{used}>{most})", "format": look}
            sheet.conditional_format(1, at, rows, at, rule)


def _spend_chart(book: Any, budget: pd.DataFrame) -> None:
    def series(name: str) -> dict[str, object]:
        at, last = list(budget.columns).index(name), len(budget)
        return {
            "name": ["Budget", 0, at],
            "categories": ["Budget", 1, 0, last, 0],
            "values": ["Budget", 1, at, last, at],
            # For viewers that draw a chart from its own copy of the figures.
            "categories_data": budget.year.tolist(),
            "values_data": ["" if pd.isna(value) else value for value in budget[name].tolist()],
        }

    title, stacked, bound = spend_against_budget(budget)
    chart = book.add_chart({"type": "column", "subtype": "stacked"})
    for name, colour, pattern in zip(stacked, COLOURS, PATTERNS, strict=False):
        hatched = {"pattern": {"pattern": pattern, "fg_color": colour, "bg_color": "#FFFFFF"}}
        chart.add_series({**series(name), "gap": 40, **(hatched if pattern else {"fill": {"color": colour}})})
    if budget.budget.notna().any():
        limit = book.add_chart({"type": "line"})
        limit.add_series({**series(bound), "line": {"color": "#1B2733", "dash_type": "dash", "width": 1.5}})
        chart.combine(limit)
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_y_axis({"num_format": "#,##0", "major_gridlines": {"visible": True, "line": {"color": "#E3E8ED"}}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 860, "height": 340})
    book.get_worksheet_by_name("Budget").insert_chart(len(budget) + 2, 0, chart)
