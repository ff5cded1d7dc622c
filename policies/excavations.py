"""How many excavations a year's repairs take.

Along the line, an excavation starts at the first repaired defect and serves every repair up to one dig length further
on. No other grouping takes fewer.
"""

import numpy as np

from models.arrays import Floats, Ints


def sites(distance_m: Floats, dig_length_m: float) -> Ints:
    """The excavation of each repair at these distances, numbered from 0 along the line."""
    numbers, site, reach = np.zeros(len(distance_m), int), -1, -np.inf
    for row in np.argsort(distance_m, kind="stable"):
        if not dig_length_m or not distance_m[row] <= reach:
            site, reach = site + 1, distance_m[row] + dig_length_m
        numbers[row] = site
    return numbers


def excavation_starts(distance_m: Floats, chances: Floats, dig_length_m: float) -> Floats:
    """(defect,): the chance that each starts an excavation, if each is repaired independently with these chances.

    At most one excavation can start within a dig length before a defect, so s[i] = p[i] · (1 − Σ s[j]) over those j.
    """
    rows = np.flatnonzero(chances > 0)
    rows = rows[np.argsort(distance_m[rows], kind="stable")]
    firsts = np.searchsorted(distance_m[rows] + dig_length_m, distance_m[rows])
    total = [0.0]
    for chance, first in zip(chances[rows].tolist(), firsts.tolist(), strict=True):
        total.append(total[-1] + chance * (1 - (total[-1] - total[min(first, len(total) - 1)])))
    starts = np.zeros(len(chances))
    starts[rows] = np.diff(total)
    return starts


def scattered_excavations(
    repairs: float, length_m: float, excavations: float, in_them: float, dig_length_m: float
) -> float:
    """What repairs at unknown places add to a segment's `excavations`, which serve `in_them` known defects.

    They are taken to fall at random. A dig for one defect can take in another on either side; a full one cannot.
    """
    reach = dig_length_m * (1 + excavations / in_them) if in_them > 0 else 0.0
    return float(repairs / (1 + repairs * dig_length_m / length_m) * np.exp(-excavations * reach / length_m))
