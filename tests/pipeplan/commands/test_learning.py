"""Plans on what runs and age show, judged on the true depths and rates of synthetic lines."""

from dataclasses import replace

import numpy as np
import pytest

import pipeplan
from benchmarks.worlds import age, hot_spots
from benchmarks.worlds.truth import LAST_RUN, WALL_MM, Flaws, write_case
from cases.load import load_case
from policies.evaluation import evaluate_line
from policies.plan import Band, Inspection, LinePlan
from policies.simulation.futures import sample_futures
from tests.builders import SHARED, needs_shared
from tests.pipeplan.commands.test_hopeful_assumptions import FAULTS
from tests.pipeplan.conftest import RULES, write_csv

FORMAT_2 = {"format": 2}


def rates_of(case, **overrides):
    """Each listed defect's posterior mean in mm/yr, by id."""
    segment = load_case(case, overrides).fleet.segments[0]
    return dict(
        zip(segment.defects.id, segment.defects.rate_factor * segment.growth.mean_loss_mm(2030, 2031), strict=True)
    )


def test_a_few_fast_defects_among_dormant_ones_are_planned_for():
    assert np.mean([hot_spots.judged(seed, fast=5)[0] for seed in range(3)]) <= 0.03


def test_a_defect_that_went_from_12_to_68_percent_is_dug_at_once_and_all_commands_agree():
    case = FAULTS / "fast-defect-averaged-away"
    hopeful, plan = pipeplan.plan(case, jobs=1), pipeplan.plan(case, overrides=FORMAT_2, jobs=1)
    assert any("HOT (12 to 68%)" in text and "understates risk" in text for text in hopeful.warnings)
    assert pipeplan.evaluate(case, hopeful, overrides=FORMAT_2, jobs=1).risk.pf[0] >= 0.05
    assert plan.status == "met"
    assert plan.digs.set_index("id").year["HOT"] == 2027
    sampled = pipeplan.simulate(case, plan, overrides=FORMAT_2, samples=150_000, jobs=1)
    assert (abs(sampled.risk.pf - plan.risk.pf) <= 0.05 * plan.risk.pf + 4 * sampled.risk.pf_standard_error).all()
    assert sampled.budget.spend.sum() == pytest.approx(plan.budget.spend.sum(), rel=0.03)


def test_hot_spots_are_listed_in_either_format_and_whatever_rate_is_given(tmp_path):
    flaws, depth, tallies = hot_spots.world(1, fast=5)
    fastest = str(np.argmax(depth * (flaws.rate_mm_per_year == hot_spots.FAST)))
    case = write_case(tmp_path, tallies, rate=0)
    assert fastest in set(pipeplan.growth(case, overrides={"format": 1}).hot_spots.id)
    assert rates_of(case)[fastest] > 0.3


def test_a_deep_defect_with_no_earlier_reading_and_one_in_a_doubted_pairing_are_suspected(tmp_path):
    _, _, tallies = hot_spots.world(2, fast=0)
    before, after = tallies.values()
    new, risen = after.id[after.id.isin(before.id)].iloc[[3, 7]]
    after.loc[[new, risen], "depth_pct"] = 70
    tallies[LAST_RUN - hot_spots.APART] = before[(before.id != new)]
    assert set(pipeplan.growth(write_case(tmp_path, tallies)).hot_spots.id[:2]) == {str(new), str(risen)}
    strangers = (before.id % 5 > 0) & (before.id != risen)
    tallies[LAST_RUN - hot_spots.APART] = before.assign(
        distance_m=before.distance_m + 7 * strangers * np.cos(before.id)
    )
    found = pipeplan.growth(write_case(tmp_path, tallies))
    assert not found.runs.comparable[0]
    assert str(risen) in set(found.hot_spots.id)


def test_a_whole_history_tells_a_bad_reading_from_growth_and_notices_a_defect_that_wakes(tmp_path):
    rng = np.random.default_rng(3)
    flaws, depth = Flaws.at(rng, np.full(200, 0.02), lasting_share=0.5), rng.uniform(25, 45, 200)
    tallies = {LAST_RUN - 5 * n: flaws.tally(rng, depth - n) for n in range(4)}
    ids = sorted(set.intersection(*(set(tally.id) for tally in tallies.values())))[:3]
    histories = {"misread": (45, 20, 44, 43), "steady": (57, 44, 28, 13), "woken": (62, 20, 21, 19)}  # latest first
    for name, readings in zip(ids, histories.values(), strict=True):
        for tally, reading in zip(tallies.values(), readings, strict=True):
            tally.loc[name, "depth_pct"] = reading
    whole = rates_of(write_case(tmp_path / "four", tallies))
    last_two = rates_of(write_case(tmp_path / "two", dict([*tallies.items()][:2])))
    misread, steady, woken = map(str, ids)
    assert whole[misread] < 0.5 * last_two[misread]
    assert whole[steady] == pytest.approx(44 / 15 / 100 * WALL_MM, rel=0.25)
    assert last_two[steady] < 0.5 * whole[steady]
    assert whole[woken] > 0.5


