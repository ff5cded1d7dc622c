"""The table of what differs between two plans."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from pipeplan._output.frames import typed
from policies.changes import differences
from policies.plan import LinePlan, Plan

COLUMNS = ("line", "work", "item", "change", "from_year", "to_year", "was", "now")


def change_rows(before: Plan, after: Plan) -> list[tuple[Any, ...]]:
    """Every decision of either plan, the earliest first."""
    found = [
        (name, each)
        for name in {**before, **after}
        for each in differences(before.get(name, LinePlan()), after.get(name, LinePlan()))
    ]
    found.sort(key=lambda pair: min(side[0] for side in (pair[1].before, pair[1].after) if side))
    rows: list[tuple[Any, ...]] = []
    for name, each in found:
        (old_year, was), (new_year, now) = each.before or (None, None), each.after or (None, None)
        rows.append((name, each.work, each.item or None, each.change, old_year, new_year, was, now))
    return rows


def change_table(rows: Iterable[Sequence[object]], columns: Sequence[str] = COLUMNS) -> pd.DataFrame:
    return typed(rows, {name: "Int64" if name.endswith("_year") else "string" for name in columns})
