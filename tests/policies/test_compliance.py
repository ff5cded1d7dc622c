"""Each way to break a commitment or a regulation, beside the nearest plan that keeps it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from models.burst import CAPACITIES, Burst
from models.constraints import Commitments, Criterion, Remedy
from models.fleet import Arrivals
from models.pipe import Defects, Pipe
from policies.compliance import breaches
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from tests.builders import MFL, line, segment, terms

FOUR_YEARS = terms(4)  # 2027 to 2030, after an inspection in 2025
OFFERS = (Remedy("replace"), Remedy("inhibit", factor=0.5))
DEFECTS = Defects.of([60, 20], [40, 200], id=["deep", "long"])
OVER_50 = Criterion("over 50%", 3, depth_pct=50)


def broken(pipeline, plan):
    return [(breach.kind, breach.year) for breach in breaches(pipeline, FOUR_YEARS, plan)]


def run(year, tool="mfl"):
    return LinePlan((Inspection(year, tool),))


def dig(year, action="major"):
    return LinePlan(digs=(Dig("deep", year, action),))


def remedy(kind, year):
    return LinePlan(remedies=(Applied("S", kind, year),))


FORBIDDEN = Commitments(forbidden_years=frozenset({2030}))
# The commitment, a plan that keeps it, and one that breaks it in the plan's last year.
COMMITMENTS = {
    "no run": (Commitments({2030: None}), run(2030, "ut"), run(2029)),
    "another tool": (Commitments({2030: "ut"}), run(2030, "ut"), run(2030)),
    "forbidden run": (FORBIDDEN, run(2029), run(2030)),
    "forbidden dig": (FORBIDDEN, dig(2029), dig(2030)),
    "forbidden replacement": (FORBIDDEN, remedy("inhibit", 2030), remedy("replace", 2030)),
    "another repair": (Commitments(digs={"deep": (2030, "major")}), dig(2030), dig(2030, "minor")),
    "dig in another year": (Commitments(digs={"deep": (2030, "major")}), dig(2030), dig(2029)),
    "remedy in another year": (
        Commitments(remedies={("S", "inhibit"): 2030}),
        remedy("inhibit", 2030),
        remedy("inhibit", 2029),
    ),
}


@pytest.mark.parametrize("name", COMMITMENTS)
def test_a_broken_commitment(name):
    commitments, keeps, breaks = COMMITMENTS[name]
    tools = (MFL, replace(MFL, name="ut"))
    pipeline = line(segment(defects=DEFECTS, offers=OFFERS), tools=tools, commitments=commitments)
    assert (broken(pipeline, keeps), broken(pipeline, breaks)) == ([], [("commitment", 2030)])


@pytest.mark.parametrize(
    ("plan", "years"),
    [(dig(2028), []), (dig(2029), [2028]), (remedy("replace", 2028), []), (remedy("replace", 2029), [2028])],
    ids=["dug in time", "dug late", "replaced in time", "replaced late"],
)
def test_the_earliest_deadline_holds_on_any_segment(plan, years):
    criteria = (Criterion("later", 5, depth_pct=40), OVER_50, Criterion("later still", 6, depth_pct=30))
    pipeline = line(segment("first"), segment(defects=DEFECTS, criteria=criteria, offers=OFFERS))
    assert broken(pipeline, plan) == [("regulation", year) for year in years]


@pytest.mark.parametrize(
    ("bands", "years"),
    [
        ((Band(0, 100, 50), Band(100, major_from_pct=50)), []),
        ((Band(0, 100, 50), Band(100, major_from_pct=51)), [2030]),
        ((Band(0, 100, 50),), [2030]),
        ((), [2030]),
        ((Band(0, 100, 50), Band(150, minor_from_pct=50)), [2030]),
        ((Band(30, minor_from_pct=50),), [2030]),
        ((Band(0, 500, 50), Band(500, minor_from_pct=60)), [2030]),
    ],
    ids=[
        "sound",
        "one lax band",
        "a length left out",
        "no rule",
        "a gap",
        "none for the shortest",
        "lax past the longest",
    ],
)
def test_every_run_must_repair_every_length_from_the_required_reading(bands, years):
    runs = (Inspection(2028, "mfl", {"S": (Band(minor_from_pct=50),)}), Inspection(2030, "mfl", {"S": bands}))
    pipeline = line(segment(defects=DEFECTS, criteria=(OVER_50,)))
    assert broken(pipeline, replace(dig(2027), inspections=runs)) == [("regulation", year) for year in years]


@pytest.mark.parametrize(
    ("depth_pct", "wall_mm", "due"), [(44, np.nan, False), (44.2, np.nan, True), (30, 8, False), (30.3, 8, True)]
)
def test_a_pressure_criterion_takes_the_water_outside_and_the_wall_at_the_defect(depth_pct, wall_mm, due):
    """By PIMPIS it holds 1.7 MPa for each mm left. 1.5 · 7 − 1 MPa needs 5.59 mm: a loss of 44.1% of 10, 30.1% of 8."""
    ruled = segment(
        pipe=Pipe(500, 10, 400, 7.0, 500, external_mpa=1.0),
        burst=Burst("pimpis", CAPACITIES["pimpis"], 1.3, 0.26, 1.25),
        defects=Defects.of([depth_pct], 50, wall_mm=wall_mm),
        criteria=(Criterion("weak", 0, burst_ratio=1.5),),
    )
    assert broken(line(ruled), LinePlan()) == [("regulation", 2027)] * due


def depth_at_ratio(ratio, length_mm):
    """Modified B31G solved for the depth in percent, on the builders' pipe."""
    z = length_mm**2 / (508 * 7.9)
    folias = (1 + 0.6275 * z - 0.003375 * z**2) ** 0.5 if z <= 50 else 0.032 * z + 3.3
    share = ratio * 6 / (2 * 7.9 / 508 * (359 + 68.95))
    return 100 * (1 - share) / (0.85 * (1 - share / folias))


