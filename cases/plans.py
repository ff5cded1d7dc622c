"""Reading a plan back, from its CSV files or from its workbook, perhaps after a planner has edited it."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np

from cases.basis.tools import spelt_as
from cases.checks import repeats, unknown
from cases.faults import Fault, Findings, did_you_mean, listing, quote, refusal
from cases.files.sheet import Sheet
from cases.files.source import Source, is_folder
from cases.load import Case
from cases.placement import rows_by_name
from cases.schema import DIGS, REMEDIES, RULES, SCHEDULE
from cases.tables.cells import Objects
from cases.tables.columns import Layout
from cases.tables.parse import read_table
from cases.tables.table import Table
from models.fleet import Fleet, Line, Terms
from policies.plan import Action, Applied, Band, Dig, Inspection, LinePlan, Plan

_ESCAPE = re.compile(r"^'(?=[=+\-@'])")
_LIMITS = {"length_from_mm": 0.0, "length_to_mm": math.inf, "minor_from_pct": math.inf, "major_from_pct": math.inf}
_EDITED_AFTER_S = 60

Runs = dict[str, dict[int, str]]  # tools, by line and year
Bands = dict[tuple[str, int], list[Band]]  # by segment and year


def read_plan(path: str | PathLike[str], case: Case) -> tuple[Plan, tuple[str, ...]]:
    """A plan with an entry for each line of the case, and its warnings. Raises `InputError` with every fault."""
    findings = Findings()
    schedule, rules, digs, remedies = _tables(Path(path), case, findings)
    lines = {line.name: line for line in case.fleet.lines}
    # A schedule that could not be read would make every rule look misplaced.
    readable = not any(fault.file == schedule.label for fault in findings.faults)
    for table in (schedule, rules, digs, remedies):
        findings.faults += _years_outside(table, case.fleet.terms)
    runs = _runs(schedule, lines, findings)
    bands = _bands(rules, lines, runs if readable else None, findings)
    dug = _digs(digs, lines, runs, findings)
    applied = _remedies(remedies, case.fleet, findings)
    findings.raise_faults()
    plan = {name: _line_plan(line, runs[name], bands, dug[name], applied[name]) for name, line in lines.items()}
    idle = [
        f"{segment.name} in {run.year}"
        for name, line in lines.items()
        for run in plan[name].inspections
        for segment in line.segments
        if segment.name not in run.rules and line.tool(run.tool).test_pressure_ratio is None
    ]
    if idle:
        findings.warn(f"{rules.label} has no rule for {listing(idle)}, so the inspection repairs nothing there.")
    return plan, tuple(findings.warnings)


def _line_plan(line: Line, runs: Mapping[int, str], bands: Bands, digs: list[Dig], remedies: list[Applied]) -> LinePlan:
    inspections = (
        Inspection(year, tool, {s.name: tuple(bands[s.name, year]) for s in line.segments if (s.name, year) in bands})
        for year, tool in sorted(runs.items())
    )
    return LinePlan(tuple(inspections), tuple(digs), tuple(remedies))


def _tables(path: Path, case: Case, findings: Findings) -> list[Table]:
    folder = is_folder(path)
    source = Source(path if folder else path.parent, findings, case.settings.files.encoding)
    book_path = _workbook_in(source) if folder else path
    if book_path and book_path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise refusal(str(path), "there is no plan here", "Give the folder that holds schedule.csv, or a plan.xlsx.")
    book = source.workbook(book_path) if book_path else None
    tables = []
    for layout in (SCHEDULE, RULES, DIGS, REMEDIES):
        label = f"{book.label} [{layout.name.title()}]" if book else f"{layout.name}.csv"
        table = Table(label, layout, np.empty(0, int), {})
        with findings.collecting():
            if book and (book.find(layout.name) or layout is SCHEDULE):
                table = _table([book.sheet(layout.name)], layout, case, findings)
            elif not book and (file := source.find(label)):
                table = _unescaped(_table(source.sheets(file), layout, case, findings))
            elif layout is not REMEDIES or any(segment.offers for segment in case.fleet.segments):
                findings.warn(f"{label} is missing, so the plan has no {layout.name}.")
        tables.append(table)
    return tables


def _workbook_in(source: Source) -> Path | None:
    """A folder's plan is its CSV files, or else its workbook."""
    schedule, book = source.find("schedule.csv"), source.find("plan.xlsx")
    if not schedule and not book:
        remedy = "Give the folder that `pipeplan plan` wrote, or its plan.xlsx."
        raise refusal(str(source.folder), "the folder has no schedule.csv or plan.xlsx", remedy)
    if schedule and book and book.is_file() and schedule.is_file():
        later_s = book.stat().st_mtime - schedule.stat().st_mtime
        if later_s > _EDITED_AFTER_S:
            source.findings.warn(f"{book.name} is newer than the CSV files, which were read. To use it, give {book}.")
    return None if schedule else book


