"""Reading: from a case's files to its settings and tables. `cases.build` makes a fleet of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from cases import size_limits
from cases.checks import check_tables
from cases.constraints.checks import check_constraints
from cases.constraints.regulations import is_shipped
from cases.evidence_columns import ANALOGUES, EARLIER_RUNS, FIELD_MEASUREMENTS, MEASURED_RATES
from cases.faults import Findings, InputError, counted, did_you_mean, refusal
from cases.files.sheet import Sheet
from cases.files.source import Source, is_folder
from cases.files.workbook import Workbook
from cases.raw_case import OptionalTables, RawCase
from cases.schema import DEFECTS, LINES, LINKS, NODES, RULE_PACK, SEGMENTS, TALLY
from cases.settings.keys import lookup
from cases.settings.model import Files, Settings, TallyMapping
from cases.settings.read import RawSettings, from_sheet, from_toml
from cases.settings.validate import DraftSettings, validate
from cases.tables.columns import Layout
from cases.tables.dates import NEVER
from cases.tables.names import unknown
from cases.tables.parse import read_table
from cases.tables.parsed import Notation
from cases.tables.table import Table
from cases.tally.reader import Tally, tally_from, with_ids

Model = TypeVar("Model", bound=BaseModel)
_TALLY_DEFECTS = Layout("defects", (DEFECTS["line"], *TALLY.columns))


@dataclass(frozen=True)
class _TableStore:
    """Where a case's tables are: files in a folder, or sheets of `book`."""

    source: Source
    book: Workbook | None
    notation: Notation

    def sheets(self, layout: Layout) -> list[Sheet] | None:
        if self.book:
            return [self.book.sheet(layout.name)] if self.book.find(layout.name) else None
        path = self.source.find(f"{layout.name}.csv", f"{layout.name}.xlsx")
        return self.source.sheets(path) if path else None

    def table(self, layout: Layout, *, needed: bool = True) -> Table | None:
        findings = self.source.findings
        with findings.collecting():
            if sheets := self.sheets(layout):
                return read_table(sheets, layout, self.notation, findings)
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


def read_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> RawCase:
    """Read a folder, its case.toml, or a one-workbook case. Raises `InputError` with every fault."""
    findings = Findings()
    source, main = locate(Path(path), findings)
    book = None if main.suffix.lower() == ".toml" else source.workbook(main)
    draft = settings = None
    with findings.collecting():
        draft = DraftSettings.of(_written(source, main, book), overrides or {})
        settings = validate(draft, findings)
    files = _valid_part(Files, lookup(draft.tree if draft else None, "files"))
    source.encoding = files.encoding
    store = _TableStore(source, book, files.notation)
    lines, segments = store.table(LINES), store.table(SEGMENTS)
    for table in (lines, segments):
        if table is not None and len(table) > size_limits.SEGMENTS:
            problem = f"it has {counted(len(table), 'row')}, past the limit of {size_limits.SEGMENTS:,}"
            raise refusal(table.label, problem, "Split the case in two.")
    listed = store.table(DEFECTS, needed=_needs_defects(lines, segments))
    analogues, measured = (store.table(layout, needed=False) for layout in (ANALOGUES, MEASURED_RATES))
    if measured is not None and segments is not None and "segment" in segments.columns:
        findings.faults += unknown(measured, "segment", dict.fromkeys(segments["segment"]), segments.label)
    tallies = _tallies(store, lines, draft, len(listed or ())) if lines is not None else {}
    previous = _tallies(store, lines, draft, 0, "previous_") if lines is not None else {}
    defects = [with_ids(listed)] if listed is not None else []
    defects += [defects_of(tally, name, settings) for name, tally in tallies.items()]
    optional_tables = _optional_tables(store, lines)
    runs = optional_tables.earlier_runs
    earlier = () if runs is None else tuple(filter(None, (_tally(store, runs, n, draft) for n in range(len(runs)))))
    if findings.faults or draft is None or settings is None or lines is None or segments is None:
        check_tables(draft, lines, segments, defects, analogues, findings)
        if draft and lines is not None and segments is not None:
            check_constraints(draft, lines, segments, optional_tables, findings)
        raise InputError(dict.fromkeys(findings.faults), dict.fromkeys(findings.hints))
    if not settings.name:
        settings = settings.model_copy(update={"name": main.stem if book else main.resolve().parent.name})
    notes, warnings, hints = (tuple(dict.fromkeys(x)) for x in (findings.notes, findings.warnings, findings.hints))
    tables = lines, segments, tuple(defects), tallies, previous, analogues, measured
    return RawCase(draft, settings, *tables, source.hashes, notes, warnings, hints, optional_tables, earlier)


def defects_of(tally: Tally, line: str, settings: Settings | None) -> Table:
    """The rows of a tally that are planned for. One under a sleeve has as its `count` the chance that this fails."""
    left = 1 - settings.repairs.minor_success if settings and settings.repairs.keep_repaired else 0.0
    columns = {
        **tally.corrosion.columns,
        "located": ~tally.under_repair,
        "count": np.where(tally.under_repair, left, 1),
    }
    table = replace(tally.corrosion, layout=_TALLY_DEFECTS, columns=columns)
    return table.take(table["count"] > 0).with_column("line", line)


