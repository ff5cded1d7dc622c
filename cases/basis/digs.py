"""The depths measured in the ditch, set against the last run's calls."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cases.basis.listings import last_run, stretches_of
from cases.basis.tools import line_tools
from cases.faults import Fault, counted, listing
from cases.placement import Placement, rows_by_name
from cases.raw_case import RawCase
from cases.tables.cells import Objects
from cases.tables.names import repeats, unknown
from cases.tables.table import Record, Table
from models.arrays import Bools, Floats
from models.evidence.calibration import CERTAINTY, ToolCheck, check_tool
from models.evidence.defects import FieldDepths
from models.fleet import Line, Terms
from models.pipe import Defects
from models.tool_presets import SD_PER_TOLERANCE

LEAST_DIGS = 5  # for a plan to use the calibration


@dataclass(frozen=True, eq=False)
class FieldDigs:
    """One line's. Arrays have the axis (dig,), and depths are in percent of wall."""

    tool: str
    ids: Objects
    call_pct: Floats
    field_pct: Floats
    field_sd_pct: Floats
    growth_pct: Floats  # from the run to the dig, at the segment's given rate
    date: Floats
    repair: Objects
    check: ToolCheck

    @property
    def enough(self) -> bool:
        return len(self.ids) >= LEAST_DIGS


def measurements_of_last_run(raw: RawCase) -> Table | None:
    """Without a form's rows that are not yet filled in, and the digs that checked an earlier run, whose ids may now be
    those of other defects."""
    if (table := raw.optional_tables.field_measurements) is None:
        return None
    last = dict(zip(raw.lines["line"], raw.lines["last_inspection"], strict=True))
    table = table.take(_has_depth(table))
    table = table.with_column("line", _unescaped(table["line"], last))
    ids = table["id"].copy()
    for name, rows in rows_by_name(table["line"]).items():
        if any(each.startswith("'") for each in ids[rows]):
            ids[rows] = _unescaped(ids[rows], _ids_of_last_run(raw, name))
    stale = table["date"] < np.array([last.get(name, np.nan) for name in table["line"]], float)
    return table.with_column("id", ids).take(~stale)


def _has_depth(table: Table) -> Bools:
    return table.given("field_depth_pct") | table.given("field_depth_mm")


def _unescaped(names: Objects, known: Collection[str]) -> list[str]:
    """The form that pipeplan writes has a ' before any name that a spreadsheet would run as a formula."""
    return [name[1:] if name.startswith("'") and name[1:] in known else name for name in names]


def _ids_of_last_run(raw: RawCase, line: str) -> Collection[str]:
    tally = raw.tallies.get(line)
    known = [tally.corrosion] if tally else [each.take(each["line"] == line) for each in raw.defects]
    return dict.fromkeys(each for listed in known for each in listed["id"])


def field_faults(raw: RawCase) -> list[Fault]:
    if (table := measurements_of_last_run(raw)) is None:
        return []
    if not table.columns.keys() & {"field_depth_pct", "field_depth_mm"}:
        remedy = "Add a column headed field_depth_pct, field_depth_mm or field_depth_in."
        return [table.whole_fault("the column is missing", remedy, "field_depth_pct")]
    lines, start = dict.fromkeys(raw.lines["line"]), raw.settings.plan.start_year
    faults = unknown(table, "line", lines, raw.lines.label) + repeats(table, ("line", "id"), "Keep one measurement.")
    faults += table.faults(~table.given("date"), "date", "there is no value", "Fill in the date of the dig.")
    faults += table.faults(
        table["date"] >= start + 1, "date", "it is after the plan's first year", "List only digs that are done."
    )
    for name, rows in rows_by_name(table["line"]).items():
        if name in lines:
            faults += unknown(table.take(rows), "id", _ids_of_last_run(raw, name), f"the last run of line {name}")
    return faults


def field_digs(raw: RawCase) -> dict[str, FieldDigs]:
    """By name, each line that has field measurements of its last run. The tables must have passed their checks."""
    if not (table := measurements_of_last_run(raw)):
        return {}
    lines, placement = {row["line"]: row for row in raw.lines.records()}, Placement(raw.segments)
    return {
        name: _digs(raw, lines[name], raw.segments.take(placement.by_line[name]), table.take(rows))
        for name, rows in rows_by_name(table["line"]).items()
    }