def _table(sheets: list[Sheet], layout: Layout, case: Case, findings: Findings) -> Table:
    habits = case.settings.files.habits
    # The case's decimal mark describes the user's files, and a comma-separated plan is one that we wrote.
    if [sheet.delimiter for sheet in sheets][:1] == [","]:
        habits = replace(habits, decimal_mark=None)
    before = len(findings.faults)
    table = read_table(sheets, layout, habits, findings)
    # A blank limit means never, so a misspelt header must not pass for a column of blanks.
    for key in _LIMITS if layout is RULES else ():
        if key not in table.columns and not any("unit" in fault.problem for fault in findings.faults[before:]):
            remedy = f"Add a column headed {' or '.join(layout[key].names)}, even if it is blank."
            findings.faults.append(Fault(file=table.label, column=key, problem="the column is missing", remedy=remedy))
    return table


def _unescaped(table: Table) -> Table:
    for key, values in table.columns.items():
        if values.dtype == object:
            table = table.with_column(key, [_ESCAPE.sub("", text) for text in values])
    return table


def _years_outside(table: Table, terms: Terms) -> list[Fault]:
    first, last = terms.start_year, terms.start_year + terms.years - 1
    outside = (table["year"] < first) | (table["year"] > last)
    return table.faults(outside, "year", "it is outside the plan", f"Use a year from {first} to {last}.")


def _runs(schedule: Table, lines: Mapping[str, Line], findings: Findings) -> Runs:
    findings.faults += unknown(schedule, "line", lines, "the case")
    findings.faults += repeats(schedule, ["line", "year"], "A line is inspected at most once a year; remove one.")
    runs: Runs = defaultdict(dict)
    for n, row in enumerate(schedule.records()):
        if row["line"] not in lines:
            continue
        allowed = [tool.name for tool in lines[row["line"]].tools]
        tool = spelt_as(row["tool"] or "", allowed)
        if tool and tool not in allowed:
            remedy = f"{did_you_mean(tool, allowed)}Use {' or '.join(allowed)}, or add it to the line's tools."
            findings.faults.append(schedule.fault(n, "tool", f"line {quote(row['line'])} does not allow it", remedy))
        if row["year"]:
            runs[row["line"]][int(row["year"])] = tool
    return runs


def _bands(rules: Table, lines: Mapping[str, Line], runs: Runs | None, findings: Findings) -> Bands:
    line_of = {segment.name: line.name for line in lines.values() for segment in line.segments}
    faults = findings.faults
    spoilt = {fault.row for fault in faults if fault.file == rules.label}
    faults += unknown(rules, "segment", line_of, "the case")
    numbered = defaultdict(list)
    for n, row in enumerate(rules.records()):
        if row["segment"] not in line_of or not row["year"] or rules.rows[n] in spoilt:
            continue
        line, year = line_of[row["segment"]], int(row["year"])
        band = Band(**{key: blank if row[key] is None else row[key] for key, blank in _LIMITS.items()})
        if runs is not None and year not in runs[line]:
            remedy = (
                f"Add the inspection, or move the rule to a year with one ({listing(sorted(runs[line])) or 'none'})."
            )
            faults.append(rules.fault(n, "year", f"line {quote(line)} is not inspected in that year", remedy))
        if band.length_to_mm <= band.length_from_mm:
            faults.append(rules.fault(n, "length_to_mm", "the band does not end after it starts", "Correct it."))
        else:
            numbered[row["segment"], year].append((n, band))
    for group in numbered.values():
        group.sort(key=lambda entry: entry[1].length_from_mm)
        reach, reached_by = 0.0, 0
        for n, band in group:
            if band.length_from_mm < reach and "length_from_mm" in rules.columns:
                problem = f"the band overlaps that of row {rules.rows[reached_by]}"
                faults.append(rules.fault(n, "length_from_mm", problem, "Give each length one rule."))
            reach, reached_by = max((reach, reached_by), (band.length_to_mm, n))
    limits = np.concatenate([rules["minor_from_pct"], rules["major_from_pct"]])
    if (limits > 0).any() and np.nanmax(limits) < 1:
        findings.warn(
            f"{rules.label}: every reading is under 1, and was taken as percent of the wall. Write 50 for 50%."
        )
    return {key: [band for _, band in group] for key, group in numbered.items()}


