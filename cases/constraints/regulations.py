"""Rule packs: a regulation's longest interval and repair criteria, as a table that ships or that the user writes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cases.basis.tools import spelt_as
from cases.faults import Fault, Findings, did_you_mean, quote
from cases.files.source import Source
from cases.schema import RULE_PACK
from cases.tables.parse import read_table
from cases.tables.parsed import Notation
from cases.tables.table import Table
from models.constraints import Criterion
from models.fleet import Line, Reassessment

SHIPPED = {file.stem: file for file in sorted((Path(__file__).parent / "packs").glob("*.csv"))}
_CLASSES = re.compile(r"[1-4]([\s;,]+[1-4])*")


@dataclass(frozen=True)
class Pack:
    max_interval_years: float  # infinite if it sets none
    rules: tuple[tuple[Criterion, frozenset[int]], ...]  # each with its location classes; none means all

    def criteria(self, location_class: float | None) -> tuple[Criterion, ...]:
        return tuple(rule for rule, classes in self.rules if not classes or location_class in classes)


def is_shipped(name: str) -> bool:
    return spelt_as(name, SHIPPED) in SHIPPED


@cache
def _shipped(name: str) -> Table:
    file, findings = SHIPPED[spelt_as(name, SHIPPED)], Findings()
    table = read_table(Source(file.parent, findings).sheets(file), RULE_PACK, Notation(".", None), findings)
    findings.raise_faults()
    return table


def shipped_pack(name: str) -> Pack:
    return _pack(_shipped(name))


def packs_named(lines: Table, case_packs: Mapping[str, Table]) -> dict[str, Pack]:
    """By the name in the lines table, each pack that could be read, the case's own among them."""
    names = (name for name in dict.fromkeys(lines["regulation"]) if name in case_packs or is_shipped(name))
    return {name: _pack(case_packs[name]) if name in case_packs else shipped_pack(name) for name in names}


def _pack(table: Table) -> Pack:
    rules = tuple(
        (
            Criterion(row["rule"], row["within_days"] / 365, row["depth_pct"] or math.inf, row["burst_ratio"] or 0.0),
            frozenset(map(int, re.findall("[1-4]", row["location_classes"] or ""))),
        )
        for row in table.records()
        if row["within_days"] is not None
    )
    return Pack(float(np.nanmin([math.inf, *table["max_interval_years"]])), rules)


def pack_faults(pack: Table) -> Iterator[Fault]:
    """A rule that is half given would otherwise require nothing."""
    if not len(pack):
        yield pack.whole_fault("the rule pack has no rules", "Add a row for each rule.")
    timed, interval = pack.given("within_days"), pack.given("max_interval_years")
    tested = pack.given("depth_pct") | pack.given("burst_ratio")
    yield from pack.faults(tested & ~timed, "within_days", "the rule has no deadline", "Give one; 0 is at once.")
    remedy = "Give depth_pct or burst_ratio with within_days, or give max_interval_years."
    yield from pack.faults(~tested & (timed | ~interval), "rule", "the rule applies to no defect", remedy)
    classes = "location_classes"
    odd = np.array([bool(text) and not _CLASSES.fullmatch(text) for text in pack[classes]], bool)
    yield from pack.faults(odd, classes, "it is not a list of classes from 1 to 4", "Write it as in 3; 4.")
    problem = "a longest interval holds for the whole line, whatever its classes"
    yield from pack.faults(interval & pack.given(classes), classes, problem, "Give the interval a row of its own.")


def regulation_faults(lines: Table, segments: Table, case_packs: Mapping[str, Table]) -> Iterator[Fault]:
    packs, names = packs_named(lines, case_packs), lines["regulation"]
    yield from lines.faults(
        np.array([bool(name) and name not in packs for name in names], bool),
        "regulation",
        "there is no such rule pack, or it cannot be read",
        lambda n: f"{did_you_mean(names[n], SHIPPED)}Use {', '.join(SHIPPED)}, or a file or sheet of the case.",
    )
    by_class = {name for name, pack in packs.items() if any(classes for _, classes in pack.rules)}
    pack_of = {line: name for line, name in zip(lines["line"], names, strict=True) if name in by_class}
    yield from segments.faults(
        np.array([line in pack_of for line in segments["line"]], bool) & ~segments.given("location_class"),
        "location_class",
        lambda n: f"there is no value, and rule pack {quote(pack_of[segments['line'][n]])} depends on it",
        "Give the class, from 1 to 4.",
    )


def with_reassessment(line: Line, pack: Pack, never_inspected: bool, start_year: int) -> Line:
    """After a run that covered only part of the line, the last reassessment is unknown, so one is due at once."""
    if pack.max_interval_years == math.inf or all(tool.coverage == 1 for tool in (line.last_tool, *line.tools)):
        return line
    interval, whole = int(pack.max_interval_years), never_inspected or line.last_tool.coverage == 1
    due = math.floor(line.last_inspection) + interval if whole else start_year
    return replace(line, reassessment=Reassessment(due, interval))


def copying_hints(lines: Table) -> list[str]:
    names = dict.fromkeys(spelt_as(name, SHIPPED) for name in lines["regulation"] if is_shipped(name))
    return [
        f"Rule pack {name} is the file {SHIPPED[name]}\n"
        f"To change it, copy it into the case's folder and write {name}.csv under regulation."
        for name in names
    ]
