"""New defects: the rise in the number at or above the reporting threshold.

Most unmatched defects of the latest run are not new. The previous tool missed them, or read them just too shallow
to report. But as many drop out of the list for the same reasons, so the net rise is free of both effects.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Bools, Floats
from models.matching.align import Alignment
from models.matching.bias import Bias
from models.matching.match import DefectMatches
from models.matching.runs import IliRun, Stretch
from models.tools import SURFACE_SHARE


@dataclass(frozen=True)
class NewDefectCount:
    """New defects on a length of pipe that both runs saw."""

    km: float
    net: float
    se: float
    most: float  # if every unmatched defect were new, but for the previous tool's stated misses


@dataclass(frozen=True, eq=False)
class Census:
    """What each place adds to the count. A matched pair is one place. Arrays have the axis (place,)."""

    alignment: Alignment
    distance_m: Floats
    net: Floats
    most: Floats
    shift: Floats  # what one deviation of the bias would add

    @classmethod
    def of(cls, previous: IliRun, latest: IliRun, alignment: Alignment, matches: DefectMatches, bias: Bias) -> Self:
        i, j = matches.previous, matches.latest
        before = previous.active & alignment.shared_previous(previous.distance_m)
        after = latest.active & alignment.shared_latest(latest.distance_m)
        before[i] = after[j] = before[i] & after[j]
        lost = np.ones(len(previous), bool)
        lost[i] = False
        level = max(latest.cut_pct, previous.cut_pct + bias.pct)
        was = before * _above(previous, level - bias.pct)
        net = after * _above(latest, level)
        net[j] -= was[i]
        most = after / latest.detection
        most[j] -= before[i] / (latest.detection * previous.detection)
        near = after * (_above(latest, level) - _above(latest, level + 4)) / 4
        near *= SURFACE_SHARE if latest.lists_all else 1  # a bias shrinks towards the surface
        nothing = np.zeros(lost.sum())
        return cls(
            alignment,
            distance_m=np.append(latest.distance_m, alignment.to_latest(previous.distance_m[lost])),
            net=np.append(net, -was[lost]),
            most=np.append(most, nothing),
            shift=np.append(near * bias.sd_pct, nothing),
        )

    def count(self, stretch: Stretch) -> NewDefectCount:
        here: Bools = stretch.holds(self.distance_m)
        net = self.net[here]
        # One is added so that an empty tally does not prove that nothing can appear.
        se = math.sqrt(1 + float(net @ net) + float(self.shift[here].sum()) ** 2)
        km = self.alignment.shared_m(stretch.from_m, stretch.to_m) / 1000
        return NewDefectCount(km, float(net.sum()), se, float(self.most[here].sum()))


def _above(run: IliRun, level_pct: float) -> Floats:
    """How many defects at or above a level each row stands for. A rounded reading may lie partly above it."""
    return np.asarray(np.clip((run.depth_pct - level_pct) / run.step_pct + 0.5, 0, 1) / run.detection)
