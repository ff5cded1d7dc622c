"""A result whose plan has been edited since it was judged. Its verdict and figures are not those of the edited plan."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

# The columns of a plan's tables that are read back start with one of these.
READ_BACK = {
    "schedule": ("line", "year", "tool"),
    "digs": ("line", "id", "year", "action"),
    "rules": ("segment", "year", "due_year", "length_", "minor_from", "major_from", "pressure_ratio"),
    "remedies": ("segment", "year", "kind"),
}
_REMEDY = "Give it to pipeplan.evaluate for its own verdict and figures."
SHOWN_UNEDITED = f"This result's plan has been edited, and what follows is the plan as it was before. {_REMEDY}"
WRITTEN_ALONE = f"The plan was edited after it was evaluated, so only its own tables were written. {_REMEDY}"
_OF_THE_CASE = ("format", "command", "case", "currency", "inputs", "versions")


def is_edited(judged: Mapping[str, pd.DataFrame], now: Mapping[str, pd.DataFrame]) -> bool:
    """The order of rows, and any column that is not read back, make no difference."""

    def rows(table: pd.DataFrame, name: str) -> list[int]:
        plan = table[sorted(column for column in table.columns if str(column).startswith(READ_BACK[name]))]
        return sorted(pd.util.hash_pandas_object(plan, index=False).tolist()) if plan.size else []

    return any(not was.equals(now[name]) and rows(was, name) != rows(now[name], name) for name, was in judged.items())


def unjudged_summary(summary: Mapping[str, Any], files: list[str]) -> dict[str, Any]:
    kept = {key: summary[key] for key in _OF_THE_CASE}
    return {**kept, "status": "not evaluated", "warnings": [WRITTEN_ALONE], "files": files}
