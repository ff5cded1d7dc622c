"""The reason for each decision, as a column of a result's tables."""

from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from optimizer.reasons import Reasons
from pipeplan._result import Result

Kind = TypeVar("Kind", bound=Result)


def with_reasons(result: Kind, reasons: Reasons) -> Kind:
    joins: dict[str, tuple[tuple[str, str], dict[Any, str]]] = {
        "schedule": (("line", "year"), reasons.inspections),
        "digs": (("line", "id"), reasons.digs),
        "remedies": (("segment", "kind"), reasons.remedies),
    }
    tables: dict[str, Any] = {}
    for name, ((first, second), words) in joins.items():
        table = getattr(result, name)
        keys = zip(table[first], table[second], strict=True)
        tables[name] = table.assign(reason=pd.array([words[key] for key in keys], dtype="string"))
    return replace(result, **tables)
