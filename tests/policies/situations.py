"""Synthetic one-segment lines with a plan, one for each growth law and each feature that two methods must agree on."""

from dataclasses import replace
from functools import partial

import numpy as np

from cases.load import load_case
from models.constraints import Remedy
from models.fleet import PreviousRun
from models.growth.catalogue import LAWS
from models.tools import Tool
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from tests.builders import MFL, REPAIRS, SHARED, line, random_defects, segment, terms
from tests.models.growth.examples import built, moderate

HOLES = replace(REPAIRS, excavation_cost=30_000, dig_length_m=12)
RULES = {"S": (Band(0, 80, 50, 65), Band(80, minor_from_pct=40, major_from_pct=60))}
DEFECTS = random_defects(1, 30)
DEEPEST = DEFECTS.id[np.argsort(-DEFECTS.depth_pct)]
DIGS = (Dig(DEEPEST[0], 2027, "major"), Dig(DEEPEST[1], 2029, "minor"))


def situation(tool=MFL, remedy=None, year=2027, previous_run=None, last_tool=MFL, **changes):
    """Twelve years, with two digs and two runs."""
    one = segment(**{"defects": DEFECTS, "offers": (remedy,) if remedy else (), **changes})
    runs = tuple(Inspection(when, tool.name, RULES) for when in (2030, 2035))
    plan = LinePlan(runs, DIGS, (Applied("S", remedy.kind, year),) if remedy else ())
    return (
        line(one, tools=(tool,), last_tool=last_tool, last_inspection=2025.4, previous_run=previous_run),
        terms(12),
        plan,
    )


def under_law(name, **changes):
    """On a young pipe, so that the laws which go by age give failures enough to judge."""
    known = {"installed_year": 2016, "inspected_year": 2025.4}
    factors = built(name, **known).rate_factors(DEFECTS.depth_pct / 100 * 7.9)
    return situation(**{"growth": moderate(name, **known), "defects": replace(DEFECTS, rate_factor=factors), **changes})


def matched():
    earlier = DEFECTS.depth_pct - np.random.default_rng(2).normal(12, 10, len(DEFECTS))
    defects = replace(DEFECTS, previous_depth_pct=np.where(earlier > 5, earlier, np.nan))
    return situation(defects=defects, previous_run=PreviousRun(2019.7, 6.0))


CURVED = replace(MFL, detection=0.95, detection_depth_pct=25)
WATER = Tool("water", 1, 0, 200_000, 0, test_pressure_ratio=1.5)
INHIBITOR = Remedy("inhibit", 1e4, 2e4, factor=0.63)
MIXED_WALLS = replace(DEFECTS, wall_mm=np.resize([np.nan, 7.1, 9.5, 9.7, 9.9], len(DEFECTS)))

SITUATIONS = {
    **{name: partial(under_law, name) for name in LAWS},
    "growing length": partial(situation, length_grows=True),
    "matched defects": matched,
    "detection curve": partial(situation, CURVED),
    "direct assessment": partial(situation, Tool("direct", 0.95, 2.0, 30_000, 0, coverage=0.4)),
    "pressure test": partial(situation, WATER),
    "partial pressure test": partial(situation, replace(WATER, coverage=0.6)),
    "missed defects": partial(situation, CURVED, last_tool=CURVED, missed_defects=True),
    "replacement": partial(situation, remedy=Remedy("replace", 2e6), year=2029),
    "replacement at a run": partial(situation, remedy=Remedy("replace", 2e6), year=2030, rate=0.4),
    "lower pressure": partial(situation, remedy=Remedy("derate", loss_per_year=1e5, factor=0.8)),
    "inhibitor": partial(situation, remedy=INHIBITOR, year=2029),
    "inhibitor, pit_power": partial(under_law, "pit_power", remedy=INHIBITOR, year=2029),
    "inhibitor, pure_birth": partial(under_law, "pure_birth", remedy=INHIBITOR, year=2029),
    "inhibitor and mixed walls, square_wave": partial(
        under_law, "square_wave", remedy=INHIBITOR, year=2029, defects=MIXED_WALLS
    ),
}


def clustered():
    """300 defects in 15 joints."""
    rng = np.random.default_rng(1)
    places = np.sort(rng.choice(rng.uniform(0, 4980, 15), 300) + rng.uniform(0, 14, 300))
    built = line(segment(rate=0.12, defects=replace(random_defects(1, 300), distance_m=places)))
    return built, terms(repairs=HOLES), every(built, (2028, 2032, 2036), 40)


def line_901():
    fleet = load_case(SHARED / "cases" / "line901").fleet
    given = replace(fleet.terms, repairs=replace(fleet.terms.repairs, excavation_cost=30_000, dig_length_m=12))
    return fleet.lines[0], given, every(fleet.lines[0], (2024, 2029, 2034), 60)


def every(built, years, threshold):
    rules = {one.name: (Band(minor_from_pct=threshold),) for one in built.segments}
    return LinePlan(tuple(Inspection(year, "mfl", rules) for year in years))
