"""The optimiser against enumeration of due years. Its thresholds are finer, so it may be cheaper."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from models.constraints import Commitments
from models.pipe import Defects
from optimizer.solution import SearchOptions
from tests.builders import fleet, optimise
from tests.optimizer.enumeration import RUN_COST, START, YEARS, every_plan_with_due_years, options_of, small_line
from tests.policies.situations import fleet_in_format_2

# The shape of the rules, the defects' lengths, and the depths and ratios that are tried.
KINDS = {
    "format 1": ("by_length", 90, range(26, 62, 3), (0.0,)),
    "format 2": ("by_length", 90, range(23, 58, 3), (1.1,)),
    "criteria": ("criteria", [30, 130, 30, 130], (30, 38, 46, 56), (1.1, 1.8, 1.9)),
}


@cache
def enumerated(kind):
    shape, lengths, depths, ratios = KINDS[kind]
    defects = Defects.of([34, 28, 20, 15], lengths, located=np.zeros(4, bool), count=[3, 3, 8, 8])
    pipeline = replace(
        small_line(defects=defects, target=2.5e-2 if shape == "criteria" else 8e-3),
        commitments=Commitments(inspections={START: None}),
    )
    case = fleet(pipeline, years=YEARS)
    case = case if kind == "format 1" else fleet_in_format_2(case)
    case = replace(
        case, terms=replace(case.terms, repairs=replace(case.terms.repairs, rules=shape, max_deferral_years=9))
    )
    return case, every_plan_with_due_years(case.lines[0], case.terms, depths, ratios)


def solved(case):
    return options_of(case.lines[0], case.terms, [optimise(case, SearchOptions(jobs=1)).plan["L"]])


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_budget(kind):
    case, options = enumerated(kind)
    best, got = options.totals().argmin(), solved(case)
    assert options.spend[best, 1:].sum() > 0, "due years do not pay"
    assert got.totals()[0] <= 1.005 * options.totals()[best]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.5, 0.8])
def test_under_a_budget_that_due_years_must_level(kind, share):
    """The run's year has room for the run and half as many repairs again as the other years."""
    case, options = enumerated(kind)
    run, weights = RUN_COST * (np.arange(YEARS) == 0), np.array([1.5, 1, 1, 1])
    peaks = ((options.spend - run) / weights).max(axis=1)
    peak = peaks.min() + share * (peaks[options.totals().argmin()] - peaks.min())
    assert peak < peaks[options.totals().argmin()], "the budget does not bind"
    got = solved(replace(case, budget=run + peak * weights))
    assert (got.spend <= (run + peak * weights) * (1 + 1e-9)).all()
    assert got.totals()[0] <= 1.005 * options.totals()[peaks <= peak].min()