def test_measured_scatter_replaces_the_stated_and_a_fall_in_readings_still_plans_growth(tmp_path):
    rng = np.random.default_rng(4)
    flaws, depth = Flaws.at(rng, np.full(600, 0.01), lasting_share=0.85), rng.uniform(25, 50, 600)
    tallies = {LAST_RUN - 5: flaws.tally(rng, depth), LAST_RUN: flaws.tally(rng, depth, bias_pct=-6)}
    read = load_case(write_case(tmp_path, tallies))
    line = read.fleet.lines[0]
    lasting, fresh = line.tools[0].errors_pct(WALL_MM, 35.0)
    assert (lasting.item(), fresh.item()) == pytest.approx((7.8 * 0.5**0.5, flaws.fresh_sd), rel=0.1)
    assert any("repeat readings scatter by" in note for note in read.notes)
    assert line.segments[0].growth.mean_loss_mm(2030, 2031) > 0.03
    assert line.segments[0].growth.mean_cov > 0.3
    assert load_case(tmp_path, {"runs.sizing": "stated"}).fleet.lines[0].tools[0].sizing_sd_pct == 7.8


def test_whole_futures_spend_what_the_chain_expects():
    fleet = load_case(FAULTS / "hot-spots-two-runs", FORMAT_2).fleet
    line, plan = fleet.lines[0], LinePlan((Inspection(2031, "mfl", {"S": (Band(minor_from_pct=50),)}),))
    futures = sample_futures(line, fleet.terms, plan, seed=0, futures=600).spend.sum(axis=1)
    expected = evaluate_line(line, fleet.terms, plan, fleet.terms.years).spend.sum()
    assert futures.mean() == pytest.approx(expected, abs=0.03 * expected + 3 * futures.std() / 600**0.5)


def test_failures_on_an_old_line_are_near_the_exact_posterior_s():
    ours, exact = age.failures(0, rate=0.15, pool=200_000)
    assert 0.75 <= ours / exact <= 2.5


def test_the_deepest_defects_of_an_old_line_are_the_fast_ones():
    case = FAULTS / "deep-is-fast"
    hopeful = pipeplan.plan(case, jobs=1)
    informed = pipeplan.evaluate(case, hopeful, overrides={"growth.depth_informs_rate": True}, jobs=1)
    assert (hopeful.status, informed.status) == ("met", "shortfall")
    assert 0.75 <= informed.risk.pf.max() / 3.3e-2 <= 2.5  # an outside simulation of the world behind the case
    # 72% of a 9.5 mm wall lost in at most 30 years is at least 0.23 mm/yr.
    assert rates_of(case, **FORMAT_2)["136"] > 0.2


def test_readings_of_one_or_two_percent_do_not_take_the_tool_s_whole_tolerance():
    case = FAULTS / "forecast-shallow-readings"
    stated, measured = (pipeplan.evaluate(case, case / "plan", overrides={"format": n}, jobs=1).risk for n in (1, 2))
    assert stated.minor_repairs.sum() / 30 == pytest.approx(0.047, abs=0.001)
    assert measured.minor_repairs.sum() / 30 <= 0.0012


@pytest.mark.parametrize("case_format", [1, 2])
@pytest.mark.parametrize(
    ("name", "matches", "rate"),
    [("few-defects-offset", 7, 0.05 * 7.1 / 6), ("readings-below-threshold", 30, 0.03 * 8 / 4)],
)
def test_short_and_shallow_tallies_give_their_mean_change(name, matches, rate, case_format):
    found = pipeplan.growth(FAULTS / name, overrides={"format": case_format})
    assert len(found.matches) == matches
    assert found.rates.rate_mm_per_year[0] == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (("L", 2022, "run2021.csv", ""), "inspection"),
        (("M", 2016, "run2021.csv", ""), "line"),
        (("L", 2016, "", ""), "tally"),
        (("L", 2016, "run2021.csv", "ut"), "tool"),
    ],
)
def test_a_slip_in_the_earlier_runs_is_one_fault(tmp_path, row, column):
    case = write_case(tmp_path, hot_spots.world(0, 0)[2])
    write_csv(case / "earlier_runs.csv", "line inspection tally tool", [row])
    with pytest.raises(pipeplan.InputError) as raised:
        pipeplan.check(case)
    assert [(fault.file, fault.row, fault.column) for fault in raised.value.faults] == [("earlier_runs.csv", 2, column)]


