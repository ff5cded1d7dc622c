"""Planning to a burst target: against enumeration, and against the same limit stated for all failures."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from models.pipe import Defects
from optimizer.solution import SearchOptions
from policies.chains import Chains
from policies.evaluation import evaluate_line, evaluate_on
from policies.plan import Band, Dig, Inspection, LinePlan
from tests.builders import REPAIRS, fleet, line, optimise, segment
from tests.optimizer.enumeration import START, YEARS, small_line

ONE_CORE = SearchOptions(jobs=1)
FORMAT_2 = replace(REPAIRS, lag_years=0.5, rules="criteria", max_deferral_years=10)


def test_it_is_as_cheap_as_enumeration():
    case = fleet(small_line(target=0.05, burst_target=1.5e-3), years=YEARS)
    chains, within, any_burst = Chains(case.lines[0], case.terms), [], []
    for year, reading in product(range(START, START + YEARS), range(21, 72, 3)):
        run = Inspection(year, "mfl", {"L1": (Band(minor_from_pct=reading),)})
        for digs in product(*([None, *(Dig(id, when, "minor") for when in range(START, year + 1))] for id in "ab")):
            got = evaluate_on(chains, LinePlan((run,), tuple(filter(None, digs))), YEARS, phases=False)
            if got.segments[0].pf.max() <= 0.05:
                (within if 1 - np.exp(-got.segments[0].bursts.max()) <= 1.5e-3 else any_burst).append(got.total_cost)
    solution = optimise(case, ONE_CORE)
    bursts = evaluate_line(case.lines[0], case.terms, solution.plan["L"]).segments[0].bursts
    assert 1 - np.exp(-bursts.max()) <= 1.5e-3
    assert min(any_burst) < 0.98 * min(within) <= solution.objective <= 1.005 * min(within)


@pytest.mark.parametrize("repairs", [REPAIRS, FORMAT_2], ids=["by length", "criteria"])
def test_each_segment_holds_the_one_of_its_targets_that_binds(repairs):
    free = {"leak_cost": 1e4, "burst_cost": 1e4}
    pits = Defects.of([45] * 20, 8, id=[f"p{n}" for n in range(20)])  # which leak, and are too short to burst
    parts = (
        segment("Plain", target=5e-3, **free),
        segment("Long", target=0.2, burst_target=5e-4, **free),
        segment("Pits", target=5e-3, burst_target=4e-3, defects=pits, **free),
    )
    case = fleet(line(*parts), years=6, repairs=repairs)
    solution = optimise(case, ONE_CORE)
    outcome = evaluate_line(case.lines[0], case.terms, solution.plan["L"])
    plain, long, pitted = outcome.segments
    shares = np.array([plain.pf.max() / 5e-3, -np.expm1(-long.bursts.max()) / 5e-4, pitted.pf.max() / 5e-3])
    assert ((shares > 0.6) & (shares <= 1)).all()
    assert long.pf.max() > 5e-4, "leaks do not count against it"
    assert solution.objective == pytest.approx(outcome.total_cost, rel=1e-9)


def test_one_that_is_out_of_reach_is_put_down_to_the_targets():
    assert optimise(fleet(small_line(burst_target=1e-9), years=YEARS), ONE_CORE).cause == "targets"
