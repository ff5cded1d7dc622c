"""What `plan`, `evaluate` and `simulate` return."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from pipeplan._briefing import briefing
from pipeplan._formats import csv_bytes, json_bytes
from pipeplan._output import MANIFEST, write_set
from pipeplan._tables import TABLES

FILES = (*(f"{name}.csv" for name in TABLES), MANIFEST)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """A plan with its cost and risk. Each table is the CSV file of that name, and `summary` is summary.json.

    Printing it gives the summary that the command line shows. Only pipeplan's functions make one.
    """

    schedule: pd.DataFrame
    rules: pd.DataFrame
    digs: pd.DataFrame
    risk: pd.DataFrame
    phases: pd.DataFrame
    budget: pd.DataFrame
    shortfalls: pd.DataFrame
    summary: dict[str, Any]
    _inputs: tuple[Path, ...] = field(default=())

    @property
    def status(self) -> Literal["met", "shortfall"]:
        """Whether every target, budget and longest interval holds in the plan's years."""
        return "met" if self.summary["status"] == "met" else "shortfall"

    @property
    def total_cost(self) -> float:
        """Expected spend and failure cost over the plan's years, discounted to its start."""
        return float(self.summary["total_cost"])

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.summary["warnings"])

    def write(self, out: str | os.PathLike[str]) -> None:
        """Replace the results in a folder, as one set. Raises InputError if that fails, or would hit an input."""
        files = {f"{name}.csv": csv_bytes(getattr(self, name)) for name in TABLES}
        write_set(out, {**files, MANIFEST: json_bytes(self.summary)}, self._inputs)

    def __str__(self) -> str:
        return briefing(self)

    def __repr__(self) -> str:
        return f"<Result of {self.summary['case']!r}: {self.status}, total cost {self.total_cost:,.0f}>"
