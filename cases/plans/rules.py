"""A plan's repair rules: each row of its table as a band, checked against the other rows."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

import numpy as np

from cases.faults import Fault, Findings, listing
from cases.schema import RULES
from cases.tables.names import unknown
from cases.tables.table import Record, Table
from models.fleet import Segment
from policies.plan import Band

_LIMITS = {"length_from_mm": 0.0, "length_to_mm": math.inf, "minor_from_pct": math.inf, "major_from_pct": math.inf}
_SURELY_A_PERCENTAGE = 50.0

Bands = dict[tuple[str, int], list[Band]]  # by segment and year


def missing_limits(rules: Table, faults: list[Fault]) -> list[Fault]:
    """A blank limit means never, so a misspelt header must not be taken for a column of blanks."""
    if not rules.columns or any(fault.file == rules.label and "unit" in fault.problem for fault in faults):
        return []
    remedies = {key: f"Add a column headed {' or '.join(RULES[key].names)}, even if it is blank." for key in _LIMITS}
    missing = (key for key in _LIMITS if key not in rules.columns)
    return [rules.whole_fault("the column is missing", remedies[key], key) for key in missing]


def band_of(row: Record) -> Band:
    limits = {key: blank if row[key] is None else row[key] for key, blank in _LIMITS.items()}
    delay = int((row["due_year"] or row["year"]) - row["year"])
    return Band(**limits, pressure_ratio=row["pressure_ratio"] or 0.0, delay_years=delay)


def bands_of(rules: Table, segments: Sequence[Segment], spoilt: Container[object], findings: Findings) -> Bands:
    """Each run's bands are in order of due year, and then of length. `spoilt` are rows that have a fault already."""
    names, faults = dict.fromkeys(segment.name for segment in segments), findings.faults
    faults += unknown(rules, "segment", names, "the case")
    numbered = defaultdict(list)
    for n, row in enumerate(rules.records()):
        if row["segment"] not in names or not row["year"] or rules.rows[n] in spoilt:
            continue
        year, band = int(row["year"]), band_of(row)
        if band.length_to_mm <= band.length_from_mm:
            faults.append(rules.fault(n, "length_to_mm", "the band does not end after it starts", "Correct it."))
        else:
            numbered[row["segment"], year].append((n, band))
    for group in numbered.values():
        group.sort(key=lambda entry: (entry[1].delay_years, entry[1].length_from_mm))
        faults += _overlaps(rules, group)
    check_scales(rules, segments, findings)
    return {key: [band for _, band in group] for key, group in numbered.items()}


def _overlaps(rules: Table, group: Sequence[tuple[int, Band]]) -> Iterator[Fault]:
    """Rows with a pressure ratio, and rows of different due years, are meant to be read together."""
    reaches: dict[int, tuple[float, int]] = {}
    for n, band in (entry for entry in group if not entry[1].pressure_ratio):
        reach, reached_by = reaches.get(band.delay_years, (0.0, 0))
        if band.length_from_mm < reach and "length_from_mm" in rules.columns:
            problem = f"the band overlaps that of row {rules.rows[reached_by]}"
            yield rules.fault(n, "length_from_mm", problem, "Give each length one rule for each due year.")
        reaches[band.delay_years] = max((reach, reached_by), (band.length_to_mm, n))


def check_scales(rules: Table, segments: Sequence[Segment], findings: Findings) -> None:
    """Depths that look like fractions, and ratios that look like an ERF or a percentage."""
    limits = np.concatenate([rules["minor_from_pct"], rules["major_from_pct"]])
    if (limits > 0).any() and np.nanmax(limits) < 1:
        findings.warn(
            f"{rules.label}: every reading is under 1, and was taken as percent of the wall. Write 50 for 50%."
        )
    ratios = rules["pressure_ratio"]
    rated = set(rules["segment"][ratios > 0])
    sound = {segment.name: _sound_ratio(segment) for segment in segments if segment.name in rated}
    # Lightly stressed pipe has large ratios of its own, and a derating raises them.
    high = ratios > 2 * np.array([sound.get(name, math.inf) for name in rules["segment"]])
    slips = high & (ratios >= _SURELY_A_PERCENTAGE)
    remedy = "Give failure pressure over MAOP as a plain number: 1.4 for 140%."
    findings.faults += rules.faults(slips, "pressure_ratio", "it looks like a percentage", remedy)
    doubts = {
        "is far above that of sound pipe, so every defect that is found is repaired": high & ~slips,
        "is under 1, so it waits for a defect that would fail at MAOP": (ratios > 0) & (ratios < 1),
    }
    for doubt, rows in doubts.items():
        if rows.any():
            findings.warn(
                f"{rules.label}, row {listing(rules.rows[rows].tolist())}: pressure_ratio {doubt}. It is failure "
                "pressure over MAOP, as in 1.4, and not an estimated repair factor (ERF)."
            )


def _sound_ratio(segment: Segment) -> float:
    return float(np.max(segment.burst.pressure_ratio(segment.pipe, np.zeros(1), np.ones(1))))
