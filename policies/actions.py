"""What an inspection or a dig does to the defects of one segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Number
from models.chain import Chain
from models.fleet import Repairs
from models.tools import Tool
from policies.plan import Action, Band


@dataclass(frozen=True, eq=False)
class Treatment:
    """The chance of each repair for a defect that is there, (class, cell)."""

    minor: Floats
    major: Floats

    def kept(self, repairs: Repairs) -> Floats:
        return np.maximum(1 - repairs.minor_success * self.minor - self.major, 0)


def reads_at_least(chain: Chain, tool: Tool, thresholds_pct: Floats) -> Floats:
    """(threshold, cell): the chance that the tool finds a defect and reads it at or above each threshold.

    The true depth is spread evenly over its cell, which keeps a very accurate tool from jumping between cells.
    """
    grid = chain.grid
    half = grid.step_pct / 2
    sd = math.sqrt(max(tool.sd_pct(chain.segment.wall_mm) ** 2 - half**2 / 3, 1e-18))
    over = grid.centres_pct - np.clip(thresholds_pct, -1e6, 1e6)[:, None]
    # The smaller tail is worked out directly, since it is the few deep defects read as shallow that fail.
    z = (np.array([half, -half])[:, None, None] - np.abs(over)) / sd
    ramp = sd * (np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) + z * ndtr(z))
    tail = np.clip((ramp[0] - ramp[1]) / grid.step_pct, 0, 1)
    return np.asarray(tool.finds(grid.centres_pct) * np.where(over > 0, 1 - tail, tail))


def treatment(chain: Chain, tool: Tool, bands: Sequence[Band], repairs: Repairs) -> Treatment:
    """What a run of this tool repairs under these bands. The chain's classes must not straddle a band's edge."""
    if tool.test_pressure_ratio is not None:
        broken = chain.classes.broken[tool.test_pressure_ratio] - chain.classes.burst[:, :-1]
        major = tool.coverage * np.clip(broken / np.maximum(chain.survival, 1e-100), 0, 1)
        return Treatment(np.zeros_like(major), major)
    lengths = chain.classes.band_lengths_mm
    any_from, major_from = np.full((2, len(lengths)), math.inf)
    for band in bands:
        covered = band.covers(lengths)
        any_from[covered] = band.any_from_pct
        major_from[covered] = min(band.major_from_pct, max(band.minor_from_pct, repairs.minor_max_depth_pct))
    reads = reads_at_least(chain, tool, np.append(any_from, major_from))
    repaired, cut = reads.reshape(2, len(lengths), -1)[:, chain.classes.band_of]
    return Treatment(repaired - cut, cut)


def dig_is_major(action: Action, reading_pct: Number, repairs: Repairs) -> bool:
    return action == "major" or bool(reading_pct > repairs.minor_max_depth_pct)
