"""Format 2's defaults, and the settings that either format can give."""

import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

import pipeplan
from cases.load import load_case
from cases.read import read_case
from cases.scenarios import scenarios_of, varied_case
from cases.settings import parse_overrides
from models.fleet import Repairs
from tests.cases.helpers import STORED, contents, edit, faults_of

FLEET = Path(__file__).parents[1] / "releases" / "0.1.0" / "fleet"
DEFAULTS = {  # in format 1 and in format 2
    "tools.mfl.lasting_share": (0, 0.5),
    "tools.ut.lasting_share": (0, 0.5),
    "tools.mfl.same_places": (False, True),
    "tools.ut.same_places": (False, True),
    "growth.mean_cov": (0, 0.3),
    "uncertainty.shared_rate": (0.3, 0),
    "growth.missed_defects": (False, True),
    "repairs.lag_months": (0, 6),
    "repairs.priced_at_true_depth": (False, True),
    "repairs.immediate_depth_pct": ("none", 80),
    "repairs.immediate_pressure_ratio": ("none", 1.1),
    "repairs.max_deferral_years": (0, 10),
    "repairs.rules": ("by_length", "criteria"),
    "plan.min_interval_years": (1, 2),
    "growth.depth_informs_rate": (False, True),
    "repairs.keep_repaired": (False, True),
    "burst.vendor_pressures": (False, True),
    "runs.growth": ("upper_limit", "mixture"),
    "runs.sizing": ("stated", "measured"),
}


def loaded(case_format, settings=()):
    return load_case(STORED, {"format": case_format, "growth.missed_defects": None, **dict(settings)})


def test_format_2_reaches_the_fleet():
    case = loaded(2)
    terms, (east, _) = case.fleet.terms, case.fleet.lines
    later = {"lag_years": 0.5, "priced_at_true_depth": True, "max_deferral_years": 10, "rules": "criteria"}
    assert terms.repairs == Repairs(20_000, 80_000, 0.9, 65, **later)
    assert (terms.min_interval_years, terms.shared.rate, case.warnings) == (2, 0, ())
    assert [(tool.lasting_share, tool.same_places) for tool in east.tools] == [(0.5, True)] * 2
    for segment in case.fleet.segments:
        assert (segment.growth.mean_cov, segment.missed_defects) == (0.3, True)
        criteria = [(c.within_years, c.depth_pct, c.burst_ratio, c.immediate) for c in segment.criteria]
        assert criteria == [(0, 80, 0, True), (0, math.inf, 1.1, True)]


@pytest.mark.parametrize(("meant", "written"), [(1, 2), (2, 1)])
def test_a_format_is_only_a_set_of_defaults(meant, written):
    spelt_out = {key: values[meant - 1] for key, values in DEFAULTS.items()}
    given, default = (str(contents(case)) for case in (loaded(written, spelt_out), loaded(meant)))
    assert re.sub(r"\.0\b", "", given) == re.sub(r"\.0\b", "", default)


def test_a_case_without_a_format_is_in_format_1():
    assert contents(loaded(None)) == contents(loaded(1))


def test_defaults_are_recorded_with_their_values_where_they_bear():
    changes = {"format": 2, "repairs.lag_months": 3, 'tools."da 1.5"': {"preset": "direct_assessment"}}
    assumed = pipeplan.check(STORED, overrides=changes).assumed
    expected = {"tools.mfl.lasting_share": 0.5, "growth.mean_cov": 0.3, 'tools."da 1.5".same_places': True}
    assert assumed.items() >= {**expected, "repairs.immediate_depth_pct": 80}.items()
    assert not {"repairs.lag_months", "tools.mfl.same_places", "repairs.max_length_m"} & assumed.keys()


@pytest.mark.parametrize("case_format", [1, 2])
def test_results_give_the_format_of_their_case(case_format):
    assert pipeplan.transitions(STORED, overrides={"format": case_format}).summary["format"] == case_format


def test_none_switches_an_immediate_criterion_off(folder):
    edit(folder / "case.toml", "[repairs]", '[repairs]\nimmediate_depth_pct = "None"')
    assert [c.burst_ratio for c in load_case(folder, {"format": 2}).fleet.segments[0].criteria] == [1.1]
    case = load_case(folder, parse_overrides(["format=2", "repairs.immediate_pressure_ratio=none"]))
    assert case.fleet.segments[0].criteria == ()
    assert not [key for key in case.assumed if "immediate" in key]


