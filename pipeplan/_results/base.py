"""What every command returns: a set of tables with a summary, and how they are written."""

import datetime as dt
import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import pandas as pd

from pipeplan._output import report
from pipeplan._output.columns import in_own_units
from pipeplan._output.folder import write_set
from pipeplan._output.formats import csv_bytes, json_bytes, plain
from pipeplan._output.ownership import MANIFEST, RECORD
from pipeplan._output.sheets import sheet_name
from pipeplan._output.windows import unsaved_warnings
from pipeplan._results.assumptions import assumptions, settings_table
from pipeplan._results.cost import net_present_first
from pipeplan._results.notebook import InNotebook
from pipeplan._results.sign_off import add_sign_off, run_stamp, sign_off_section, signed_book
from pipeplan._version import __version__

Summary: TypeAlias = dict[str, Any]  # the content of summary.json

LIBRARIES = ("numpy", "scipy", "pandas", "pyomo", "highspy")
REPORT = "report.html"


class InputRecord(NamedTuple):
    """What a result keeps of its inputs."""

    title: str
    currency: str | None
    entries: Mapping[str, Any]  # for the summary: the warnings, the settings and the hashes of the files
    files: tuple[Path, ...]  # never to be overwritten


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ResultSet(InNotebook):
    """What a command returns. Each public DataFrame field of a subclass is the CSV file of that name.

    For a file of another kind, add its name to `_OTHER_FILES` and its bytes to `_other_files`.
    """

    _OTHER_FILES: ClassVar[tuple[str, ...]] = (REPORT,)
    _WORKBOOK: ClassVar[str | None] = None  # the name of its workbook, if it has one

    summary: dict[str, Any]
    _inputs: tuple[Path, ...] = field(default=())
    # Warnings that depend on the state of the disk stay out of the summary, so that the files are reproducible.
    _read_warnings: tuple[str, ...] = field(default=())
    _write_warnings: list[str] = field(default_factory=list)
    _run_date: dt.date = field(default_factory=dt.date.today)  # shown on pages and in workbooks alone

    @classmethod
    def _of(cls, command: str, record: InputRecord, figures: Mapping[str, Any], **tables: Any) -> Self:
        """`figures` are the command's entries in the summary, and its "warnings" join those of the inputs."""
        versions = {"pipeplan": __version__, "python": platform.python_version()} | {n: version(n) for n in LIBRARIES}
        summary = {
            "format": record.entries["settings"].get("format", 1),  # a lone table has no case to take one from
            "command": command,
            "case": record.title,
            "currency": record.currency,
            **figures,
            **record.entries,
            "warnings": [*record.entries["warnings"], *figures.get("warnings", ())],
            "versions": versions,
            "files": cls._file_names(),
        }
        unsaved = tuple(unsaved_warnings(record.files))
        return cls(summary=plain(summary), _inputs=record.files, _read_warnings=unsaved, **tables)

    @classmethod
    def _table_names(cls) -> list[str]:
        return [f.name for f in fields(cls) if f.type in (pd.DataFrame, "pd.DataFrame") and not f.name.startswith("_")]

    @classmethod
    def _file_names(cls) -> tuple[str, ...]:
        return (
            *(f"{name}.csv" for name in cls._table_names()),
            *cls._OTHER_FILES,
            *filter(None, [cls._WORKBOOK]),
            RECORD,
            MANIFEST,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the summary, and then any of a workbook that was open or of files that the last `write` kept."""
        return (*self.summary["warnings"], *self._read_warnings, *self._write_warnings)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Replace the results in a folder, as one set. Raises InputError if that fails, or would hit an input.

        Files that pipeplan did not write, or that have changed since, are moved to a subfolder, which `warnings` names.
        """
        self._write_warnings[:] = write_set(out, self._files(), self._inputs)

    def _files(self) -> dict[str, bytes]:
        tables = {f"{name}.csv": csv_bytes(table) for name, table in self._tables().items()}
        return {**tables, **self._other_files(), MANIFEST: json_bytes(self.summary)}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in self._table_names()}

    def _written(self, out: str | os.PathLike[str] | None) -> Self:
        if out is not None:
            self.write(out)
        return self

    def _other_files(self) -> dict[str, bytes]:
        summary, sections = self.summary, self._sections()
        signed = [*sections, sign_off_section(summary, self._run_date)]
        made = run_stamp(summary, self._run_date)
        files = {REPORT: report.render(summary["case"], self._subtitle(), signed, summary["currency"], made)}
        return files | ({self._WORKBOOK: self._workbook(sections[0])} if self._WORKBOOK else {})

    def _workbook(self, overview: report.Section) -> bytes:
        """Unless a subclass has a better one: the words of the report's first section, and then each table."""
        book = signed_book(self.summary, self._run_date)
        warnings = report.labelled("Warnings", self.summary["warnings"])
        words = [*(block for block in overview.words if block != warnings), warnings]
        book.add_cover(self.summary["case"], self._subtitle(), words)
        for name, table in {**self._tables(), "assumptions": settings_table(self.summary)}.items():
            if len(table):
                book.add_table(sheet_name(name), net_present_first(in_own_units(table)), self.summary["currency"])
        add_sign_off(book, self.summary, self._run_date)
        return book.finished()

    def _subtitle(self) -> str:
        return f"Results of pipeplan {self.summary['command']}"

    def _sections(self) -> list[report.Section]:
        """The report. Unless a subclass has a better one, it is each table in turn."""
        titles = {name: sheet_name(name) for name in self._table_names()}
        tables = [report.table(title, getattr(self, name), file=f"{name}.csv") for name, title in titles.items()]
        return [report.Section("Results", tables), assumptions(self.summary)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['case']!r}>"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class JudgedResultSet(ResultSet):
    @property
    def status(self) -> Literal["met", "shortfall"]:
        """Whether every target, budget, other limit, lock and regulation holds in the plan's years."""
        return "met" if self.summary["status"] == "met" else "shortfall"
