"""The reference tables of the case format, from the declarations: python -m cases.reference docs/case-format.md."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic.fields import FieldInfo

from cases import size_limits
from cases.evidence_columns import ANALOGUES, CONDITIONS, IMPACT, MEASURED_RATES, POPULATION
from cases.samples import MATRICES
from cases.schema import DEFECTS, DIGS, LINES, LINKS, NODES, REMEDIES, RULE_PACK, RULES, SCHEDULE, SEGMENT_BASICS, TALLY
from cases.settings.keys import Key, declared, is_assumption
from cases.settings.types import choices_of
from cases.synonyms import HEADERS
from cases.tables.columns import Column, Layout

_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def _markdown(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (headers, ["---"] * len(headers), *rows))


def _column(column: Column) -> list[str]:
    needed = "yes" if column.required else f"for `{column.instead}`" if column.instead else "no"
    bounded = column.low > float("-inf")
    allowed = "a date, or " * bool(column.kind == "date" and column.choices) + ", ".join(column.choices) or (
        column.span() if bounded else ""
    )
    units = ", ".join(f"`{unit.name}`" for unit in column.quantity[1:])
    return [f"`{column.key}`", units, needed, allowed, column.about]


def _columns(layout: Layout, without: Sequence[Column] = ()) -> str:
    rows = (_column(column) for column in layout.columns if column not in without)
    return _markdown(["column", "other units", "required", "accepted", "meaning"], rows)


def _setting(key: Key, field: FieldInfo) -> list[str]:
    default = f"`{json.dumps(field.default)}`, assumed" if is_assumption(key, field) else ""
    bounds = (
        f"{sign} {getattr(rule, name):g}"
        for rule in field.metadata
        for name, sign in _BOUNDS.items()
        if getattr(rule, name, 1e15) < 1e15
    )
    return [
        f"`{'.'.join(key)}`",
        "required" if field.is_required() else default,
        ", ".join([*bounds, *choices_of(field)]),
        field.description or "",
    ]


def _limits() -> str:
    rows = {
        "One file": f"{size_limits.FILE_BYTES / 1e6:,.0f} MB",
        "The case file": f"{size_limits.SETTINGS_BYTES / 1e6:,.0f} MB",
        "A workbook, unpacked": f"{size_limits.UNPACKED_BYTES / 1e6:,.0f} MB",
        "Cells of a sheet, from A1 to its last value": f"{size_limits.SHEET_CELLS:,}",
        "Rows of a text file": f"{size_limits.ROWS:,}",
        "Rows above a header": f"{size_limits.TITLE_ROWS:,}",
        "Defects in a case": f"{size_limits.DEFECTS:,}",
        "Segments, and lines": f"{size_limits.SEGMENTS:,}",
        "Years of a plan": f"{size_limits.YEARS}, and {size_limits.RUN_OUT_YEARS} of run-out",
    }
    return _markdown(["what", "limit"], rows.items())


def refreshed(page: str) -> str:
    """The page with each of its marked tables written afresh."""
    groups = {"segments": SEGMENT_BASICS, "conditions": CONDITIONS, "population": POPULATION, "impact": IMPACT}
    layouts = [LINES, DEFECTS, ANALOGUES, MEASURED_RATES, MATRICES, SCHEDULE, RULES, DIGS, REMEDIES]
    layouts += [NODES, LINKS, RULE_PACK]
    layouts += [Layout(name, columns) for name, columns in groups.items()]
    tables = {layout.name: _columns(layout) for layout in layouts} | {
        "tally": _columns(TALLY, without=DEFECTS.columns),
        "settings": _markdown(["setting", "default", "range", "meaning"], (_setting(*each) for each in declared())),
        "synonyms": _markdown(["column", "also headed"], ((f"`{k}`", ", ".join(v)) for k, v in HEADERS.items())),
        "limits": _limits(),
    }
    return _BLOCK.sub(lambda block: f"{block[1]}{tables[block[2]]}{block[3]}", page)


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(refreshed(path.read_text("utf-8")), "utf-8", newline="\n")
