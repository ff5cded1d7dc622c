"""The one reader of a plan's files. It chooses between CSV and workbook, and undoes what a spreadsheet does to them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from cases.basis.tools import spelt_as
from cases.faults import Findings, refusal
from cases.files.sheet import Sheet
from cases.files.source import Source, is_folder
from cases.load import Case
from cases.placement import rows_by_name
from cases.schema import SCHEDULE, optional
from cases.tables.columns import Column, Layout
from cases.tables.parse import read_table
from cases.tables.table import Table
from cases.tables.words import namesakes, restored
from cases.units import DISTANCE
from models.fleet import Line

WHERE_PLANS_ARE = "Give the folder that `pipeplan plan` wrote, or its plan.xlsx."
# Ids are often row numbers, so in another tally the same id can be another defect. Its place tells them apart.
PLACE = optional(Column("distance", "number", "Where the defect is, as a check on its id.", DISTANCE))
SAME_PLACE_M = 1.0
_ESCAPE = re.compile(r"^'(?=[=+\-@'])")
_EDITED_AFTER_S = 60


class PlanFiles:
    """A folder's CSV files, or else its plan.xlsx, or the workbook that is named. Raises `InputError` if none is."""

    def __init__(self, path: Path, case: Case, findings: Findings) -> None:
        folder, self._case = is_folder(path), case
        self.source = Source(path if folder else path.parent, findings, case.settings.files.encoding)
        book = _workbook_in(self.source) if folder else path
        if book and book.suffix.lower() not in (".xlsx", ".xlsm"):
            raise refusal(str(path), "there is no plan here", WHERE_PLANS_ARE)
        self._book = self.source.workbook(book) if book else None

    def _sheets(self, layout: Layout) -> list[Sheet] | None:
        if self._book:
            return [self._book.sheet(layout.name)] if layout is SCHEDULE or self._book.find(layout.name) else None
        file = self.source.find(f"{layout.name}.csv")
        return self.source.sheets(file) if file else None

    def table(self, layout: Layout, *, expected: bool = True) -> Table:
        """One that is missing, or that cannot be read, has no rows. Its faults and warnings go to the findings."""
        label = f"{self._book.label} [{layout.name.title()}]" if self._book else f"{layout.name}.csv"
        findings = self.source.findings
        with findings.collecting():
            if sheets := self._sheets(layout):
                return read_plan_table(sheets, layout, self._case, findings)
            if expected:
                findings.warn(f"{label} is missing, so the plan has no {layout.name}.")
        return Table(label, layout, np.empty(0, int), {})

    def leniently(self, layout: Layout) -> Table | None:
        """For columns that serve only as checks, so that nothing in them is a fault."""
        with Findings().collecting():
            return read_plan_table(self._sheets(layout) or [], layout, self._case, Findings())
        return None


def read_plan_table(sheets: list[Sheet], layout: Layout, case: Case, findings: Findings) -> Table:
    """A table of planned or completed work, with tools and ids spelt as the case has them."""
    lines = {line.name: line for line in case.fleet.lines}
    names = {"line": set(lines), "segment": {segment.name for segment in case.fleet.segments}}
    notation, delimiter = replace(case.settings.files.notation, names=names), sheets[0].delimiter if sheets else None
    # The case's decimal mark describes the user's files, and a comma-separated plan is one that we wrote.
    table = read_table(sheets, layout, replace(notation, decimal_mark=None) if delimiter == "," else notation, findings)
    for key, values in table.columns.items():
        if delimiter and values.dtype == object:
            table = table.with_column(key, [_ESCAPE.sub("", text) for text in values])
    if "tool" in table.columns:
        allowed = ([tool.name for tool in lines[name].tools] if name in lines else [] for name in table["line"])
        table = table.with_column("tool", list(map(spelt_as, table["tool"], allowed)))
    return _with_leading_zeros(table, lines, findings) if "id" in table.columns else table


def _with_leading_zeros(table: Table, lines: Mapping[str, Line], findings: Findings) -> Table:
    """A spreadsheet that opens a CSV file turns 007 into 7, in the plan or in the case. Undo that.

    Past work may be on a real defect 7 that has since left the list, so there the position must agree too.
    """
    ids, past = table["id"].copy(), PLACE in table.layout.columns
    for name, rows in rows_by_name(table["line"]).items():
        if not (line := lines.get(name)):
            continue
        alike, used = namesakes(ids[rows], line.row_of), {}
        for n in (n for n in rows.tolist() if ids[n] in alike):
            places = {each: line.defects.distance_m[line.row_of[each]] for each in alike[ids[n]]}
            meant = [each for each, at in places.items() if not past or abs(at - table[PLACE.key][n]) <= SAME_PLACE_M]
            if len(meant) == 1 and meant[0] != ids[n]:
                used[ids[n]] = meant[0]
                ids[n] = meant[0]
        if used:
            findings.warn(f"{table.label}: {restored(used, 'ids')}")
    return table.with_column("id", ids)


def _workbook_in(source: Source) -> Path | None:
    """A folder's plan is its CSV files, or else its workbook."""
    schedule, book = source.find("schedule.csv"), source.find("plan.xlsx")
    if not schedule and not book:
        raise refusal(str(source.folder), "the folder has no schedule.csv or plan.xlsx", WHERE_PLANS_ARE)
    if schedule and book and book.is_file() and schedule.is_file():
        later_s = book.stat().st_mtime - schedule.stat().st_mtime
        if later_s > _EDITED_AFTER_S:
            source.findings.warn(f"{book.name} is newer than the CSV files, which were read. To use it, give {book}.")
    return None if schedule else book
