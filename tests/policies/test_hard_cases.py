"""Cases in which lumping or the grid could hide risk, under optimised plans, which seek out any that is hidden."""

from dataclasses import replace

import numpy as np
import pytest

from models.fleet import Arrivals
from models.pipe import Defects, Pipe
from optimizer.solution import SearchOptions
from policies.evaluation import evaluate_line
from policies.plan import Band, Dig, Inspection, LinePlan
from policies.simulation import simulate_line
from tests.builders import MFL, fleet, line, optimise, segment, terms
from tests.policies.situations import SITUATIONS_2, in_format_2

BURST = segment().burst
WALLS = [6.4] * 5 + [7.9] * 10 + [9.5, 12.7, 19]
HARD = {
    "growing length": segment(target=1e-3, length_grows=True, defects=Defects.of([40] * 10, 40)),
    "mixed walls": segment(
        rate=0.1, target=1e-3, defects=Defects.of([15] * 5 + [45] * 10 + [10] * 3, 150, wall_mm=WALLS)
    ),
    "weak at birth": segment(
        rate=0.05,
        burst=replace(BURST, test_pressure_ratio=1.0),
        arrivals=Arrivals(2, 10, 200),
        defects=Defects.of([], []),
    ),
    "no scatter in strength": segment(
        rate=0.1,
        target=0.5,
        burst=replace(BURST, cov=0, bias=1),
        arrivals=Arrivals(0, 10, 40),
        defects=Defects.of([35], 400),
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_the_chain_does_not_understate_the_risk_of_an_optimised_plan(name):
    case = fleet(line(HARD[name]))
    plan = optimise(case, SearchOptions(jobs=1)).plan["L"]
    chain = evaluate_line(case.lines[0], case.terms, plan).segments[0].pf
    sampled = simulate_line(case.lines[0], case.terms, plan, seed=0, samples=200_000)
    pf, error = sampled.outcome.segments[0].pf, sampled.pf_se[0]
    counts = pf >= 1e-4
    assert counts.any()
    assert (chain >= 0.95 * pf - 2 * error)[counts].all()
    assert (chain <= 1.15 * pf + 2 * error)[counts].all()


@pytest.mark.parametrize("first", [2027, 2028])
def test_a_defect_that_cannot_be_standing_bursts_unless_it_is_dug(first):
    sharp, exact = replace(MFL, sizing_sd_pct=3, detection=0.9), replace(BURST, cov=0, bias=1)
    part = segment(
        pipe=Pipe(508, 7.9, 359, 8.0), burst=exact, arrivals=Arrivals(0, 10, 40), defects=Defects.of([70], 600)
    )
    pipeline = line(part, last_tool=sharp, tools=(sharp,))
    runs = (Inspection(first, "mfl", {"S": (Band(major_from_pct=20),)}),)
    assert evaluate_line(pipeline, terms(3), LinePlan(runs)).segments[0].bursts == pytest.approx([1, 0, 0])
    due = replace(pipeline, max_interval_years=first - 2025)
    solution = optimise(fleet(due, years=3), SearchOptions(jobs=1))
    assert solution.plan["L"].digs == (Dig("1", 2027, "major"),)
    assert not np.any(evaluate_line(due, terms(3), solution.plan["L"]).segments[0].pf)


def assert_not_understated(case, samples):
    sampled = simulate_line(*case, seed=0, samples=samples)
    pf, error = sampled.outcome.segments[0].pf, sampled.pf_se[0]
    assert (pf >= 1e-4).any()
    assert (evaluate_line(*case).segments[0].pf >= 0.92 * pf - 2 * error)[pf >= 1e-4].all()


@pytest.mark.parametrize(("length_mm", "wall_mm"), [(15, 7.8), (11, 8.0), (22, 7.8)])
def test_a_pressure_ratio_is_not_credited_with_short_defects_that_only_their_like_would_meet(length_mm, wall_mm):
    """One deep defect, which is dug, differs a little from the 40 that the rule must catch."""
    defects = Defects.of([42] + [20] * 40, [length_mm] + [15] * 40, wall_mm=[wall_mm] + [7.9] * 40)
    part, sharp = segment(rate=0.2, defects=defects, arrivals=Arrivals(0, 10, 40)), replace(MFL, sizing_sd_pct=3)
    ratio = round(float(BURST.capacity(part.pipe, 0.45, 15.0)) / part.pipe.maop_mpa, 2)
    rules = {"S": (Band(minor_from_pct=80, pressure_ratio=ratio),)}
    plan = LinePlan(tuple(Inspection(year, "mfl", rules) for year in (2029, 2033)), (Dig("1", 2027, "major"),))
    assert_not_understated(in_format_2((line(part, last_tool=sharp, tools=(sharp,)), terms(10), plan)), 100_000)


def test_a_cut_out_that_is_due_later_is_not_credited_once_a_neighbour_has_had_the_stretch_sleeved():
    assert_not_understated(SITUATIONS_2["a dense joint"](), 400_000)
