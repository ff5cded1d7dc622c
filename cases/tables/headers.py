"""Finding the header row, and which of its cells is which column."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import islice, zip_longest

from cases import size_limits
from cases.faults import Fault, Findings, InputError, closest, listing, one_line, quote, refusal
from cases.files.sheet import Row, Sheet, squash, text_of
from cases.synonyms import HEADERS
from cases.tables.columns import Column, Layout
from cases.units import CURRENCY_SIGNS, Unit

_CLOCK_FORMS = ("hhmm", "hmm", "hmin", "hrmin", "hhmmss", "oclock")
_MAPPED, _REMARKED, _NO_UNIT = -1, 100, 1000


@dataclass(frozen=True)
class HeaderMatch:
    """What a header means. Of several headers for one column, the lowest `rank` is used."""

    column: Column
    unit: Unit | None
    rank: int


@dataclass(frozen=True)
class Renames:
    """The user's word on a foreign layout: headers by our column names, and headers to pass over."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()


@dataclass(frozen=True)
class Header:
    """`row` is the header's number in the sheet, and `last_row` that of its units where they have their own row."""

    sheet: Sheet
    row: int
    last_row: int
    cells: tuple[str, ...]
    matches: tuple[tuple[int, HeaderMatch], ...]  # by position

    @property
    def score(self) -> tuple[int, int]:
        return len({m.column.stem for _, m in self.matches}), sum(m.unit is not None for _, m in self.matches)

    def fault(self, column: str, problem: str, remedy: str) -> Fault:
        return Fault(file=self.sheet.label, row=self.row, column=column, problem=problem, remedy=remedy)


@cache
def meanings(layout: Layout) -> dict[str, list[HeaderMatch]]:
    """Every header that a layout recognises, squashed."""
    known = defaultdict(list)
    for column in layout.columns:
        for rank, name in enumerate([column.stem, *(HEADERS.get(column.stem, ()) if layout.synonyms else ())]):
            stem = squash(name)
            known[stem].append(HeaderMatch(column, None, rank + (_NO_UNIT if needs_unit(column) else 0)))
            for unit in column.quantity:
                for spelling in spellings(unit):
                    known[stem + spelling].append(HeaderMatch(column, unit, rank))
            if column.is_percent:
                known["pct" + stem].append(HeaderMatch(column, column.quantity[0], rank))
            for form in _CLOCK_FORMS if column.kind == "clock" else ():
                known[stem + form].append(HeaderMatch(column, None, rank))
    return dict(known)


def needs_unit(column: Column) -> bool:
    return bool(column.quantity) and column.kind != "clock"


@lru_cache(maxsize=4096)
def _forms(text: str) -> tuple[str, str]:
    """A header squashed, and again without a closing remark in brackets that follows a unit in brackets."""
    remark = re.fullmatch(r"(.*[\])])\s*\([^()]*\)", text[:300], re.DOTALL)
    return squash(text[:300]), squash(remark[1]) if remark else ""


def _match(cells: Sequence[str], layout: Layout, renames: Renames) -> tuple[tuple[int, HeaderMatch], ...]:
    known = meanings(layout)
    mapped = {squash(header): known[squash(name)][0] for name, header in renames.columns.items() if header}
    ignored = {squash(header) for header in renames.ignore}
    found = []
    for position, cell in enumerate(cells):
        whole, trimmed = _forms(cell)
        if not whole or whole in ignored:
            continue
        if whole in mapped:
            found.append((position, HeaderMatch(mapped[whole].column, mapped[whole].unit, _MAPPED)))
        elif whole in known:
            found.append((position, known[whole][0]))
        elif trimmed in known:
            first = known[trimmed][0]
            found.append((position, HeaderMatch(first.column, first.unit, first.rank + _REMARKED)))
    return tuple(found)


