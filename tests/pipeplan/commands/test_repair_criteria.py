"""Class 1's schedule, criteria at welds, tool tolerance and overdue immediate repairs.

Expected ratios come from modified B31G as written out here, and deadlines from the regulation's own figures.
"""

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import pipeplan
from cases.constraints.deadlines import deadline_words, dig_deadlines
from cases.faults import InputError
from cases.load import load_case
from cases.plans.completed import with_completed
from cases.plans.history import CompletedWork
from models.chain.cohort import Members
from policies.compliance import breaches
from policies.plan import Band, Inspection, LinePlan
from policies.run_criteria import demands_on, strictest
from tests.builders import REFERENCE
from tests.pipeplan.small_case import write_case

FAULTS = REFERENCE.with_name("faults")
RUN = dt.date(2026, 6, 1)
TOLERANT = {"repairs.add_tool_tolerance": True, "tools.mfl.sizing_sd_pct": 7.8}  # ±10% at 80% certainty


def failure_mpa(depth_pct, length_mm, wall_mm=7.9):
    z, d = length_mm**2 / (508 * wall_mm), 0.85 * depth_pct / 100
    folias = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2) if z <= 50 else 0.032 * z + 3.3
    return 2 * wall_mm * (359 + 68.94757) / 508 * (1 - d) / (1 - d / folias)


def depth_at(ratio, maop=8, length=600):
    return brentq(lambda depth: failure_mpa(depth, length) - ratio * maop, 0, 100)


def regulated(rows, columns="", pack="us_gas_hca", location=1, maop=8, seam="", interval=10):
    """`rows` are (depth, length, *columns), and are named a, b and so on. At 8 MPa the stress is 72% of SMYS."""
    defects = [f"A,{chr(97 + n)},{100 * (n + 1)},{','.join(map(str, row))}" for n, row in enumerate(rows)]
    return write_case(
        Path("case"),
        lines=f"line,last_inspection,max_interval_years,tool,regulation\nA,{RUN},{interval},mfl,{pack}\n",
        segments="segment,line,from_m,to_m,diameter_mm,wall_mm,smys_mpa,maop_mpa,impact,rate_mm_per_year,"
        f"new_per_km_year,location_class,seam_type\nA1,A,0,5000,508,7.9,359,{maop},low,0.05,0.2,{location},{seam}\n",
        defects="\n".join([f"line,id,distance_m,depth_pct,length_mm{columns}", *defects]),
    )


def days_allowed(case, overrides=None):
    fleet = load_case(case, {"plan.years": 12, **(overrides or {})}).fleet
    dates = dig_deadlines(fleet.segments[0], fleet.lines[0], fleet.terms)
    return {name: (date - RUN).days for name, date in dates.items()}


def lax_rules(case, bands, overrides=None):
    fleet = load_case(case, {"plan.years": 12, **(overrides or {})}).fleet
    plan = LinePlan((Inspection(2028, "mfl", {"A1": tuple(bands)}),))
    return [breach.what for breach in breaches(fleet.lines[0], fleet.terms, plan)]


@pytest.mark.parametrize("form", [1, 2])
def test_a_class_1_defect_may_not_wait_for_the_next_run(form):
    case = FAULTS / "gas-class-1-no-schedule"
    given = pipeplan.evaluate(case, case / "plan", overrides={"format": form}, jobs=1)
    assert (given.status, given.shortfalls.year.tolist()) == ("shortfall", [2027])
    assert "Figure 4" in given.shortfalls.what[0]
    assert any("unchecked" in text for text in given.warnings)


@pytest.mark.parametrize(("maop", "ratio", "years"), [(8, 1.25, 5.17), (5, 1.4, 5), (3, 1.65, 5)])
def test_the_schedule_is_a_straight_line_for_each_stress(maop, ratio, years):
    """At 72, 45 and 27% of SMYS, the lines end at 1.39 in 10 years, 2.0 in 15 and 3.3 in 20."""
    case = regulated([(depth_at(ratio, maop, 3000), 3000)], maop=maop)
    assert days_allowed(case) == {"a": pytest.approx(365 * years, abs=2)}


