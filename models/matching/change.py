"""The mean and scatter of the change in depth of matched defects, free of the reporting threshold's selection.

A pair is seen only if both readings reached the threshold, so shallow defects enter when they were read too deep,
and the plain mean of the differences is off. For a Normal error e of variance v and a smooth w, Stein's identity
says E[e·w] = v·E[∂w/∂e]. Take a weight w(r₁, r₂) that is 0 at either threshold, so that unseen pairs would add
nothing. With u = r₂ − r₁ − mean, and v₁ and v₂ the variances of the readings about the first true depth:

    E[w·u] = E[s]    and    E[w·u²] = (v₁ + v₂)·E[w] + E[s·u],    where s = v₂·∂w/∂r₂ − v₁·∂w/∂r₁.

These give the mean and the variance whatever the distribution of true depths. Units are mm.
"""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from models.arrays import Bools, Floats
from models.matching.match import DefectMatches
from models.matching.runs import IliRun

CORRECTION_DOUBT = 0.3  # assumed CoV of the threshold correction, as real errors are not quite Normal
SKEW_MARGIN = 1.3
PATCH_M = 12.0  # errors within about a joint are not taken to be independent


@dataclass(frozen=True, eq=False)
class DepthPairs:
    """Matched readings. Arrays have the axis (match,)."""

    distance_m: Floats
    mm_per_pct: Floats
    change_mm: Floats
    weight: Floats
    slope_before: Floats  # ∂w/∂r₁, per mm
    slope_after: Floats
    variance_before: Floats  # the stated sizing error, mm²
    variance_after: Floats

    @classmethod
    def of(cls, previous: IliRun, latest: IliRun, matches: DefectMatches, wall_mm: Floats) -> Self:
        mm = wall_mm / 100
        before, after = previous.depth_pct[matches.previous], latest.depth_pct[matches.latest]
        sd_before, sd_after = (max(run.sizing_sd_pct, 0.3) for run in (previous, latest))  # rounding, at the least
        # Both ramps are alike, so that with no growth and like tools the correction cancels whatever their error.
        width = float(np.clip(0.5 * math.hypot(sd_before, sd_after), 2, 6))
        (up_before, slope_before), (up_after, slope_after) = (
            _ramp(depth - run.cut_pct + 1e3 * run.lists_all, width)
            for depth, run in ((before, previous), (after, latest))
        )
        return cls(
            distance_m=latest.distance_m[matches.latest],
            mm_per_pct=mm,
            change_mm=(after - before) * mm,
            weight=up_before * up_after,
            slope_before=slope_before * up_after / mm,
            slope_after=up_before * slope_after / mm,
            variance_before=(sd_before * mm) ** 2,
            variance_after=(sd_after * mm) ** 2,
        )

    def __len__(self) -> int:
        return len(self.weight)

    def take(self, rows: Bools) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def mean_of(self, values: Floats) -> float:
        return float(np.average(values, weights=self.weight))

    @property
    def stated_variance(self) -> float:
        """What the tools' stated sizing errors add to the variance of the change."""
        return self.mean_of(self.variance_before + self.variance_after)


@dataclass(frozen=True)
class DepthChange:
    mean_mm: float
    se_mm: float
    correction_mm: float  # the part of the mean that allows for the thresholds
    doubt_mm: float  # about that part
    variance: float  # of one defect's change in reading: sizing errors and growth together
    variance_se: float
    lower_variance: float  # the part that acts at the thresholds, without a long tail of fast defects


