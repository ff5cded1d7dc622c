"""Where a case's tables are: files in a folder, or the sheets of one workbook."""

from dataclasses import dataclass

from cases.faults import InputError, refusal
from cases.files.sheet import Sheet
from cases.files.source import Source
from cases.files.workbook import Workbook
from cases.schema import DEFECTS, SEGMENTS
from cases.signposts import without_signposts
from cases.tables.columns import Layout
from cases.tables.parse import read_table
from cases.tables.parsed import Clues, Notation
from cases.tables.table import Table


@dataclass(frozen=True)
class TableStore:
    source: Source
    book: Workbook | None
    notation: Notation

    def sheets(self, layout: Layout) -> list[Sheet] | None:
        if self.book:
            return [self.book.sheet(layout.name)] if self.book.find(layout.name) else None
        path = self.source.find(f"{layout.name}.csv", f"{layout.name}.xlsx")
        return self.source.sheets(path) if path else None

    def table(self, layout: Layout, *, needed: bool = True, clues: Clues | None = None) -> Table | None:
        findings = self.source.findings
        with findings.collecting():
            if sheets := self.sheets(layout):
                sheets = [*map(without_signposts, sheets)] if layout is SEGMENTS else sheets
                return read_table(sheets, layout, self.notation, findings, clues)
            if needed:
                raise self._missing(layout)
        return None

    def _missing(self, layout: Layout) -> InputError:
        remedy = f"Add it, with the headers {', '.join(c.key for c in layout.columns if c.required)}."
        if layout is DEFECTS:
            remedy += " Or name a tally for each line. If there are no defects, give the headers alone."
        if self.book:
            return refusal(self.book.label, f"it has no sheet named {layout.name.title()}", remedy)
        return refusal(f"{layout.name}.csv", "there is no such file", remedy)
