"""A line's plan as a chain of stages: the digs before the first inspection, then each inspection until the next.

Years are counted from the plan's start; a stage that ends at the horizon has no inspection after it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TypeAlias

import numpy as np

from models.arrays import Floats, Ints
from policies.plan import Band, Dig, Inspection

# One chain state for each segment of the line.
States: TypeAlias = Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Ahead:
    """What a defect will cost from an inspection on, by state (rate, class, cell), for each segment."""

    values: States
    surcharge: Floats  # (minor | major,): what a cap adds to the price of a repair in that year
    # By segment and earlier year: `values` carried back to it, and the value of the defects born in between.
    carried: dict[tuple[int, int], tuple[Floats, float]] = field(default_factory=dict)


# By the year of the inspection. Where a year is absent, nothing beyond it is counted.
Outlook: TypeAlias = Mapping[int, Ahead]


@dataclass(frozen=True, eq=False)
class Stage:
    """Arrays by year span the whole horizon, and are 0 outside the stage."""

    end: int
    usage: Floats  # (kind, year)
    failure_cost: Floats  # (year,)
    loads: Floats  # (segment, year): expected failures over those allowed
    future: float  # the value, in the outlook, of the defects handed on


@dataclass(frozen=True, eq=False)
class Opening(Stage):
    digs: tuple[Dig, ...]
    counts: Sequence[Floats]  # by segment, (defect,): what the digs leave


@dataclass(frozen=True, eq=False)
class Run(Stage):
    year: int
    tool: str
    any_from_pct: Floats  # (band,), over all segments
    major_from_pct: Floats
    risk_prices: Floats  # (segment, year)
    surcharge: Floats  # (minor | major,)


def as_inspection(run: Run, start_year: int, edges_mm: Mapping[str, Floats], firsts: Ints) -> Inspection:
    """The run in a planner's terms, with neighbouring bands of one rule joined."""
    minor_from = np.where(run.any_from_pct < run.major_from_pct, run.any_from_pct, math.inf)
    thresholds = list(zip(minor_from.tolist(), run.major_from_pct.tolist(), strict=True))
    rules = {}
    for (name, edges), first in zip(edges_mm.items(), firsts, strict=True):
        bands, at = [], 0
        for rule, alike in groupby(thresholds[first : first + len(edges) - 1]):
            count = len(list(alike))
            bands.append(Band(float(edges[at]), float(edges[at + count]), *rule))
            at += count
        rules[name] = tuple(bands)
    return Inspection(start_year + run.year, run.tool, rules)
