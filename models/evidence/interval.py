"""What one earlier run and the last say of the tools' scatter and offset, and of the share of active defects.

The model is of each match's later reading, given its earlier one: the depth behind that, growth at a rate from the
mixture, and a fresh sizing error. Depths here include the error that a defect keeps, which no repeat reading can show.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy  # which loads its parts on first use
from scipy.special import ndtr

from models.arrays import Bools, Floats, Ints
from models.evidence.depths import READINGS_PCT, deconvolve, reading_chances, reported, whole
from models.evidence.mixture import RateMixture, fit_shares
from models.evidence.rate_grid import DEPTHS, RateGrid
from models.evidence.scatter import BAND_PAIRS, bands_of, equated, held_to, outlier_share
from models.matching import IliRun, RunComparison

LEAST_MATCHES = 30  # for the scatter to be measured
SCATTER_LOG_SD = 0.4  # assumed: the prior's deviation of ln(measured / stated)
OFFSET_SD_PCT = 3.0
STATED_POD_DEFECTS = 50  # how many the stated POD counts for
LEAST_WRONG, DOUBTED_WRONG = 0.001, 0.2  # assumed shares of wrong matches, beyond those that their places suggest


@dataclass(frozen=True, eq=False)
class Interval:
    """One earlier run, set against the last. Its readings are on the last run's scale, but for `offset_pct`."""

    years: float
    cut_pct: float
    last_cut_pct: float
    tally_pct: Floats  # (its defect,): all that were free to grow
    before_pct: Floats  # (last run's defect,): NaN unless matched and free to grow
    after_pct: Floats  # (last run's defect,)
    wrong: float  # the share of matches that are not of one defect
    lost: float  # the share of its deep defects that have no match
    stated_pct: Floats  # (cell,): the last tool's fresh error, as stated
    fresh_pct: Floats  # (cell,): the same, as measured
    tool_ratio: float  # its own tool's error over the last one's
    bias_sd_pct: float
    offset_pct: float = 0.0  # how much deeper the last run reads
    measured: bool = False

    @classmethod
    def of(cls, earlier: IliRun, last: IliRun, found: RunComparison, stated_pct: Floats) -> Self:
        matched = ~np.isnan(found.previous_depth_pct)
        before, tally = found.previous_depth_pct - found.bias.pct, earlier.depth_pct[earlier.active]
        after, offset, wrong = last.depth_pct[matched], found.bias.pct, LEAST_WRONG
        if len(after) >= LEAST_MATCHES:
            if earlier.lists_all and last.lists_all and found.line.rate_mm_per_year < 0:
                bands = bands_of(before[matched], after)
                before, tally, offset = equated(before, bands), equated(tally, bands), 0.0
            wrong += outlier_share(before[matched], after)
        wrong += float(np.sum(1 - found.match_chance[matched])) / max(len(after), 1)
        wrong += DOUBTED_WRONG * (not found.pairing_sound)
        return cls(
            years=last.time - earlier.time,
            cut_pct=earlier.cut_pct,
            last_cut_pct=last.cut_pct,
            tally_pct=tally,
            before_pct=before,
            after_pct=last.depth_pct,
            wrong=min(wrong, 0.5),
            lost=_lost_share(earlier, last, found),
            stated_pct=stated_pct,
            fresh_pct=stated_pct,
            tool_ratio=max(earlier.sizing_sd_pct, 0.5) / max(last.sizing_sd_pct, 0.5),
            bias_sd_pct=found.bias.sd_pct,
            offset_pct=offset,
        )

    @property
    def usable(self) -> Bools:
        """(last run's defect,): the matches with both readings in the range that the runs list in full."""
        return np.asarray((self.before_pct >= self.cut_pct) & (self.after_pct >= self.last_cut_pct))

    def earlier_chances(self, *, doubting: bool = False) -> Floats:
        """(cell, reading) of the earlier run. With `doubting`, the doubt about the offset widens its error."""
        sd = self.fresh_pct * self.tool_ratio
        share = self.fresh_pct / self.fresh_pct.max()  # a bias shrinks towards the surface as the scatter does
        return reading_chances(np.hypot(sd, doubting * self.bias_sd_pct * share), -self.offset_pct)

    def fitted(self, grid: RateGrid, rates: RateMixture, wall_mm: float, *, scatter: bool) -> "Interval":
        """With the likeliest offset under these rates and, if asked, the likeliest scatter.

        The offset is free, so the dormant rate is left to the mean change and its prior. The shape of the changes
        could tell the two apart only if sizing errors were exactly Normal.
        """
        if self.usable.sum() < LEAST_MATCHES:
            return self
        landing, shape = grid.landing(self.years, rates.groups(grid, wall_mm)), self._shape()
        before, after = self.before_pct[self.usable], self.after_pct[self.usable]
        deepest = float(np.quantile((before + after) / 2, 0.97))

        def trial(offset: float, log_scale: float = 0.0) -> "Interval":
            fresh = held_to(shape * math.exp(log_scale), self.stated_pct, deepest) if scatter else self.fresh_pct
            return replace(self, offset_pct=offset, fresh_pct=fresh, measured=scatter)

        def misfit(point: Floats) -> float:
            fit = trial(*point)._fit(landing, self.usable, rates.shares)[1]
            return float(0.5 * np.sum(((point - simplex[0]) / prior_sds) ** 2) - fit)

        # Near a threshold the readings hardly tell one large offset from another, so it is held to the median change.
        first = np.median(after - before) - 100 * rates.dormant_mm_per_year * self.years / wall_mm
        prior_sds = np.array([OFFSET_SD_PCT, SCATTER_LOG_SD])[: 1 + scatter]
        simplex = np.array([[first, 0], [first + 1.5, 0], [first, 0.25]])[: 2 + scatter, : 1 + scatter]
        options: Any = {"initial_simplex": simplex, "xatol": 0.05, "fatol": 0.1, "maxfev": 60}
        return trial(*scipy.optimize.minimize(misfit, simplex[0], method="Nelder-Mead", options=options).x)

    def _shape(self) -> Floats:
        """(cell,): the fresh error but for a factor. A threshold narrows the changes near it, and hides the shape."""
        if max(self.cut_pct, self.last_cut_pct) > 0 or self.usable.sum() < 2 * BAND_PAIRS:
            return self.stated_pct
        bands = bands_of(self.before_pct[self.usable], self.after_pct[self.usable])
        rising = np.maximum.accumulate(np.maximum(bands.sd_pct, 0.5)) / math.hypot(1, self.tool_ratio)
        return np.interp(DEPTHS.centres_pct, bands.depth_pct, rising)

    def rates(self, grid: RateGrid, prior: RateMixture, wall_mm: float, among: Bools) -> RateMixture:
        """The mixture with the shares that these of the last run's defects show."""
        landing = grid.landing(self.years, prior.groups(grid, wall_mm))
        return replace(prior, active_shares=self._fit(landing, self.usable & among, prior.shares)[0][1:])

    def _fit(self, landing: Floats, rows: Bools, prior: Floats) -> tuple[Floats, float]:
        pairs, counts = np.unique(whole(self.before_pct[rows]) * 101 + whole(self.after_pct[rows]), return_counts=True)
        density, listed = self._later_readings(landing, *np.divmod(pairs, 101))
        strangers = smoothed(self.after_pct[self.usable])[pairs % 101]
        density, listed = (1 - self.wrong) * density + self.wrong * strangers, (1 - self.wrong) * listed + self.wrong
        return fit_shares(density, listed, counts.astype(float), prior)

    def _later_readings(self, landing: Floats, before: Ints, after: Ints) -> tuple[Floats, Floats]:
        """(group, pair): the chance of each later reading, and of being known of: by a listing, or by a leak."""
        chances, (distinct, place) = self.earlier_chances(), np.unique(before, return_inverse=True)
        depths = chances[:, distinct].T * deconvolve(self.tally_pct, chances, self.cut_pct)
        later = depths / depths.sum(axis=1, keepdims=True) @ landing @ reading_chances(self.fresh_pct)
        return later[:, place, after], 1 - (reported(later, 0) - reported(later, self.last_cut_pct))[:, place]


