"""A plan's repair rules: as rules.csv, and in the case's units."""

import math
from itertools import chain
from operator import attrgetter

import numpy as np
import pandas as pd

from cases.constraints.deadlines import deadline_words, has_deadlines
from cases.units import LENGTH, Unit
from models.arrays import Floats
from models.fleet import Fleet
from policies.known_criteria import in_force
from policies.plan import Band, LinePlan, Plan
from policies.remedies import remedied

EDGES = ["length_from_mm", "length_to_mm"]
DEPTHS = ["minor_from_pct", "major_from_pct"]
DECIMALS = range(2, 7)  # tried in turn for a band's edge
_FIELDS = attrgetter(*EDGES, *DEPTHS, "delay_years", "pressure_ratio")


def rules_table(fleet: Fleet, plan: Plan) -> pd.DataFrame:
    """Without the repairs that fall due after the plan's last year. Under a rule pack, with its deadlines."""
    end = fleet.terms.start_year + fleet.terms.years
    names, years, bands = list[str](), list[int](), list[Band]()
    for line in fleet.lines:
        runs = [run for run in plan.get(line.name, LinePlan()).inspections if run.year < end]
        for segment in line.segments:
            for run in runs:
                if given := run.rules.get(segment.name):
                    # A blank row says that nothing is repaired, where no row would look like an oversight.
                    kept = [band for band in given if run.year + band.delay_years < end] or [Band()]
                    names += [segment.name] * len(kept)
                    years += [run.year] * len(kept)
                    bands += kept
    values = np.fromiter(chain.from_iterable(map(_FIELDS, bands)), float).reshape(-1, 6)
    *limits, delay, ratio = np.where(values == math.inf, math.nan, values).T
    year = np.array(years, np.int64)
    columns = {"segment": pd.array(names, "string"), "year": year, **dict(zip(EDGES + DEPTHS, limits, strict=True))}
    later = {"due_year": year + delay.astype(np.int64), "pressure_ratio": np.where(ratio > 0, ratio, math.nan)}
    table = pd.DataFrame(columns | later)
    if has_deadlines(fleet):
        after = (remedied(line, plan.get(line.name, LinePlan()).remedies) for line in fleet.lines)
        words = {segment.name: deadline_words(in_force(segment)) for line in after for segment in line.segments}
        table["regulation"] = pd.array([words[name] for name in names], "string")
    return table


def rules_as_shown(rules: pd.DataFrame, unit: Unit, lengths_mm: Floats) -> tuple[pd.DataFrame, Unit]:
    """With the due year beside the run's, and with edges in `unit` unless that would move a length to another band.

    `lengths_mm` are all those that the case's defects can have, in order.
    """
    rules = rules[list(dict.fromkeys(["segment", "year", "due_year", *rules.columns]))]
    if unit.factor == 1:
        return rules, unit
    edges = np.unique(rules[EDGES].to_numpy(float))
    edges = edges[~np.isnan(edges)]
    rounded = np.array([_short_edge(edge, unit, lengths_mm) for edge in edges.tolist()])
    if np.isnan(rounded).any() or (np.diff(rounded) <= 0).any():
        return rules, LENGTH[0]
    shown = {name: np.append(rounded, math.nan)[np.searchsorted(edges, rules[name].to_numpy(float))] for name in EDGES}
    return rules.assign(**shown).rename(columns={name: name.replace("_mm", f"_{unit.name}") for name in EDGES}), unit


def _short_edge(edge_mm: float, unit: Unit, lengths_mm: Floats) -> float:
    """The edge in the fewest decimals that leave the same lengths below it, or NaN if none do."""
    exact, below = unit.from_internal(edge_mm), np.searchsorted(lengths_mm, edge_mm)
    near = (way(exact * 10**n) / 10**n for n in DECIMALS for way in (round, math.ceil, math.floor))
    same = (edge for edge in (*near, exact) if np.searchsorted(lengths_mm, unit.to_internal(edge)) == below)
    return next(same, math.nan)


def uses_lengths(rules: pd.DataFrame) -> bool:
    return bool((rules.length_from_mm > 0).any() or rules.length_to_mm.notna().any())
