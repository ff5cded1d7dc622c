"""A sheet's rows as they were typed. One cell may be a number, a word or a list, so no column has a type here."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from xlsxwriter.utility import xl_col_to_name

from cases.faults import Fault, Findings, InputError, cell_fault, did_you_mean, listing, one_line, quote
from cases.files.sheet import UNWORKED, ErrorCell, squash, text_of
from cases.files.workbook import Workbook
from cases.settings.read import Cell
from cases.tables.cells import NO_NAMES
from cases.tables.columns import Layout
from cases.tables.headers import Header, find_header
from cases.tables.matching import Matcher, Renames
from cases.tables.missing import check_columns

_PROOF = 6  # so many of our headers make a sheet ours, whichever others it lacks


@dataclass(frozen=True)
class SheetRow:
    header: Header
    layout: Layout
    number: int
    headers: Mapping[str, str]  # as the user wrote them, by key
    filled: Mapping[str, object]  # the cells that are not blank

    def text(self, key: str) -> str:
        return text_of(self.filled.get(key, ""))

    def cell(self, key: str, value: object = None) -> Cell:
        return Cell(self.header.sheet.label, self.number, self.headers.get(key, key), self.text(key), value)

    def fault(self, key: str, problem: str, remedy: str) -> Fault:
        return self.cell(key).fault(problem, remedy)

    def choice(self, key: str) -> str:
        """As the layout spells it; "" if it is blank or none of the choices."""
        return next((each for each in self.layout[key].choices if squash(each) == squash(self.text(key))), "")


def named_rows(book: Workbook, layout: Layout, signs: Collection[str], findings: Findings) -> dict[str, list[SheetRow]]:
    """The rows, by the name in the layout's first column. A name with a faulty row is left out.

    A sheet that has none of the columns `signs`, or too few of the others, is the user's own and is not read.
    """
    header, key = _our_header(book, layout, signs, findings), layout.columns[0].key
    groups, spoilt = defaultdict[str, list[SheetRow]](list), set[str]()
    for row in _rows(header, layout, findings) if header else ():
        faults, name = [*_cell_faults(row)], row.text(key)
        first = next(iter(group := groups[name.casefold()]), row)
        if first.text(key) != name:
            problem = f"row {first.number} spells it {quote(first.text(key))}"
            faults.append(row.fault(key, problem, "Spell it the same way, or give it another name."))
        group.append(row)
        findings.faults += faults
        spoilt |= {name.casefold()} if faults else set()
    return {rows[0].text(key): rows for name, rows in groups.items() if name not in spoilt}


def _our_header(book: Workbook, layout: Layout, signs: Collection[str], findings: Findings) -> Header | None:
    if not (name := book.find(layout.name)):
        return None
    required, header = [column.key for column in layout.columns if column.required], None
    try:
        sheet = book.sheet(name)
        if not any(text_of(cell) for row in sheet.rows() for cell in row):
            return None
        header = find_header([sheet], Matcher(layout, Renames()))
    except InputError:
        known = set()
    else:
        known = header.stems
    whole = header and known >= {*required} and known & {*signs} and (len(known) > 3 or not header.unknown)
    if whole or len(known) >= _PROOF:
        return header
    needed = listing([*dict.fromkeys([*required, *signs])])
    findings.warn(
        f"{book.label} [{name}] was not read, since it is not laid out as pipeplan's {layout.name} are. To have it "
        f"read, head its columns {needed}. If it is a sheet of your own, rename it to end this warning."
    )
    return None


def _rows(header: Header, layout: Layout, findings: Findings) -> Iterator[SheetRow]:
    keys = {at: match.column.key for at, match in header.matches}
    if faults := [*_header_faults(header, layout, keys, findings)]:
        findings.faults += faults
        return
    headers = {key: one_line(header.cells[at]) for at, key in keys.items()}
    for number, cells in islice(enumerate(header.sheet.rows(), 1), header.last_row, None):
        texts = {at: text for at, cell in enumerate(cells) if (text := text_of(cell)).lower() not in NO_NAMES}
        if all(squash(text) == squash(_heading(header, at)) for at, text in texts.items()):
            continue  # an empty row, or the header again
        for at in (at for at in texts if not _heading(header, at)):
            place = header.sheet.label, number, f"column {xl_col_to_name(at)}", texts[at]
            findings.faults.append(cell_fault(*place, "its column has no header", "Give it one, or clear the cell."))
        if filled := {key: cells[at] for at, key in keys.items() if at in texts}:
            yield SheetRow(header, layout, number, headers, filled)


def _heading(header: Header, at: int) -> str:
    return header.cells[at] if at < len(header.cells) else ""


def _header_faults(header: Header, layout: Layout, keys: Mapping[int, str], findings: Findings) -> Iterator[Fault]:
    missing = Findings(warnings=findings.warnings)
    check_columns(header, layout, keys.values(), missing)
    yield from missing.faults
    first = {key: at for at, key in reversed([*keys.items()])}
    for at in (at for at, key in keys.items() if first[key] != at):
        problem = f"columns {xl_col_to_name(first[keys[at]])} and {xl_col_to_name(at)} have the same header"
        yield header.fault(header.cells[at], problem, "Rename or delete one of them.")


def _cell_faults(row: SheetRow) -> Iterator[Fault]:
    for column in row.layout.columns:
        key, text = column.key, row.text(column.key)
        choices = f"Write one of {', '.join(column.choices)}." if column.choices else ""
        if isinstance(row.filled.get(key), ErrorCell):
            yield row.fault(key, *UNWORKED)
        elif column.required and not text:
            yield row.fault(key, "there is no value", choices or f"Fill it in. {column.about}")
        elif text and choices and not row.choice(key):
            yield row.fault(key, "it is not one of the choices", did_you_mean(text, column.choices) + choices)