def _optional_tables(store: _TableStore, lines: Table | None) -> OptionalTables:
    before = len(store.source.findings.faults)
    nodes, links = store.table(NODES, needed=False), store.table(LINKS, needed=False)
    if (nodes is None) != (links is None) and len(store.source.findings.faults) == before:
        store.table(NODES if nodes is None else LINKS)  # to report it as missing
    packs = {}
    for name in filter(None, dict.fromkeys(lines["regulation"] if lines is not None else ())):
        with store.source.findings.collecting():
            if store.book and store.book.find(name):
                sheets = [store.book.sheet(name)]
            elif not is_shipped(name) and "." in name:
                sheets = store.source.sheets(store.source.folder / name.replace("\\", "/"))
            else:
                if is_shipped(name) and (copy := store.source.find(f"{name.lower()}.csv")):
                    remedy = f"To use your copy, write {copy.name} under regulation."
                    store.source.findings.warn(f"The {name} that ships was used, and not {copy.name}. {remedy}")
                continue
            packs[name] = read_table(sheets, RULE_PACK, store.notation, store.source.findings)
    return OptionalTables(
        nodes, links, packs, *(store.table(t, needed=False) for t in (EARLIER_RUNS, FIELD_MEASUREMENTS))
    )


def _needs_defects(lines: Table | None, segments: Table | None) -> bool:
    """Whether the defects file is the only place that defects could come from."""
    if lines is None or (segments is not None and segments.given("population").any()):
        return False
    return not (lines.given("tally") | lines.given("tally_sheet") | (lines["last_inspection"] == NEVER)).any()


def locate(path: Path, findings: Findings) -> tuple[Source, Path]:
    """The case's files, and the one among them that holds its settings."""
    if not is_folder(path):
        if path.suffix.lower() not in (".toml", ".xlsx", ".xlsm"):
            remedy = (
                "Give a case's folder, its case.toml or its workbook. `pipeplan init DIR` writes one to start from."
            )
            raise refusal(str(path), "there is no case here", remedy)
        return Source(path.parent, findings), path
    source = Source(path, findings)
    if main := source.find("case.toml", "case.xlsx"):
        return source, main
    remedy = "Check the path. `pipeplan init DIR` writes a case to start from."
    raise refusal(str(path), "the folder has no case.toml or case.xlsx", remedy)


def _written(source: Source, main: Path, book: Workbook | None) -> RawSettings:
    if book is None:
        return from_toml(source.text(main, size_limits.SETTINGS_BYTES), source.label(main))
    return from_sheet(book.sheet("Settings"), source.findings)


def _valid_part(model: type[Model], written: object) -> Model:
    """A section that reading needs, or its defaults where it has faults, which are reported with the others."""
    try:
        return model.model_validate(written or {})
    except ValidationError:
        return model()


def _tallies(
    store: _TableStore, lines: Table, draft: DraftSettings | None, count: int, run: str = ""
) -> dict[str, Tally]:
    """By line, the last tallies, or with `run` as "previous_" the ones before. `count` defects are read already."""
    findings = store.source.findings
    tallies: dict[str, Tally] = {}
    for n, name in enumerate(lines["line"]):
        if tally := _tally(store, lines, n, draft, run):
            tallies[name], count = tally, count + len(tally.corrosion)
        if count > size_limits.DEFECTS:
            problem = f"the case has more than the limit of {size_limits.DEFECTS:,} defects"
            raise refusal(lines.label, problem, "Split the case in two.")
    for label, uses in Counter(tally.corrosion.label for tally in tallies.values()).items():
        if uses > 1:
            findings.warn(f"{label} is the tally of {uses} lines, and each was given all of its defects.")
    return tallies


def _tally(store: _TableStore, runs: Table, n: int, draft: DraftSettings | None, run: str = "") -> Tally | None:
    """The tally that a row names, if it names one and it can be read."""
    findings, mappings = store.source.findings, draft.named("mappings") if draft else {}
    name = runs[f"{run}tally_mapping"][n] or runs["tally_mapping"][n] or "default"
    if draft and runs[f"{run}tally_mapping"][n] and name != "default" and name not in mappings:
        remedy = f"{did_you_mean(name, mappings)}Define it under [mappings.{name}] in the case file."
        findings.faults.append(runs.fault(n, f"{run}tally_mapping", "there is no such mapping", remedy))
    if runs["line"][n] and (sheets := _tally_sheets(store, runs, n, run)):
        with findings.collecting():
            return tally_from(sheets, _valid_part(TallyMapping, mappings.get(name)), name, store.notation, findings)
    return None


def _tally_sheets(store: _TableStore, lines: Table, n: int, run: str) -> list[Sheet] | None:
    file_key, sheet_key = f"{run}tally", f"{run}tally_sheet"
    file, sheet = lines[file_key][n], lines[sheet_key][n]
    file = file or (lines["tally"][n] if sheet else "")
    faults = store.source.findings.faults
    try:
        if file:
            return store.source.sheets(store.source.folder / file.replace("\\", "/"), sheet)
        if sheet and store.book:
            return [store.book.sheet(sheet)]
    except InputError as error:
        for fault in error.faults:
            key = sheet_key if "no sheet" in fault.problem else file_key
            faults.append(lines.fault(n, key, f"{fault.file}: {fault.problem}", fault.remedy))
        return None
    if sheet:
        faults.append(lines.fault(n, sheet_key, "no tally is named", f"Give the workbook in the {file_key} column."))
    return None
