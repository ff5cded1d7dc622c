"""Whether two runs can be compared, and what a planner should be told about the result."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from models.matching.align import Alignment
from models.matching.bias import Bias
from models.matching.change import DepthPairs, fit_change
from models.matching.match import DefectMatches
from models.matching.rates import LEAST_PAIRS, SegmentRates
from models.matching.runs import IliRun

DEEP_PCT = 30.0


def tool_change_signs(previous: IliRun, latest: IliRun, matches: DefectMatches) -> list[str]:
    """Differences between the tallies that corrosion is unlikely to have made."""
    signs = []
    before, after = previous.active, latest.active
    if min(before.sum(), after.sum()) < 30:
        return []
    lengths = [run.length_mm[run.active & (run.length_mm > 0)] for run in (previous, latest)]
    if min(map(len, lengths)) >= 30:
        old, new = map(np.median, lengths)
        if not 2 / 3 < new / old < 2:
            signs.append(f"the median length went from {old:.0f} to {new:.0f} mm")
    if not 2 / 3 < (after.sum() / latest.detection) / (before.sum() / previous.detection) < 2.5:
        signs.append(f"the number of defects went from {before.sum():,} to {after.sum():,}")
    if abs(previous.cut_pct - latest.cut_pct) > 2:
        signs.append(f"reporting starts at {math.ceil(latest.cut_pct)}% of wall, not {math.ceil(previous.cut_pct)}%")
    change = latest.depth_pct[matches.latest] - previous.depth_pct[matches.previous]
    if len(change) >= 30 and change.mean() < -max(1.0, 3 * change.std() / math.sqrt(len(change))):
        signs.append(f"matched defects read {-change.mean():.1f}% of wall shallower than before")
    sides = np.abs(latest.internal[matches.latest] - previous.internal[matches.previous])
    if np.isfinite(sides).sum() >= 30 and np.nanmean(sides) > 0.2:
        signs.append(f"{np.nanmean(sides):.0%} of matched defects changed between inside and outside")
    return signs


def match_faults(previous: IliRun, latest: IliRun, alignment: Alignment, matches: DefectMatches) -> Iterator[str]:
    """Reasons to doubt that the matches stand for the line."""
    if alignment.basis == "odometer":
        yield (
            "The runs could not be aligned on welds or on defects, so their distances were taken as they stand. "
            "Check that both cover the same line, in the same direction and the same units."
        )
    if len(latest) and (shared := alignment.shared_latest(latest.distance_m).mean()) < 0.8:
        yield f"The alignment is poor: only {shared:.0%} of the latest run's defects lie on pipe found in both runs."
    unchanged = latest.depth_pct[matches.latest] == previous.depth_pct[matches.previous]
    if len(unchanged) >= 30 and unchanged.mean() > 0.8:
        yield f"{unchanged.mean():.0%} of matched depths are identical. One tally may have been copied from the other."
    fewer = min(len(previous), len(latest))
    if len(matches.latest) < 0.3 * fewer:
        # Features that cannot grow are matched too, but no table counts them as defects.
        matched, possible = (~latest.inert[matches.latest]).sum(), min((~run.inert).sum() for run in (previous, latest))
        yield (
            f"Only {matched:,} of a possible {possible:,} defects were matched. "
            "They may not be typical, and some may be paired by chance."
        )
    elif len(matches.chance) and (wrong := 1 - matches.chance.mean()) > 0.07:
        yield f"Defects lie too close together to be told apart surely: some {wrong:.0%} of matches may be wrong."


def bias_notes(bias: Bias, pairs: DepthPairs, years: float) -> Iterator[str]:
    if bias.basis == "assumed" and len(pairs) >= LEAST_PAIRS:
        worth = bias.sd_pct * pairs.mean_of(pairs.mm_per_pct) / years
        yield (
            "A depth bias between the tools cannot be told apart from growth: too few features that cannot grow "
            f"were matched ({bias.controls}). It is assumed to be 0 ± {bias.sd_pct:g}% of wall, which adds "
            f"± {worth:.3f} mm/yr to every rate. State the bias if digs have measured it."
        )
    if bias.basis == "controls" and abs(bias.pct) > 2 * bias.sd_pct:
        yield (
            f"On {bias.controls} features that cannot grow, the latest tool reads {abs(bias.pct):.1f} ± "
            f"{bias.sd_pct:.1f}% of wall {'deeper' if bias.pct > 0 else 'shallower'} than the previous one. "
            "That was taken out of the rates."
        )
    if bias.basis == "digs":
        yield (
            f"Digs show that the latest tool undercalls, so it is taken to read {-bias.pct:.1f}% of wall shallower "
            "than the previous one, and that is added to the growth. If both undercalled alike, state a bias of 0."
        )
    elif bias.pct < -2 * bias.sd_pct:
        yield "If the previous tool was the right one, today's defects are deeper than the latest tally says."


def scatter_notes(pairs: DepthPairs, bias: Bias, years: float) -> Iterator[str]:
    """How much rests on the tools' stated sizing errors, and whether the readings bear them out."""
    if len(pairs) < 30:
        return
    change, stated = fit_change(pairs, bias.pct), pairs.stated_variance
    if abs(change.correction_mm) > max(0.4 * abs(change.mean_mm), 2 * pairs.mean_of(pairs.mm_per_pct)):
        yield (
            f"Many matched defects are close to the reporting threshold. Allowing for that moves the line's rate from "
            f"{(change.mean_mm - change.correction_mm) / years:.3f} to {change.mean_mm / years:.3f} mm/yr, "
            "so the result leans on the sizing errors being as stated."
        )
    seen, said = (math.sqrt(v) / pairs.mean_of(pairs.mm_per_pct) for v in (change.variance, stated))
    start = f"Changes in depth scatter by {seen:.1f}% of wall, where the stated sizing errors give {said:.1f}%."
    if change.variance + 2 * change.variance_se < 0.7 * stated:
        yield f"{start} The tools repeat better than stated, so the spread of rates cannot be measured."
    elif change.variance - 2 * change.variance_se > 1.5 * stated + max(change.mean_mm, 0) ** 2:
        yield f"{start} The tools size worse than stated, or a few defects grow much faster than the rest."


