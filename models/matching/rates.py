"""Each segment's growth rate, its lasting spread and its new defects, with values that are safe to plan on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from models.matching.arrivals import Census
from models.matching.bias import Bias
from models.matching.change import DepthChange, DepthPairs, fit_change, mean_given
from models.matching.runs import RunAssumptions, Stretch

LEAST_PAIRS = 5  # on a whole line, for any estimate
FEW_PAIRS = 10
FIRM = 0.25  # an estimate is planned on if its standard error is at most this share of it
SIZING_DOUBT = 0.15  # assumed CoV of the tools' true sizing variance about the stated one


@dataclass(frozen=True)
class SegmentRates:
    """Estimates are as measured and may be negative. The `plan_` values never are. NaN means no estimate."""

    name: str
    matches: int  # pairs that bear on growth
    basis: Literal["segment", "borrowed", "none"]  # "borrowed": drawn towards the line's rate
    rate_mm_per_year: float
    rate_se: float  # sampling error, with the doubts about the tools' bias and the threshold correction
    plan_rate_mm_per_year: float
    rate_is_upper_limit: bool
    rate_cov: float
    rate_cov_measured: bool  # False where the assumed value stands, or nearly
    new_per_km_year: float
    new_se: float
    plan_new_per_km_year: float
    new_is_upper_limit: bool
    bias_se: float = math.nan  # the part of `rate_se` that is the doubt about bias


@dataclass(frozen=True, eq=False)
class RunEvidence:
    """All that the two runs say about a line."""

    pairs: DepthPairs  # those free to grow
    census: Census
    bias: Bias
    years: float
    comparable: bool
    like_sizing: bool
    assumptions: RunAssumptions


def line_and_segment_rates(evidence: RunEvidence, stretches: Sequence[Stretch]) -> list[SegmentRates]:
    """The whole line's rates, under the name "line", and then each segment's."""
    whole = Stretch("line", -math.inf, math.inf, math.nan)
    parts = [evidence.pairs.take(stretch.holds(evidence.pairs.distance_m)) for stretch in stretches]
    if len(evidence.pairs) < LEAST_PAIRS:
        return [
            _unknown(s.name, len(p), evidence)
            for s, p in zip([whole, *stretches], [evidence.pairs, *parts], strict=True)
        ]
    line, least = fit_change(evidence.pairs, evidence.bias.pct), max(evidence.assumptions.least_matches, FEW_PAIRS)
    changes = [fit_change(part, evidence.bias.pct) if len(part) >= least else None for part in parts]
    means = [change.mean_mm for change in changes if change]
    # A segment with few matches may differ from its line as the others do, and by half the line's rate at least.
    between = max(float(np.std(means, ddof=1)) if len(means) > 1 else 0.0, abs(line.mean_mm) / 2, line.se_mm)
    rates = [_rates(whole, evidence.pairs, line, evidence)]
    for stretch, part, change in zip(stretches, parts, changes, strict=True):
        if change:
            rates.append(_rates(stretch, part, change, evidence))
        else:
            drawn = _rates(stretch, evidence.pairs, _borrow(part, line, between, evidence), evidence)
            spread, measured = rates[0].rate_cov, rates[0].rate_cov_measured
            rates.append(
                replace(drawn, matches=len(part), basis="borrowed", rate_cov=spread, rate_cov_measured=measured)
            )
    return rates


def _unknown(name: str, matches: int, evidence: RunEvidence) -> SegmentRates:
    nan = math.nan
    return SegmentRates(
        name, matches, "none", nan, nan, nan, False, evidence.assumptions.rate_cov, False, nan, nan, nan, False
    )


def _borrow(part: DepthPairs, line: DepthChange, between_mm: float, evidence: RunEvidence) -> DepthChange:
    """The precision-weighted mean of a segment's own few pairs and its line."""
    prior = between_mm**2 + line.se_mm**2
    if not len(part) or not prior:
        return replace(line, se_mm=math.sqrt(prior))
    noise = line.se_mm**2 * float(evidence.pairs.weight.sum() / part.weight.sum())
    segment_mean = mean_given(part, evidence.bias.pct, line.lower_variance)
    # Pairs that stand well clear of the line are evidence of a different place, and must not be averaged away.
    prior = max(prior, (segment_mean - line.mean_mm) ** 2 - noise)
    share = prior / (prior + noise)
    return replace(line, mean_mm=line.mean_mm + share * (segment_mean - line.mean_mm), se_mm=math.sqrt(share * noise))


