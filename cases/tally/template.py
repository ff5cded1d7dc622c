"""The mapping for a tally that was not understood, ready to paste into the case file and fill in."""

import json
import re
from collections.abc import Sequence

from cases.faults import listing, one_line
from cases.schema import TALLY
from cases.tables.cells import Grid

_MEANINGS = "corrosion, weld, repair_start, repair_end or other"
_MOST_EVENTS = 60


def _text(text: str) -> str:
    return json.dumps(one_line(text), ensure_ascii=False)


def _table(name: str, part: str) -> str:
    return f"[mappings.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _text(name)}.{part}]"


def columns_template(grid: Grid, name: str) -> str:
    headers = [_text(cell) for cell in grid.header.cells if cell]
    lines = [
        f"# To read {one_line(grid.label)}, put this in the case file and give each column its header.",
        "# Change the unit at the end of a name to the tally's own. Leave a column that it lacks empty.",
        f"# Its headers: {listing(headers, 80)}",
        _table(name, "columns"),
    ]
    for column in TALLY.columns:
        cells = grid.columns.get(column.key)
        unit = cells.match.unit if cells else None
        key = column.stem if column.kind == "clock" and not unit else column.name_in(unit) if unit else column.key
        remarks = ["required"] * column.required
        if len(column.quantity) > 1:
            remarks.append("units: " + ", ".join(each.name for each in column.quantity))
        lines.append(f"{key} = {_text(cells.header if cells else '')}" + (f"  # {'; '.join(remarks)}" * bool(remarks)))
    return "\n".join(lines)


def events_template(label: str, name: str, events: Sequence[str]) -> str:
    lines = [f"# Say in the case file what each event in {one_line(label)} is: {_MEANINGS}.", _table(name, "events")]
    return "\n".join([*lines, *(f'{text} = ""' for text in dict.fromkeys(map(_text, events[:_MOST_EVENTS])))])
