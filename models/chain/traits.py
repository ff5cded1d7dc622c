"""What stays with a defect from run to run and bears only on how tools see it: its sizing error and its place.

A trait is an error class and a place class, the place varying fastest. With no lasting error and no tool that keeps
to the same places, there is one trait.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from models.arrays import Floats
from models.fleet import Line
from models.tools import Tool

# Failures come from defects that are undercalled, so the classes reach further down than up.
LOWEST_SCORE, HIGHEST_SCORE = -4.4, 2.0
WIDEST_STEP, NARROWEST_STEP, ROUGH_STEP = 1.3, 0.45, 1.5


@dataclass(frozen=True)
class Traits:
    step: float  # between the error classes, in standard scores of the lasting error; 0 if there is only one
    coverages: tuple[float, ...]  # the upper end of each place class, as a share of the line
    lowest: float = LOWEST_SCORE

    @classmethod
    def of(cls, line: Line) -> Self:
        """The error classes are as close as the fresh part of the error needs, since that smooths between them."""
        lasting = max(tool.lasting_share * (tool.test_pressure_ratio is None) for tool in line.tools)
        step = max(min(WIDEST_STEP, 1.85 * math.sqrt(1 - lasting)), NARROWEST_STEP) if lasting else 0.0
        return cls(step, tuple(sorted({1.0, *(tool.coverage for tool in line.tools if tool.same_places)})))

    def rough(self) -> Self:
        """With fewer error classes, over a narrower range."""
        return replace(self, step=ROUGH_STEP, lowest=-2 * ROUGH_STEP) if self.step else self

    @cached_property
    def scores(self) -> Floats:
        """(error,)"""
        return np.arange(self.lowest, HIGHEST_SCORE + self.step / 2, self.step) if self.step else np.zeros(1)

    def error_shares(self, mean: Floats, variance: Floats) -> Floats:
        """(error, …): a Normal score of this mean and variance (…), divided among the classes."""
        if not self.step:
            return np.ones((1, *mean.shape))
        apart = np.subtract.outer(self.scores, np.clip(mean, self.scores[0], self.scores[-1]))
        density = np.exp(-0.5 * apart**2 / np.maximum(variance, (self.step / 2) ** 2))
        return np.asarray(density / density.sum(axis=0))

    def place_shares(self, low: float, high: float) -> Floats:
        """(place,): of the defects that lie between these shares of the line."""
        overlaps = [max(min(end, high) - max(start, low), 0) for start, end in pairwise((0, *self.coverages))]
        return np.array(overlaps) / (high - low)

    @cached_property
    def shares(self) -> Floats:
        """(trait,): of new defects."""
        return np.outer(self.error_shares(np.zeros(1), np.ones(1)), self.place_shares(0, 1)).ravel()

    def reached(self, tool: Tool) -> Floats:
        """(trait,): the chance that a run covers each, over the tool's `coverage`."""
        kept = tool.same_places and tool.coverage > 0
        places = [(end <= tool.coverage) / tool.coverage if kept else 1.0 for end in self.coverages]
        return np.tile(places, len(self.scores))

    def offsets_pct(self, lasting_pct: Floats) -> Floats:
        """(trait, cell): what a lasting error of this deviation (cell,) adds to a reading."""
        return np.outer(np.repeat(self.scores, len(self.coverages)), lasting_pct)
