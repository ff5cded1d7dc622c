"""Checks that span cells, rows and tables. They run on whatever could be read, so that all faults come at once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cases.basis.checks import evidence_faults, run_faults
from cases.basis.population import analogue_faults
from cases.basis.tools import names_in, spelt_as
from cases.faults import Fault, Findings, did_you_mean, listing, quote
from cases.placement import Placement, depth_pct, smys_mpa
from cases.settings.overrides import plan_years
from cases.settings.validate import DraftSettings
from cases.tables.dates import NEVER
from cases.tables.names import repeats, unknown
from cases.tables.table import Table

_SAME_GRADE, _SAME_DEPTH_PCT = 1.02, 2.0  # allow for metric twins of a grade, and for rounding


def check_tables(
    draft: DraftSettings | None,
    lines: Table | None,
    segments: Table | None,
    defects: Sequence[Table],
    analogues: Table | None,
    findings: Findings,
) -> None:
    faults, in_cells = findings.faults, [*findings.faults]
    for table, key in ((lines, "line"), (segments, "segment")):
        if table is not None:
            faults += repeats(table, [key], "Give each its own name.")
            if not len(table) and not any(fault.file == table.label for fault in faults):
                faults.append(table.whole_fault("it has no rows", f"Add a row for each {key}."))
    if lines is not None and draft:
        faults += _line_faults(lines, draft)
        faults += _unspoilt(run_faults(lines), in_cells)
    if analogues is not None:
        faults += _unspoilt(analogue_faults(analogues), in_cells)
    if segments is not None:
        placement = Placement(segments)
        faults += _pipe_faults(segments) + _overlaps(segments, placement)
        if draft and lines is not None:
            has_analogues = bool(len(analogues or ())) or any("analogues" in fault.file.lower() for fault in faults)
            faults += evidence_faults(draft, lines, segments, has_analogues, [f for f in faults if f.row])
        for table in defects:
            faults += _misplaced(table, segments, placement)
        findings.warnings += _overruled(segments, [table for table in defects if "line" in table.headers], placement)
    for table in defects:
        faults += repeats(table, ["line", "id"], "Give each defect on a line its own id.")
    if lines is not None and len(lines) and "line" in lines.columns:
        faults += _membership(lines, segments, defects)


def _unspoilt(faults: Sequence[Fault], in_cells: Sequence[Fault]) -> list[Fault]:
    """Less those in a row that could not all be read, since a refused cell looks like a blank one."""
    spoilt = {(fault.file, fault.row) for fault in in_cells}
    return [fault for fault in faults if (fault.file, fault.row) not in spoilt]


def _line_faults(lines: Table, draft: DraftSettings) -> list[Fault]:
    tools = [*draft.named("tools")]
    where = f"the settings under [tools.NAME] ({listing(tools) or 'there are none'})"
    faults = []
    for key in ("tool", "previous_tool"):
        faults += unknown(lines.with_column(key, [spelt_as(name, tools) for name in lines[key]]), key, tools, where)
    strange = [[name for name in names_in(text, tools) if name not in tools] for text in lines["tools"]]
    faults += lines.faults(
        np.array([*map(bool, strange)], bool),
        "tools",
        lambda n: f"there is no tool {listing([*map(quote, strange[n])])}",
        lambda n: f"{did_you_mean(strange[n][0], tools)}Use names from {where}.",
    )
    if years := plan_years(draft.tree):
        last = lines["last_inspection"]
        faults += lines.faults(
            last > years[0],
            "last_inspection",
            f"it is after the plan starts, on 1 January {years[0]}",
            lambda n: f"Set plan.start_year to {np.ceil(last[n]):.0f} or later, or correct the date.",
        )
        old = "it is more than 100 years before the plan starts"
        faults += lines.faults(
            (last < years[0] - 100) & (last != NEVER), "last_inspection", old, "Correct the date or plan.start_year."
        )
    return faults


def _pipe_faults(segments: Table) -> list[Fault]:
    slenderness = segments["diameter_mm"] / segments["wall_mm"]
    smys = smys_mpa(segments)
    stress = segments["maop_mpa"] * slenderness / 2 / smys
    odd = (slenderness < 4) | (slenderness > 250)
    return [
        *segments.faults(
            segments["to_m"] <= segments["from_m"], "to_m", "the segment does not end after it starts", "Correct it."
        ),
        *segments.faults(
            odd,
            "wall_mm",
            lambda n: f"the diameter is {slenderness[n]:.3g} times the wall, and real pipe is 4 to 250 times",
            "Check both values and their units.",
        ),
        *segments.faults(
            (stress > 1) & ~odd,
            "maop_mpa",
            lambda n: f"it stresses sound pipe to {stress[n]:.0%} of SMYS",
            "Check the pressure, diameter, wall and SMYS, and their units.",
        ),
        *segments.faults(segments["smts_mpa"] < smys, "smts_mpa", "it is below SMYS", "Check both and their units."),
    ]


def _overlaps(segments: Table, placement: Placement) -> list[Fault]:
    start, end = placement.start, placement.end
    other = np.full(len(segments), -1)
    for line, rows in placement.by_line.items():
        sound = rows[end[rows] > start[rows]].tolist() if line else []
        farthest = sound[0] if sound else -1
        for before, row in pairwise(sound):
            farthest = before if end[before] > end[farthest] else farthest
            if start[row] < end[farthest]:
                other[row] = farthest
    return segments.faults(
        other >= 0,
        "from_m",
        lambda n: f"the segment overlaps {quote(segments['segment'][other[n]])} in row {segments.rows[other[n]]}",
        lambda n: f"Start it at {segments.shown('from_m', end[other[n]])} or later, or end the other sooner.",
    )


def _misplaced(defects: Table, segments: Table, placement: Placement) -> list[Fault]:
    if not len(segments):
        return []
    found, names = placement.of(defects), defects["line"]
    outside = (found < 0) & defects.given("distance_m")
    for line in set(names[outside]):
        rows = placement.by_line.get(line)
        # Where the line or its segments are at fault, that is reported, and its defects would only be noise.
        if rows is None or not np.all(placement.end[rows] > placement.start[rows]):
            outside &= names != line

    def remedy(n: int) -> str:
        rows = placement.by_line[names[n]]
        spans = [" to ".join(defects.shown("distance_m", e[r]) for e in (placement.start, placement.end)) for r in rows]
        return f"Correct the distance or its unit, or extend the segments, which cover {listing(spans, 6)}."

    depth = depth_pct(defects, np.where(found >= 0, segments["wall_mm"][found], np.nan))
    return [
        *defects.faults(outside, "distance_m", lambda n: f"it is outside every segment of {quote(names[n])}", remedy),
        *defects.faults(depth > 100, "depth_mm", "it is deeper than the wall", "Check the value and its unit."),
    ]


def _overruled(segments: Table, defects: Sequence[Table], placement: Placement) -> list[str]:
    """Where a row gives a value twice, and the one that is not used is the worse. A tally has checks of its own."""
    found = [
        (table, table["smys_mpa"] > _SAME_GRADE * table["grade"], "smys_mpa", "grade") for table in (segments, *defects)
    ]
    for table in defects if len(segments) else ():
        if table.given("depth_pct").any() and table.given("depth_mm").any():
            wall = np.where(table.given("wall_mm"), table["wall_mm"], segments["wall_mm"][placement.of(table)])
            deeper = 100 * table["depth_mm"] / wall > table["depth_pct"] + _SAME_DEPTH_PCT
            found.append((table, deeper, "depth_pct", "depth_mm"))
    return [
        f"{table.label}, row {listing(table.rows[rows].tolist())}: {quote(table.headers.get(used, used))} was used, "
        f"but {quote(table.headers.get(other, other))} gives a weaker pipe. Correct one of them, or leave it blank."
        for table, rows, used, other in found
        if rows.any()
    ]


def _membership(lines: Table, segments: Table | None, defects: Sequence[Table]) -> list[Fault]:
    known = dict.fromkeys(lines["line"])
    faults = []
    if segments is not None and len(segments) and "line" in segments.columns:
        faults += unknown(segments, "line", known, lines.label)
        covered = set(segments["line"])
        bare = np.array([bool(name) and name not in covered for name in lines["line"]], bool)
        faults += lines.faults(bare, "line", "the line has no segments", f"Add one to {segments.label}.")
    surveyed = {name for table in defects for name in set(table["line"])}
    unseen = (lines["last_inspection"] == NEVER) & np.array([name in surveyed for name in lines["line"]], bool)
    faults += lines.faults(
        unseen, "last_inspection", "the line has defects listed", "Give the date they were measured."
    )
    for table in defects:
        if "line" in table.headers:  # the defects file, as against a tally
            faults += unknown(table, "line", known, lines.label)
            listed = set(table["line"])
            for key in ("tally", "tally_sheet"):
                twice = lines.given(key) & np.array([name in listed for name in lines["line"]], bool)
                twice &= key == "tally" or ~lines.given("tally")
                problem = f"the line also has defects in {table.label}, which could count them twice"
                faults += lines.faults(twice, key, problem, "Keep a line's defects in one place.")
    return faults