def smoothed(readings_pct: Floats) -> Floats:
    """(reading,): the chance of each for a defect picked at random."""
    counts = np.bincount(whole(readings_pct), minlength=len(READINGS_PCT)) + 1 / len(READINGS_PCT)
    return np.asarray(scipy.ndimage.gaussian_filter1d(counts / counts.sum(), 3, mode="reflect"))


def _lost_share(earlier: IliRun, last: IliRun, found: RunComparison) -> float:
    """Of the deeper defects, less those that sizing error took under the threshold, drawn towards the stated POD.

    After a change of tool, the later run's count too.
    """
    unmatched, stated = np.ones(len(earlier), bool), max(1 - earlier.detection, 0.01)
    unmatched[found.previous_index[found.previous_index >= 0]] = False
    sides, shares = (
        [(earlier, last, unmatched), *[(last, earlier, found.previous_index < 0)] * (not found.comparable)],
        [],
    )
    for run, other, lone in sides:
        deep = run.active & (run.depth_pct >= run.cut_pct + 2 * run.sizing_sd_pct)
        dropped = ndtr((other.cut_pct - run.depth_pct[deep]) / math.hypot(run.sizing_sd_pct, other.sizing_sd_pct, 1))
        shares.append(
            (lone[deep].sum() - dropped.sum() + STATED_POD_DEFECTS * stated) / (deep.sum() + STATED_POD_DEFECTS)
        )
    return float(max(stated, *shares))
