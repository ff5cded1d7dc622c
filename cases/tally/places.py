"""Where a crew finds a defect: its joint, its distance from the upstream girth weld, and the markers above ground."""

import re

import numpy as np

from cases.synonyms import EVENT_WORDS
from cases.tables.cells import Objects
from cases.tables.sensed import LONGEST_JOINT_M
from cases.tables.table import Table
from cases.tally.reader import Tally
from models.arrays import Floats

# A vendor may measure to a defect's deepest point and not to its start. A greater difference means another weld.
SAME_WELD_M = 0.5
_MARKER, _NO_MARKER = (re.compile(rf"\b(?:{'|'.join(EVENT_WORDS[kind])})\b") for kind in ("marker", "no_marker"))


def joint_places(defects: Table, tally: Tally | None) -> tuple[Objects, Floats]:
    """(defect,): its joint or "", and the distance from the upstream girth weld to its start or NaN.

    The tally's weld rows give the distance, unless the defect's own row shows that they skip its weld.
    """
    joint, stated = defects["joint"], np.abs(defects["from_weld_m"])  # some vendors count upstream as negative
    if tally is None or not len(tally.weld_distance_m):
        return joint, stated
    weld = np.searchsorted(tally.weld_distance_m, defects["distance_m"], side="right") - 1
    measured = np.round(defects["distance_m"] - np.append(tally.weld_distance_m, np.nan)[weld], 6)
    number = np.append(tally.weld_joint, "")[weld]
    numbered = (joint != "") & (number != "")
    astray = numbered & (joint != number)
    # Where most numbers differ, welds and joints are only numbered apart.
    skipped = astray & (2 * astray.sum() <= numbered.sum())
    skipped |= np.abs(measured - stated) > SAME_WELD_M + defects["length_mm"] / 1000
    sure = (measured <= LONGEST_JOINT_M) & ~skipped
    return np.where((joint == "") & sure, number, joint), np.where(sure, measured, stated)


def markers(features: Table) -> Table:
    """Those of a tally's features that can be found from above ground: valves and markers."""
    named = features.mapped("name", _is_marker) == 1
    return features.take(named & np.isin(features["meaning"], ["fitting", "unknown"]))


def _is_marker(event: str) -> bool:
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", event[:300]).casefold()))
    return bool(_MARKER.search(words) and not _NO_MARKER.search(words))
