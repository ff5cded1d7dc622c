"""The reader speaks of files and their rows. Its user is told of DataFrames and their row labels."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
import pandas as pd

from cases.faults import Fault
from cases.tables.table import Table
from models.arrays import Ints

_ROWS = re.compile(r"(?<=\brow )\d+(?:, \d+\b)*")
_SHEET = r"(?: \[[^\]]*\])?"


@dataclass(frozen=True, eq=False)
class TableNaming:
    name: str
    labels: pd.Index = field(default_factory=lambda: pd.Index([]))
    rows: Sequence[int] | Ints = ()  # the number in the file of each of the DataFrame's rows, ascending
    columns: Mapping[str, str] = field(default_factory=dict)  # by the file's header, where that is another
    is_users_file: bool = False  # if so, what the reader notes of the file is true as it stands

    def label(self, row: int | None) -> int | str | None:
        """None for a row that the DataFrame does not have, such as the header."""
        at = bisect_left(self.rows, row or 0)
        if at == len(self.rows) or self.rows[at] != row:
            return None
        label = self.labels[at]
        label = int(label) if isinstance(label, Integral) else str(label)
        return label if self.labels.is_unique else f"{label} (position {at})"

    def with_labels(self, text: str) -> str:
        def labels(found: re.Match[str]) -> str:
            rows = [(row, self.label(int(row))) for row in found[0].split(", ")]
            return ", ".join(row if label is None else str(label) for row, label in rows)

        return _ROWS.sub(labels, text)


@dataclass(frozen=True)
class Naming:
    """Each mapping is by the name of a file in the case's folder."""

    tables: dict[str, TableNaming] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # copies that the user knows by another name
    packs: dict[str, str] = field(default_factory=dict)  # rule packs that the user knows by the name of a sheet

    def _of(self, label: str) -> TableNaming | None:
        """Of the table whose label this is, or starts this text."""
        return next((each for file, each in self.tables.items() if re.match(rf"{re.escape(file)}\b", label)), None)

    def _renamed(self, text: str, *, all_tables: bool) -> str:
        for file, each in self.tables.items():
            if all_tables or not each.is_users_file:
                text = _swapped(text, re.escape(file) + _SHEET, each.name)
        for file, name in self.files.items():
            text = _swapped(text, re.escape(file), name)
        return text

    def text(self, text: str) -> str:
        """A note or a warning."""
        table = self._of(text)
        return self._renamed(table.with_labels(text) if table and not table.is_users_file else text, all_tables=False)

    def fault(self, fault: Fault) -> Fault:
        if fault.file == "defects.csv" and not self._of(fault.file):
            return replace(fault, file="Case.defects", problem="it was not given")
        if table := self._of(fault.file):
            row = table.label(fault.row) if isinstance(fault.row, int) else None
            column = table.columns.get(fault.column or "", fault.column)
            fault = replace(fault, row=row, column=column, problem=table.with_labels(fault.problem))
        file, problem, remedy = (self._renamed(x, all_tables=True) for x in (fault.file, fault.problem, fault.remedy))
        value = fault.value and self.files.get(fault.value, fault.value)
        return replace(fault, file=file, value=value, problem=problem, remedy=remedy)

    def table(self, table: Table) -> Table:
        """For what is said of it after the case is built. A table holds only numbers for its rows."""
        if not (naming := self._of(table.label)) or naming.is_users_file:
            return replace(table, label=self.text(table.label))
        at = np.searchsorted(naming.rows, table.rows)
        if naming.labels.is_unique and pd.api.types.is_integer_dtype(naming.labels):
            return replace(table, label=naming.name, rows=naming.labels.to_numpy(int)[at])
        return replace(table, label=f"{naming.name} [by position]", rows=at)


def _swapped(text: str, pattern: str, name: str) -> str:
    """Where the pattern is a whole name, and not the end of another file's."""
    return re.sub(rf"(?<![\w./\\-]){pattern}(?!\w)", lambda _: name, text)
