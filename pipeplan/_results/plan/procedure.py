"""Repair rules as the sentences of a company procedure.

After the 2031 run, repair in that year at 70% or a pressure ratio of 1.4; by 1 January 2033 at 55% or 1.55.
"""

from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.units import Unit
from models.arrays import Bools
from models.fleet import Repairs
from pipeplan._output.formats import spelt
from pipeplan._results.plan.rules import DEPTHS

Words: TypeAlias = NDArray[np.object_]  # (rule,): one piece of each rule's phrase
OVERRIDING = "The regulation's deadlines come first: repair"


def procedure_notes(repairs: Repairs) -> str:
    """How to read the sentences, and the dates on which the plan's figures rest."""
    months = f"within {12 * repairs.lag_years:.3g} months of it" if repairs.lag_years else "straight after it"
    return (
        "Repair a defect whose reported depth is at or above the percentage of wall, or whose failure pressure ratio "
        "is at or below the ratio. The earliest date that it meets applies. The figures take a run to be on 1 January, "
        f"that year's repairs to be made {months}, and later ones by 1 January of their due year. A reading above "
        f"{repairs.minor_max_depth_pct:g}% that is repaired is always cut out. Any immediate criteria and "
        "regulatory deadlines hold at every length, and come before these dates."
    )


def procedures(shown: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """The words for each segment and run, from the result of `rules_as_shown`.

    A large fleet has a hundred thousand rules, so each piece of a phrase is made for all of them at once.
    """
    low, high = (f"length_{end}_{unit.name}" for end in ("from", "to"))
    rules = shown.assign(run=shown.groupby(["segment", "year"], sort=False).ngroup()).fillna({low: 0})
    table = rules.drop_duplicates("run")[["segment", "year"]].reset_index(drop=True)
    rules = rules.dropna(subset=[*DEPTHS, "pressure_ratio"], how="all").sort_values(["run", "due_year", low])
    shared = _shared_cut_out(rules)
    cut_outs = spelt(rules.major_from_pct, lambda pct: f" (cut out from {pct:g}%)" if pct > 0 else " (cut out)")
    pieces = [*_dates(rules), *_criteria(rules), *_lengths(rules[low], rules[high], unit.label)]
    ending = _either(~rules.duplicated("run", keep="last"), spelt(shared, ". Cut out from {:g}%".format))
    pieces.append(_either(shared.notna(), ending, _either(rules.major_from_pct.notna(), cut_outs)))
    flat = np.column_stack(pieces).ravel().tolist()
    bounds = len(pieces) * np.searchsorted(rules.run, np.arange(len(table) + 1))
    sentences = [
        f"After the {year} run, {''.join(flat[start:end]) or 'no repair is called for'}."
        for year, (start, end) in zip(table.year.tolist(), pairwise(bounds.tolist()), strict=True)
    ]
    if "regulation" in shown:
        deadlines = shown.drop_duplicates(["segment", "year"]).regulation.fillna("").tolist()
        pairs = zip(sentences, deadlines, strict=True)
        sentences = [f"{rule} {OVERRIDING} {words}." if words else rule for rule, words in pairs]
    return table.assign(rule=pd.array(sentences, "string"))


def _either(which: "Bools | pd.Series[bool]", then: str | Words, otherwise: str | Words = "") -> Words:
    return np.where(which, np.asarray(then, object), np.asarray(otherwise, object))


def _shared_cut_out(rules: pd.DataFrame) -> "pd.Series[float]":
    """Where several rules of a run all come to the same cut-out depth, that depth, so that it is said only once."""
    major, runs = rules.major_from_pct, rules.run
    least = major.groupby(runs).transform("min")
    always_major = major.notna() & rules.pressure_ratio.isna() & ~(rules.minor_from_pct < major)
    agreed = ((major == least) | always_major).groupby(runs).transform("all")
    return least.where(agreed & runs.duplicated(keep=False) & (least > 0))


def _dates(rules: pd.DataFrame) -> list[Words]:
    """A later year is named by its first day, since "by 2033" would be read as 31 December."""
    opens_run, opens_year = ~rules.duplicated("run"), ~rules.duplicated(["run", "due_year"])
    when = _either(rules.due_year == rules.year, "in that year", spelt(rules.due_year, "by 1 January {}".format))
    return [_either(opens_run, "repair ", _either(opens_year, "; ", ",")), _either(opens_year, when)]


def _criteria(rules: pd.DataFrame) -> list[Words]:
    least, ratio = pd.Series(np.fmin(rules.minor_from_pct, rules.major_from_pct)), rules.pressure_ratio
    depths = spelt(least, lambda pct: f" at {pct:g}%" if pct > 0 else " at any depth")
    # Only a sentence's first ratio says what it is.
    named = ratio.notna().groupby(rules.run).cumsum() > 1
    joint = _either(least.isna(), " at a pressure ratio of ", _either(named, " or ", " or a pressure ratio of "))
    ratios = spelt(ratio, "{:g}".format)
    return [_either(least.notna(), depths), _either(ratio.notna(), joint), _either(ratio.notna(), ratios)]


def _lengths(low: "pd.Series[float]", high: "pd.Series[float]", unit: str) -> list[Words]:
    closed = spelt(low, lambda edge: f" if {edge:.9g} to under " if edge else " if under ")
    unbounded = spelt(low, lambda edge: f" if {edge:.9g} {unit} or longer" if edge else "")
    ends = spelt(high, lambda edge: f"{edge:.9g} {unit} long")
    return [_either(high.notna(), closed, unbounded), _either(high.notna(), ends)]
