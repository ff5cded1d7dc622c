"""What a defect keeps from run to run: its sizing error's lasting score, and its place in a tool's coverage."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from models.arrays import Floats, Number
from models.fleet import Line, PreviousRun, Segment
from models.tools import Tool


def errors_last(line: Line) -> bool:
    """Whether any reading that a plan can take depends on the lasting score."""
    return any(tool.lasting_share for tool in (line.last_tool, *line.tools))


def reading_law(tool: Tool, segment: Segment, depth_pct: Floats, lasting: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of a reading, given the true depth and the lasting score."""
    lasting_pct, fresh_pct = tool.errors_pct(segment.wall_mm, depth_pct)
    return depth_pct + tool.bias_pct + lasting_pct * lasting, fresh_pct


def lasting_law(share: Floats, deeper: Number) -> tuple[Floats, Floats]:
    """The mean and variance of the lasting score of a defect that is `deeper` deviations deeper than it last read.

    That reading's error was −deeper = √λ·z + √(1 − λ)·e, λ being `share`.
    """
    return -np.sqrt(share) * deeper, 1 - share


def read_before(
    run: PreviousRun, overcall: Floats, growth_variance: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Bayes' rule for the lasting score, from an earlier reading that was `overcall` above the depth expected then.

    Returns that reading's log likelihood, and the score's new mean and variance. NaN is no reading.
    """
    slope, unread = run.sizing_sd_pct * math.sqrt(run.lasting_share), np.isnan(overcall)
    spread = np.maximum(run.sizing_sd_pct**2 - slope**2 * (1 - variance) + growth_variance, 1e-6)
    surprise, gain = np.where(unread, 0.0, overcall - slope * mean), np.where(unread, 0.0, slope * variance / spread)
    log_likelihood = np.where(unread, 0.0, -0.5 * (surprise**2 / spread + np.log(spread)))
    return log_likelihood, mean + gain * surprise, np.maximum(variance * (1 - gain * slope), 0)


def last_covered(line: Line) -> float:
    """The place quantile below which the last run looked, if later runs can tell; else 1."""
    return line.last_tool.coverage if line.last_tool.same_places else 1.0


def draw_places(rng: Generator, line: Line, outside: Floats, *, tilt: bool) -> tuple[Floats, Floats]:
    """Place quantiles (sample,), from each sample's chance of lying outside what the last run covered, and weights.

    Only the coverages between which a place lies matter. With `tilt`, a narrow range is drawn more often than it
    occurs, since the few defects that no tool reaches can give most of the failures.
    """
    edges = np.unique([0, 1, *(tool.coverage for tool in (line.last_tool, *line.tools) if tool.same_places)])
    if len(edges) == 2:
        return np.full(len(outside), 0.5), np.ones(len(outside))
    middles, covered = (edges[1:] + edges[:-1]) / 2, last_covered(line)
    inside = middles[:, None] < covered
    chances = np.diff(edges)[:, None] * np.where(inside, 1 - outside, outside) / np.where(inside, covered, 1 - covered)
    drawn = (chances + (chances > 0) / np.sum(chances > 0, axis=0)) / 2 if tilt else chances  # (range, sample)
    below = drawn.cumsum(axis=0)
    chosen, samples = np.sum(below <= rng.random(len(outside)) * below[-1], axis=0), np.arange(len(outside))
    return middles[chosen], chances[chosen, samples] / drawn[chosen, samples]


def finds(tool: Tool, depth_pct: Floats, place: Floats) -> Floats:
    """The chance that a run finds a defect of this true depth at this place."""
    if not tool.same_places:
        return tool.finds(depth_pct)
    return replace(tool, coverage=1.0).finds(depth_pct) * (place < tool.coverage)