WEAK = Criterion("weak", 0, burst_ratio=1.5, immediate=True)


def lax(*bands, new_mm=200, **changes):
    """With one known defect, 20% deep and 200 mm long, and new ones of that depth."""
    ruled = segment(defects=Defects.of([20], 200), arrivals=Arrivals(1, 20, new_mm), criteria=(WEAK,), **changes)
    return bool(broken(line(ruled), LinePlan((Inspection(2028, "mfl", {"S": bands}),))))


def test_a_ratio_holds_at_the_new_defects_length():
    depth = depth_at_ratio(1.5, 400)
    assert [lax(Band(minor_from_pct=depth + step), new_mm=400) for step in (-0.1, 0.1)] == [False, True]


def test_a_ratio_holds_in_bands_that_have_no_defect():
    depth = depth_at_ratio(1.5, 200) - 0.1
    assert not lax(Band(0, 300, depth), Band(300, minor_from_pct=depth))
    assert not lax(Band(0, 300, depth), Band(300, pressure_ratio=1.5))
    assert lax(Band(0, 300, depth), Band(400, minor_from_pct=depth))
    short = depth_at_ratio(1.5, 100)
    assert [lax(Band(0, 100, short + step), Band(100, minor_from_pct=depth)) for step in (-0.1, 0.1)] == [False, True]


def test_a_ratio_holds_at_the_length_that_a_defect_grows_to():
    """It is 10 mm long for each 1% of depth."""
    depth = brentq(lambda pct: depth_at_ratio(1.5, 10 * pct) - pct, 20, 100)
    assert [lax(Band(minor_from_pct=depth + step), length_grows=True) for step in (-0.1, 0.1)] == [False, True]
    assert not lax(Band(minor_from_pct=depth + 0.1))
    assert not lax(Band(pressure_ratio=1.5), length_grows=True)


@pytest.mark.parametrize("length_grows", [False, True])
def test_an_immediate_dig_looks_ahead_to_the_grown_length(length_grows):
    """Three years at 0.79 mm take it from 20% to 50%, and from 100 mm to 250 mm."""
    assert depth_at_ratio(1.6, 250) < 50 < depth_at_ratio(1.6, 100)
    criteria = (replace(WEAK, burst_ratio=1.6),)
    ruled = segment(rate=0.79, defects=Defects.of([20], 100), criteria=criteria, length_grows=length_grows)
    assert broken(line(ruled), LinePlan()) == [("immediate", 2027)] * length_grows
