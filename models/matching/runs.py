"""What a comparison is given: two runs, the segments and a few assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Bools, Floats

UNDER_THRESHOLD = 0.1  # the share of readings that shows a tally not to be cut at its threshold
ALL_FROM_PCT = 3.0  # one that starts here or lower is taken to list everything


@dataclass(frozen=True, eq=False)
class IliRun:
    """One inspection of a line, on its own odometer. Arrays but `welds_m` have the axis (defect,), in any order."""

    time: float  # decimal year
    sizing_sd_pct: float
    detection: float
    threshold_pct: float  # readings from here up were reported
    welds_m: Floats  # rising; may be empty
    distance_m: Floats
    depth_pct: Floats
    length_mm: Floats  # NaN where unknown, as are the next three
    clock_deg: Floats
    wall_mm: Floats
    internal: Floats  # 1 inside the pipe, 0 outside
    repaired: Bools  # under a sleeve or a wrap when the tool passed
    inert: Bools  # not corrosion, so unable to grow: a manufacturing anomaly

    @classmethod
    def of(
        cls,
        time: float,
        distance_m: ArrayLike,
        depth_pct: ArrayLike,
        *,
        sizing_sd_pct: float,
        detection: float,
        threshold_pct: float = 10.0,
        welds_m: ArrayLike = (),
        length_mm: ArrayLike = np.nan,
        clock_deg: ArrayLike = np.nan,
        wall_mm: ArrayLike = np.nan,
        internal: ArrayLike = np.nan,
        repaired: ArrayLike = False,
        inert: ArrayLike = False,
    ) -> Self:
        """A checked run. A single value stands for every defect."""

        def column(values: ArrayLike) -> Floats:
            return np.full(np.size(distance_m), np.asarray(values, float))

        distance, depth, welds = column(distance_m), column(depth_pct), np.asarray(welds_m, float)
        if not (np.isfinite(distance).all() and np.isfinite(depth).all()):
            raise ValueError("Every defect of a run needs a distance and a depth.")
        if not (0 < detection <= 1 and sizing_sd_pct >= 0):
            raise ValueError("A run needs a detection above 0 and at most 1, and a sizing deviation of 0 or more.")
        return cls(
            time=time,
            sizing_sd_pct=sizing_sd_pct,
            detection=detection,
            threshold_pct=threshold_pct,
            welds_m=np.unique(welds[np.isfinite(welds)]),
            distance_m=distance,
            depth_pct=depth,
            length_mm=column(length_mm),
            clock_deg=column(clock_deg) % 360,
            wall_mm=column(wall_mm),
            internal=column(internal),
            repaired=column(repaired) == 1,
            inert=column(inert) == 1,
        )

    def __len__(self) -> int:
        return len(self.distance_m)

    @property
    def active(self) -> Bools:
        """The defects that are free to grow."""
        return ~(self.repaired | self.inert)

    @property
    def step_pct(self) -> float:
        """What readings are rounded to: whole percents, or next to nothing."""
        return 1.0 if np.allclose(self.depth_pct, np.round(self.depth_pct)) else 1e-3

    @cached_property
    def cut_pct(self) -> float:
        """The unrounded reading below which nothing is listed.

        A tally whose depths start abruptly, above the stated threshold, was cut there. One with many readings under the
        threshold was not cut at it.
        """
        seen = self.depth_pct[self.active]
        if np.sum(seen < self.threshold_pct - 1) >= max(UNDER_THRESHOLD * len(seen), 3):
            least = float(np.quantile(seen, 0.01, method="lower"))
            return least - self.step_pct / 2 if least > ALL_FROM_PCT else 0.0
        abrupt = len(seen) >= 100 and np.mean(seen < seen.min() + 2) > 0.04
        return max(self.threshold_pct, float(seen.min()) if abrupt else 0.0) - self.step_pct / 2

    @property
    def lists_all(self) -> bool:
        """Whether it lists every reading, however shallow."""
        return self.cut_pct <= 0

    def walls_mm(self, segments: Sequence["Stretch"]) -> Floats:
        """(defect,): its own wall, else that of the segment there."""
        starts, walls = np.array(sorted((segment.from_m, segment.wall_mm) for segment in segments)).T
        place = np.maximum(np.searchsorted(starts, self.distance_m, side="right") - 1, 0)
        return np.where(self.wall_mm > 0, self.wall_mm, walls[place])


@dataclass(frozen=True)
class Stretch:
    """A segment, in the latest run's metres. Its wall stands in for a defect's where that is unknown."""

    name: str
    from_m: float
    to_m: float
    wall_mm: float

    def holds(self, distance_m: Floats) -> Bools:
        return (distance_m >= self.from_m) & (distance_m < self.to_m)


@dataclass(frozen=True)
class RunAssumptions:
    """What two runs cannot tell. The defaults are assumed, not measured: replace them where better is known."""

    year_cov: float = 0.5
    rate_cov: float = 0.5  # stands where sizing error hides the spread
    bias_pct: float | None = None  # how much deeper the latest tool reads than the previous, if known from digs
    bias_sd_pct: float | None = None  # the doubt about that: 0 if it is stated, else one of the next two
    undercall: tuple[float, float] = (0.0, 0.0)  # of the latest tool, as digs show it, and its standard error
    like_tools_bias_sd_pct: float = 2.0
    unlike_tools_bias_sd_pct: float = 5.0
    least_matches: int = 30  # a segment with fewer borrows from its line
    confidence: float = 0.95  # of the one-sided upper limits

    def __post_init__(self) -> None:
        if not 0.5 <= self.confidence < 1:
            raise ValueError("The confidence of an upper limit must be at least 0.5 and below 1.")
        if self.rate_cov < 0 or self.year_cov < 0 or (self.bias_sd_pct or 0) < 0:
            raise ValueError("rate_cov, year_cov and bias_sd_pct cannot be negative.")