def fit_change(pairs: DepthPairs, bias_pct: float = 0.0, *, grows: bool = True) -> DepthChange:
    """Solve the two equations of this module for the change less `bias_pct`.

    Stated sizing errors are often off, so only their ratio is trusted: the variance beyond them goes to growth up
    to a CoV of 1, and the rest, or any shortfall, scales both.
    """
    change, total = pairs.change_mm - bias_pct * pairs.mm_per_pct, float(pairs.weight.sum())
    stated, mean = pairs.stated_variance, pairs.mean_of(change)
    plain = max(pairs.mean_of((change - mean) ** 2), 1e-6)
    variance, reach = plain, _lower_side(pairs, change, plain)
    # From the plain mean: a limit that followed the corrected one would feed back on it, and can oscillate.
    most_growth = max(mean, 0.0) ** 2 if grows else 0.0
    for _ in range(40):
        growth = min(max(reach * variance - stated, 0.0), most_growth)
        pull = _pull(pairs, (reach * variance - growth) / stated, growth)
        mean = float((pairs.weight @ change - pull.sum()) / total)
        u = change - mean
        # The bounds keep a handful of pairs, all near the threshold, from running away.
        wanted = float(np.clip((pairs.weight @ u**2 - pull @ u) / total, plain / 2, 3 * plain))
        variance, moved = wanted, abs(wanted / variance - 1)
        if moved < 1e-4:
            break
    # Each pair's influence on the two estimates, which lean on each other.
    lean = -float(pull.sum()) / total / variance
    stiffness = max(1 + float(pull @ u) / total / variance + lean * float(pull.sum()) / total, 1 / 3)
    direct = (pairs.weight * u - pull) / total
    on_variance = ((pairs.weight * (u**2 - variance) - pull * u) / total + lean * variance * direct) / stiffness
    on_mean = direct + lean * on_variance
    correction = -float(pull.sum()) / total
    # The data do not show which tool errs more. Were they alike, the mean would move by twice this.
    lopsided = (pairs.variance_after - pairs.variance_before) @ (pairs.slope_after + pairs.slope_before) / 4 / total
    doubt = math.hypot(CORRECTION_DOUBT * correction, lopsided * (reach * variance - growth) / stated)
    return DepthChange(
        mean, _error(pairs, on_mean), correction, doubt, variance, _error(pairs, on_variance), reach * variance
    )


def mean_given(pairs: DepthPairs, bias_pct: float, variance: float) -> float:
    """The mean change of pairs too few to show their own variance."""
    change = pairs.change_mm - bias_pct * pairs.mm_per_pct
    pull = _pull(pairs, variance / pairs.stated_variance, 0.0)
    return float((pairs.weight @ change - pull.sum()) / pairs.weight.sum())


def _lower_side(pairs: DepthPairs, change_mm: Floats, variance: float) -> float:
    """The share of the variance that the changes below their median bear out.

    Sizing error is symmetric and growth is skewed. A few defects that grew a lot would otherwise pass for a large
    sizing error, and be answered with a correction larger than the depths themselves. The margin is for the
    skew that a threshold makes by itself.
    """
    median = np.quantile(change_mm, 0.5, weights=pairs.weight, method="inverted_cdf")
    return min(1.0, SKEW_MARGIN * 2 * pairs.mean_of(np.minimum(change_mm - median, 0) ** 2) / variance)


def _ramp(above_pct: Floats, width_pct: float) -> tuple[Floats, Floats]:
    """A weight that rises from 0 at the threshold to 1, and its slope."""
    rest = np.exp(-np.maximum(above_pct, 0) / width_pct)
    return 1 - rest, (above_pct > 0) * rest / width_pct


def _pull(pairs: DepthPairs, sizing_scale: float, growth_variance: float) -> Floats:
    after = sizing_scale * pairs.variance_after + growth_variance
    return after * pairs.slope_after - sizing_scale * pairs.variance_before * pairs.slope_before


def _error(pairs: DepthPairs, influence: Floats) -> float:
    """The standard error from each pair's influence: summed by patch of pipe, unless pair by pair gives more."""
    patch = np.unique(pairs.distance_m // PATCH_M, return_inverse=True)[1]
    sums = (influence, np.bincount(patch, influence))
    return math.sqrt(max(float(s @ s) * len(s) / max(len(s) - 1, 1) for s in sums))