def test_a_deadline_beyond_the_reassessment_interval_lapses():
    rows = [(depth_at(ratio), 600) for ratio in (1.30, 1.32, 1.40)]  # 6.9, 7.6 and over 10 years
    assert [*days_allowed(regulated(rows))] == ["a"]
    assert [*days_allowed(regulated(rows, pack="us_gas_other"))] == ["a", "b"]


def test_a_future_runs_rules_must_keep_to_the_schedule():
    """A ratio of up to 1.158 is due in under two years, and one of up to 1.303 within the interval of seven."""
    case = regulated([(5, 600)])

    def rules(first, last):
        return [Band(minor_from_pct=80, pressure_ratio=first), Band(pressure_ratio=last, delay_years=2)]

    assert lax_rules(case, rules(1.16, 1.31)) == []
    assert "by 2029" in lax_rules(case, rules(1.15, 1.31))[0]
    assert "by 2034" in lax_rules(case, rules(1.16, 1.30))[0]


@pytest.mark.parametrize("form", [1, 2])
def test_the_optimiser_keeps_to_every_criterion_where_nothing_else_asks_for_repairs(form):
    lax = {"format": form, "targets.low": 1, "costs.leak.low": 0, "costs.burst.low": 0, **TOLERANT}
    case = regulated([(depth_at(1.15) - 10, 600, ""), (depth_at(1.35) - 10, 600, "yes")], ",on_seam", interval=4)
    result = pipeplan.plan(case, overrides=lax, jobs=1)
    assert (result.status, set(result.digs.id), len(result.schedule)) == ("met", {"a", "b"}, 1)
    assert result.rules.regulation[0].endswith("a tool tolerance of 10% of the wall added to the reading")


AT_WELDS = [(depth_at(ratio), 600, *at) for ratio in (1.24, 1.45) for at in (("y", "n"), ("n", "y"), ("n", "n"))]


@pytest.mark.parametrize(
    ("pack", "location", "seam", "days"),
    [
        ("us_gas_hca", 2, "erw", {"a": 0, "b": 365, "c": 365, "d": 365, "e": 365}),
        ("us_gas_hca", 2, "", {"a": 0, "b": 365, "c": 365, "d": 365, "e": 365}),
        ("us_gas_hca", 2, "seamless", {"a": 0, "b": 365, "c": 365, "d": 365, "e": 365}),
        ("us_gas_other", 2, "saw", {"a": 731, "b": 731, "c": 731, "e": 731}),
        ("us_gas_hca", 1, "lap", {"a": 0, "b": 365, "c": 1762}),
        ("us_liquid", "", "saw", {"a": 180, "b": 180, "c": 180, "d": 180}),
    ],
)
def test_criteria_at_welds(pack, location, seam, days):
    assert days_allowed(regulated(AT_WELDS, ",on_seam,at_girth_weld", pack, location, seam=seam)) == days


def test_a_criterion_that_cannot_be_applied_is_said_to_be_so():
    rows = [(depth_at(1.45), 600), (5, 20)]
    case = load_case(regulated(rows, location=2))
    unplaced = [text for text in case.warnings if "were not applied" in text]
    assert ["1 defect" in text and ": a of line A." in text for text in unplaced] == [True, True]
    assert any("cannot name a weld" in text for text in case.warnings)
    assert "on a seam, at once at a pressure ratio of 1.25" in deadline_words(case.fleet.segments[0].criteria)
    # Class 3 asks as much of every defect as of one at a girth weld.
    assert not any("weld" in text for text in load_case(regulated(rows, location=3, seam="seamless")).warnings)


def test_the_pack_for_other_liquid_lines_sets_an_interval_and_says_that_it_sets_no_more():
    case = load_case(regulated([(60, 50)], pack="us_liquid_other", interval=15))
    assert (case.fleet.lines[0].max_interval_years, case.fleet.segments[0].criteria) == (10, ())
    assert any("195.416 gives no repair criteria" in text for text in case.warnings)