def _top_rows(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    try:
        rows.extend(islice(sheet.rows(), size_limits.TITLE_ROWS + 1))
    except InputError:
        if not rows:  # otherwise it is met again when the rows are read, if this delimiter is the right one
            raise
    return rows


def _best_row(sheet: Sheet, layout: Layout, renames: Renames) -> Header | None:
    rows = [tuple(text_of(cell) for cell in row[: size_limits.COLUMNS]) for row in _top_rows(sheet)]
    headers = [Header(sheet, n, n, row, _match(row, layout, renames)) for n, row in enumerate(rows, 1) if any(row)]
    if not headers:
        return None
    best = max(headers, key=lambda header: header.score)
    needed = 2 if sum(column.required for column in layout.columns) > 1 else 1
    if best.score[0] < needed:  # another language: the header is the first row with the most words
        return max(headers, key=lambda header: sum(cell[:1].isalpha() for cell in header.cells))
    below = rows[best.row] if best.row < len(rows) else ()
    joined = tuple(f"{top} {under}".strip() for top, under in zip_longest(best.cells, below, fillvalue=""))
    with_units = Header(sheet, best.row, best.row + 1, joined, _match(joined, layout, renames))
    if with_units.score[1] > best.score[1]:
        return with_units
    return replace(best, last_row=best.row + 1) if _repeats_units(best, below) else best


def _repeats_units(header: Header, below: Sequence[str]) -> bool:
    """Whether the row below says again the units that the header gives, and holds no data."""
    said = []
    for at, match in header.matches:
        cell = below[at] if at < len(below) else ""
        if any(map(str.isalnum, cell)) or cell.strip("[]()") in ("%", "°", *CURRENCY_SIGNS):
            ends_header = match.column.kind != "text" and squash(header.cells[at]).endswith(squash(cell))
            said.append(squash(cell) in spellings(match.unit) if match.unit else ends_header and not cell.isdigit())
    return bool(said) and all(said)


@cache
def spellings(unit: Unit) -> frozenset[str]:
    return frozenset(squash(word) for word in (unit.name, unit.label, *unit.spellings))


def find_header(sheets: Sequence[Sheet], layout: Layout, renames: Renames) -> Header:
    """The row that names the most columns, under any delimiter. Only one sheet of a workbook may have the table."""
    unreadable = Findings()
    headers = []
    for sheet in sheets:
        with unreadable.collecting():
            if header := _best_row(sheet, layout, renames):
                headers.append(header)
    if not headers:
        unreadable.raise_faults()
        names = ", ".join(column.key for column in layout.columns if column.required)
        raise refusal(sheets[0].label if sheets else layout.name, "it is empty", f"Start it with the headers {names}.")
    needed = {column.stem for column in layout.columns if column.required}
    whole = [h.sheet.label for h in headers if needed <= {m.column.stem for _, m in h.matches}]
    if len(set(whole)) > 1:
        raise refusal(whole[0], f"several sheets could be the {layout.name}: {listing(whole)}", layout.of_several)
    return max(headers, key=lambda header: (header.score, len(header.cells), _is_lone(header)))


def _is_lone(header: Header) -> bool:
    """A table of one column, read so that a comma does not split it."""
    return len(header.cells) == 1 and header.sheet.delimiter == ";"


def choose_columns(header: Header, layout: Layout, findings: Findings) -> dict[str, tuple[int, HeaderMatch]]:
    """The position and meaning of each column's header, by key."""
    by_key = defaultdict(list)
    for position, match in header.matches:
        by_key[match.column.key].append((position, match))
    chosen = {}
    for key, rivals in by_key.items():
        (position, best), *others = sorted(rivals, key=lambda rival: rival[1].rank)
        if best.rank >= _NO_UNIT and any(m.unit and m.column.stem == best.column.stem for _, m in header.matches):
            continue
        chosen[key] = position, best
        used = header.cells[position]
        for other, match in others:
            if layout.foreign and (match.rank > best.rank or (match.unit != best.unit and layout.synonyms)):
                findings.note(f"{header.sheet.label}: {quote(used)} was used, and not {quote(header.cells[other])}.")
            elif best.column.lenient:
                findings.warn(f"{header.sheet.label}: {quote(used)} was used, and not {quote(header.cells[other])}.")
            else:
                problem, remedy = f"it gives the same thing as column {quote(used)}", "Remove or rename one of them."
                findings.faults.append(header.fault(header.cells[other], problem, remedy))
    return chosen


def unknown_headers(header: Header) -> list[str]:
    matched = {position for position, _ in header.matches}
    return [one_line(cell) for position, cell in enumerate(header.cells) if cell and position not in matched]


def _lookalike(column: Column, unknown: Sequence[str]) -> str | None:
    worded = (cell for cell in unknown if {*column.lookalikes} & {*re.findall(r"[a-z]+", cell.lower())})
    return next(worded, None) or closest(column.key, unknown, 0.7)


def check_columns(header: Header, layout: Layout, present: set[str], findings: Findings) -> None:
    """Report required columns that are absent, and headers that look like a slip for an absent optional one."""
    unknown = unknown_headers(header)
    for column in (column for column in layout.columns if not column.lenient):
        group = layout.alternatives(column)
        if present & {other.key for other in group}:
            continue
        names = [name for other in group for name in other.names]
        near = closest(column.key, unknown, 0.6 if column.required else 0.8)
        near = _lookalike(column, unknown) if column.lookalikes else near
        if column.required:
            remedy = f"Add a column headed {' or '.join(names)}" + (f", or rename {quote(near)}." if near else ".")
            findings.faults.append(header.fault(column.key, "the column is missing", remedy))
        elif near and (column.lookalikes or not layout.foreign) and not column.instead:
            remedy = f"Did you mean {' or '.join(names)}? If not, give it a name less like that."
            findings.faults.append(header.fault(near, "the column is not known", remedy))
        else:
            continue
        unknown = [cell for cell in unknown if cell != near]
    if unknown and not layout.foreign:
        findings.warn(f"{header.sheet.label}: columns that are not known were left unread: {listing(unknown)}.")
