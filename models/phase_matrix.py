"""The chain of one segment, lumped into a yearly transition matrix between the six phases.

The lumped process is not itself Markov, since a phase hides depth and rate. So the matrix is an average over the
segment's own defects in the years asked for, with nothing inspected or repaired. It describes; it does not forecast.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.chain import Chain
from models.fleet import Line, Segment, Terms
from models.grid import PHASES
from models.pipe import Defects

_TRACE = 1e-9  # of a defect, spread over every depth, so that a phase which is empty still has a row


@dataclass(frozen=True, eq=False)
class PhaseMatrix:
    matrix: Floats  # (phase, next phase); the last phase takes bursts as well as leaks, and is never left
    bursts: Floats  # (phase,): the part of the step into the last phase that is a burst
    defect_years: Floats  # (phase,): how much of the segment's population each row rests on


def phase_matrix(segment: Segment, line: Line, terms: Terms) -> PhaseMatrix:
    """Averaged over the plan's years."""
    typical = Defects.of([0.0], [segment.arrivals.length_mm], located=False, count=_TRACE)
    chain = Chain(replace(segment, defects=Defects.joined([segment.defects, typical])), line, terms)
    burst, cells = chain.classes.burst, chain.grid.cells
    flows, held = np.zeros((cells, cells + 1)), np.zeros(cells)
    for year in range(terms.years):
        state = chain.first_state(chain.counts, year).sum(axis=2)
        state = state + _TRACE * state.sum(axis=2, keepdims=True) / (cells * state.sum())
        landing = chain.spans.transition(year, year + 1).landing
        flows += np.einsum("kxy,kxy->xy", state.transpose(0, 2, 1) @ (1 - burst), landing)
        held += np.sum(state.sum(axis=0) * chain.survival, axis=0)
    phases = chain.grid.phases
    defect_years = held @ phases
    standing = np.maximum(defect_years, 1e-300)
    stays, leaks = phases.T @ flows[:, :-1] @ phases / standing[:, None], flows[:, -1] @ phases / standing
    gone = np.clip(1 - stays.sum(axis=1), leaks, 1)
    matrix = np.vstack([np.column_stack([stays, gone]), np.eye(len(PHASES))[-1]])
    return PhaseMatrix(matrix, np.append(gone - leaks, 0.0), np.append(defect_years, 0.0))
