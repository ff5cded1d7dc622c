"""One segment's repair criteria for one due year: a depth and a pressure ratio, and perhaps a cut-out depth.

A band's threshold is the lower of the depth and the reading at which its defects reach the ratio. Raising the ratio
removes risk, which lets the depth rise, so one walk up both scales meets the best pair.
"""

import numpy as np

from models.arrays import Ints
from models.compiled import inner
from policies.kernels.run_table import RuleTerms, RunTable
from policies.kernels.thresholds import Choice, gain_of, risk_left

CUT_STEP = 4  # between the cut-out depths that are tried
DEPTH, LEVEL, CUT = range(3)


@inner
def set_criteria(terms: RuleTerms, choice: Choice, s: int, depth: int, level: int, cut: int) -> None:
    for b in range(terms.firsts[s], terms.firsts[s + 1]):
        choice.any_at[b], choice.cut_at[b] = min(depth, terms.ratio_thresholds[level, b]), cut


@inner
def _gain(table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int) -> float:
    """Of the thresholds that are set; minus infinity if they exceed a limit."""
    first, last = terms.firsts[s], terms.firsts[s + 1]
    for check in range(stop - 1, start - 1, -1):
        if risk_left(table, terms.success, s, first, last, check, choice.any_at, choice.cut_at) > choice.limits[check]:
            return -np.inf
    return gain_of(choice, first, last, choice.any_at, choice.cut_at)


@inner
def choose_criteria(
    table: RunTable,
    terms: RuleTerms,
    choice: Choice,
    s: int,
    start: int,
    stop: int,
    cutting: bool,
    required: Ints,
    best: Ints,
) -> None:
    """Replace the thresholds by length with criteria that are as safe. `best` (depth | level | cut) comes as the
    strictest allowed, which is the next due year's, and leaves as the answer.

    A cut-out depth also calls for a repair, so where there is one the depth never lies above it.
    """
    first, last, lowest_cut = terms.firsts[s], terms.firsts[s + 1], float(terms.cut_at)
    for check in range(start, stop):  # a miss that the thresholds by length pay the penalty for is allowed
        left = risk_left(table, terms.success, s, first, last, check, choice.any_at, choice.cut_at)
        choice.limits[check] = max(choice.limits[check], left)
    for b in range(first, last):
        lowest_cut = min(lowest_cut, choice.cut_at[b])
    least_depth, most_level, cut, most = best[DEPTH], best[LEVEL], terms.cut_at if cutting else best[CUT], -np.inf
    while True:
        before, depth = most, least_depth
        highest = min(required[DEPTH], cut) if cut < terms.cut_at else required[DEPTH]
        for level in range(required[LEVEL], most_level + 1):
            gain, step = -np.inf, 0
            while depth + step <= highest:
                set_criteria(terms, choice, s, depth + step, level, cut)
                raised = _gain(table, terms, choice, s, start, stop)
                if raised == -np.inf or raised < gain - 1e-6 * terms.row_cost:
                    break
                gain, depth, step = raised, depth + step, 1
            if gain > most + 1e-3 * terms.row_cost:
                most, best[DEPTH], best[LEVEL], best[CUT] = gain, depth, level, cut
            if depth == highest and gain < most:
                break
        if (
            not cutting
            or cut == 0
            or (most > -np.inf and (lowest_cut == terms.cut_at or (most == before and cut < lowest_cut)))
        ):
            break
        cut = max(cut - CUT_STEP, 0)
    set_criteria(terms, choice, s, best[DEPTH], best[LEVEL], best[CUT])
