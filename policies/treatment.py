"""What a run finds and repairs among the defects of one segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Ints
from models.chain import Chain
from models.chain.traits import Traits
from models.fleet import Repairs
from models.grid import DepthGrid
from models.tools import Tool
from policies.kernels.treatment import repair_chances, rule_positions
from policies.plan import Band

WHOLE_PERCENTS = frozenset(map(float, range(101)))
_FIELDS = attrgetter(
    "length_from_mm", "length_to_mm", "minor_from_pct", "major_from_pct", "pressure_ratio", "delay_years"
)


@dataclass(frozen=True, eq=False)
class Treatment:
    delays: Ints  # (due,): years from the run, rising from 0
    chances: Floats  # (minor | major, due, class, trait, cell), for a defect that is there
    lag_years: float

    def forestalled(self) -> Floats:
        """The chances if a minor repair took the place of each major one that is due after the run's own year."""
        chances = self.chances.copy()
        chances[0, 1:], chances[1, 1:] = chances[:, 1:].sum(axis=0), 0.0
        return chances


def readings(chain: Chain, tool: Tool, thresholds_pct: frozenset[float]) -> tuple[Floats, Floats]:
    """The thresholds in order, with infinity last, and the chance (threshold, trait, cell) that the tool finds a
    defect and reads it at or above each. Neither may be changed."""
    return _readings(
        chain.grid, chain.traits, tool, chain.segment.wall_mm if tool.sizing_sd_mm else 1.0, thresholds_pct
    )


@lru_cache(maxsize=64)
def _readings(
    grid: DepthGrid, traits: Traits, tool: Tool, wall_mm: float, at: frozenset[float]
) -> tuple[Floats, Floats]:
    """The true depth is spread evenly over its cell, which keeps a very accurate tool from jumping between cells."""
    thresholds, half = np.array(sorted(at | {math.inf})), grid.step_pct / 2
    lasting, fresh = tool.errors_pct(wall_mm, grid.centres_pct)
    sd = np.sqrt(np.maximum(fresh**2 + lasting**2 * (not traits.step) - half**2 / 3, 1e-18))
    over = (
        grid.centres_pct + tool.bias_pct + traits.offsets_pct(lasting) - np.clip(thresholds, -1e6, 1e6)[:, None, None]
    )
    # The smaller tail is worked out directly, since it is the few deep defects read as shallow that fail.
    z = np.add.outer([half, -half], -np.abs(over)) / sd
    ramp = sd * (np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) + z * ndtr(z))
    tail = np.clip((ramp[0] - ramp[1]) / grid.step_pct, 0, 1)
    found = np.outer(traits.reached(tool), tool.finds(grid.centres_pct))
    return thresholds, np.ascontiguousarray(found * np.where(over > 0, 1 - tail, tail))


def pressure_test(chain: Chain, tool: Tool) -> Treatment:
    """Its breaks are cut out at once."""
    assert tool.test_pressure_ratio is not None
    broken = chain.classes.broken[tool.test_pressure_ratio] - chain.classes.burst[:, :-1]
    breaks = tool.coverage * np.clip(broken / np.maximum(chain.survival, 1e-100), 0, 1)
    major = breaks[:, None] * chain.traits.reached(tool)[:, None]
    return Treatment(np.zeros(1, np.int64), np.array([[0 * major], [major]]), 0.0)


def treatment(chain: Chain, tool: Tool, bands: Sequence[Band], repairs: Repairs) -> Treatment:
    """The chain's classes must not straddle a band's edge."""
    if tool.test_pressure_ratio is not None:
        return pressure_test(chain, tool)
    rows = np.array([*map(_FIELDS, bands)], float).reshape(-1, 6)
    delays = np.array(sorted({0, *(band.delay_years for band in bands)}), np.int64)
    rows[:, 5] = delays.searchsorted(rows[:, 5])
    limit, lengths = float(repairs.minor_max_depth_pct), chain.classes.band_lengths_mm[chain.classes.band_of]
    others = {limit, *rows[:, 2:4].ravel().tolist()} - WHOLE_PERCENTS - {math.inf}
    thresholds, reads = readings(chain, tool, WHOLE_PERCENTS | others if others else WHOLE_PERCENTS)
    ratios = chain.pressure_ratios if rows[:, 4].any() else np.empty((len(lengths), 0))
    at = rule_positions(rows, len(delays), lengths, np.ascontiguousarray(ratios), thresholds, limit)
    return Treatment(delays, repair_chances(at, reads), float(repairs.lag_years))
