"""Rule packs: a regulation's longest interval and repair criteria, as a table that ships or that the user writes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases.basis.tools import names_in, spelt_as
from cases.faults import Fault, Findings, did_you_mean, quote
from cases.files.source import Source
from cases.schema import RULE_PACK, SEAM_TYPES
from cases.tables.parse import read_table
from cases.tables.parsed import Notation
from cases.tables.table import Record, Table
from models.constraints import Criterion, PressureReduction
from models.fleet import Line, Reassessment

SHIPPED = {file.stem: file for file in sorted((Path(__file__).parent / "packs").glob("*.csv"))}
GAS_DESIGN_FACTORS = {1: 0.72, 2: 0.6, 3: 0.5, 4: 0.4}  # by class location, 49 CFR 192.111
LIQUID_DESIGN_FACTOR = 0.72
_CLASSES = re.compile(r"[1-4]([\s;,]+[1-4])*")


class PackRule(NamedTuple):
    """An empty set means all."""

    criterion: Criterion
    classes: frozenset[int]
    seam_types: frozenset[str]

    def holds(self, location_class: float | None, seam_type: str | None) -> bool:
        """A seam of unknown type is taken to be one that the rule names."""
        named = seam_type != "seamless" and (not seam_type or not self.seam_types or seam_type in self.seam_types)
        return (not self.classes or location_class in self.classes) and (named or self.criterion.only_at != "seam")


@dataclass(frozen=True)
class Pack:
    max_interval_years: float  # infinite if it sets none
    rules: tuple[PackRule, ...]
    warnings: tuple[str, ...] = ()  # of the rows that set only an interval

    def criteria(self, location_class: float | None, seam_type: str | None = None) -> tuple[Criterion, ...]:
        """Without those for a weld that ask no more than is asked everywhere."""
        held = [rule.criterion for rule in self.rules if rule.holds(location_class, seam_type)]
        needed = (each for each in held if not each.only_at or not any(other.takes_in(each) for other in held))
        return tuple(_in_class(each, location_class) for each in needed)


def _in_class(criterion: Criterion, location_class: float | None) -> Criterion:
    if criterion.reduction is None or criterion.reduction.kind != "gas" or not location_class:
        return criterion
    return replace(criterion, reduction=PressureReduction("gas", GAS_DESIGN_FACTORS[int(location_class)]))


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
    rules = tuple(_rule(row) for row in table.records() if row["within_days"] is not None)
    warnings = tuple(table["warning"][table.given("warning") & ~table.given("within_days")])
    return Pack(float(np.nanmin([math.inf, *table["max_interval_years"]])), rules, warnings)


def _rule(row: Record) -> PackRule:
    kind = row["pressure_reduction"]
    criterion = Criterion(
        row["rule"],
        row["within_days"] / 365,
        row["depth_pct"] or (math.inf if row["burst_ratio"] else 0.0),
        row["burst_ratio"] or 0.0,
        from_ratio=row["from_burst_ratio"],
        stress_pct=(row["stress_from_pct"] or -math.inf, row["stress_below_pct"] or math.inf),
        only_at=row["only_at"],
        reduction=kind and PressureReduction(kind, GAS_DESIGN_FACTORS[4] if kind == "gas" else LIQUID_DESIGN_FACTOR),
        warning=row["warning"],
    )
    classes = frozenset(map(int, re.findall("[1-4]", row["location_classes"] or "")))
    return PackRule(criterion, classes, frozenset(names_in(row["seam_types"] or "", SEAM_TYPES)))


def pack_faults(pack: Table) -> Iterator[Fault]:
    """A rule that is half given would otherwise require nothing."""
    if not len(pack):
        yield pack.whole_fault("the rule pack has no rules", "Add a row for each rule.")
    timed, interval = pack.given("within_days"), pack.given("max_interval_years")
    tested = pack.given("depth_pct") | pack.given("burst_ratio") | pack.given("only_at")
    yield from pack.faults(tested & ~timed, "within_days", "the rule has no deadline", "Give one; 0 is at once.")
    remedy = "Give depth_pct or burst_ratio with within_days, or give max_interval_years."
    yield from pack.faults(~tested & (timed | ~interval), "rule", "the rule applies to no defect", remedy)
    classes = "location_classes"
    odd = np.array([bool(text) and not _CLASSES.fullmatch(text) for text in pack[classes]], bool)
    yield from pack.faults(odd, classes, "it is not a list of classes from 1 to 4", "Write it as in 3; 4.")
    problem = "a longest interval holds for the whole line, whatever its classes"
    yield from pack.faults(interval & pack.given(classes), classes, problem, "Give the interval a row of its own.")
    yield from _scope_faults(pack)


def _scope_faults(pack: Table) -> Iterator[Fault]:
    rising = (pack["from_burst_ratio"] < pack["burst_ratio"]) & (pack["within_days"] > 0) & ~pack.given("depth_pct")
    remedy = "Give a higher burst_ratio and within_days above 0, and put any depth in a row of its own."
    yield from pack.faults(pack.given("from_burst_ratio") & ~rising, "from_burst_ratio", "it makes no schedule", remedy)
    empty = np.nan_to_num(pack["stress_from_pct"]) >= pack["stress_below_pct"]
    yield from pack.faults(empty, "stress_below_pct", "the rule holds at no stress", "Put it above stress_from_pct.")
    odd = np.array([not {*names_in(text, SEAM_TYPES)} <= {*SEAM_TYPES} for text in pack["seam_types"]], bool)
    yield from pack.faults(odd, "seam_types", "it is not a list of seam types", f"Use {', '.join(SEAM_TYPES[1:])}.")
    idle = pack.given("seam_types") & (pack["only_at"] != "seam")
    yield from pack.faults(idle, "seam_types", "the rule is not for a seam", "Write seam under only_at.")


def regulation_faults(lines: Table, segments: Table, case_packs: Mapping[str, Table]) -> Iterator[Fault]:
    packs, names = packs_named(lines, case_packs), lines["regulation"]
    yield from lines.faults(
        np.array([bool(name) and name not in packs for name in names], bool),
        "regulation",
        "there is no such rule pack, or it cannot be read",
        lambda n: f"{did_you_mean(names[n], SHIPPED)}Use {', '.join(SHIPPED)}, or a file or sheet of the case.",
    )
    by_class = {name for name, pack in packs.items() if any(rule.classes for rule in pack.rules)}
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
