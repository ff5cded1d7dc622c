"""Synthetic one-segment lines with a plan, one for each growth law and each feature that two methods must agree on."""

from dataclasses import replace
from functools import partial

import numpy as np

from cases.load import load_case
from models.constraints import Criterion, Remedy
from models.fleet import PreviousRun
from models.growth.catalogue import LAWS
from models.growth.scaling import doubted
from models.pipe import Defects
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


IMMEDIATE = Criterion("immediate", 0, depth_pct=80, burst_ratio=1.1, immediate=True)
FORMAT_2 = {"lag_years": 0.5, "priced_at_true_depth": True, "max_deferral_years": 10, "rules": "criteria"}


def with_tools(case, **changes):
    built, given, plan = case
    tools = tuple(replace(tool, **changes) for tool in built.tools)
    return replace(built, tools=tools, last_tool=replace(built.last_tool, **changes)), given, plan


def with_segments(case, change):
    built, given, plan = case
    return replace(built, segments=tuple(map(change, built.segments))), given, plan


def with_repairs(case, **changes):
    built, given, plan = case
    return built, replace(given, repairs=replace(given.repairs, **changes)), plan


def with_rules(case, *bands):
    built, given, plan = case
    return built, given, replace(plan, inspections=tuple(replace(run, rules={"S": bands}) for run in plan.inspections))


def with_doubt(case):
    return with_segments(case, lambda one: replace(one, growth=doubted(one.growth, 0.3)))


def in_format_2(case, lasting_share=0.5):
    """With every default of format 2."""
    case = with_segments(with_doubt(case), lambda one: replace(one, missed_defects=True, criteria=(IMMEDIATE,)))
    return with_repairs(with_tools(case, lasting_share=lasting_share, same_places=True), **FORMAT_2)


def fleet_in_format_2(case, lasting_share=0.5):
    moved = [in_format_2((built, case.terms, None), lasting_share) for built in case.lines]
    return replace(case, lines=tuple(built for built, _, _ in moved), terms=moved[0][1])


def run_with(*tools, last_tool=MFL, **changes):
    """Three runs, by these tools in turn."""
    built, given, plan = situation(last_tool=last_tool, **changes)
    runs = tuple(Inspection(year, tools[n % len(tools)].name, RULES) for n, year in enumerate((2029, 2032, 2035)))
    return replace(built, tools=tools), given, replace(plan, inspections=runs)


def lasting(share):
    return with_tools(run_with(MFL), lasting_share=share)


def lasting_and_matched():
    built, given, plan = with_tools(matched(), lasting_share=0.7)
    return replace(built, previous_run=replace(built.previous_run, lasting_share=0.5)), given, plan


def doubted_law(name):
    return with_doubt(under_law(name))


DUE = (Band(minor_from_pct=65), Band(minor_from_pct=50, major_from_pct=58, delay_years=2), Band(80, 1e9, 38, 1e3, 0, 3))
RATIOS = (Band(minor_from_pct=70, pressure_ratio=1.7), Band(minor_from_pct=55, pressure_ratio=1.95, delay_years=2))
LASTING = replace(MFL, lasting_share=0.5)
SHARP = Tool("sharp", 0.95, 3.0, 90_000, 0, lasting_share=0.8)
DIRECT = Tool("direct", 0.95, 4.0, 30_000, 0, coverage=0.4, same_places=True)
WIDER = replace(DIRECT, name="wider", coverage=0.7)
PART_WATER = replace(WATER, coverage=0.6, same_places=True)


def due(**changes):
    return with_rules(situation(**changes), *DUE)


def in_stretches(places, defects=DEFECTS, rules=DUE, digs=(), **repairs):
    built, given, plan = with_rules(situation(defects=replace(defects, distance_m=np.array(places, float))), *rules)
    return with_repairs(in_format_2((built, given, replace(plan, digs=digs))), join_within_m=0.5, **repairs)


PAIRS = np.arange(30) // 2 * 100 + np.arange(30) % 2 * 0.3
FIVES = np.arange(30) // 5 * 8 + np.arange(30) % 5 * 0.3
DENSE = Defects.of(np.resize([12, 18, 25, 31, 15], 40), np.resize([30, 60, 120], 40))

SITUATIONS_2 = {
    **{f"lasting share {share}": partial(lasting, share) for share in (0.5, 0.9, 1.0)},
    "lasting error, two tools": partial(run_with, LASTING, SHARP, last_tool=LASTING),
    "lasting error, matched defects": lasting_and_matched,
    "same places": partial(run_with, DIRECT),
    "same places, two coverages": partial(run_with, DIRECT, WIDER),
    "same places, pressure test": partial(run_with, PART_WATER),
    "same places, last tool": partial(run_with, DIRECT, WIDER, last_tool=DIRECT, missed_defects=True),
    "lag": lambda: with_repairs(situation(), lag_years=0.5),
    "priced at true depth": lambda: with_repairs(due(), priced_at_true_depth=True, minor_max_depth_pct=50),
    "due years": due,
    "pressure ratios, mixed walls": lambda: in_format_2(with_rules(situation(defects=MIXED_WALLS), *RATIOS)),
    "pressure ratios, growing length": lambda: with_rules(situation(length_grows=True), *RATIOS),
    **{f"doubted mean, {name}": partial(doubted_law, name) for name in LAWS},
    "replacement before a due year": lambda: in_format_2(due(remedy=Remedy("replace", 2e6), year=2031, rate=0.35)),
    "pairs": partial(in_stretches, PAIRS),
    "a dense joint": partial(in_stretches, np.arange(40) * 0.25, DENSE),
    "stretches with listed digs": partial(in_stretches, FIVES, digs=DIGS),
    "stretches cut out by length": partial(in_stretches, PAIRS, minor_max_length_m=0.35),
    "stretches priced by the metre": partial(in_stretches, FIVES, minor_cost_per_m=2e4, major_cost_per_m=5e4),
    "stretches in excavations": partial(in_stretches, FIVES, excavation_cost=30_000, dig_length_m=12),
    "stretches under weak sleeves": partial(in_stretches, FIVES, minor_success=0.7),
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