def _rates(stretch: Stretch, pairs: DepthPairs, change: DepthChange, evidence: RunEvidence) -> SegmentRates:
    z = float(ndtri(evidence.assumptions.confidence))
    bias_mm = evidence.bias.sd_pct * pairs.mean_of(pairs.mm_per_pct)
    # A handful of pairs can agree by chance, and cannot show the tools to be better than stated.
    stated_mm = math.sqrt(pairs.stated_variance / len(pairs)) * (len(pairs) < FEW_PAIRS)
    se_mm = math.hypot(max(change.se_mm, stated_mm), change.doubt_mm, bias_mm)
    rate, se = change.mean_mm / evidence.years, se_mm / evidence.years
    firm = evidence.comparable and rate > 0 and se <= FIRM * rate
    spread, measured = _spread(change, se_mm, pairs.stated_variance, evidence)
    return SegmentRates(
        stretch.name,
        len(pairs),
        "segment",
        rate,
        se,
        rate if firm else max(rate, 0.0) + z * se,
        not firm,
        spread,
        measured,
        *_new_defects(stretch, evidence, z),
        bias_mm / evidence.years,
    )


def _spread(change: DepthChange, se_mm: float, stated_variance: float, evidence: RunEvidence) -> tuple[float, bool]:
    """The lasting CoV c, and whether the runs say more about it than the assumption did.

    Growth of mean m over Δt years has the variance m²·(c² + (1 + c²)·year_cov²/Δt). That is a small difference of
    large variances, so c is its posterior mean under a lognormal prior about the assumed value.
    """
    assumed, mean = evidence.assumptions.rate_cov, change.mean_mm
    doubt = math.hypot(change.variance_se, SIZING_DOUBT * stated_variance)
    excess = change.variance - stated_variance
    if not evidence.comparable or mean <= 2 * se_mm or excess < -2 * doubt:
        return assumed, False
    z = np.linspace(-3, 3, 121)
    cov = max(assumed, 0.1) * np.exp(0.6 * z)
    expected = mean**2 * (cov**2 + (1 + cov**2) * evidence.assumptions.year_cov**2 / evidence.years)
    variance = doubt**2 + (2 * expected * se_mm / mean) ** 2
    log_weight = -0.5 * (z**2 + (excess - expected) ** 2 / variance + np.log(variance))
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    if weight @ z**2 - (weight @ z) ** 2 > 0.5:
        # Weak evidence may raise the assumed spread, but not lower it.
        return max(assumed, float(np.exp(weight @ np.log(cov)))), False
    return float(weight @ cov), True


def _new_defects(stretch: Stretch, evidence: RunEvidence, z: float) -> tuple[float, float, float, bool]:
    """Per km and year: the estimate, its standard error, the value to plan on and whether that is an upper limit."""
    count = evidence.census.count(stretch)
    seen = count.km >= min(0.1, (stretch.to_m - stretch.from_m) / 2000) and count.km > 0
    if not seen:
        count = evidence.census.count(replace(stretch, from_m=-math.inf, to_m=math.inf))
    if not count.km:
        return math.nan, math.nan, math.nan, False
    # Tools that see or size differently report different shares of the shallow defects, and the net rise is no guide.
    like = evidence.comparable and evidence.like_sizing
    firm = seen and like and count.se <= FIRM * count.net
    plan = count.net if firm else max(max(count.net, 0.0) + z * count.se, 0.0 if like else count.most)
    exposure = count.km * evidence.years
    return count.net / exposure, count.se / exposure, plan / exposure, not firm
