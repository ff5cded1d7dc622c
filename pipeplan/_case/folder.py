"""A case in memory as the files of a folder that needs nothing outside itself."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from cases.constraints.regulations import is_shipped
from cases.evidence_columns import ANALOGUES, EARLIER_RUNS, FIELD_MEASUREMENTS, MEASURED_RATES
from cases.faults import Findings, InputError, cell_fault
from cases.files.sheet import text_of
from cases.schema import DEFECTS, LINES, LINKS, NODES, RULE_PACK, SEGMENTS
from cases.tables.cells import BLANKS
from cases.tables.columns import Layout
from pipeplan._case.naming import Naming, TableNaming
from pipeplan._case.origin import LoadedTable, Origin
from pipeplan._case.settings import SETTINGS, toml_bytes
from pipeplan._case.writing import FIRST_ROW, as_text, column_of, table_file

MAIN = "case.toml"
OWN_TABLES = (LINES, SEGMENTS, DEFECTS)
_LAYOUTS = (*OWN_TABLES, ANALOGUES, MEASURED_RATES, NODES, LINKS, EARLIER_RUNS, FIELD_MEASUREMENTS)
# The reader would take a file of one of these names for a part of the case.
RESERVED = (MAIN, "case.xlsx", *(f"{layout.name}.{kind}" for layout in _LAYOUTS for kind in ("csv", "xlsx")))


@dataclass
class CaseFolder:
    """What has not changed since it was loaded keeps its file, byte for byte, and so its hash."""

    origin: Origin
    files: dict[str, bytes] = field(default_factory=dict)
    copied: dict[str, Path] = field(default_factory=dict)  # by its name here, where each copy is from
    naming: Naming = field(default_factory=Naming)
    changed: list[LoadedTable] = field(default_factory=list)

    @classmethod
    def of(cls, origin: Origin, settings: object, frames: Mapping[str, object]) -> "CaseFolder":
        """Raises InputError if they are not a dict and DataFrames."""
        folder, findings = cls(origin), Findings()
        folder._add_settings(settings, findings)
        same_notation = isinstance(settings, Mapping) and settings.get("files") == origin.notation
        for layout in _LAYOUTS:
            loaded = origin.tables.get(layout.name)
            frame = frames.get(layout.name, loaded.frame if loaded else None)
            if isinstance(frame, pd.DataFrame):
                folder._add_table(layout, frame, loaded, as_loaded=same_notation or layout not in OWN_TABLES)
            elif layout in (LINES, SEGMENTS) or frame is not None:
                problem, remedy = "it is not a DataFrame", "Give one, or load a case's files with Case.load."
                place = f"Case.{layout.name}"
                findings.faults.append(cell_fault(place, None, None, type(frame).__name__, problem, remedy))
        findings.raise_faults()
        # They may have more in them than is read, such as a user's own sheets.
        for file in (origin.workbook, *(each.file for each in folder.changed if not each.whole)):
            if file:
                folder._copy(file, file.name)
        return folder

    def _add_settings(self, settings: object, findings: Findings) -> None:
        main = None if self.origin.workbook else self.origin.main
        loaded = self.origin.content(main) if main else b""
        self.files[MAIN] = toml_bytes(settings, loaded, findings)
        self.naming.tables[MAIN] = TableNaming(SETTINGS)
        if main and self.files[MAIN] == loaded:
            self.copied[MAIN] = main

    def _add_table(self, layout: Layout, frame: pd.DataFrame, loaded: LoadedTable | None, as_loaded: bool) -> None:
        shown = f"Case.{layout.name}"
        texts = as_text(frame, layout) if layout in (LINES, EARLIER_RUNS) else None
        moved = texts is not None and self._gather(texts, layout)
        if loaded and loaded.file and as_loaded and not moved and frame.equals(loaded.frame):
            name = loaded.file.name
            self.files[name], self.copied[name] = self.origin.content(loaded.file), loaded.file
            if layout in OWN_TABLES:
                self.naming.tables[name] = TableNaming(shown, frame.index, loaded.table.rows, loaded.columns, True)
            return
        name, content = table_file(as_text(frame, layout) if texts is None else texts, layout, layout.name)
        self.files[name] = content
        self.changed += [loaded] if loaded else []
        if layout in OWN_TABLES or not loaded:
            self.naming.tables[name] = TableNaming(shown, frame.index, range(FIRST_ROW, FIRST_ROW + len(frame)))
        else:
            self._name_as_loaded(name, loaded)

    def _name_as_loaded(self, name: str, loaded: LoadedTable) -> None:
        """A table that the user has no DataFrame of keeps the name and the rows that it had in its file."""
        rows = range(FIRST_ROW, FIRST_ROW + len(loaded.frame))
        self.naming.tables[name] = TableNaming(loaded.table.label, pd.Index(loaded.table.rows), rows)

    def _gather(self, texts: pd.DataFrame, layout: Layout) -> bool:
        """Copy in the tallies and rule packs that a table names, and say whether it now names any otherwise."""
        before = texts.copy()
        places = {column.key: at for at, header in enumerate(texts) if (column := column_of(str(header), layout))}

        def cells(key: str) -> list[str]:
            typed = map(text_of, texts.iloc[:, places[key]]) if key in places else [""] * len(texts)
            return ["" if text.lower() in BLANKS else text for text in typed]

        for key in ("tally", "previous_tally", "regulation") if layout is LINES else ("tally",):
            written = names = cells(key)
            if self.origin.workbook and key != "regulation":
                # A sheet with no file is of the last run's workbook, or else of the case's own.
                rows = zip(written, cells(f"{key}_sheet"), cells("tally"), strict=True)
                own = self.origin.workbook.name
                names = [own if sheet and not (file or last) else file for file, sheet, last in rows]
            place = self._pack if key == "regulation" else self._file
            here = {name: place(name) if name else "" for name in dict.fromkeys(names)}
            if (now := [here[name] for name in names]) != written:
                if key not in places:
                    places[key], texts[key] = texts.shape[1], ""
                texts.isetitem(places[key], np.array(now, object))
        return not texts.equals(before)

    def _pack(self, name: str) -> str:
        if loaded := self.origin.packs.get(name):
            stem = PurePosixPath(self._free(f"{name}.csv")).stem
            file, content = table_file(as_text(loaded.frame, RULE_PACK), RULE_PACK, stem)
            self.files[file], self.naming.packs[file] = content, name
            self._name_as_loaded(file, loaded)
            return file
        return self._file(name) if "." in name and not is_shipped(name) else name

    def _file(self, name: str) -> str:
        relative = name.replace("\\", "/")
        try:
            here = self._copy(self.origin.folder / relative, relative)
        except (InputError, OSError, ValueError):
            return str(self.origin.folder / relative)  # the reader will say what is wrong with it
        return name if here == relative else here

    def _copy(self, file: Path, relative: str) -> str:
        """The file's name in the folder, which is the same unless it lay outside, or that name is needed."""
        if known := next((name for name, of in self.copied.items() if of == file and name not in RESERVED), None):
            return known
        content, path = self.origin.content(file), PurePosixPath(relative)
        name = self._free(path.name if os.path.isabs(relative) or ".." in path.parts else path.as_posix())
        self.files[name], self.copied[name] = content, file
        if name != relative:
            self.naming.files[name] = relative
        return name

    def _free(self, name: str) -> str:
        taken, path = {each.casefold() for each in (*RESERVED, *self.files)}, PurePosixPath(name)
        others = (path.with_name(f"original{f'-{n}' * (n > 1)}-{path.name}").as_posix() for n in count(1))
        return name if name.casefold() not in taken else next(n for n in others if n.casefold() not in taken)
