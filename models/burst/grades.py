"""API 5L line-pipe grades by name. The strengths are second-hand."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.constants import psi

from models.arrays import Floats, Number


@dataclass(frozen=True)
class Grade:
    name: str
    smys_mpa: float
    smts_mpa: float


# name: (metric name, SMYS in ksi, SMTS in ksi)
_TABLE = {
    "B": ("L245", 35, 60),
    "X42": ("L290", 42, 60),
    "X46": ("L320", 46, 63),
    "X52": ("L360", 52, 66),
    "X56": ("L390", 56, 71),
    "X60": ("L415", 60, 75),
    "X65": ("L450", 65, 77),
    "X70": ("L485", 70, 82),
    "X80": ("L555", 80, 90),
}
GRADES = {name: Grade(name, smys * psi / 1e3, smts * psi / 1e3) for name, (_, smys, smts) in _TABLE.items()}
_NAMES = {alias: name for name, (metric, _, _) in _TABLE.items() for alias in (name, metric)}
# Letters after the grade give the delivery condition and the service, which leave the minimum strengths alone.
_WRITTEN = re.compile(r"(?:API)?(?:SPEC)?(?:5L)?(?:PSL[12])?(?:GRADE|GR)?(B|X\d+|L\d+)(?:[RNQM][BESO]?)?(?:PSL[12])?")


def steel_grade(name: str) -> Grade:
    """The grade however it is written: X52, x-52, API 5L X52, Gr. B, X65M PSL2, L360 or L360/X52."""
    matches = [_WRITTEN.fullmatch(re.sub(r"[\s._,–-]", "", part)) for part in name.upper().split("/")]
    found = {_NAMES.get(match[1], "") if match else "" for match in matches}
    if len(found) > 1 or "" in found:
        known = ", ".join(f"{grade} ({metric})" for grade, (metric, _, _) in _TABLE.items())
        raise ValueError(f"{name!r} is not one known API 5L grade; give SMYS and SMTS, or choose from {known}.")
    return GRADES[found.pop()]


def grade_smts_mpa(smys_mpa: Number) -> Floats:
    """The SMTS of the grade that has this SMYS, within the 2% by which metric twins differ. NaN where none has."""
    yields, tensiles = np.array([(grade.smys_mpa, grade.smts_mpa) for grade in GRADES.values()]).T
    nearest = np.searchsorted((yields[1:] + yields[:-1]) / 2, smys_mpa)
    return np.where(np.abs(smys_mpa / yields[nearest] - 1) < 0.02, tensiles[nearest], np.nan)
