"""Reading the last plan and lists of completed work, which may name what the case no longer has."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from cases.faults import Findings, refusal
from cases.files.sheet import Sheet
from cases.files.source import Source, is_folder
from cases.load import Case
from cases.schema import DIGS, REMEDIES, SCHEDULE, optional
from cases.tables.columns import Column, Layout
from cases.tables.parse import read_table
from cases.tables.table import Record
from cases.units import DISTANCE
from policies.plan import Applied, Dig, Inspection, LinePlan

REPAIRS = ("minor", "major")
# Ids are often row numbers, so in another tally the same id can be another defect. Its place tells them apart.
_PLACE = optional(Column("distance", "number", "Where the defect is, as a check on its id.", DISTANCE))
_DIGS = replace(DIGS, columns=(*DIGS.columns, _PLACE), synonyms=True)
COMPLETED = Layout(
    "completed",
    (
        Column("action", "text", "What was done.", choices=(*REPAIRS, *REMEDIES["kind"].choices)),
        Column("date", "date", "When it was done. A bare year means 1 January."),
        optional(Column("line", "text", "For a repair, the line.")),
        optional(Column("id", "text", "For a repair, the defect.")),
        optional(Column("segment", "text", "For a remedy, the segment.")),
        _PLACE,
    ),
    foreign=True,
    synonyms=True,
)
_ESCAPE = re.compile(r"^'(?=[=+\-@'])")


@dataclass(frozen=True)
class Done:
    """A repair of a known defect, or a remedy."""

    action: str
    date: float
    line: str | None = None
    id: str | None = None
    segment: str | None = None
    distance_m: float | None = None
    source: tuple[str, int] | None = None  # the file and row, where a user's list gives it


@dataclass(frozen=True)
class LastPlan:
    plan: dict[str, LinePlan]  # without rules; remedies of a segment that the case has lost are under ""
    distances_m: Mapping[tuple[str, str], float | None]  # of its digs, by line and id
    completed: list[Done]  # what it took as done before its own start
    case_hashes: frozenset[str]  # of the files that it was made from, if its summary is there
    hashes: Mapping[Path, str]


class _Results:
    """The tables of a results folder, or of its workbook."""

    def __init__(self, path: Path, case: Case, findings: Findings) -> None:
        self.source = Source(path if is_folder(path) else path.parent, findings, case.settings.files.encoding)
        book = (
            path if not is_folder(path) else None if self.source.find("schedule.csv") else self.source.find("plan.xlsx")
        )
        self._book, self._case = self.source.workbook(book) if book else None, case

    def sheets(self, layout: Layout) -> list[Sheet] | None:
        if self._book:
            return [self._book.sheet(layout.name)] if self._book.find(layout.name) else None
        file = self.source.find(f"{layout.name}.csv")
        return self.source.sheets(file) if file else None

    def rows(self, layout: Layout) -> list[Record]:
        sheets = self.sheets(layout)
        return _rows(sheets, layout, self._case, self.source.findings) if sheets else []


def _rows(sheets: list[Sheet], layout: Layout, case: Case, findings: Findings) -> list[Record]:
    habits, own, form = case.settings.files.habits, Findings(), sheets[0].delimiter
    table = read_table(sheets, layout, replace(habits, decimal_mark=None) if form == "," else habits, own)
    findings.faults += own.faults
    return [
        {key: _ESCAPE.sub("", cell) if form and isinstance(cell, str) else cell for key, cell in row.items()}
        | {"source": (table.label, int(number))}
        for row, number in zip(table.records(), table.rows, strict=True)
    ]


def read_last_plan(path: Path, case: Case) -> LastPlan:
    """Raises `InputError` with every fault."""
    findings, remedy = Findings(), "Give the folder that `pipeplan plan` wrote, or its plan.xlsx."
    if not _may_be_results(path):
        raise refusal(str(path), "there is no plan here", remedy)
    results = _Results(path, case, findings)
    for layout in (SCHEDULE, _DIGS):
        if not results.sheets(layout):
            raise refusal(str(path), f"it has no {layout.name} table", remedy)
    runs, digs, remedies, done = (results.rows(layout) for layout in (SCHEDULE, _DIGS, REMEDIES, COMPLETED))
    findings.raise_faults()
    line_of = {segment.name: line.name for line in case.fleet.lines for segment in line.segments}
    work: dict[str, tuple[list[Inspection], list[Dig], list[Applied]]] = defaultdict(lambda: ([], [], []))
    for row in sorted(runs, key=lambda row: row["year"]):
        work[row["line"]][0].append(Inspection(int(row["year"]), row["tool"]))
    for row in digs:
        work[row["line"]][1].append(Dig(row["id"], int(row["year"]), row["action"]))
    for row in remedies:
        work[line_of.get(row["segment"], "")][2].append(Applied(row["segment"], row["kind"], int(row["year"])))
    return LastPlan(
        {name: LinePlan(tuple(own[0]), tuple(own[1]), tuple(own[2])) for name, own in work.items()},
        {(row["line"], row["id"]): row["distance_m"] for row in digs},
        [Done(**{**row, "source": None}) for row in done],
        _case_hashes(results.source.folder),
        results.source.hashes,
    )


def read_completed(path: Path, case: Case) -> tuple[list[Done], Mapping[Path, str]]:
    """A user's list, and its hash. Raises `InputError`."""
    findings = Findings()
    source = Source(path.parent, findings, case.settings.files.encoding)
    rows = _rows(source.sheets(path), COMPLETED, case, findings)
    findings.raise_faults()
    return [Done(**row) for row in rows], source.hashes


def completed_beside(plan: Path, case: Case) -> tuple[list[Done], Mapping[Path, str]]:
    """The completed work that a plan's folder or workbook rests on, if it is a replan's. Raises `InputError`."""
    if not _may_be_results(plan):
        return [], {}  # the plan's own reader says what is wrong
    findings = Findings()
    results = _Results(plan, case, findings)
    rows = results.rows(COMPLETED)
    findings.raise_faults()
    return [Done(**{**row, "source": None}) for row in rows], results.source.hashes


def _may_be_results(path: Path) -> bool:
    return is_folder(path) or path.suffix.lower() in (".xlsx", ".xlsm")


def _case_hashes(folder: Path) -> frozenset[str]:
    try:
        return frozenset(json.loads((folder / "summary.json").read_bytes())["inputs"].values())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return frozenset()
