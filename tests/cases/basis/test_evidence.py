"""Each kind of evidence in a case reaches the fleet, against a published figure or a closed form."""

import math

import numpy as np
import pytest

from cases.load import load_case
from models.chain import Chain
from models.growth.catalogue import LAWS
from tests.cases.helpers import STORED, edit, faults_of, places, set_cells, write_rows

PSI = 0.00689476
MEANS = {  # of Ossai's data
    "temperature_c": 45.1,
    "co2_pressure_mpa": 0.148,
    "velocity_m_per_s": 0.303,
    "chloride_mg_per_l": 3482,
    "sulphate_mg_per_l": 35.97,
    "ph": 7.65,
    "water_pct": 37,
    "shear_pa": 45.5,
}
SCORES = ("people", "property", "leak_detection", "isolation", "product", "hazard", "shoreline", "area")
RAW = {
    "people": 6,
    "property_usd": 60_000,
    "leak_detection": "Visual",
    "isolation": "control room",
    "released_product": "gas",
    "hazard": "gas",
    "shoreline_index": 7,
    "affected_area_ft2": 4000,
}


def first(folder, overrides=None, **cells):
    """Segment E1 with these cells, its record and the case."""
    set_cells(folder / "segments.csv", 1, **cells)
    case = load_case(folder, overrides)
    return case.fleet.segments[0], case.segment_basis[0], case


def de_waard(celsius, bar, speed):
    reaction = 10 ** (4.93 - 1119 / (celsius + 273) + 0.58 * math.log10(bar))
    return 1 / (1 / reaction + 0.492**0.2 / (2.45 * speed**0.8 * bar))


# The law, its cells, and its mean loss in mm from the age of 20 to that of 21. E1's one defect is 2.16 mm deep at 20.
LOSSES = [
    ("linear", {}, 0.2),
    ("one_run", {}, 2.16 / 20),
    (
        "de_waard",
        {"temperature_f": 104, "co2_mole_fraction": "0.5%", "velocity_ft_per_s": 10},
        de_waard(40, 0.325, 3.048),
    ),
    ("pit_power", {"pit_category": "High"}, 0.3887 * (21**0.7879 - 20**0.7879)),
    ("pit_linear", {}, 0.1568),  # the category of the given 0.2 mm/yr
    ("operating_rate", MEANS, 0.30),
    ("operating_depth", MEANS, 0.667 * (21**0.65 - 20**0.65)),
    ("pure_birth", {"initiation_years": 2}, 2.16 / 18),
    ("square_wave", {}, 0.2),
]


@pytest.mark.parametrize(("law", "cells", "loss_mm"), LOSSES, ids=[row[0] for row in LOSSES])
def test_a_growth_law_is_built_from_its_columns(folder, law, cells, loss_mm):
    segment, basis, _ = first(folder, growth_law=law.replace("_", " ").title(), installed=2004, **cells)
    assert (segment.growth.name, basis.growth_law) == (law, law)
    assert segment.growth.mean_loss_mm(2024, 2025) == pytest.approx(loss_mm, rel=0.005)


def test_the_sour_law_gives_its_worked_example(folder):
    edit(folder / "segments.csv", "East,0,1.1", "East,0,2.4")
    edit(folder / "segments.csv", "East,1.1,3", "East,2.4,3")
    _, basis, _ = first(folder, growth_law="sour", installed=2004, ph=3.4, head_loss_fraction=0.25, inhibitor_pct=40)
    assert float(basis.why.split("(P ")[1].split()[0]) == pytest.approx(42, abs=0.5)


def test_every_growth_law_is_built_from_a_case_above():
    assert {"sour", *(row[0] for row in LOSSES)} == set(LAWS), "Add a row to LOSSES for the new law."


def test_the_most_severe_law_is_taken_and_a_range_warns_by_segment(folder):
    segment, basis, case = first(folder, growth_law="linear; operating_rate", **MEANS | {"temperature_c": 90})
    assert segment.growth.name == "operating_rate"
    assert "most severe" in basis.why
    assert any(text.startswith("Segment E1: temperature_c is 90, outside") for text in case.warnings)
    assert first(folder, rate_mm_per_year=0.9)[0].growth.name == "linear"