def _digs(raw: RawCase, line: Record, segments: Table, table: Table) -> FieldDigs:
    settings, stretches = raw.settings, stretches_of(segments)
    tool = line_tools(line, settings).last
    run, ids = last_run(raw, line, tool, stretches)
    row_of = {each: n for n, each in enumerate(ids[~run.inert])}
    rows = np.array([row_of[each] for each in table["id"]])
    wall_mm = run.walls_mm(stretches)[rows]
    field = np.where(table.given("field_depth_pct"), table["field_depth_pct"], 100 * table["field_depth_mm"] / wall_mm)
    sd = np.nan_to_num(SD_PER_TOLERANCE * table["field_tolerance_pct"], nan=settings.runs.field_sd_pct)
    rate = segments["rate_mm_per_year"][np.searchsorted(segments["from_m"][1:], run.distance_m[rows], side="right")]
    growth = np.nan_to_num(100 * rate * (table["date"] - run.time) / wall_mm)
    field, stated = np.minimum(field, 100), tool.sd_pct(float(np.median(wall_mm)))
    check = check_tool(run.depth_pct[run.active], run.cut_pct, run.depth_pct[rows], field - growth, sd, stated)
    return FieldDigs(
        tool.name, table["id"], run.depth_pct[rows], field, sd, growth, table["date"], table["repair"], check
    )


def finding(digs: FieldDigs) -> str:
    """What the digs show, in two sentences."""
    check = digs.check
    return (
        f"On {counted(len(digs.ids), 'dig')}, {digs.tool} reads {abs(check.bias_pct):.1f} ± {check.bias_se_pct:.1f}% "
        f"of wall too {'deep' if check.bias_pct > 0 else 'shallow'}, with a scatter of {check.sd_pct:.1f}%. Its stated "
        f"tolerance, ±{check.tolerance_pct:.0f}% at {CERTAINTY:.0%} certainty, is {check.verdict}."
    )


def dig_warnings(raw: RawCase, by_line: Mapping[str, FieldDigs]) -> Iterator[str]:
    table = raw.optional_tables.field_measurements
    if table and (begun := table.rows[~_has_depth(table) & (table.given("date") | table.given("repair"))].tolist()):
        yield f"{table.label}, row {listing(begun)}: it has no depth, so it was left out, and any repair with it."
    if table and (stale := int(_has_depth(table).sum()) - sum(len(digs.ids) for digs in by_line.values())):
        yield f"{table.label}: left out {counted(stale, 'dig')} dated before the last run, which they cannot check."
    for line, digs in by_line.items():
        if through := digs.ids[digs.field_pct >= 100].tolist():
            yield f"Line {line}: {listing(through)} was measured right through the wall, which is a leak."
        if digs.check.verdict == "not met" and digs.enough:
            yield f"Line {line}: {finding(digs)}"
        if not digs.enough:
            deeper = digs.ids[~digs.check.within & (digs.field_pct > digs.call_pct)].tolist()
            yield (
                f"Line {line}: fewer than {LEAST_DIGS} digs cannot calibrate a tool, so its stated tolerance stands."
                + f" Yet it undercalled {listing(deeper)} by more than that. Measure more defects." * bool(deeper)
            )


def field_depths(defects: Defects, digs: FieldDigs | None) -> FieldDepths:
    """Each is taken to have been there at the run."""
    found = np.full((2, len(defects)), np.nan)
    if digs:
        place = {name: n for n, name in enumerate(digs.ids)}
        rows = [n for n in np.flatnonzero(defects.listed) if defects.id[n] in place]
        found[:, rows] = np.array([digs.field_pct, digs.field_sd_pct])[:, [place[name] for name in defects.id[rows]]]
    return FieldDepths(*found)


def as_dug(defects: Defects, digs: FieldDigs) -> Defects:
    """With each measured depth in place of its call."""
    depth_pct, sd_pct = field_depths(defects, digs)
    dug = ~np.isnan(depth_pct)
    return replace(
        defects,
        depth_pct=np.where(dug, depth_pct, defects.depth_pct),
        depth_sd_pct=np.where(dug, sd_pct, defects.depth_sd_pct),
    )


def with_repairs(line: Line, digs: FieldDigs, terms: Terms, clustered: Collection[str]) -> tuple[Line, list[str]]:
    """The line after the repairs made in these digs, and the ids of those that get no credit.

    One made after the plan starts gets none, nor does a sleeve on too deep a defect, or a repair in a cluster, which
    may have covered only part of it.
    """
    done = {name: repair for name, repair in zip(digs.ids, digs.repair, strict=True) if repair in ("minor", "major")}
    too_deep = digs.ids[(digs.repair == "minor") & (digs.field_pct > terms.repairs.minor_max_depth_pct)]
    doubted, segments = {*too_deep, *clustered, *digs.ids[digs.date > terms.start_year]}, []
    for segment in line.segments:
        defects = segment.defects
        rows = [n for n, name in enumerate(defects.id) if name in done and name not in doubted and defects.located[n]]
        left = (1 - terms.repairs.minor_success) * np.array([done[name] == "minor" for name in defects.id[rows]])
        segments.append(segment.repaired(np.array(rows), left, line.last_tool) if rows else segment)
    return replace(line, segments=tuple(segments)), [name for name in done if name in doubted]
