"""What a case in memory keeps of the files that it was loaded from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cases.faults import Findings
from cases.files.sheet import Sheet
from cases.files.source import Source
from cases.files.workbook import Workbook
from cases.raw_case import RawCase
from cases.read import locate, read_case
from cases.schema import DEFECTS
from cases.store import TableStore
from cases.tables.grids import read_grids
from cases.tables.parsed import Notation
from cases.tables.table import Table
from cases.tallies import clues_of
from pipeplan._case.frames import frame_of, names_of
from pipeplan._case.settings import settings_dict


@dataclass(frozen=True, eq=False)
class LoadedTable:
    table: Table
    frame: pd.DataFrame  # as it was loaded; the user has a copy
    file: Path | None  # None for a sheet of the case's own workbook
    whole: bool  # whether the frame has all that the file does
    warnings: tuple[str, ...]

    @property
    def columns(self) -> dict[str, str]:
        """The frame's name for each header of the file."""
        names = names_of(self.table)
        return {header: names[key] for key, header in self.table.headers.items() if key in names}


@dataclass(frozen=True, eq=False)
class Origin:
    """A case that was never loaded has only the folder in which its tallies are looked for."""

    folder: Path
    main: Path | None = None
    notation: Any = None  # the settings under `files`, with which its tables were read
    contents: Mapping[Path, bytes] = field(default_factory=dict)  # of each file that was read, by its resolved path
    tables: Mapping[str, LoadedTable] = field(default_factory=dict)
    packs: Mapping[str, LoadedTable] = field(default_factory=dict)  # those that are sheets of its workbook

    @property
    def workbook(self) -> Path | None:
        return self.main if self.main and self.main.suffix.lower() != ".toml" else None

    def content(self, file: Path) -> bytes:
        """As it was when the case was loaded, or else as it is now. Raises InputError."""
        known = self.contents.get(file.resolve())
        return Source(self.folder, Findings()).data(file) if known is None else known


def load(path: Path) -> tuple[dict[str, Any], Origin]:
    """The settings, and all else. Raises InputError with the faults of the files."""
    raw = read_case(path)
    source, main = locate(path.absolute(), Findings())
    source.encoding = raw.settings.files.encoding
    book = None if main.suffix.lower() == ".toml" else source.workbook(main)
    store, tables = TableStore(source, book, Notation()), {}
    for table in _tables_of(raw):
        name = table.layout.name
        file = None if book else source.find(f"{name}.csv", f"{name}.xlsx")
        tables[name] = _loaded(raw, table, store.sheets(table.layout) or [], file)
    settings = settings_dict(raw.draft.written.tree)
    if not settings.get("name"):  # it would otherwise take that of each folder that it is saved in
        settings["name"] = raw.settings.name
    contents = {file: source.data(file) for file in raw.inputs}
    notation = settings_dict(raw.draft.written.tree.get("files"))
    return settings, Origin(source.folder, main, notation, contents, tables, dict(_packs_in(book, raw)))


def _tables_of(raw: RawCase) -> list[Table]:
    listed = [table for table in raw.defects if table.layout is DEFECTS]
    every = (raw.lines, raw.segments, *listed, raw.analogues, raw.measured_rates, *vars(raw.optional_tables).values())
    return [table for table in every if isinstance(table, Table)]


def _packs_in(book: Workbook | None, raw: RawCase) -> Iterator[tuple[str, LoadedTable]]:
    for name, table in raw.optional_tables.packs.items():
        if book and book.find(name):
            yield name, _loaded(raw, table, [book.sheet(name)], None)


def _loaded(raw: RawCase, table: Table, sheets: list[Sheet], file: Path | None) -> LoadedTable:
    clues = clues_of(raw.segments, raw.lines["line"].tolist()) if table.layout is DEFECTS else None
    frame, whole = frame_of(table, read_grids(sheets, table.layout, Findings(), clues=clues).grids)
    warnings = tuple(warning for warning in raw.warnings if warning.startswith(table.label))
    return LoadedTable(table, frame, file, whole and sheets[0].delimiter is not None, warnings)
