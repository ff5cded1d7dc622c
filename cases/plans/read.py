"""A given plan, perhaps edited by a planner, checked against its case."""

import math
from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from cases.faults import Fault, Findings, did_you_mean, listing, quote
from cases.load import Case
from cases.placement import rows_by_name
from cases.plans.completed import with_completed
from cases.plans.files import PlanFiles
from cases.plans.history import completed_before
from cases.schema import DIGS, REMEDIES, RULES, SCHEDULE
from cases.tables.names import repeats, unknown
from cases.tables.table import Table
from models.fleet import Fleet, Line, Terms
from policies.plan import Action, Applied, Band, Dig, Inspection, LinePlan, Plan

_LIMITS = {"length_from_mm": 0.0, "length_to_mm": math.inf, "minor_from_pct": math.inf, "major_from_pct": math.inf}

ToolsByYear = dict[str, dict[int, str]]  # tools, by line and year
Bands = dict[tuple[str, int], list[Band]]  # by segment and year


class GivenPlan(NamedTuple):
    plan: Plan  # with an entry for each line of the case
    warnings: tuple[str, ...]
    case: Case  # on which it is to be judged: a replan's is as its completed work leaves it
    hashes: Mapping[Path, str]


def read_plan(path: str | PathLike[str], case: Case) -> GivenPlan:
    """Raises `InputError` with every fault."""
    findings = Findings()
    files = PlanFiles(Path(path), case, findings)
    if work := completed_before(files):
        findings.raise_faults()
        case = with_completed(case, work)[0]
    schedule, rules, digs = files.table(SCHEDULE), files.table(RULES), files.table(DIGS)
    remedies = files.table(REMEDIES, expected=any(segment.offers for segment in case.fleet.segments))
    findings.faults += _missing_limits(rules, findings.faults)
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
    return GivenPlan(plan, tuple(findings.warnings), case, files.source.hashes)


def _line_plan(line: Line, runs: Mapping[int, str], bands: Bands, digs: list[Dig], remedies: list[Applied]) -> LinePlan:
    inspections = (
        Inspection(year, tool, {s.name: tuple(bands[s.name, year]) for s in line.segments if (s.name, year) in bands})
        for year, tool in sorted(runs.items())
    )
    return LinePlan(tuple(inspections), tuple(digs), tuple(remedies))


def _missing_limits(rules: Table, faults: list[Fault]) -> list[Fault]:
    """A blank limit means never, so a misspelt header must not be taken for a column of blanks."""
    if not rules.columns or any(fault.file == rules.label and "unit" in fault.problem for fault in faults):
        return []
    remedies = {key: f"Add a column headed {' or '.join(RULES[key].names)}, even if it is blank." for key in _LIMITS}
    missing = (key for key in _LIMITS if key not in rules.columns)
    return [rules.whole_fault("the column is missing", remedies[key], key) for key in missing]


def _years_outside(table: Table, terms: Terms) -> list[Fault]:
    first, last = terms.start_year, terms.start_year + terms.years - 1
    outside = (table["year"] < first) | (table["year"] > last)
    return table.faults(outside, "year", "it is outside the plan", f"Use a year from {first} to {last}.")


def _runs(schedule: Table, lines: Mapping[str, Line], findings: Findings) -> ToolsByYear:
    findings.faults += unknown(schedule, "line", lines, "the case")
    findings.faults += repeats(schedule, ["line", "year"], "A line is inspected at most once a year; remove one.")
    runs: ToolsByYear = defaultdict(dict)
    for n, row in enumerate(schedule.records()):
        if row["line"] not in lines:
            continue
        tool, allowed = row["tool"] or "", [tool.name for tool in lines[row["line"]].tools]
        if tool and tool not in allowed:
            remedy = f"{did_you_mean(tool, allowed)}Use {' or '.join(allowed)}, or add it to the line's tools."
            findings.faults.append(schedule.fault(n, "tool", f"line {quote(row['line'])} does not allow it", remedy))
        if row["year"]:
            runs[row["line"]][int(row["year"])] = tool
    return runs


def _bands(rules: Table, lines: Mapping[str, Line], runs: ToolsByYear | None, findings: Findings) -> Bands:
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


def _digs(digs: Table, lines: Mapping[str, Line], runs: ToolsByYear, findings: Findings) -> dict[str, list[Dig]]:
    findings.faults += unknown(digs, "line", lines, "the case")
    found: dict[str, list[Dig]] = defaultdict(list)
    for name, rows in rows_by_name(digs["line"]).items():
        if name not in lines:
            continue
        line_digs, first = digs.take(rows), min(runs[name], default=math.inf)
        where = f"the defects of line {quote(name)} that are not under a repair"
        findings.faults += unknown(line_digs, "id", lines[name].row_of, where)
        problem = f"it is after the line's first planned inspection, in {first}"
        remedy = f"Dig in {first} or before. From then on the rules decide what is repaired."
        findings.faults += line_digs.faults(line_digs["year"] > first, "year", problem, remedy)
        sound = (row for row in line_digs.records() if row["year"])
        found[name] = [Dig(row["id"], int(row["year"]), cast(Action, row["action"])) for row in sound]
    findings.faults += repeats(digs, ["line", "id"], "A defect is dug once; remove one.")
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