def test_the_square_wave_draws_on_measured_rates(folder):
    rates = np.random.default_rng(0).gamma(4, 0.1, 200)
    write_rows(folder / "measured_rates.csv", [["segment", "rate_mm_per_year"], *(["E1", f"{r:.4f}"] for r in rates)])
    basis = first(folder, growth_law="square_wave", rate_mm_per_year="")[1]
    assert basis.mean_rate_mm_per_year == pytest.approx(rates.mean(), rel=0.02)


def test_one_run_gives_each_defect_its_own_rate_and_the_new_defects(folder):
    set_cells(folder / "lines.csv", 1, installed=2004)
    set_cells(folder / "segments.csv", 2, rate_mm_per_year="", new_per_km_year="")
    segment = load_case(folder, {"growth.length_grows": True}).fleet.segments[1]
    assert segment.defects.rate_factor * segment.growth.mean_loss_mm(2024, 2044) == pytest.approx([1.85, 4])
    assert segment.arrivals.per_km_year == pytest.approx(2 / 1.9 / 20)
    assert segment.length_at(60, 30, 100) == 200


def test_a_flaw_count_follows_the_printed_weibull(folder):
    cells = {"flaws_per_km": 100, "flaw_shape": 4.27, "flaw_scale_years": 1 / 0.00091 / 365, "flaw_depth_pct": 20}
    set_cells(folder / "lines.csv", 1, last_inspection=2026)
    segment, basis, _ = first(folder, population="flaw_count", installed=2024, rate_mm_per_year="", **cells)
    assert segment.defects.located.tolist() == [True, False]
    assert segment.defects.count[1] == pytest.approx(110 * 0.627, rel=0.002)
    assert (segment.defects.depth_pct[1], basis.mean_rate_mm_per_year) == pytest.approx((20 * 2 / 3, 1.6 / 3))


@pytest.mark.parametrize("rate", ["", 0.02])
def test_the_chain_reaches_the_plans_start_with_the_flaws_that_were_stated(unseen, rate):
    cells = {"flaws_per_km": 5, "flaw_depth_pct": 30, "rate_mm_per_year": rate, "maop_bar": 10}
    set_cells(unseen / "segments.csv", 3, population="flaw_count", **cells)
    fleet = load_case(unseen, {"unpiggable.depth_cov": 0.2}).fleet
    chain = Chain(fleet.segments[2], fleet.lines[1], fleet.terms)
    depths = (chain.first_state(chain.counts, 0).sum(axis=(0, 2)) * chain.survival).sum(axis=0)
    assert (depths.sum(), depths @ chain.grid.centres_pct / depths.sum()) == pytest.approx((30, 30), rel=0.005)


@pytest.fixture
def unseen(folder):
    """West was never inspected. Three of four analogues match it, and average 0.5 flaws a km and 0.1 mm a year."""
    set_cells(folder / "lines.csv", 2, last_inspection="Never", tally="", installed=2002)
    set_cells(folder / "segments.csv", 3, population="analogues", rate_mm_per_year="", new_per_km_year="", ph=6)
    header = [
        "analogue",
        "age_years",
        "surveyed_km",
        "flaws",
        "depth_mm",
        "length_mm",
        "diameter_in",
        "ph_low",
        "ph_high",
    ]
    rows = [
        [name, 10, 2, count, depth, 50, 8, 5, 7] for name, count, depth in (("a", 8, 0.8), ("b", 10, 1), ("c", 12, 1.2))
    ]
    write_rows(folder / "analogues.csv", [header, *rows, ["d", 10, 2, 500, 5, 50, 8, 2, 3]])
    return folder


def test_a_line_never_inspected_takes_its_analogues_average_and_is_due_at_once(unseen):
    case = load_case(unseen)
    line = case.fleet.lines[1]
    (segment,) = line.segments
    age = line.last_inspection - 2002
    assert (line.due_year, case.never_inspected) == (2027, {"West"})
    assert segment.defects.count.sum() == pytest.approx(0.5 * 25 * 6)
    # Each row is as deep as its own pace has made it, and the mean pace is the analogues'.
    assert segment.defects.depth_pct / segment.defects.rate_factor == pytest.approx(100 * 0.1 * age / 6.35)
    assert np.average(segment.defects.rate_factor, weights=segment.defects.count) == pytest.approx(1)
    assert (segment.arrivals.per_km(2028), segment.growth.mean_loss_mm(2027, 2028)) == pytest.approx((0.5, 0.1))
    milder = load_case(unseen, {"unpiggable.model": "weibull"}).fleet.segments[2]
    assert milder.defects.count.sum() < segment.defects.count.sum()


