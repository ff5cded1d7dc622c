"""A line's tally, from its rows of a listing: corrosion is kept, and welds and repairs are noted."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from cases.faults import Findings, counted, listing, quote
from cases.placement import depth_pct
from cases.tables.cells import Objects
from cases.tables.sensed import LONGEST_JOINT_M
from cases.tables.table import Table
from cases.tally.events import surface_of
from cases.tally.joints import NominalPipe, with_joint_pipe
from cases.tally.ledger import TWICE, UNDER_REPAIR, LedgerEntry, entries
from cases.tally.repairs import check_overhangs, repair_spans, within
from cases.tally.rows import DEFECT_MEANINGS
from cases.tally.welds import with_weld_places
from models.arrays import Bools, Floats

_DISAGREE_PCT = 10.0  # far more than rounding, or a wall measured and not nominal, would explain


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
    weld_seam_deg: Floats = field(default_factory=lambda: np.empty(0))  # (weld,): of the joint that it starts, or NaN
    features: Table | None = None  # every other row with a distance, such as a valve, a marker or a dent, ascending

    @property
    def defects(self) -> Table:
        """The corrosion that is not under a sleeve or wrap."""
        return self.corrosion.take(~self.under_repair)


def tally_of(rows: Table, nominal: NominalPipe, findings: Findings) -> Tally:
    """`rows` are one line's, of a `Listing`."""
    meaning, placed = rows["meaning"], rows.given("distance_m")
    defect = np.isin(meaning, DEFECT_MEANINGS)
    corrosion = _completed(with_joint_pipe(rows.take(defect), rows, nominal, findings))
    _check_depths_agree(corrosion, findings)
    # Mill anomalies are not planned for, so one that cannot be read is passed over and is no fault.
    milled = rows.take((meaning == "mill") & placed & (rows.given("depth_pct") | rows.given("depth_mm")))
    anomalies = _completed(with_joint_pipe(milled, rows, nominal, Findings()))
    welds = rows.take((meaning == "weld") & placed)
    _check_distances(corrosion, welds, findings)
    welds = welds.take(np.argsort(welds["distance_m"], kind="stable"))
    corrosion = with_weld_places(corrosion, welds)
    ends = rows.take(np.isin(meaning, ["repair_start", "repair_end"]))
    spans = repair_spans(ends, ends["meaning"] == "repair_start", findings)
    covered = within(spans, corrosion["distance_m"])
    check_overhangs(corrosion.take(covered), spans, findings)
    findings.note(
        f"{rows.label}: kept {int((~covered).sum()):,} of {counted(len(corrosion), 'corrosion row')}; "
        f"set aside {int(covered.sum()):,} under {len(spans):,} sleeves and wraps."
    )
    others = np.flatnonzero(placed & ~defect & (meaning != "weld") & (meaning != TWICE))
    features = rows.take(others[np.argsort(rows["distance_m"][others], kind="stable")])
    seams = welds["seam_clock_deg"]
    return Tally(corrosion, anomalies, covered, welds["distance_m"], welds["joint"], spans, seams, features)


def ledger_of(
    rows: Table, tally: Tally, line: str, nominal: NominalPipe, *, keep_repaired: bool = False
) -> list[LedgerEntry]:
    """What became of the rows from which this tally was made."""
    defect, meaning, wall = np.isin(rows["meaning"], DEFECT_MEANINGS), rows["meaning"].copy(), rows["wall_mm"].copy()
    meaning[np.flatnonzero(defect)[tally.under_repair]], wall[defect] = UNDER_REPAIR, tally.corrosion["wall_mm"]
    rows = replace(rows, columns={**rows.columns, "meaning": meaning, "wall_mm": wall})
    depths = depth_pct(rows, nominal.at(nominal.wall_mm, rows["distance_m"]))
    return [*entries(rows, depths, line, (*DEFECT_MEANINGS, *[UNDER_REPAIR] * keep_repaired))]


def _completed(table: Table) -> Table:
    table = with_ids(table)
    sides = map(cache(surface_of), table["surface"], table["internal"], table["event"])
    table = table.with_column("surface", np.fromiter(sides, object, len(table)))
    share = np.round(100 * table["depth_mm"] / table["wall_mm"], 9)
    usable = ~table.given("depth_pct") & (share <= 100)
    return table.with_column("depth_pct", np.where(usable, share, table["depth_pct"]))


def _check_distances(corrosion: Table, welds: Table, findings: Findings) -> None:
    """`welds` are in the sheet's order, in which they run one way unless the distances start again."""
    steps = np.diff(welds["distance_m"])
    against = np.flatnonzero(steps * np.sign(np.sign(steps).sum()) < -LONGEST_JOINT_M)
    if 0 < 10 * len(against) <= len(steps):
        findings.warn(
            f"{welds.label}, row {listing(welds.rows[against + 1].tolist())}: the welds' distances start again. "
            "Check that every distance is from the launcher, and that all the rows are of one line and one run."
        )
    if len(corrosion) > 2 and np.isin(corrosion["distance_m"], welds["distance_m"]).all():
        findings.warn(
            f"{welds.label}: every defect has a weld's distance. Check that it is its own and not its joint's."
        )


def _check_depths_agree(corrosion: Table, findings: Findings) -> None:
    deeper = 100 * corrosion["depth_mm"] / corrosion["wall_mm"] > corrosion["depth_pct"] + _DISAGREE_PCT
    if deeper.any():
        pct, mm = (corrosion.headers.get(key, key) for key in ("depth_pct", "depth_mm"))
        findings.warn(
            f"{corrosion.label}, row {listing(corrosion.rows[deeper].tolist())}: {quote(pct)} was used, but "
            f"{quote(mm)} over the wall is far deeper. Check that both are this run's peak depth, and the wall."
        )


def with_ids(table: Table) -> Table:
    """A defect without an id takes its row number in the sheet."""
    blank, ids = ~table.given("id"), table["id"].copy()
    ids[blank] = [str(row) for row in table.rows[blank].tolist()]
    return table.with_column("id", ids)
