"""Reading a tally: corrosion is kept, welds and repairs are noted, and the rest is accounted for."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cases.faults import Findings, cell_fault, counted, listing, one_line, quote
from cases.files.sheet import Sheet, squash
from cases.schema import TALLY
from cases.settings.model import TallyMapping
from cases.tables.cells import BLANKS, Grid, Objects
from cases.tables.columns import Layout
from cases.tables.headers import Renames, unknown_headers
from cases.tables.numbers import read_number
from cases.tables.parse import parse_grid, read_grid
from cases.tables.parsed import Notation
from cases.tables.table import Table
from cases.tally.events import LONGEST_REPAIR_M, is_from_the_mill, meanings_of, pair_repairs, surface_of, within
from cases.tally.template import columns_template, events_template
from cases.tally.welds import with_weld_places
from models.arrays import Bools, Floats

# A weld or a repair's end with no distance cannot be placed, but that is no reason to refuse the tally.
_LANDMARK_KEYS = ("distance_m", "joint", "event", "seam_clock_deg")
_LANDMARKS = Layout("tally", tuple(replace(TALLY[key], required=False) for key in _LANDMARK_KEYS))


@dataclass(frozen=True, eq=False)
class Tally:
    """One inspection's listing, in the product's units."""

    # Every corrosion row in sheet order, with the columns of `schema.TALLY`. Each has an id, and its surface is
    # "internal", "external" or "". depth_pct is NaN where only depth_mm is given and the row has no wall.
    corrosion: Table
    anomalies: Table  # manufacturing anomalies with a depth, which cannot grow and so show a tool's bias
    under_repair: Bools  # (corrosion row,)
    weld_distance_m: Floats  # (weld,), ascending
    weld_joint: Objects  # (weld,): the joint's number as text, or ""
    repair_spans_m: Floats  # (repair, 2): start and end

    @property
    def defects(self) -> Table:
        """The corrosion that is not under a sleeve or wrap."""
        return self.corrosion.take(~self.under_repair)


def tally_from(
    sheets: Sequence[Sheet], mapping: TallyMapping, name: str, notation: Notation, findings: Findings
) -> Tally:
    """The tally in one of these sheets, read with the mapping of this name. Faults go to `findings`."""
    grid = _grid(sheets, mapping, name, findings)
    events, meanings = _classify(grid, mapping, name, findings)
    corrosion = _corrosion(grid.take(meanings == "corrosion"), notation, findings)
    anomalies = _anomalies(grid, events, meanings == "other", notation)
    landmark = np.isin(meanings, ["weld", "repair_start", "repair_end"])
    landmarks = parse_grid(grid.take(landmark, *_LANDMARK_KEYS), _LANDMARKS, notation, findings)
    welds = landmarks.take((meanings[landmark] == "weld") & landmarks.given("distance_m"))
    welds = welds.take(np.argsort(welds["distance_m"], kind="stable"))
    corrosion = with_weld_places(corrosion, welds)
    ends = meanings[landmark] != "weld"
    spans = _repair_spans(landmarks.take(ends), meanings[landmark][ends] == "repair_start", findings)
    covered = within(spans, corrosion["distance_m"])

    dropped = Counter(events[meanings != "corrosion"])
    others = listing([f"{count:,} {event or 'with no event'}" for event, count in dropped.most_common()], 30)
    findings.note(
        f"{grid.label}: kept {int((~covered).sum()):,} of {counted(len(corrosion), 'corrosion row')}; "
        f"set aside {int(covered.sum()):,} under {len(spans):,} sleeves and wraps."
    )
    if dropped:
        findings.note(f"{grid.label}: left out {counted(dropped.total(), 'row')} of other kinds: {others}.")
    return Tally(corrosion, anomalies, covered, welds["distance_m"], welds["joint"], spans)


def _grid(sheets: Sequence[Sheet], mapping: TallyMapping, name: str, findings: Findings) -> Grid:
    before = len(findings.faults)
    grid = read_grid(sheets, TALLY, Renames(mapping.columns, mapping.ignore), findings)
    present = {squash(cell) for cell in grid.header.cells}
    absent = [header for header in mapping.columns.values() if header and squash(header) not in present]
    if absent:
        findings.warn(f"{grid.label} has no column {listing([*map(quote, absent)])}, which mappings.{name} names.")
    unclear = [n for n in range(before, len(findings.faults)) if findings.faults[n].row == grid.header.row]
    for n in unclear:
        remedy = f"{findings.faults[n].remedy} Or map it under [mappings.{name}.columns] in the case file."
        findings.faults[n] = replace(findings.faults[n], remedy=remedy)
    if unclear or "event" not in grid.columns:
        findings.hints.append(columns_template(grid, name))
    passed_over = {squash(header) for header in mapping.ignore}
    unread = [h for h in unknown_headers(grid.header) if re.search("rstreng|effectivearea", squash(h))]
    unread = [header for header in unread if squash(header) not in passed_over]
    if unread and "vendor_burst_mpa" not in grid.columns:
        findings.warn(
            f"{grid.label}: no effective-area failure pressure was read. If {listing([*map(quote, unread)])} is one, "
            f"and not a safe pressure or a ratio, map it with its unit, such as vendor_burst_psi, under "
            f"[mappings.{name}.columns]."
        )
    used = ", ".join(f"{quote(cells.header)} as {cells.match.column.stem}" for cells in grid.columns.values())
    findings.note(f"{grid.label}: read {used}.")
    return grid


def _has_depth(grid: Grid) -> Bools:
    found = np.zeros(len(grid.rows), bool)
    for cells in (grid.columns[key] for key in ("depth_pct", "depth_mm") if key in grid.columns):
        filled = [text.lower() not in BLANKS and 0 not in read_number(text)[0].values() for text in cells.texts()]
        found |= np.array(filled, bool)[cells.codes]
    return found


def _classify(grid: Grid, mapping: TallyMapping, name: str, findings: Findings) -> tuple[Objects, Objects]:
    """(row,): each event's name and its meaning."""
    deep = _has_depth(grid)
    cells = grid.columns.get("event")
    if cells is None:
        findings.warn(
            f"{grid.label} has no event column that is recognised, so every row with a depth was taken as corrosion, "
            f"and no sleeves or wraps were seen. If it has one, map it under [mappings.{name}.columns]."
        )
        return np.full(len(deep), "with no depth", object), np.where(deep, "corrosion", "other").astype(object)
    names = [one_line(text) for text in cells.texts()]
    events = np.array(names, object)[cells.codes]
    meanings = np.array(meanings_of(names, mapping.events), object)[cells.codes]
    doubtful = deep & (meanings == "unknown")
    if not doubtful.any():
        return events, meanings
    counts, first = Counter(events[doubtful]), dict(zip(events[doubtful][::-1], grid.rows[doubtful][::-1], strict=True))
    remedy = f"Say under [mappings.{name}.events] in the case file whether it is corrosion or other."
    nothing_kept = not (meanings == "corrosion").any()
    for event, count in counts.most_common(30):
        problem = f"the event is not recognised, but has a depth in {counted(count, 'row')}"
        if nothing_kept:
            findings.faults.append(cell_fault(grid.label, int(first[event]), cells.header, event, problem, remedy))
        else:
            findings.warn(
                f"{grid.label}, row {first[event]}, {quote(event)}: {problem}, left out of the plan. {remedy}"
            )
    if len(counts) > 30:
        findings.warn(f"{grid.label}: {len(counts) - 30:,} more events with a depth are not recognised. {remedy}")
    findings.hints.append(
        events_template(grid.label, name, [*dict.fromkeys([*counts, *events[meanings == "unknown"]])])
    )
    return events, meanings


