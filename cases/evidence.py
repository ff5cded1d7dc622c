"""The last step of building a fleet: each line takes in what its own runs, digs and age show."""

from collections.abc import Mapping
from dataclasses import replace

from cases.basis.digs import dig_warnings, field_digs
from cases.basis.informed import LineEvidence, informed, sizing_notes
from cases.basis.runs import TwoRuns
from cases.faults import Findings
from cases.raw_case import RawCase
from models.fleet import Fleet


def with_evidence(fleet: Fleet, raw: RawCase, runs: Mapping[str, TwoRuns], findings: Findings) -> Fleet:
    digs, laid = field_digs(raw), dict(zip(raw.lines["line"], raw.lines.records(), strict=True))
    rows = {
        row["segment"]: row | {"installed": row["installed"] or laid[row["line"]]["installed"]}
        for row in raw.segments.records()
    }
    lines = []
    for line in fleet.lines:
        evidence = LineEvidence(raw.settings, rows, runs.get(line.name), digs.get(line.name))
        lines.append(informed(line, evidence))
        for note in sizing_notes(lines[-1], evidence):
            findings.note(f"Line {line.name}: {note}")
    for warning in dig_warnings(digs):
        findings.warn(warning)
    return replace(fleet, lines=tuple(lines))
