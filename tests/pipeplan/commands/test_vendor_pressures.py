"""Vendors' effective-area pressures: shown in both formats, and counted where they are the lower in format 2."""

from pathlib import Path

import numpy as np
import pytest

import pipeplan
from cases.load import load_case
from policies.evaluation import evaluate_line
from policies.known_criteria import required_digs
from policies.plan import Band, Inspection, LinePlan
from policies.simulation import simulate_line
from tests.builders import SHARED, needs_shared
from tests.pipeplan.commands.test_repair_criteria import failure_mpa
from tests.pipeplan.small_case import write_case

FORMULA = failure_mpa(50, 100)  # 10.4 MPa, where MAOP is 6
COUNTED = {"burst.vendor_pressures": True}


def with_vendor(*pressures, header="vendor_burst_mpa", apart_m=100):
    rows = [f"A,{chr(97 + n)},{100 + apart_m * n},50,100,{pressure}" for n, pressure in enumerate(pressures)]
    return write_case(Path("case"), defects="\n".join([f"line,id,distance_m,depth_pct,length_mm,{header}", *rows]))


def defects_of(case, overrides=COUNTED):
    read = load_case(case, overrides)
    return read.fleet.segments[0].defects, " ".join(read.warnings)


def test_only_a_lower_pressure_that_can_be_true_counts():
    case = with_vendor(80, 120, 0, "", "see report", -5, 1.3, 900, header="RSTRENG Burst Pressure [bar]")
    defects, warnings = defects_of(case)
    assert defects.capacity_factor == pytest.approx([8 / FORMULA, *[1] * 7])
    assert defects.vendor_burst_mpa == pytest.approx([8, 12, *[np.nan] * 6], nan_ok=True)
    assert all(words in warnings for words in ("row 6", "row 7", "For defect g, h, the vendor"))
    defects, _ = defects_of(case, {})
    assert (defects.capacity_factor.min(), defects.vendor_burst_mpa[0]) == (1, 8)


@pytest.mark.parametrize("header", ["Effective Area Psafe [MPa]", "ERF", "Effective Area Pburst"])
def test_a_safe_pressure_a_ratio_or_a_number_without_a_unit_is_not_read(header):
    defects, warnings = defects_of(with_vendor(7, header=header))
    assert np.isnan(defects.vendor_burst_mpa).all()
    assert "left unread" in warnings


def test_safe_pressures_under_the_wrong_header_are_doubted():
    assert "not safe pressures" in defects_of(with_vendor(*[0.72 * FORMULA] * 5))[1]
    assert "not safe pressures" not in defects_of(with_vendor(*[0.99 * FORMULA] * 4, 7))[1]


def test_a_clusters_length_is_not_allowed_for_twice():
    joined = {**COUNTED, "clusters.join": True}
    defects, _ = defects_of(with_vendor(8, 10, apart_m=0.15), joined)
    assert defects.capacity_factor == pytest.approx([8 / failure_mpa(50, 250), 10 / FORMULA])
    assert defects_of(with_vendor(10, 10, apart_m=0.15), joined)[0].capacity_factor[0] == 1


@pytest.mark.parametrize(("counts", "required"), [(True, ["a"]), (False, [])])
def test_it_counts_in_the_immediate_criteria(counts, required):
    fleet = load_case(with_vendor(6.5, 8), {"format": 2, "burst.vendor_pressures": counts}).fleet
    assert [*required_digs(fleet.segments[0], fleet.lines[0], fleet.terms)] == required


def test_assess_gives_a_defect_the_figures_of_one_with_that_pressure():
    case = with_vendor(7, "")
    shown, counted = (pipeplan.assess(case, overrides=o, samples=200, jobs=1).assessment for o in ({}, COUNTED))
    for table in (shown, counted):
        assert table.vendor_burst_mpa.tolist() == pytest.approx([7, np.nan], nan_ok=True)
        assert table.modified_b31g_mpa.tolist() == pytest.approx([FORMULA] * 2)
    assert counted.safe_pressure_mpa.tolist() == pytest.approx([0.72 * 7, 0.72 * FORMULA])
    assert (counted.life_ends_by[0], shown.life_ends_by[0]) == ("burst", "depth")
    for name in ("pf_lognormal", "pf_normal", "pf_monte_carlo"):
        assert (counted[name][0] > shown[name][0], counted[name][1]) == (True, shown[name][1])


def test_the_dig_list_shows_it():
    case, plan = with_vendor(7, ""), Path("plan")
    plan.mkdir()
    (plan / "schedule.csv").write_text("line,year,tool\n")
    (plan / "digs.csv").write_text("line,id,year,action\nA,a,2027,minor\nA,b,2027,minor\n")
    digs = pipeplan.evaluate(case, plan, jobs=1).digs
    assert digs.vendor_burst_mpa.tolist() == pytest.approx([7, np.nan], nan_ok=True)


def test_the_chain_agrees_with_the_simulation_through_a_run_that_cannot_see_it():
    case, rules = with_vendor(7.5, 9, ""), {"A1": (Band(minor_from_pct=70, pressure_ratio=1.5),)}
    plan = LinePlan((Inspection(2029, "mfl", rules),))
    fleet, without = (load_case(case, {"format": 2, "burst.vendor_pressures": on}).fleet for on in (True, False))
    chain = evaluate_line(fleet.lines[0], fleet.terms, plan, 5).segments[0].bursts
    sampled = simulate_line(fleet.lines[0], fleet.terms, plan, seed=1, samples=60_000).outcome.segments[0].bursts
    assert chain.sum() == pytest.approx(sampled.sum(), rel=0.05)
    assert chain.sum() > 2 * evaluate_line(without.lines[0], fleet.terms, plan, 5).segments[0].bursts.sum()


@needs_shared
def test_line_901s_deepest_defect():
    """The vendor has 1,546.2 psi by effective area, and 1,776.4 by modified B31G."""
    defects = load_case(SHARED / "cases" / "line901", COUNTED).fleet.lines[0].defects
    assert defects.capacity_factor[defects.depth_pct.argmax()] == pytest.approx(1546.2 / 1776.4, rel=0.005)