@needs_shared
def test_on_a_real_line_a_run_made_at_once_would_read_as_the_last_one_did(tmp_path):
    """With no time to grow, the forecast must give back the tally's own 220 readings of 20% or more."""
    write_csv(tmp_path / "schedule.csv", "line year tool", [("L1", 2023, "mfl")])
    write_csv(tmp_path / "digs.csv", "line id year action", [])
    write_csv(tmp_path / "rules.csv", RULES, [("S1", 2023, "", "", 20, "")])
    risk = pipeplan.evaluate(SHARED / "cases" / "three_runs", tmp_path, overrides=FORMAT_2, jobs=1).risk
    assert risk.minor_repairs.sum() == pytest.approx(220, rel=0.2)


def uniform(folder, rate_mm_per_year, bias_pct=0.0, **case):
    """Two runs of defects that all grow alike. Also the last tally and the true depths then."""
    rng = np.random.default_rng(7)
    flaws, first = Flaws.at(rng, np.full(250, rate_mm_per_year), lasting_share=0.5), rng.uniform(20, 40, 250)
    last = flaws.grown(rng, first, 5)
    tallies = {LAST_RUN - 5: flaws.tally(rng, first), LAST_RUN: flaws.tally(rng, last, bias_pct)}
    return write_case(folder, tallies, **case), tallies[LAST_RUN], last


def mean_rate(case, **overrides):
    return np.mean([rate for name, rate in rates_of(case, **overrides).items() if name != "undercalled"])


def test_growth_that_an_undercall_hid_comes_back_once_digs_show_it(tmp_path):
    case, tally, depth = uniform(tmp_path, 0.25, bias_pct=-12)
    assert mean_rate(case) < 0.1
    write_csv(
        case / "field_measurements.csv",
        "line id date field_depth_pct",
        [("L", n, LAST_RUN, depth[n]) for n in tally.id[::6]],
    )
    assert mean_rate(case) == pytest.approx(0.25, rel=0.2)


@pytest.mark.parametrize("given", [{"rate": 0.02}, {"installed": 1950}])
def test_neither_a_low_given_rate_nor_great_age_undoes_measured_growth(tmp_path, given):
    assert 0.8 * 0.4 < mean_rate(uniform(tmp_path, 0.4, **given)[0]) < 1.1 * 0.4


def test_age_does_not_slow_a_tally_that_is_shallow_for_its_given_rate(tmp_path):
    tally = uniform(tmp_path, 0.0)[1]
    assert mean_rate(write_case(tmp_path, {LAST_RUN: tally}, rate=0.4, installed=1970)) == pytest.approx(0.4, rel=0.06)


def test_a_clear_rise_among_thousands_of_dormant_defects_is_not_put_down_to_a_wrong_match(tmp_path):
    rng = np.random.default_rng(0)
    flaws = replace(Flaws.at(rng, np.full(1500, 0.02)), fresh_sd=2.0)
    depth = np.minimum(rng.gamma(10, 3.5, 1500), 60)
    before, after = flaws.tally(rng, depth), flaws.tally(rng, depth + 1)
    name = after.id[after.id.isin(before.id)].iloc[700]
    before.loc[name, "depth_pct"], after.loc[name, "depth_pct"] = 15, 50
    rates = rates_of(write_case(tmp_path, {LAST_RUN - 5: before, LAST_RUN: after}), **{"tools.mfl.sizing_sd_pct": 2})
    assert rates[str(name)] == pytest.approx(0.35 * WALL_MM / 5, rel=0.25)


@pytest.mark.parametrize("installed", ["", 1950])
def test_several_deep_defects_that_the_run_before_did_not_list_are_taken_to_be_fast(tmp_path, installed):
    before, after = hot_spots.world(4, fast=0)[2].values()
    new = after.id[after.id.isin(before.id)].iloc[10:14]
    after.loc[new, "depth_pct"] = [44, 48, 52, 56]
    case = write_case(tmp_path, {LAST_RUN - 5: before[~before.id.isin(new)], LAST_RUN: after}, installed=installed)
    rates = rates_of(case)
    assert min(rates[str(name)] for name in new) > 0.3  # from under the threshold to 44% in five years is 0.65 mm/yr