def test_a_young_line_is_due_one_interval_after_it_was_laid(unseen):
    set_cells(unseen / "lines.csv", 2, installed="2025-03-01")
    assert load_case(unseen).fleet.lines[1].due_year == 2030


def test_no_matching_analogue_is_a_fault_that_says_why(unseen):
    set_cells(unseen / "segments.csv", 3, ph=9)
    (fault,) = faults_of(unseen)
    assert (fault.row, fault.column) == (4, "population")
    assert "a differs in ph" in fault.problem
    assert (
        "from a, b, c, d" in load_case(unseen, {"unpiggable.match_on": "diameter_mm"}).segment_basis[2].defects_source
    )


def test_corrosivity_is_scored_and_checks_the_rate(folder):
    items = {"temperature_f": 110, "oxygen_ppb": 1000, "h2s_ppm": 60, "water_pct": 20, "particle_mil": 20}
    basis = first(folder, **items, flow_regime="slug", coating_life_years=3, inhibitor_pct=80, rate_mm_per_year=0.05)[1]
    assert basis.corrosivity == "very corrosive (11 of 24)"
    assert "scores as very corrosive" in basis.warnings


def test_a_burst_model_needs_its_strength_and_takes_only_its_own_options():
    overrides = {"burst.model": "DNV allowable", "burst.safety_class": "high"}
    assert {(f.row, f.column) for f in faults_of(STORED, overrides)} == {(row, "smts_mpa") for row in (2, 3, 4)}
    assert [f.column for f in faults_of(STORED, {"burst.safety_class": "high"})] == ["burst.safety_class"]


def test_grades_give_smts_and_another_model_warns_of_the_default_scatter(folder):
    for row in (1, 2, 3):
        set_cells(folder / "segments.csv", row, smys_mpa="", grade="L415/X60", water_depth_ft=100 / 0.3048)
    case = load_case(folder, {"burst.model": "pimpis", "burst.coefficient": 0.88, "burst.bias": None})
    east, _, west = case.fleet.segments
    assert (east.pipe.smts_mpa, east.pipe.external_mpa) == pytest.approx((75_000 * PSI, 1.0052), rel=1e-4)
    assert east.burst.capacity(east.pipe, 0.5, 10) == pytest.approx(0.88 * 75_000 * PSI * 4 / 254, rel=1e-5)
    assert west.defects.smts_mpa[1] == pytest.approx(66_000 * PSI, rel=1e-5)  # a joint of X52
    assert any("burst.bias suits modified B31G only" in text for text in case.warnings)
    assert any(text.startswith("Segments E2, W1: The simplified") for text in case.warnings)


def test_tool_presets_are_assumptions_that_can_be_replaced():
    case = load_case(STORED, {"tools.ut": {"preset": "ultrasonic", "coverage": "50%"}})
    tool = case.fleet.lines[0].tool("ut")
    assert (tool.finds(10), tool.sd_pct(10)) == pytest.approx((0.45, 3.9), rel=1e-3)
    assert "tools.ut.sizing_sd_mm" in case.assumed
    assert "tools.ut.coverage" not in case.assumed
    assert [f.column for f in faults_of(STORED, {"tools.ut": {"preset": "sonar"}})] == ["tools.ut.preset"]


def test_a_last_inspection_that_could_list_nothing_warns():
    case = load_case(STORED, {"tools.mfl.preset": "pressure_test"})
    assert any("Segments E1, E2, W1" in text and "population" in text for text in case.warnings)


def test_clusters(folder):
    edit(folder / "defects.csv", "East,B", "East,near,11.6,35,30\nEast,B")
    assert len(load_case(folder).fleet.segments[0].defects) == 2
    case = load_case(folder, {"clusters.join": True})
    joined = case.fleet.segments[0].defects
    assert (joined.id.tolist(), joined.depth_pct[1], case.clustered) == (["007", "near"], 35, {"E1": {"007": "near"}})
    assert joined.length_mm[1] == pytest.approx(130)


@pytest.mark.parametrize(("score", "impact", "target"), [(25, "medium", 8e-3), (26, "high", 1e-3)])
def test_impact_from_scores(folder, score, impact, target):
    segment, basis, _ = first(folder, impact="", **{f"{item}_score": score for item in SCORES})
    assert (segment.impact, segment.target, basis.impact_source) == (impact, target, f"scored {8 * score} of 240")


