"""Reading: from a case's files to its settings and tables. `cases.build` makes a fleet of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from cases import size_limits
from cases.checks import check_tables
from cases.constraints.checks import check_constraints
from cases.constraints.regulations import is_shipped
from cases.evidence_columns import ANALOGUES, EARLIER_RUNS, FIELD_MEASUREMENTS, MEASURED_RATES
from cases.faults import Findings, InputError, counted, refusal
from cases.files.source import Source, is_folder
from cases.files.workbook import Workbook
from cases.raw_case import OptionalTables, RawCase
from cases.references import knowing, knowing_settings, with_known_ids, with_names_restored
from cases.schema import DEFECTS, LINES, LINKS, NODES, RULE_PACK, SEGMENTS, TALLY
from cases.settings.keys import lookup
from cases.settings.model import Files, Settings
from cases.settings.read import RawSettings, from_toml
from cases.settings.validate import DraftSettings, valid_part, validate
from cases.store import TableStore
from cases.study_sheets.read import from_workbook
from cases.tables.dates import NEVER
from cases.tables.names import unknown
from cases.tables.parse import read_table
from cases.tables.table import Table
from cases.tallies import TallyReader, clues_of
from cases.tally.lines import LineNames
from cases.tally.reader import Tally, with_ids

_TALLY_DEFECTS = replace(TALLY, name="defects")
_BEYOND_SIZING_PCT = 80  # the depth past which vendors give no figure


def read_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> RawCase:
    """Read a folder, its case.toml, or a one-workbook case. Raises `InputError` with every fault."""
    findings = Findings()
    source, main = locate(Path(path), findings)
    book = None if main.suffix.lower() == ".toml" else source.workbook(main)
    draft = settings = None
    with findings.collecting():
        draft = DraftSettings.of(_written(source, main, book), overrides or {})
        settings = validate(draft, findings)
    files = valid_part(Files, lookup(draft.tree if draft else None, "files"))
    source.encoding = files.encoding
    store, lines, segments = _lines_and_segments(knowing_settings(TableStore(source, book, files.notation), draft))
    if draft and lines is not None and segments is not None:
        respelt = with_names_restored(draft, {"lines": lines["line"], "segments": segments["segment"]}, findings)
        draft, settings = respelt, validate(respelt, findings) if respelt is not draft and settings else settings
    names = LineNames(lines["line"] if lines is not None else ())
    listed = store.table(DEFECTS, needed=_needs_defects(lines, segments), clues=clues_of(segments, names.names))
    analogues, measured = (store.table(layout, needed=False) for layout in (ANALOGUES, MEASURED_RATES))
    if measured is not None and segments is not None and "segment" in segments.columns:
        findings.faults += unknown(measured, "segment", dict.fromkeys(segments["segment"]), segments.label)
    reader = TallyReader(store, draft, names, segments, bool(settings and settings.repairs.keep_repaired))
    tallies, previous = _tallies(reader, lines, listed) if lines is not None else ({}, {})
    defects = [with_ids(listed)] if listed is not None else []
    defects += [defects_of(tally, name, settings) for name, tally in tallies.items()]
    optional_tables = _optional_tables(store, lines)
    if (dug := optional_tables.field_measurements) is not None:
        optional_tables = replace(optional_tables, field_measurements=with_known_ids(dug, defects, tallies, findings))
    runs = optional_tables.earlier_runs
    earlier = () if runs is None else tuple(reader.read(runs, "inspection").values())
    if draft and settings and _needs_immediate_depth(settings, defects, findings):
        draft = draft.with_value(("repairs", "immediate_depth_pct"), _BEYOND_SIZING_PCT)
        settings = validate(draft, findings)
    if findings.faults or draft is None or settings is None or lines is None or segments is None:
        check_tables(draft, lines, segments, defects, analogues, findings)
        if draft and lines is not None and segments is not None:
            check_constraints(draft, lines, segments, optional_tables, findings)
        raise InputError(dict.fromkeys(findings.faults), dict.fromkeys(findings.hints))
    if not settings.name:
        settings = settings.model_copy(update={"name": main.stem if book else main.resolve().parent.name})
    notes, warnings, hints = (tuple(dict.fromkeys(x)) for x in (findings.notes, findings.warnings, findings.hints))
    tables = lines, segments, tuple(defects), tallies, previous, analogues, measured
    ledger = tuple(reader.ledger)
    return RawCase(draft, settings, *tables, source.hashes, notes, warnings, hints, optional_tables, earlier, ledger)


def _lines_and_segments(store: TableStore) -> tuple[TableStore, Table | None, Table | None]:
    """The two tables, and the store that then knows their names."""
    lines = store.table(LINES)
    store = knowing(store, lines, "line")
    segments = store.table(SEGMENTS)
    for table in (lines, segments):
        if table is not None and len(table) > size_limits.SEGMENTS:
            problem = f"it has {counted(len(table), 'row')}, past the limit of {size_limits.SEGMENTS:,}"
            raise refusal(table.label, problem, "Split the case in two.")
    return knowing(store, segments, "segment"), lines, segments


def _tallies(reader: TallyReader, lines: Table, listed: Table | None) -> tuple[dict[str, Tally], dict[str, Tally]]:
    """By line, the last tallies and the ones before."""
    named = lines.given("tally") | lines.given("tally_sheet")
    spare = set(lines["line"][~named & (lines["last_inspection"] != NEVER)]) if named.any() else set()
    spare -= set(listed["line"]) if spare and listed is not None else set()
    last = reader.read(lines, "last_inspection", spare=spare, count=len(listed or ()))
    previous = reader.read(lines, "previous_inspection", "previous_")
    names = lines["line"]
    return {names[n]: each for n, each in last.items()}, {names[n]: each for n, each in previous.items()}


def _needs_immediate_depth(settings: Settings, defects: Sequence[Table], findings: Findings) -> bool:
    """A reading of >80 may be all but through the wall, so it is dug at once even in a case with no such criterion."""
    beyond = [table.label for table in defects if table.exceeded.get("depth_pct", 0) >= _BEYOND_SIZING_PCT]
    if not beyond:
        return False
    lacking = (
        "immediate_depth_pct" not in settings.repairs.model_fields_set and not settings.repairs.immediate_depth_pct
    )
    so = f", so repairs.immediate_depth_pct is taken as {_BEYOND_SIZING_PCT}" if lacking else ""
    findings.warn(
        f"{beyond[0]} gives a depth only as over {_BEYOND_SIZING_PCT}%. That calls for an immediate repair{so}."
    )
    return lacking


def defects_of(tally: Tally, line: str, settings: Settings | None) -> Table:
    """The rows of a tally that are planned for. One under a sleeve has as its `count` the chance that this fails."""
    left = 1 - settings.repairs.minor_success if settings and settings.repairs.keep_repaired else 0.0
    columns = {
        **{key: values for key, values in tally.corrosion.columns.items() if key not in ("name", "meaning", "block")},
        "located": ~tally.under_repair,
        "count": np.where(tally.under_repair, left, 1),
    }
    headers = {key: header for key, header in tally.corrosion.headers.items() if key != "line"}
    table = replace(tally.corrosion, layout=_TALLY_DEFECTS, columns=columns, headers=headers)
    return table.take(table["count"] > 0).with_column("line", line)


def _optional_tables(store: TableStore, lines: Table | None) -> OptionalTables:
    before = len(store.source.findings.faults)
    nodes = store.table(NODES, needed=False)
    links = knowing(store, nodes, "node", "from_node", "to_node").table(LINKS, needed=False)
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
    return from_workbook(book, source.findings)
