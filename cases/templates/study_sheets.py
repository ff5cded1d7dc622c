"""The template's Scenarios and Policies sheets. They are empty, and their examples are on a sheet that is not read."""

from collections.abc import Mapping, Sequence
from typing import Any

from cases import size_limits
from cases.schema import IMPACTS
from cases.study_sheets.columns import POLICIES, SCENARIOS, VALUES
from cases.tables.columns import Column, Layout
from cases.templates.sheets import LAST_ROW, heading, write_header

_SHOWN_VALUES = 4
_RATE = "segments.rate_mm_per_year"
_EXAMPLES: dict[Layout, Sequence[Sequence[object]]] = {
    SCENARIOS: (
        ("fast growth", "scenario", "multiply", _RATE, 1.5),
        ("lean", "scenario", "set", "plan.budget", 200_000),
        ("lean", "scenario", "multiply", "costs.minor_repair", 1.2),
        ("lower pressure", "scenario", "add", "segments.maop_mpa", -0.5, *[None] * 5, "high"),
        ("grid", "sweep", "multiply", _RATE, 1, 1.25, 1.5),
        ("grid", "sweep", "set", "costs.minor_repair", 25_000, 40_000),
        ("sizing", "sensitivity", "set", "tools.mfl.sizing_sd_pct", 5, 10),
    ),
    POLICIES: (
        ("current practice", None, None, 5, 50, 70, 1.25),
        ("current practice", "high", None, None, 35, None, 1.39),
        ("current practice", None, 2, None, 30, None, 1.5),
    ),
}
_EXPLAINED = {
    SCENARIOS: (
        "In fast growth, every corrosion rate is 50% higher.",
        "The two rows of lean make one scenario, with a tight budget and sleeves that cost 20% more.",
        "In lower pressure, MAOP is 0.5 MPa lower on the high-impact segments only.",
        "The sweep grid makes six plans, from three rates and two prices.",
        "The sensitivity sizing makes two plans, with a low and a high sizing error.",
    ),
    POLICIES: (
        "The first row inspects every 5 years, repairs at 50% or a pressure ratio of 1.25, and cuts out at 70%.",
        "The second row repairs at 35% or 1.39 instead on high-impact segments.",
        "The third row repairs anything else that reaches 30% or 1.5 two years after the run.",
    ),
}
# For the drop-down list under `setting`, which takes any other too.
_OFTEN_CHANGED = {
    _RATE: "Multiply it to scale corrosion growth, wherever the rate came from.",
    "segments.new_per_km_year": "How often new defects appear.",
    "segments.maop_mpa": "MAOP. Any of the column's units will do, as in segments.maop_psi.",
    "segments.leak_cost": "Multiply it to scale the cost of a leak.",
    "segments.burst_cost": "Multiply it to scale the cost of a burst.",
    "lines.max_interval_years": "The longest reassessment interval.",
    "defects.depth_pct": "Add to it to test a tool that reads too shallow.",
    "targets": "Multiply it to scale every Pf target.",
    "plan.budget": "The yearly budget.",
    "plan.discount_rate": "The discount rate.",
    "costs.inspection_fixed": "The fixed cost of an inspection.",
    "costs.minor_repair": "The cost of a sleeve or wrap.",
    "costs.major_repair": "The cost of a cut-out.",
    "growth.rate_cov": "How much the growth rate varies from defect to defect.",
    "tools.mfl.sizing_sd_pct": "The tool's sizing error.",
}
_WIDTHS = {"scenario": 20, "policy": 20, "setting": 30, "about": 50, "kind": 12}
_PROMPTS = {
    "scenario": "One row for each change. The Examples sheet has rows to copy.",
    "setting": "Pick one, or type any row's name from Settings or any column, as in segments.wall_mm.",
    "value": "To multiply, write a factor: 1.2 is a fifth more.",
    "policy": "One row for each policy, and extra rows for a class or a later due year. See the Examples sheet.",
}


def add_study_sheets(book: Any, tools: list[str]) -> None:
    sheets = {layout: book.add_worksheet(layout.name.title()) for layout in _EXAMPLES}
    checks = _checks(tools, _examples_sheet(book))
    text = book.add_format({"num_format": "@"})  # as text, 007 keeps its zeros
    for layout, sheet in sheets.items():
        sheet.freeze_panes(1, 1)
        for at, column in enumerate(_shown(layout)):
            key = column.key
            is_name = key in ("scenario", "policy") or key.startswith("only_")
            sheet.set_column(at, at, _WIDTHS.get(key, max(len(key) + 3, 11)), text if is_name else None)
            write_header(book, sheet, at, key, column)
            rule = {"validate": "list", "source": [*column.choices]} if column.choices else checks.get(key)
            prompt = {"validate": "any", "input_message": _PROMPTS[key]} if key in _PROMPTS else {}
            if rule or prompt:
                sheet.data_validation(1, at, LAST_ROW, at, {**prompt, **(rule or {})})


def _shown(layout: Layout) -> list[Column]:
    return [column for column in layout.columns if column.key not in VALUES[_SHOWN_VALUES:]]


def _checks(tools: list[str], often_changed: str) -> Mapping[str, Mapping[str, object]]:
    def between(kind: str, low: float, high: float, what: str) -> dict[str, object]:
        span = {"criteria": "between", "minimum": low, "maximum": high}
        return {"validate": kind, **span, "error_message": f"Give {what}, from {low} to {high}."}

    def offering(source: object) -> dict[str, object]:
        return {"validate": "list", "source": source, "show_error": False}

    depth = between("decimal", 0, 100, "percent of the wall")
    return {
        "setting": offering(often_changed),
        "only_lines": offering("=Lines!$A$2:$A$100001"),
        "only_segments": offering("=Segments!$A$2:$A$100001"),
        "only_impact": offering([*IMPACTS]),
        "due_years": between("integer", 0, size_limits.YEARS, "whole years after the run"),
        "interval_years": between("integer", 1, size_limits.YEARS, "whole years"),
        "minor_from_pct": depth,
        "major_from_pct": depth,
        "pressure_ratio": between("decimal", 0.1, 10, "failure pressure over MAOP"),
        "look_ahead_years": between("decimal", 0, size_limits.YEARS, "years"),
        "inspect_sooner": {"validate": "list", "source": ["TRUE", "FALSE"]},
        "tool": offering(tools),
    }


def _examples_sheet(book: Any) -> str:
    """Returns the range that lists what is often changed."""
    sheet, row = book.add_worksheet("Examples"), 0
    title, remark = book.add_format({"bold": True, "font_size": 13}), book.add_format({"italic": True})
    left = book.add_format({"align": "left"})
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 12, 16)
    sheet.set_column(3, 3, 27)
    sheet.write(row, 0, "Nothing on this sheet is read. Copy a row to Scenarios or Policies, and change it there.")
    for layout, examples in _EXAMPLES.items():
        sheet.write(row := row + 2, 0, f"For the {layout.name.title()} sheet", title)
        sheet.write_row(row := row + 1, 0, [column.key for column in _shown(layout)], heading(book, required=False))
        for cells in examples:
            sheet.write_row(row := row + 1, 0, cells, left)
        sheet.write_column(row + 2, 0, _EXPLAINED[layout], remark)
        row += 1 + len(_EXPLAINED[layout])
    sheet.write(row := row + 2, 0, "What scenarios often change", title)
    for number, entry in enumerate(_OFTEN_CHANGED.items(), row + 1):
        sheet.write_row(number, 0, entry)
    return f"=Examples!$A${row + 2}:$A${row + 1 + len(_OFTEN_CHANGED)}"
