"""How much deeper the latest tool reads than the previous one.

On corroding pipe such an offset and growth that all defects share are the same thing in the data. Only features
that cannot have grown, or measurements in the ditch, tell them apart.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.arrays import Bools
from models.matching.change import DepthPairs, fit_change
from models.matching.match import DefectMatches
from models.matching.runs import IliRun, RunAssumptions

LEAST_CONTROLS = 15


@dataclass(frozen=True)
class Bias:
    """Latest less previous, in percent of wall. With the basis "assumed" it is 0 and was not told from growth."""

    pct: float
    sd_pct: float
    basis: Literal["stated", "controls", "digs", "assumed"]
    controls: int


def cannot_grow(previous: IliRun, latest: IliRun, matches: DefectMatches) -> Bools:
    """(match,): inert by both runs' account, or under a repair in both and not on the inside, where a sleeve is no bar.

    A defect repaired between the runs grew for a time, and is read through a sleeve only once: it is no control.
    """
    i, j = matches.previous, matches.latest
    covered = previous.repaired[i] & latest.repaired[j] & (previous.internal[i] != 1) & (latest.internal[j] != 1)
    return np.asarray(covered | (previous.inert[i] & latest.inert[j]))


def estimate_bias(controls: DepthPairs, assumptions: RunAssumptions, tool_changed: bool) -> Bias:
    """The stated bias; else the controls', if they narrow the assumed doubt or contradict 0; else the digs'; else 0.

    An undercall that digs show is taken to be new with the latest tool, since if it is, it has hidden that much growth.
    """
    if assumptions.bias_pct is not None:
        return Bias(assumptions.bias_pct, assumptions.bias_sd_pct or 0.0, "stated", len(controls))
    doubt = assumptions.bias_sd_pct
    if doubt is None:
        doubt = assumptions.unlike_tools_bias_sd_pct if tool_changed else assumptions.like_tools_bias_sd_pct
    if len(controls) >= LEAST_CONTROLS:
        change, mm = fit_change(controls, grows=False), controls.mean_of(controls.mm_per_pct)
        if change.se_mm / mm < doubt or abs(change.mean_mm) > 2 * change.se_mm:
            return Bias(change.mean_mm / mm, change.se_mm / mm, "controls", len(controls))
    undercall, se = assumptions.undercall
    if undercall > se:
        share = 1 - (se / undercall) ** 2  # an undercall that is hardly more than its error counts for little
        return Bias(-share * undercall, math.hypot(doubt, share * se), "digs", len(controls))
    return Bias(0.0, doubt, "assumed", len(controls))
