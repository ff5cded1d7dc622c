"""Burst pressure of corrosion so long that its length no longer matters, as given by Farkas and Bea (1998).

R is the mean radius, n the strain-hardening exponent, and φ the corroded fraction of the circumference.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arguments import within
from models.arrays import Floats, Number
from models.pipe import Pipe

VON_MISES = 2 / math.sqrt(3)


def _ligament_mpa(pipe: Pipe, depth: Number, length_mm: Number, radius_mm: Number) -> Floats:
    """SMTS · (t − d)/radius, with the shape that a formula in the length would have."""
    return np.asarray(pipe.smts_mpa * pipe.wall_mm * (1 - depth) / radius_mm * np.ones(np.shape(length_mm)))


@dataclass(frozen=True)
class _Hardening:
    hardening: float = 0.15  # n; an assumed default
    corroded_fraction: float = 1.0  # φ; the whole circumference is the weakest case

    def __post_init__(self) -> None:
        within(0, 1, hardening=self.hardening, corroded_fraction=self.corroded_fraction)

    def _base_mpa(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        ligament = _ligament_mpa(pipe, depth, length_mm, (pipe.diameter_mm - pipe.wall_mm) / 2)
        return np.asarray((2 / (1 + self.corroded_fraction)) ** self.hardening * ligament)


@dataclass(frozen=True)
class Shell(_Hardening):
    """(2/(1 + φ))ⁿ · (t − d)/R · k^(1+n) · 2⁻ⁿ · SMTS in MPa."""

    yield_factor: float = 1.0  # k: 1 for Tresca's criterion, 2/√3 for von Mises'

    def __post_init__(self) -> None:
        super().__post_init__()
        within(1, round(VON_MISES, 3), yield_factor=self.yield_factor)

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        n = self.hardening
        return np.asarray(self._base_mpa(pipe, depth, length_mm) * self.yield_factor ** (1 + n) * 2**-n)


@dataclass(frozen=True)
class KleverStewart(_Hardening):
    """(2/(1 + φ))ⁿ · (t − d)/R · [2^−(n+1) + 3^−(n+1)/2] · SMTS in MPa."""

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        power = -(self.hardening + 1)
        return np.asarray(self._base_mpa(pipe, depth, length_mm) * (2**power + 3 ** (power / 2)))


@dataclass(frozen=True)
class Pimpis:
    """C · SMTS · (t − d)/(D/2) in MPa, for 20 to 80% depth."""

    coefficient: float = 0.85  # C; the low end of the published range

    def __post_init__(self) -> None:
        within(0.85, 0.88, coefficient=self.coefficient)

    def __call__(self, pipe: Pipe, depth: Number, length_mm: Number) -> Floats:
        return np.asarray(self.coefficient * _ligament_mpa(pipe, depth, length_mm, pipe.diameter_mm / 2))
