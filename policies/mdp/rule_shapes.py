"""The rules that the search may choose among, and how those chosen are written for a planner."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Terms
from policies.kernels.treatment import reading_table
from policies.mdp.stages import Run
from policies.plan import Band
from policies.run_criteria import demands_on, required_readings, strictest

MOST_LEVELS = 160  # of pressure ratio; where there would be more at 0.01 apart, they are spread wider
SHALLOWEST_PCT = 8  # no ratio is tried that would repair every length from a shallower reading


class RuleShapes:
    """For one line. A threshold is a reading in steps of `step_pct`, and one step past 100% is "never"."""

    def __init__(self, chains: Sequence[Chain], terms: Terms, step_pct: int) -> None:
        repairs = terms.repairs
        self._chains, self._repairs, self._step, self.never = chains, repairs, step_pct, 100 // step_pct + 1
        # A ratio cannot call for a cut-out, so a plan of cut-outs alone goes by length.
        self.criteria = repairs.rules == "criteria" and step_pct == 1 and repairs.only != "major"
        # Under criteria each group of like pipe has a threshold of its own, and counts as a band.
        self.band_of = [np.array(c.classes.group_of if self.criteria else c.classes.band_of, np.int64) for c in chains]
        self.firsts = np.cumsum([0, *(int(bands[-1]) + 1 for bands in self.band_of)])
        self.cut_at = 0 if repairs.only == "major" else int(repairs.minor_max_depth_pct / step_pct)
        self._demands = [demands_on(chain.segment, chain.members) for chain in chains]
        self._levels = self._ratio_levels() if self.criteria else np.zeros(0)
        longest = max((each.delay_years for demands in self._demands for each in demands), default=0)
        self._delays = [*range(min(longest, repairs.max_deferral_years)), math.inf]

    def by_band(self, by_class: Sequence[Floats]) -> Floats:
        """(band, …), from each segment's (class, …): the first class of each band."""
        pairs = zip(by_class, self.band_of, strict=True)
        return np.concatenate([each[np.flatnonzero(np.diff(bands, prepend=-1))] for each, bands in pairs])

    def _ratio_levels(self) -> Floats:
        """Rising, to two decimals. The first is 0, which is never."""
        ratios = np.vstack([chain.pressure_ratios for chain in self._chains])
        low, high = math.floor(100 * max(ratios[:, 90].min(), 1)), math.ceil(100 * ratios[:, SHALLOWEST_PCT].max())
        required = [_hundredths(each.rule_ratio) for demands in self._demands for each in demands]
        return np.unique([0, *required, *range(low, high, max(-((low - high) // MOST_LEVELS), 1))]) / 100

    def ratio_thresholds(self) -> Floats:
        """(level, band)"""
        if not self.criteria:
            return np.zeros((0, int(self.firsts[-1])))
        ratios = np.ascontiguousarray(self.by_band([chain.pressure_ratios for chain in self._chains]))
        return np.minimum(reading_table(ratios, self._levels), self.never)

    def required_criteria(self) -> Ints:
        """(delay, segment, depth | level)"""
        required = np.zeros((len(self._delays), len(self._chains), 2), np.int64)
        for row, delay in zip(required, self._delays, strict=True):
            for cell, demands in zip(row, self._demands, strict=True):
                depth, ratio = strictest(demands, delay)
                cell[:] = min(depth / self._step, self.never), self._levels.searchsorted(_hundredths(ratio) / 100)
        return required

    def required(self, ratio_thresholds: Floats) -> Ints:
        """(delay, band): the highest threshold that the regulation and the immediate criteria allow."""
        required = np.full((len(self._delays), int(self.firsts[-1])), self.never)
        for row, delay, limits in zip(required, self._delays, self.required_criteria(), strict=True):
            for index, chain in enumerate(self._chains):
                span, (depth, level) = slice(*self.firsts[index : index + 2]), limits[index]
                if self.criteria:
                    row[span] = np.minimum(ratio_thresholds[level, span], depth)
                elif demands := self._demands[index]:
                    readings = required_readings(chain.segment, chain.members, demands, delay)
                    readings = np.minimum(readings / self._step, self.never)
                    bands = chain.classes.edges_mm.searchsorted(chain.members.length_mm, side="right") - 1
                    np.minimum.at(row[span], bands, readings.astype(int))
                    row[span] = np.minimum.accumulate(row[span])
        return required

    def bands(self, run: Run, index: int) -> tuple[Band, ...]:
        """One segment's rules, in order of due year."""
        span = slice(*self.firsts[index : index + 2].tolist())
        years = run.criteria[: run.end - run.year, index] if self.criteria else run.any_at[: run.end - run.year, span]
        rules, before = list[Band](), None
        for delay, now in enumerate(years.tolist()):
            if now != before:
                written = list(
                    [self._criterion(delay, *now)]
                    if self.criteria
                    else self._by_length(index, delay, now, run.cut_at[span])
                )
                rules += [band for band in written if band.any_from_pct < math.inf or band.pressure_ratio]
            before = now
        return tuple(rules) or (Band(),)

    def _depths(self, any_at: float, cut_at: float) -> tuple[float, float]:
        """The readings for a minor and a major repair. Above the minor repair's limit every repair is major anyway."""
        if any_at >= self.never:
            return math.inf, math.inf
        major = max(any_at, cut_at) if cut_at < self._repairs.minor_max_depth_pct else math.inf
        return float(any_at) if any_at < major else math.inf, float(major)

    def _criterion(self, delay: int, depth: int, level: int, cut: int) -> Band:
        return Band(0.0, math.inf, *self._depths(depth, cut), float(self._levels[level]), delay)

    def _by_length(self, index: int, delay: int, any_at: Sequence[float], cut_at: Floats) -> Iterator[Band]:
        """Neighbouring bands of one rule are joined."""
        edges, at = self._chains[index].classes.edges_mm.tolist(), 0
        for depths, alike in groupby(map(self._depths, any_at, cut_at.tolist())):
            first, at = at, at + len(list(alike))
            yield Band(edges[first], edges[at], *depths, 0.0, delay)


def _hundredths(ratio: float) -> int:
    """Rounded up, so that a rule with two decimals takes in the ratio."""
    whole = round(100 * ratio)
    return whole + (whole / 100 < ratio)