def test_tool_tolerance_is_added_to_known_readings():
    case = regulated([(71, 10), (69, 10), (41, 10), (39, 10), (depth_at(1.39) - 9, 600)], pack="us_liquid")
    assert days_allowed(case) == {"a": 180, "b": 180}
    assert days_allowed(case, TOLERANT) == {"a": 0, "b": 180, "c": 180, "e": 180}


def test_one_rule_covers_the_tolerance_at_every_length_and_little_more():
    case = regulated([(5, 600)], location=2)
    fleet = load_case(case, TOLERANT).fleet
    segment = fleet.segments[0]
    depth, ratio = strictest(demands_on(segment, Members.of(segment, fleet.lines[0])))
    lengths = [length for length in np.geomspace(10, 20_000, 500) if failure_mpa(80, length) < 1.39 * 8]
    needed = max(failure_mpa(depth_at(1.39, length=length) - 10, length) / 8 for length in lengths)
    assert depth == 70
    assert needed <= ratio <= needed + 0.005
    assert lax_rules(case, [Band(minor_from_pct=70, pressure_ratio=ratio)], TOLERANT) == []
    bare = Band(minor_from_pct=70, pressure_ratio=1.39)
    assert (len(lax_rules(case, [bare])), len(lax_rules(case, [bare], TOLERANT))) == (0, 1)
    assert len(lax_rules(case, [replace(bare, minor_from_pct=71, pressure_ratio=ratio)], TOLERANT)) == 1


@pytest.mark.parametrize("form", [1, 2])
def test_an_overdue_immediate_repair_is_flagged_everywhere_with_its_pressures(form, out):
    case, overrides = FAULTS / "immediate-repair-overdue", {"format": form}
    result, failure = pipeplan.plan(case, overrides=overrides, out=out, jobs=1), failure_mpa(85, 30, 7.1)
    (entry,) = result.summary["immediate"]["overdue"]
    pressures = {"share_of_discovery": 0.8 * 7.2, "design_factor": 0.6 * failure, "margin": failure / 1.1}
    assert (entry["ids"], entry["since"], entry["reduced_mpa"]) == (["D1"], "2022-06-01", pytest.approx(pressures))
    warning = pipeplan.check(case, overrides=overrides).warnings[0]
    assert all(words in warning for words in ("D1 is overdue", "5.76 MPa", "6.07 MPa", "pressure reduction"))
    assert result.warnings[0] == warning
    assert "Overdue since 2022-06-01: D1" in str(result)
    assert "6.07 MPa" in (out / "report.html").read_text("utf-8")


def test_a_completed_repair_is_no_longer_overdue_and_the_next_weakest_sets_the_pressure():
    case = load_case(regulated([(depth_at(0.9), 600), (depth_at(0.99), 600)], pack="us_liquid"))
    assert "of a, b is overdue" in case.warnings[0]
    assert "reduction to 5.18 MPa" in case.warnings[0]  # 0.72 × 0.9 × 8
    after, _ = with_completed(case, [CompletedWork("major", 2026.9, "A", "a")])
    (warning,) = [text for text in after.warnings if "is overdue" in text]
    assert "of b is overdue" in warning
    assert "reduction to 5.7 MPa" in warning


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("r,365,1.2,1.3,,,,", "from_burst_ratio"),
        ("r,0,1.3,1.1,,,,", "from_burst_ratio"),
        ("r,365,1.3,,50,30,,", "stress_below_pct"),
        ("r,365,1.3,,,,seam,welded", "seam_types"),
        ("r,365,1.3,,,,,erw", "seam_types"),
    ],
)
def test_a_pack_rule_that_would_do_nothing_is_refused(row, column):
    case = regulated([(5, 20)], pack="mine.csv")
    header = "rule,within_days,burst_ratio,from_burst_ratio,stress_from_pct,stress_below_pct,only_at,seam_types"
    (case / "mine.csv").write_text(f"{header}\n{row}\n")
    with pytest.raises(InputError) as caught:
        load_case(case)
    assert [fault.column for fault in caught.value.faults] == [column]
