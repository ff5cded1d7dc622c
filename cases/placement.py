"""Which segment each defect is in."""

import numpy as np
import pandas as pd

from cases.tables.cells import Objects
from cases.tables.table import Record, Table
from models.arrays import Floats, Ints
from models.burst import grade_smts_mpa


def rows_by_name(names: Objects) -> dict[str, Ints]:
    """The positions of each name, in order of first appearance."""
    codes, distinct = pd.factorize(names)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(distinct, groups, strict=False))


class Placement:
    """The segments of each line in order of distance, as positions in the segments table."""

    def __init__(self, segments: Table) -> None:
        self.start, self.end = segments["from_m"], segments["to_m"]
        self.by_line = {
            line: rows[np.argsort(self.start[rows], kind="stable")]
            for line, rows in rows_by_name(segments["line"]).items()
        }

    def of(self, defects: Table) -> Ints:
        """(defect,): its segment, or -1. A shared boundary belongs to the later segment."""
        found = np.full(len(defects), -1)
        for line, rows in rows_by_name(defects["line"]).items():
            if (segments := self.by_line.get(line)) is not None:
                distance = defects["distance_m"][rows]
                before = np.searchsorted(self.start[segments], distance, side="right") - 1
                found[rows] = np.where((before >= 0) & (distance <= self.end[segments[before]]), segments[before], -1)
        return found


def smys_mpa(table: Table) -> Floats:
    return np.where(table.given("smys_mpa"), table["smys_mpa"], table["grade"])


def smts_mpa(table: Table) -> Floats:
    """As given, else that of a named API 5L grade, else NaN."""
    return np.where(table.given("smts_mpa"), table["smts_mpa"], grade_smts_mpa(table["grade"]))


def depth_pct(defects: Table, segment_wall_mm: Floats) -> Floats:
    """A depth in mm is a share of the row's own wall, else of its segment's."""
    wall = np.where(defects.given("wall_mm"), defects["wall_mm"], segment_wall_mm)
    return np.where(defects.given("depth_pct"), defects["depth_pct"], np.round(100 * defects["depth_mm"] / wall, 9))


def with_date_laid(segment: Record, line: Record) -> Record:
    """A segment with no date of its own was laid with its line."""
    return {**segment, "installed": segment["installed"] or line["installed"]}
