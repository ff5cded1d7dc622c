"""A table's cells as they were typed, column by column. Only recognised columns are kept."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases import size_limits
from cases.faults import LIKEWISE, Fault, Findings, cell_fault, counted
from cases.files.sheet import Row, text_of
from cases.tables.headers import Header, HeaderMatch
from models.arrays import Bools, Ints

Objects: TypeAlias = NDArray[np.object_]

BLANKS = frozenset(
    ("", "n/a", "na", "n.a.", "n.a", "#n/a", "nan", "null", "none", "nil", "-", "--", "---", "–", "—", "?", "unknown")
) | {"unkn", "unk", "\\n"}
_CHUNK_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. Each distinct cell is held and parsed once: row n has `distinct[codes[n]]`."""

    header: str
    match: HeaderMatch
    distinct: Objects
    codes: Ints

    def take(self, rows: Bools) -> Self:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, distinct=self.distinct[used], codes=codes)

    def texts(self) -> list[str]:
        cells = self.distinct.tolist()
        with suppress(TypeError):  # a column of plain text, such as ids, needs no cleaning cell by cell
            if "".join(cells).isascii():
                return list(map(str.strip, cells))
        return list(map(text_of, cells))


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows under a header that are not empty, with their numbers in the sheet."""

    header: Header
    rows: Ints
    columns: dict[str, Cells]

    @property
    def label(self) -> str:
        return self.header.sheet.label

    def take(self, rows: Bools, *keys: str) -> "Grid":
        """These rows, of the named columns or of all."""
        kept = {key: cells.take(rows) for key, cells in self.columns.items() if key in keys or not keys}
        return Grid(self.header, self.rows[rows], kept)


def gather(header: Header, chosen: dict[str, tuple[int, HeaderMatch]], findings: Findings) -> Grid:
    """Read the rows a chunk at a time, so that memory goes only to the columns in use."""
    parts: dict[str, list[tuple[Ints, Objects]]] = {key: [] for key in chosen}
    count, width = 0, max((position + 1 for position, _ in chosen.values()), default=0)
    for chunk in _chunks(header, findings):
        count += len(chunk)
        if min(map(len, chunk)) < width:
            chunk[:] = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in chunk]
        for key, (position, _) in chosen.items():
            column = np.fromiter(map(itemgetter(position), chunk), object, len(chunk))
            parts[key].append(pd.factorize(column, use_na_sentinel=False))
    columns = {}
    empty, repeated = np.ones((2, count), bool)
    for key, (position, match) in chosen.items():
        cells = columns[key] = Cells(header.cells[position], match, *_merge(parts.pop(key)))
        if match.column.lenient:  # a remark alone does not make a row
            continue
        # Once no row is left in doubt, the other columns need not be looked at.
        for rows, text in ((empty, ""), (repeated, cells.header)):
            doubt = np.unique(cells.codes[rows])
            rows &= np.isin(cells.codes, doubt[[text_of(cell) == text for cell in cells.distinct[doubt]]])
    grid = Grid(header, np.arange(count) + header.last_row + 1, columns)
    skipped = empty | repeated  # a printed listing repeats its header on each page
    return grid.take(~skipped) if skipped.any() else grid


def _merge(parts: list[tuple[Ints, Objects]]) -> tuple[Objects, Ints]:
    if not parts:
        return np.empty(0, object), np.empty(0, np.int32)
    merged, distinct = pd.factorize(np.concatenate([cells for _, cells in parts]), use_na_sentinel=False)
    starts = np.cumsum([0, *(len(cells) for _, cells in parts)])
    codes = [merged[codes + start].astype(np.int32) for (codes, _), start in zip(parts, starts, strict=False)]
    return distinct, np.concatenate(codes)


def _chunks(header: Header, findings: Findings) -> Iterator[list[Row]]:
    sheet, width = header.sheet, len(header.cells)
    rows, first, spilt = islice(sheet.rows(), header.last_row, None), header.last_row + 1, 0
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        if sheet.delimiter and max(map(len, chunk)) > width:
            for n, row in enumerate(chunk):
                if not any(map(text_of, row[width:])):
                    continue
                chunk[n], spilt = (), spilt + 1
                if spilt <= size_limits.FAULTS_OF_A_KIND:
                    problem = f"the row has {len(row)} cells and the header has {width}"
                    remedy = f"Put quotation marks round any value with {sheet.delimiter!r} in it, or add the header."
                    value = sheet.delimiter.join(map(str, row))
                    findings.faults.append(cell_fault(sheet.label, first + n, None, value, problem, remedy))
        first += len(chunk)
        yield chunk
    if (more := spilt - size_limits.FAULTS_OF_A_KIND) > 0:
        problem = f"too many cells in {counted(more, 'more row')}"
        findings.faults.append(Fault(file=sheet.label, problem=problem, remedy=LIKEWISE))