def test_impact_from_raw_values(folder):
    assert first(folder, impact="", **RAW)[1].impact_source == "scored 210 of 240"
    assert first(folder, {"impact.score_in_band": "bottom"})[0].impact == "medium"


def test_targets_by_preset_and_length():
    case = load_case(STORED, {"targets": {"preset": "DNV", "per_length_km": 2, "low": 0.01}})
    assert [s.target for s in case.fleet.segments] == pytest.approx([1 - 0.99**0.55, 0.0005, 1 - (1 - 1e-4) ** 3])


def test_failure_cost_from_its_parts(folder):
    times = {"detect_minutes": 50, "isolate_minutes": 10}
    parts = {"fluid": "liquid", "density_kg_m3": 800, "supply_kg_s": 100, "clean_up_cost_per_m3": 1000}
    parts |= {"cost_per_injury": 1e6, "leak": times, "burst": {**times, "injuries": 0.5}}
    segment = first(folder, {"consequences.oil": parts, "costs.leak.low": None}, consequence="Oil")[0]
    bernoulli_m3 = 0.61 * math.pi / 4 * 0.00635**2 * math.sqrt(2 * 6.5e6 / 800) * 3600
    assert (segment.leak_cost, segment.burst_cost) == pytest.approx((1000 * bernoulli_m3, 450_000 + 500_000))


def test_the_defaults_of_unused_methods_are_no_assumptions():
    case = load_case(STORED)
    assert not [key for key in case.assumed if key.startswith(("runs", "unpiggable", "clusters", "assessment"))]
    assert "tolerance" not in case.settings_used["unpiggable"]


# The table, its row's cells, and the column and a phrase of the one fault.
GAPS = [
    ("segments", {"growth_law": "de_ward"}, "growth_law", "Did you mean 'de_waard'?"),
    ("segments", {"growth_law": "pit_power"}, "installed", "pit_power needs"),
    ("segments", {"growth_law": "pure_birth", "installed": 2023}, "growth_law", "a year of pitting"),
    ("segments", {"installed": 2025}, "installed", "not before"),
    ("segments", {"new_per_km_year": ""}, "new_per_km_year", "other evidence"),
    ("segments", {"impact": ""}, "impact", "eight items"),
    ("segments", {"impact": "", **RAW, "hazard": ""}, "impact", "lacks hazard"),
    ("segments", {"impact": "", **RAW, "people_score": 3}, "people_score", "given too"),
    ("segments", {"consequence": "oil"}, "consequence", "[consequences.oil]"),
    ("segments", {"population": "analogues", "installed": 2000}, "population", "no analogues"),
    ("segments", {"population": "flaw_count", "installed": 2000}, "flaws_per_km", "no value"),
    ("segments", {"population": "flaw_count", "flaws_per_km": 3}, "installed", "needs the age"),
    ("segments", {"inhibitor_pct": 0.9}, "inhibitor_pct", "fraction"),
    ("lines", {"previous_tally": "tally.csv"}, "previous_inspection", "no value"),
    ("lines", {"previous_inspection": 2020}, "previous_tally", "no value"),
    ("lines", {"previous_inspection": 2025, "previous_tally": "tally.csv"}, "previous_inspection", "not before"),
    ("lines", {"previous_inspection": 2020, "previous_tally": "old.csv"}, "previous_tally", "no such file"),
    ("lines", {"previous_tool": "mlf"}, "previous_tool", "Did you mean 'mfl'?"),
]


@pytest.mark.parametrize(("table", "cells", "column", "phrase"), GAPS, ids=[f"{gap[2]}-{gap[3]}" for gap in GAPS])
def test_a_gap_in_the_evidence_gives_one_fault(folder, table, cells, column, phrase):
    set_cells(folder / f"{table}.csv", 1, **cells)
    (fault,) = faults_of(folder)
    assert (fault.file, fault.row, fault.column) == (f"{table}.csv", 2, column)
    assert phrase in str(fault)


def test_a_line_never_inspected_needs_a_population_and_can_have_no_tally(folder):
    set_cells(folder / "lines.csv", 2, last_inspection="never")
    assert places(faults_of(folder)) == {
        ("lines.csv", 3, "last_inspection", "never"),
        ("segments.csv", 4, "population", ""),
    }
