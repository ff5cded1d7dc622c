"""A given plan, perhaps edited by a planner, checked against its case."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from cases.faults import Fault, Findings, counted, did_you_mean, listing, quote
from cases.load import Case
from cases.placement import rows_by_name
from cases.plans.completed import not_the_defect, with_completed
from cases.plans.files import PLACE, PlanFiles
from cases.plans.following import followed_bands, followed_digs, overtaken_years, shared_fault, timing_faults
from cases.plans.history import completed_before
from cases.plans.moves import Moves, ToolsByYear, by_segment, find_moves
from cases.plans.rules import Bands, bands_of, missing_limits
from cases.schema import DIGS, REMEDIES, RULES, SCHEDULE, optional
from cases.tables.columns import Column
from cases.tables.names import repeats, unknown
from cases.tables.table import Table
from models.fleet import Fleet, Line, Terms
from policies.plan import Action, Applied, Dig, Inspection, LinePlan, Plan

_DUE = optional(Column("due_date", "date", "When the dig is due, as a check on its year."))
_DESCRIBED = replace(DIGS, columns=(*DIGS.columns, PLACE, _DUE), synonyms=True)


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
    findings.faults += missing_limits(rules, findings.faults)
    lines = {line.name: line for line in case.fleet.lines}
    # A schedule that could not be read would make every rule look misplaced.
    readable = not any(fault.file == schedule.label for fault in findings.faults)
    for table in (schedule, digs, remedies):
        findings.faults += _years_outside(table, case.fleet.terms)
    runs = _runs(schedule, lines, findings)
    twice = {name for name, rows in rows_by_name(schedule["line"]).items() if len(rows) > len(runs[name])}
    moves = find_moves(rules, [line for line in lines.values() if readable and line.name not in twice], runs)
    bands = _bands(rules, case.fleet, moves, findings)
    dug = _digs(digs, lines, runs, moves, findings)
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
    if len(digs) and (described := files.leniently(_DESCRIBED)):
        findings.warnings += _at_odds(described, lines)
    return GivenPlan(plan, tuple(findings.warnings), case, files.source.hashes)


def _at_odds(digs: Table, lines: Mapping[str, Line]) -> Iterator[str]:
    """A dig's id and year decide. Its distance or due date can show that they do not say what was meant."""
    rows = [row for row in digs.records() if row["line"] in lines and row["id"] in lines[row["line"]].row_of]
    if moved := [*filter(None, (not_the_defect(lines[row["line"]], row["id"], row[PLACE.key]) for row in rows))]:
        more = f" So may {counted(len(moved) - 1, 'other dig')}." * (len(moved) > 1)
        remedy = "The ids were used. If the defects are ever sorted, give them ids of their own."
        yield f"{digs.label}: {moved[0]}.{more} {remedy}"
    if late := [row["id"] for row in rows if (row["due_date"] or 0) >= row["year"] + 1]:
        yield f"{digs.label}: the due date of {listing(late)} is after its year. To move a dig, change its year."


def _bands(rules: Table, fleet: Fleet, moves: Mapping[str, Moves], findings: Findings) -> Bands:
    moved = {key for line in moves.values() for key in line.moved}
    staying = np.array([key not in moved for key in zip(rules["segment"], rules["year"], strict=True)], bool)
    findings.faults += _years_outside(rules.take(staying), fleet.terms)
    spoilt = {fault.row for fault in findings.faults if fault.file == rules.label}
    findings.faults += timing_faults(rules, by_segment(moves), spoilt)
    bands = bands_of(rules, fleet.segments, spoilt, findings)
    return followed_bands(bands, by_segment(moves), fleet.terms, rules.label, findings)


def _line_plan(line: Line, runs: Mapping[int, str], bands: Bands, digs: list[Dig], remedies: list[Applied]) -> LinePlan:
    inspections = (
        Inspection(year, tool, {s.name: tuple(bands[s.name, year]) for s in line.segments if (s.name, year) in bands})
        for year, tool in sorted(runs.items())
    )
    return LinePlan(tuple(inspections), tuple(digs), tuple(remedies))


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


def _digs(
    digs: Table, lines: Mapping[str, Line], runs: ToolsByYear, moves: Mapping[str, Moves], findings: Findings
) -> dict[str, list[Dig]]:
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
        overtaken = overtaken_years(moves[name]) if name in moves else ()
        if late := [n for n, year in enumerate(line_digs["year"].tolist()) if year > first and year not in overtaken]:
            findings.faults.append(shared_fault(line_digs, late, "year", problem, remedy))
        sound = (row for row in line_digs.records() if row["year"])
        found[name] = [Dig(row["id"], int(row["year"]), cast(Action, row["action"])) for row in sound]
        if overtaken:
            found[name] = followed_digs(found[name], moves[name], digs.label, findings)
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