def survivor_notes(previous: IliRun, latest: IliRun, matches: DefectMatches) -> Iterator[str]:
    """Repairs take out the deepest defects, which tend to be the fastest."""
    deep = previous.active & (previous.depth_pct >= DEEP_PCT)
    followed = deep[matches.previous[latest.active[matches.latest]]].sum()
    if deep.sum() >= 10 and followed < 0.7 * latest.detection * deep.sum():
        yield (
            f"Of {deep.sum():,} defects at {DEEP_PCT:.0f}% of wall or more in the previous run, "
            f"{deep.sum() - followed:,} have been repaired or were not matched. If they were the fast ones, "
            "the rates are too low."
        )


def segment_notes(segments: Sequence[SegmentRates], confidence: float) -> Iterator[str]:
    for rates in segments:
        name = f"Segment {rates.name}"
        if rates.basis == "none":
            yield f"{name} has no estimate: its line has fewer than {LEAST_PAIRS} usable matches. Give it a rate."
        if rates.basis == "borrowed":
            yield f"{name} has only {rates.matches} usable matches, so its rate borrows from the whole line."
        if rates.rate_is_upper_limit:
            yield (
                f"{name}: the measured rate, {rates.rate_mm_per_year:.3f} ± {rates.rate_se:.3f} mm/yr, is not firm "
                f"enough to plan on. The rate for planning is its {confidence:.0%} upper limit, "
                f"{rates.plan_rate_mm_per_year:.3f} mm/yr."
            )
        if rates.new_is_upper_limit:
            yield (
                f"{name}: the measured {rates.new_per_km_year:.2f} ± {rates.new_se:.2f} new defects per km and year "
                f"are not firm enough to plan on. The number for planning is an upper limit, "
                f"{rates.plan_new_per_km_year:.2f}."
            )
