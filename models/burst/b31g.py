"""Burst pressure by the B31G family. x is depth as a fraction of wall, z = L²/(Dt), and S is the flow stress."""

from dataclasses import dataclass

import numpy as np

from models.arguments import one_of
from models.arrays import Floats, Number
from models.pipe import Pipe

TEN_KSI_MPA = 68.9476
# S = multiple · SMYS + addition in MPa
FLOW_STRESSES = {"1.1_smys": (1.1, 0.0), "smys_plus_10ksi": (1.0, TEN_KSI_MPA)}


def _intact_mpa(pipe: Pipe, flow_stress: str) -> Number:
    multiple, addition = FLOW_STRESSES[flow_stress]
    return 2 * pipe.wall_mm * (multiple * pipe.smys_mpa + addition) / pipe.diameter_mm


@dataclass(frozen=True)
class B31G:
    """ASME B31G-1991, in MPa, to 80% depth: (2tS/D)(1 − ⅔x)/(1 − ⅔x/√(1 + 0.8z)), or (2tS/D)(1 − x) past z = 20."""

    flow_stress: str = "1.1_smys"

    def __post_init__(self) -> None:
        one_of("flow_stress", self.flow_stress, FLOW_STRESSES)

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        z = length_mm**2 / (pipe.diameter_mm * pipe.wall_mm)
        parabolic = (1 - 2 / 3 * depth) / (1 - 2 / 3 * depth / np.sqrt(1 + 0.8 * z))
        # The formula jumps at 20, and a change of units must not push a defect across.
        return np.asarray(_intact_mpa(pipe, self.flow_stress) * np.where(z <= 20 + 1e-9, parabolic, 1 - depth))


@dataclass(frozen=True)
class ModifiedB31G:
    """Modified B31G, in MPa, to 80% depth: (2tS/D)(1 − 0.85x)/(1 − 0.85x/M), M being the bulging factor."""

    flow_stress: str = "smys_plus_10ksi"

    def __post_init__(self) -> None:
        one_of("flow_stress", self.flow_stress, FLOW_STRESSES)

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        z = length_mm**2 / (pipe.diameter_mm * pipe.wall_mm)
        short = np.minimum(z, 50)
        bulging = np.where(z <= 50, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 3.3 + 0.032 * z)
        return np.asarray(_intact_mpa(pipe, self.flow_stress) * (1 - 0.85 * depth) / (1 - 0.85 * depth / bulging))
