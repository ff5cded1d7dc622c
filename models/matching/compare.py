"""Compare two runs of one line, from the tallies to each segment's rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.matching import checks
from models.matching.align import Alignment, align
from models.matching.arrivals import Census
from models.matching.bias import Bias, cannot_grow, estimate_bias
from models.matching.change import DepthPairs
from models.matching.match import PositionError, match_defects
from models.matching.rates import RunEvidence, SegmentRates, line_and_segment_rates
from models.matching.runs import IliRun, RunAssumptions, Stretch


@dataclass(frozen=True, eq=False)
class RunComparison:
    """Arrays have the axis (latest defect,), in the order given."""

    previous_index: Ints  # -1 where unmatched
    match_chance: Floats  # 0 where unmatched
    previous_depth_pct: Floats  # as the latest tool would have read it; NaN unless matched and free to grow
    segments: tuple[SegmentRates, ...]
    line: SegmentRates
    bias: Bias
    alignment: Alignment
    scatter: PositionError
    tool_changed: bool
    comparable: bool  # False after a tool change or a poor alignment: plans then use upper limits
    pairing_sound: bool  # False where the alignment or the matches themselves are in doubt
    warnings: tuple[str, ...]


def compare_runs(
    previous: IliRun,
    latest: IliRun,
    segments: Sequence[Stretch],
    diameter_mm: float,
    assumptions: RunAssumptions | None = None,
) -> RunComparison:
    """Align and match two runs, and estimate growth and new defects for each segment."""
    assumptions, years = assumptions or RunAssumptions(), latest.time - previous.time
    if not years > 0:
        raise ValueError(f"The previous run ({previous.time:.2f}) must be earlier than the latest ({latest.time:.2f}).")
    if not (segments and diameter_mm > 0 and all(s.wall_mm > 0 and s.to_m > s.from_m for s in segments)):
        raise ValueError("Comparing runs needs a diameter and at least one segment, each with a length and a wall.")
    alignment = align(previous, latest)
    matches = match_defects(previous, latest, alignment, diameter_mm)
    i, j = matches.previous, matches.latest
    signs = checks.tool_change_signs(previous, latest, matches)
    faults = list(checks.match_faults(previous, latest, alignment, matches))

    pairs = DepthPairs.of(previous, latest, matches, latest.walls_mm(segments)[j])
    free = previous.active[i] & latest.active[j]
    growing, controls = (
        pairs.take(rows & (pairs.weight > 0)) for rows in (free, cannot_grow(previous, latest, matches))
    )
    bias = estimate_bias(controls, assumptions, bool(signs))
    census = Census.of(previous, latest, alignment, matches, bias)
    like_sizing = abs(previous.sizing_sd_pct - latest.sizing_sd_pct) <= 1
    evidence = RunEvidence(growing, census, bias, years, not (signs or faults), like_sizing, assumptions)
    line, *rates = line_and_segment_rates(evidence, segments)

    index, chance, depth = np.full(len(latest), -1), np.zeros(len(latest)), np.full(len(latest), np.nan)
    index[j], chance[j] = i, matches.chance
    depth[j[free]] = previous.depth_pct[i[free]] + bias.pct
    changed = f"The runs are not comparable: the tool or its reporting seems to have changed, as {'; '.join(signs)}."
    warnings = (
        *([f"{changed} Not every difference is growth."] if signs else []),
        *faults,
        *checks.bias_notes(bias, growing, years),
        *checks.scatter_notes(growing, bias, years),
        *checks.survivor_notes(previous, latest, matches),
    )
    return RunComparison(
        index,
        chance,
        depth,
        tuple(rates),
        line,
        bias,
        alignment,
        matches.scatter,
        bool(signs),
        evidence.comparable,
        not faults,
        warnings,
    )
