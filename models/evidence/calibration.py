"""A tool's bias and scatter from the depths measured in the ditch, and whether it met its stated tolerance.

The deepest calls are the ones dug, and among those the overcalled are too many. A plain mean of call less field
therefore shows an honest tool as overcalling, and hides an undercall. But the field depth given the call is not
changed by choosing on the call, and the whole tally says how far each call should be expected to fall back.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betaincinv, ndtr, softmax

from models.arrays import Bools, Floats
from models.evidence.depths import deconvolve, reading_chances, whole
from models.evidence.interval import SCATTER_LOG_SD
from models.evidence.rate_grid import DEPTHS
from models.tool_presets import SDS_IN_TOLERANCE

CERTAINTY = 0.8  # with which a tolerance is stated
CONFIDENCE = 0.95  # of each one-sided bound
FALL_BACK_DOUBT = 0.15  # assumed CoV of the allowance for choosing by call
MOST_CALLS = 300  # a longer tally counts as no more than this, since its errors are not exactly Normal
# A tool that squeezes its calls into a narrow range errs by more than their spread. In stated deviations; assumed.
_FURTHER, _FURTHER_PRIOR = np.array([0, 0.6, 1, 1.4, 2, 3]), np.array([0.9, 0.04, 0.025, 0.02, 0.01, 0.005])
_SCATTER_SCORES, _BIASES_PCT = np.linspace(-3, 3, 19), np.linspace(-40, 40, 321)


@dataclass(frozen=True, eq=False)
class ToolCheck:
    """Depths are in percent of wall, and a bias is call less truth. Arrays have the axis (dig,)."""

    expected_pct: Floats  # the field depth to be expected at each call, were the tool unbiased
    within: Bools  # whether call and field agree within their combined tolerance
    plain_bias_pct: float
    bias_pct: float
    bias_se_pct: float
    sd_pct: float
    sd_se_pct: float
    tolerance_pct: float  # as stated
    certainty: tuple[float, float, float]  # the share of all calls within the tolerance: low bound, mean, high bound

    @property
    def within_bounds(self) -> tuple[float, float]:
        """Clopper and Pearson's bounds on the share of digs within tolerance, with no allowance for their choice."""
        inside, outside = int(self.within.sum()), int((~self.within).sum())
        low = betaincinv(inside, outside + 1, 1 - CONFIDENCE) if inside else 0.0
        return float(low), float(betaincinv(inside + 1, outside, CONFIDENCE) if outside else 1.0)

    @property
    def verdict(self) -> Literal["met", "not met", "not contradicted"]:
        """From `certainty`. The plain count within tolerance is swayed by the choice of digs, and can only veto."""
        low, _, high = self.certainty
        return (
            "not met"
            if high < CERTAINTY
            else "met"
            if min(low, self.within_bounds[1]) >= CERTAINTY
            else "not contradicted"
        )


def check_tool(
    tally_pct: Floats, cut_pct: float, call_pct: Floats, field_pct: Floats, field_sd_pct: Floats, stated_sd_pct: float
) -> ToolCheck:
    """From all the run's calls (defect,), the least that it lists, and the dug ones (dig,)."""
    sds = max(stated_sd_pct, 0.5) * np.exp(SCATTER_LOG_SD * _SCATTER_SCORES)
    behind = [_behind(tally_pct, cut_pct, call_pct, sd) for sd in sds]
    expected, variance, tally_fit = (np.array(each) for each in zip(*behind, strict=True))  # (sd, dig), and (sd,)
    # A tally cannot be narrower than its tool's error, which rules out a wide scatter but not a narrow one.
    too_wide = np.maximum.accumulate(tally_fit) - tally_fit
    # Each scatter is tried with each further error, of a kind that leaves no trace in the tally.
    further = np.repeat(_FURTHER, len(sds)) * max(stated_sd_pct, 0.5)
    log_prior = np.add.outer(np.log(_FURTHER_PRIOR), -0.5 * _SCATTER_SCORES**2 - np.maximum(too_wide - 1, 0)).ravel()
    expected, variance = (np.tile(each, (len(_FURTHER), 1)) for each in (expected, variance))
    sds = np.hypot(np.tile(sds, len(_FURTHER)), further)
    precision, misses = 1 / (variance + further[:, None] ** 2 + field_sd_pct**2 + 0.1), expected - field_pct
    total = precision.sum(axis=1)
    biases = (precision * misses).sum(axis=1) / total
    spread = 1 / total + (FALL_BACK_DOUBT * (call_pct - expected).mean(axis=1)) ** 2 + 0.25**2
    misfit = (precision * (misses - biases[:, None]) ** 2 - np.log(precision)).sum(axis=1) + np.log(total)
    of_sd = softmax(log_prior - 0.5 * misfit)
    joint = of_sd[:, None] * softmax(-0.5 * (_BIASES_PCT - biases[:, None]) ** 2 / spread[:, None], axis=1)

    tolerance, bias, sd = SDS_IN_TOLERANCE * stated_sd_pct, float(of_sd @ biases), float(of_sd @ sds)
    share = ndtr((tolerance - _BIASES_PCT) / sds[:, None]) - ndtr((-tolerance - _BIASES_PCT) / sds[:, None])
    low, high = np.quantile(share, [1 - CONFIDENCE, CONFIDENCE], weights=joint, method="inverted_cdf")
    return ToolCheck(
        expected_pct=of_sd @ expected,
        within=np.abs(call_pct - field_pct) <= np.hypot(tolerance, SDS_IN_TOLERANCE * field_sd_pct),
        plain_bias_pct=float(np.mean(call_pct - field_pct)),
        bias_pct=bias,
        bias_se_pct=math.sqrt(of_sd @ (spread + (biases - bias) ** 2)),
        sd_pct=sd,
        sd_se_pct=math.sqrt(of_sd @ (sds - sd) ** 2),
        tolerance_pct=tolerance,
        certainty=(float(low), float(np.sum(joint * share)), float(high)),
    )


def _behind(tally_pct: Floats, cut_pct: float, call_pct: Floats, sd_pct: float) -> tuple[Floats, Floats, float]:
    """For a tool of this scatter: the mean and variance (dig,) of depth plus bias, and the tally's log likelihood."""
    chances = reading_chances(np.full(DEPTHS.cells, sd_pct))
    depths = deconvolve(tally_pct, chances, cut_pct)
    weights = chances[:, whole(call_pct)].T * depths
    weights /= weights.sum(axis=1, keepdims=True)
    mean, fit = weights @ DEPTHS.centres_pct, np.log(depths @ chances)[whole(tally_pct[tally_pct >= cut_pct])]
    variance = weights @ DEPTHS.centres_pct**2 - mean**2
    return (
        mean + call_pct - whole(call_pct),
        variance,
        float(fit.mean() * min(len(fit), MOST_CALLS)) if len(fit) else 0.0,
    )