def test_the_warning_of_format_1_leaves_out_what_the_case_sets():
    (bare,), (partly,) = loaded(1).warnings, loaded(1, {"growth.mean_cov": 0.2, "repairs.lag_months": 0}).warnings
    for words in ("mean growth rate", "day of the run"):
        assert words in bare
        assert words not in partly
    for words in ("fresh sizing error", "missed nothing", "immediate", "pipeplan upgrade"):
        assert words in partly


@pytest.mark.parametrize("law", ["linear", "square_wave", "pure_birth", "one_run"])
def test_every_law_takes_the_doubt_in_its_mean(folder, law):
    header, *rows = (folder / "segments.csv").read_text().splitlines()
    (folder / "segments.csv").write_text(
        "\n".join([f"{header},growth_law,installed", *(f"{r},{law},1990" for r in rows)])
    )
    laws = [segment.growth for segment in load_case(folder, {"growth.mean_cov": 0.2}).fleet.segments]
    assert {(each.name, each.mean_cov) for each in laws} == {(law, 0.2)}


def test_an_earlier_reading_has_the_lasting_variance_of_its_tool():
    changes = {"tools.mfl.sizing_sd_pct": 8, "tools.mfl.lasting_share": 0.25, "runs.bias_sd_pct": 3}
    (earlier,) = filter(None, (line.previous_run for line in load_case(FLEET, changes).fleet.lines))
    assert earlier.sizing_sd_pct > 8
    assert earlier.lasting_share * earlier.sizing_sd_pct**2 == pytest.approx(16)


def test_immediate_criteria_are_not_counted_as_a_rule_pack_s():
    def notes(changes):
        return [note for note in load_case(FLEET, changes).notes if note.startswith("Rule pack")]

    assert notes({"repairs.immediate_depth_pct": 5}) == notes({}) != []


def test_repairs_with_a_length():
    lengths = {"repairs.join_within_m": 0.3, "repairs.minor_max_length_m": 3}
    case = loaded(1, {**lengths, "costs.minor_repair_per_m": 400, "costs.major_repair_per_m": 900})
    sizes = {"join_within_m": 0.3, "max_length_m": 12, "minor_max_length_m": 3}
    expected = replace(loaded(1).fleet.terms.repairs, **sizes, minor_cost_per_m=400, major_cost_per_m=900)
    assert case.fleet.terms.repairs == expected
    assert "repairs.max_length_m" in case.assumed
    assert "no effect" in loaded(2, {"repairs.max_length_m": 6}).warnings[0]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("repairs.lag_months", 13),
        ("repairs.immediate_depth_pct", 0.8),
        ("repairs.immediate_depth_pct", "no"),
        ("repairs.immediate_pressure_ratio", 0.9),
        ("repairs.immediate_pressure_ratio", 110),
        ("repairs.rules", "length"),
        ("repairs.max_deferral_years", 1.5),
        ("plan.min_interval_years", 0),
        ("tools.mfl.lasting_share", 50),
        ("repairs.keep_repaired", "sleeves"),
        ("runs.growth", "mean"),
    ],
)
def test_a_slip_is_one_fault(key, value):
    assert [fault.column for fault in faults_of(STORED, {"format": 2, key: value})] == [key]


def test_a_scenario_varies_the_format_s_own_defaults():
    changes = {
        "multiply": {"growth.mean_cov": 2, "tools.mfl.lasting_share": 0.5, "repairs.max_length_m": 0.5},
        "add": {"repairs.lag_months": 3},
        "set": {"repairs.immediate_depth_pct": "none", "repairs.join_within_m": 1, "repairs.rules": "by_length"},
    }
    raw, base = read_case(STORED, {"format": 2, "scenarios.other": changes}), loaded(2)
    (_, scenario), _ = scenarios_of(raw, base.fleet, sensitivity=False)
    fleet = varied_case(scenario, raw, base).fleet
    segment, repairs = fleet.segments[0], fleet.terms.repairs
    assert (segment.growth.mean_cov, fleet.lines[0].last_tool.lasting_share, len(segment.criteria)) == (0.6, 0.25, 1)
    assert (repairs.lag_years, repairs.max_length_m, repairs.rules) == (0.75, 6, "by_length")
