"""The depth grid of the Markov chain, and the lifecycle phases that group its cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints, Number

PHASES = ("introduction", "maturity", "ageing", "terminal", "failure", "leak")
PHASE_STARTS_PCT = (0.0, 10.0, 30.0, 60.0, 80.0, 100.0)


def phase_of(depth_pct: Number) -> Ints:
    """The index into PHASES of each depth. A boundary belongs to the deeper phase."""
    return np.asarray(np.searchsorted(PHASE_STARTS_PCT[1:], depth_pct, side="right"))


@dataclass(frozen=True)
class DepthGrid:
    """Equal cells from 0 to 100% of wall, each standing at its centre. A multiple of 10 keeps phases whole."""

    cells: int

    @property
    def step_pct(self) -> float:
        return 100 / self.cells

    @cached_property
    def centres_pct(self) -> Floats:
        return (np.arange(self.cells) + 0.5) * self.step_pct

    @cached_property
    def states_pct(self) -> Floats:
        """(cell + 1,): the centres, then the through-wall state."""
        return np.append(self.centres_pct, 100.0)

    @cached_property
    def phases(self) -> Floats:
        """(cell, phase): 1 where a cell lies in a phase short of a leak."""
        return np.eye(len(PHASES) - 1)[phase_of(self.centres_pct)]