def _corrosion(grid: Grid, notation: Notation, findings: Findings) -> Table:
    if "smys_mpa" in grid.columns:  # the number is the better source, and the name may be in any vendor's own code
        grid = replace(grid, columns={key: cells for key, cells in grid.columns.items() if key != "grade"})
    table = with_ids(parse_grid(grid, TALLY, notation, findings))
    sides = map(cache(surface_of), table["surface"], table["internal"], table["event"])
    table = table.with_column("surface", np.fromiter(sides, object, len(table)))
    share = np.round(100 * table["depth_mm"] / table["wall_mm"], 9)
    usable = ~table.given("depth_pct") & (share <= 100)
    return table.with_column("depth_pct", np.where(usable, share, table["depth_pct"]))


def _anomalies(grid: Grid, events: Objects, other: Bools, notation: Notation) -> Table:
    """They are not planned for, so one that cannot be read is passed over and is no fault."""
    milled = np.fromiter(map(cache(is_from_the_mill), events), bool, len(events))
    table = _corrosion(grid.take(other & milled), notation, Findings())
    return table.take(table.given("distance_m") & (table.given("depth_pct") | table.given("depth_mm")))


def with_ids(table: Table) -> Table:
    """A defect without an id takes its row number in the sheet."""
    blank, ids = ~table.given("id"), table["id"].copy()
    ids[blank] = [str(row) for row in table.rows[blank].tolist()]
    return table.with_column("id", ids)


def _repair_spans(ends: Table, starts: Bools, findings: Findings) -> Floats:
    placed = ends.given("distance_m")
    spans, lone = pair_repairs(ends["distance_m"][placed], starts[placed], ends["event"][placed].tolist())
    if rows := sorted([*ends.rows[placed][lone].tolist(), *ends.rows[~placed].tolist()]):
        findings.warn(
            f"{ends.label}, row {listing(rows)}: a sleeve or wrap has no matching start or end within "
            f"{LONGEST_REPAIR_M:g} m, so the defects near it stay in the plan. Add the missing row to leave them out."
        )
    return spans