def _digs(digs: Table, lines: Mapping[str, Line], runs: Runs, findings: Findings) -> dict[str, list[Dig]]:
    findings.faults += unknown(digs, "line", lines, "the case")
    found: dict[str, list[Dig]] = defaultdict(list)
    ids = digs["id"].copy()
    for name, rows in rows_by_name(digs["line"]).items():
        if name not in lines:
            continue
        known = dict.fromkeys(i for s in lines[name].segments for i in s.defects.id[s.defects.located])
        _restore_zeros(ids, rows.tolist(), known, digs.label, findings)
        own, first = digs.take(rows).with_column("id", ids[rows]), min(runs[name], default=math.inf)
        findings.faults += unknown(own, "id", known, f"the defects of line {quote(name)} that are not under a repair")
        problem = f"it is after the line's first planned inspection, in {first}"
        remedy = f"Dig in {first} or before. From then on the rules decide what is repaired."
        findings.faults += own.faults(own["year"] > first, "year", problem, remedy)
        sound = (row for row in own.records() if row["year"])
        found[name] = [Dig(row["id"], int(row["year"]), cast(Action, row["action"])) for row in sound]
    findings.faults += repeats(digs.with_column("id", ids), ["line", "id"], "A defect is dug once; remove one.")
    return found


def _remedies(remedies: Table, fleet: Fleet, findings: Findings) -> dict[str, list[Applied]]:
    homes = {segment.name: (line.name, segment.offers) for line in fleet.lines for segment in line.segments}
    faults, start = findings.faults, fleet.terms.start_year
    faults += unknown(remedies, "segment", homes, "the case")
    faults += repeats(remedies, ["segment", "kind"], "A remedy starts once; remove one.")
    late = (remedies["kind"] == "derate") & (remedies["year"] > start)
    faults += remedies.faults(late, "year", "pressure is lowered from the plan's first year only", f"Use {start}.")
    found: dict[str, list[Applied]] = defaultdict(list)
    for n, row in enumerate(remedies.records()):
        if row["segment"] not in homes or not row["kind"] or not row["year"]:
            continue
        line, offers = homes[row["segment"]]
        if row["kind"] not in [offer.kind for offer in offers]:
            problem = f"segment {quote(row['segment'])} does not offer it"
            faults.append(remedies.fault(n, "kind", problem, "Remove the row, or add it to the segment's remedies."))
        found[line].append(Applied(row["segment"], row["kind"], int(row["year"])))
    return found


def _restore_zeros(ids: Objects, rows: list[int], known: Mapping[str, None], label: str, findings: Findings) -> None:
    """A spreadsheet that opens a CSV file turns 007 into 7. Undo that where only one defect can be meant."""
    lost = [n for n in rows if ids[n] not in known and ids[n].isdigit()]
    padded = defaultdict(list)
    for name in known if lost else ():
        padded[name.lstrip("0") or "0"].append(name)
    restored = [n for n in lost if len(padded[ids[n]]) == 1]
    if restored:
        example = ids[restored[0]]
        findings.warn(f"{label}: ids have lost their leading zeros; {example} was taken as {padded[example][0]}.")
        ids[restored] = [padded[ids[n]][0] for n in restored]
