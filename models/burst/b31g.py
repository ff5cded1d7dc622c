"""Burst pressure by the B31G family."""

import numpy as np

from models.arrays import Floats, Number
from models.pipe import Pipe

TEN_KSI_MPA = 68.9476


def modified_b31g(pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
    """(2tS/D)(1 − 0.85x)/(1 − 0.85x/M) in MPa, with S = SMYS + 10 ksi and x the depth as a fraction of wall."""
    z = length_mm**2 / (pipe.diameter_mm * pipe.wall_mm)
    short = np.minimum(z, 50)
    bulging = np.where(z <= 50, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 3.3 + 0.032 * z)
    intact = 2 * pipe.wall_mm * (pipe.smys_mpa + TEN_KSI_MPA) / pipe.diameter_mm
    return np.asarray(intact * (1 - 0.85 * depth) / (1 - 0.85 * depth / bulging))
