"""Results: a set of tables with a summary, and the one that `plan`, `evaluate` and `simulate` return."""

import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import pandas as pd

import pipeplan
from pipeplan import _report as report
from pipeplan._briefing import briefing, extent
from pipeplan._detail import Detail
from pipeplan._formats import csv_bytes, json_bytes, plain
from pipeplan._output import MANIFEST, write_set
from pipeplan._plan_page import plan_sections
from pipeplan._workbook import workbook_bytes

if TYPE_CHECKING:
    from pipeplan._inputs import Inputs

FORMAT = 1
LIBRARIES = ("numpy", "scipy", "pandas", "pyomo", "highspy")
REPORT, WORKBOOK = "report.html", "plan.xlsx"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ResultSet:
    """What a command returns. Each public DataFrame field of a subclass is the CSV file of that name.

        @dataclass(frozen=True, eq=False, kw_only=True, repr=False)
        class Frontier(ResultSet):
            frontier: pd.DataFrame

            def _sections(self) -> list[report.Section]: ...

        inputs = read_inputs(case, overrides, out, files=Frontier._file_names())
        return Frontier._of("frontier", inputs, {"minimum_budget": least}, frontier=table)._written(out)

    For a file of another kind, add its name to `_OTHER_FILES` and its bytes to `_other_files`.
    """

    _OTHER_FILES: ClassVar[tuple[str, ...]] = (REPORT,)

    summary: dict[str, Any]
    _inputs: tuple[Path, ...] = field(default=())

    @classmethod
    def _of(cls, command: str, inputs: "Inputs", figures: Mapping[str, Any], **own: Any) -> Self:
        """`figures` are the command's own entries in the summary, and its "warnings" join those of the inputs."""
        case, record = inputs.case, inputs.record()
        summary = {
            "format": FORMAT,
            "command": command,
            "case": case.fleet.name,
            "currency": case.currency,
            **figures,
            **record,
            "warnings": [*record["warnings"], *figures.get("warnings", ())],
            "versions": _versions(),
            "files": cls._file_names(),
        }
        return cls(summary=plain(summary), _inputs=inputs.files, **own)

    @classmethod
    def _table_names(cls) -> list[str]:
        return [f.name for f in fields(cls) if f.type in (pd.DataFrame, "pd.DataFrame") and not f.name.startswith("_")]

    @classmethod
    def _file_names(cls) -> tuple[str, ...]:
        return (*(f"{name}.csv" for name in cls._table_names()), *cls._OTHER_FILES, MANIFEST)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.summary["warnings"])

    def write(self, out: str | os.PathLike[str]) -> None:
        """Replace the results in a folder, as one set. Raises InputError if that fails, or would hit an input."""
        tables = {f"{name}.csv": csv_bytes(table) for name, table in self._tables().items()}
        write_set(out, {**tables, **self._other_files(), MANIFEST: json_bytes(self.summary)}, self._inputs)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in self._table_names()}

    def _written(self, out: str | os.PathLike[str] | None) -> Self:
        if out is not None:
            self.write(out)
        return self

    def _other_files(self) -> dict[str, bytes]:
        if REPORT not in self._OTHER_FILES:
            return {}
        return {
            REPORT: report.render(self.summary["case"], self._subtitle(), self._sections(), self.summary["currency"])
        }

    def _subtitle(self) -> str:
        return f"Results of pipeplan {self.summary['command']}"

    def _sections(self) -> list[report.Section]:
        """The report. Unless a subclass has a better one, it is each table in turn."""
        titles = {name: name.replace("_", " ").capitalize() for name in self._table_names()}
        tables = [report.table(title, getattr(self, name), file=f"{name}.csv") for name, title in titles.items()]
        return [report.Section("Results", tables), report.assumptions(self.summary)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['case']!r}>"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(ResultSet):
    """A plan with its cost and risk. Each table is the CSV file of that name, and `summary` is summary.json.

    Printing it gives the summary that the command line shows. Only pipeplan's functions make one.
    """

    _OTHER_FILES: ClassVar[tuple[str, ...]] = (REPORT, WORKBOOK)

    schedule: pd.DataFrame
    rules: pd.DataFrame
    digs: pd.DataFrame
    remedies: pd.DataFrame
    risk: pd.DataFrame
    phases: pd.DataFrame
    budget: pd.DataFrame
    limits: pd.DataFrame
    network: pd.DataFrame
    shortfalls: pd.DataFrame
    basis: pd.DataFrame
    _detail: Detail

    @property
    def status(self) -> Literal["met", "shortfall"]:
        """Whether every target, budget, other limit, lock and regulation holds in the plan's years."""
        return "met" if self.summary["status"] == "met" else "shortfall"

    @property
    def total_cost(self) -> float:
        """Expected spend and failure cost over the plan's years, discounted to its start."""
        return float(self.summary["total_cost"])

    def _other_files(self) -> dict[str, bytes]:
        return {**super()._other_files(), WORKBOOK: workbook_bytes(self)}

    def _subtitle(self) -> str:
        what = {"evaluate": "Evaluation of a given plan", "simulate": "Simulation of a given plan"}
        return f"{what.get(self.summary['command'], 'Inspection and repair plan')}: {extent(self.summary)}"

    def _sections(self) -> list[report.Section]:
        return plan_sections(self)

    def __str__(self) -> str:
        return briefing(self)

    def __repr__(self) -> str:
        return f"<Result of {self.summary['case']!r}: {self.status}, total cost {self.total_cost:,.0f}>"


def _versions() -> dict[str, str]:
    return {"pipeplan": pipeplan.__version__, "python": platform.python_version()} | {n: version(n) for n in LIBRARIES}
