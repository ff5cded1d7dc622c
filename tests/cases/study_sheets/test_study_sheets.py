"""The Scenarios and Policies sheets give the settings that the same words give in case.toml."""

import openpyxl
import pytest

import pipeplan
from cases.faults import InputError
from cases.fixed_policies import policy_faults
from cases.load import load_case
from cases.scenarios.review import review_scenarios
from cases.settings.read import from_toml
from tests.cases.helpers import places, write_book
from tests.pipeplan.conftest import SEGMENTS, SETTINGS, write_case

SCENARIOS = [
    "scenario",
    "kind",
    "change",
    "setting",
    "value",
    "value_2",
    "value_3",
    "only_impact",
    "only_lines",
    "about",
]
POLICIES = ["policy", "impact", "due_years", "interval_years", "minor_from_pct", "major_from_pct", "pressure_ratio"]
POLICIES += ["look_ahead_years", "inspect_sooner", "tool"]
_ = None
RATE = "segments.rate_mm_per_year"
SHEETS = {
    "Scenarios": [
        SCENARIOS,
        ["lean", _, "set", "plan.budget", 900_000, _, _, _, _, "=Less money"],
        ["v1.2", "scenario", "add", "segments.maop_bar", -5, _, _, "medium; high", "L"],
        [],
        ["lean", _, "multiply", "costs.leak", 1.5],
        ["lean", _, "set", "plan.carry_over", True],
        ["grid", "sweep", "multiply", RATE, 1, 1.25, 1.5],
        ["grid", _, "set", "burst.model", "b31g", "modified_b31g"],
        ["grid", _, "add", "costs.minor_repair", 1000],
        ["sizing", "sensitivity", "set", "tools.mfl.sizing_sd_pct", 5, 10],
    ],
    "Policies": [
        POLICIES,
        ["ours", _, _, 3, 50, 70, 1.25, 2, True, "mfl"],
        ["ours", "high", _, 3, 35, _, 1.39],
        ["ours", _, 2, _, 40, _, 1.5],
        ["look only"],
    ],
}
TOML = """
[scenarios.lean]
about = "=Less money"
set.plan.budget = 900_000
multiply.costs.leak = 1.5
set.plan.carry_over = true
[scenarios."v1.2"]
add.segments.maop_bar = -5
only = { impact = ["medium", "high"], lines = "L" }
[sweeps.grid]
multiply.segments.rate_mm_per_year = [1, 1.25, 1.5]
set.burst.model = ["b31g", "modified_b31g"]
add.costs.minor_repair = 1000
[sensitivity.sizing]
set.tools.mfl.sizing_sd_pct = [5, 10]
[policies.ours]
interval_years = 3
minor_from_pct = 50
major_from_pct = 70
pressure_ratio = 1.25
look_ahead_years = 2
inspect_sooner = true
tool = "mfl"
high = { minor_from_pct = 35, pressure_ratio = 1.39 }
later.year_2 = { due_years = 2, minor_from_pct = 40, pressure_ratio = 1.5 }
[policies."look only"]
"""


def flat(tree, prefix=""):
    for key, value in tree.items():
        yield from flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [[prefix + key, value]]


@pytest.fixture
def book(tmp_path):
    def write(sheets, settings=(), formats=()):
        tables = {
            "Settings": [["setting", "value"], *settings, *flat(from_toml(SETTINGS, "").tree)],
            "Lines": [["line", "last_inspection", "max_interval_years", "tool"], ["L", 2025, 4, "mfl"]],
            "Segments": [SEGMENTS.split(), ["S", "L", 0, 2, 508, 7.9, 359, 6, "medium", 0.2, 0.5]],
            "Defects": [["line", "distance_m", "depth_pct", "length_mm"], ["L", 100, 15, 30]],
        }
        return write_book(tmp_path / "case.xlsx", tables | sheets, formats)

    return write


def checked(path, overrides=None):
    case = load_case(path, overrides)
    review_scenarios(case)
    if faults := policy_faults(case):
        raise InputError(faults)
    return case


def test_the_sheets_give_the_settings_of_the_case_file(tmp_path, book):
    folder = write_case(tmp_path / "folder")
    (folder / "case.toml").write_text(SETTINGS + TOML)
    overrides = {"scenarios.lean.set.plan.budget": 5, "policies.ours.high.minor_from_pct": 30}
    for changes in (None, overrides):
        sheets, toml = checked(book(SHEETS), changes), checked(folder, changes)
        assert (sheets.settings, sheets.warnings) == (toml.settings, toml.warnings)
        assert review_scenarios(sheets) == (["The case sets out 10 scenarios for a study."], [])
    assert sheets.settings.policies["ours"].high.minor_from_pct == 30


def test_cells_as_people_type_them(book):
    scenarios = [
        ["Our scenarios"],
        ["Scenario", "Change", "Setting", "Value", "Kind", "Value 2", "Only impact"],
        [2030, "Multiply ", "Segments.rate_mm_per_year", 1.5, "Sweep", "1,25", "High; medium"],
        ["rate", "SET", "plan.discount_rate", 0.07, _, "n/a"],
    ]
    policies = [["Policy", "Minor from (%)", "Pressure ratio"], ["ours", 0.5, "1.25"]]
    percent = dict.fromkeys([("scenarios", "D3"), ("scenarios", "D4"), ("POLICIES", "B2")], "0%")
    settings = checked(book({"scenarios": scenarios, "POLICIES": policies}, formats=percent)).settings
    sweep, ours = settings.sweeps["2030"], settings.policies["ours"]
    assert (sweep.multiply, sweep.only.impact) == ({"segments": {"rate_mm_per_year": [1.5, 1.25]}}, ("high", "medium"))
    assert settings.scenarios["rate"].set == {"plan": {"discount_rate": "7%"}}
    assert (ours.minor_from_pct, ours.pressure_ratio) == (50, 1.25)


GOOD = ["a", _, "multiply", RATE, 2]
MAIN = ["p", _, _, 3, 50]
# The rows under the header, of which the last is wrong, and the fault's column, value and a phrase.
MISTAKES = [
    ([[_, _, "set", "plan.budget", 1]], "scenario", None, "Fill it in"),
    ([["a", _, _, "plan.budget", 1]], "change", None, "set, multiply, add"),
    ([["a", "swep", "set", "plan.budget", 1]], "kind", "swep", "Did you mean 'sweep'?"),
    ([["a", _, "set", "plan.budget"]], "value", None, "Fill it in"),
    ([["a", _, "set", "plan.budgte", 1]], "setting", "plan.budgte", "plan.budget"),
    ([["a", "sweep", "multiply", "segments.wal_mm", 1, 2]], "setting", "segments.wal_mm", "wall_mm"),
    ([["a", "sweep", "set", "plan.discount_rate", 0.1, 7]], "value_2", "7", "out of range"),
    ([["a", "sweep", "set", "segments.wall_mm", 8, 9, 900]], "value_3", "900", "plausible"),
    ([["a", "sweep", "multiply", RATE, 1, -1]], "value_2", "-1", "not above 0"),
    ([["a", "sweep", "multiply", RATE, "1; 2"]], "value", "1; 2", "a cell of its own"),
    ([["a", _, "add", "costs.minor_repair", "20%"]], "value", "20%", "multiply by 1.2"),
    ([["a", _, "multiply", RATE, "+20%"]], "value", "+20%", "multiply by 1.2"),
    ([["a", _, "multiply", RATE, "#REF!"]], "value", "#ERROR", "has an error"),
    ([[*GOOD, 3]], "value_2", "3", "set kind to sweep"),
    ([["a", "sensitivity", "multiply", RATE, 1]], "value_2", None, "two values"),
    ([GOOD, GOOD], "setting", RATE, "row 2 changes the same"),
    ([GOOD, ["A", _, "set", "plan.budget", 1]], "scenario", "A", "row 2 spells it 'a'"),
    ([["a", "sweep", *GOOD[2:]], ["a", "sensitivity", "add", RATE, 1, 2]], "kind", "sensitivity", "is a sweep"),
    ([[*GOOD, _, _, "medium"], ["a", _, "add", "segments.wall_mm", 1]], "only_impact", None, "every row"),
    ([[*GOOD, _, _, _, "M"]], "only_lines", "M", "Name one of L"),
    ([[*GOOD, _, _, _, _, _, 3]], "column K", "3", "no header"),
    ([["base", *GOOD[1:]]], "scenario", "base", "taken"),
    ([["p", _, _, 3, 0.4]], "minor_from_pct", "0.4", "70 for 70%"),
    ([["ossai", _, _, 3]], "policy", "ossai", "built-in"),
    ([[*MAIN, _, _, _, _, "mlf"]], "tool", "mlf", "Did you mean 'mfl'?"),
    ([MAIN, ["pp", "high", _, _, 40]], "policy", "pp", "no main row. Did you mean 'p'?"),
    ([MAIN, MAIN], "policy", "p", "row 2 has the same"),
    ([MAIN, ["p", "high", _, 2, 40]], "interval_years", "2", "whole policy"),
    ([MAIN, ["p", "high", _, _, _, _, 139]], "pressure_ratio", "139", "at most 10"),
    ([MAIN, ["p", "high", 2, _, 40]], "impact", "high", "every impact class"),
    ([MAIN, ["p", _, 2, _, 40, 60]], "major_from_pct", "60", "no cut-out depth"),
    ([MAIN, ["p", _, 2]], "due_years", "2", "calls for no repair"),
    ([MAIN, ["p", _, 2031, _, 40]], "due_years", "2031", "at most 100"),
]


@pytest.mark.parametrize(("rows", "column", "value", "phrase"), MISTAKES, ids=[each[-1] for each in MISTAKES])
def test_one_mistake_gives_one_fault_at_its_cell(book, rows, column, value, phrase):
    name, header = ("Policies", POLICIES) if column in POLICIES else ("Scenarios", SCENARIOS)
    with pytest.raises(InputError) as caught:
        checked(book({name: [header, *rows]}))
    assert places(caught.value.faults) == {(f"case.xlsx [{name}]", len(rows) + 1, column, value)}
    assert phrase in str(caught.value)


@pytest.mark.parametrize(("old", "new"), [("change", "chnage"), ("value_3", "value_2"), ("only_lines", "only_line")])
def test_a_slip_in_a_header_is_a_fault(book, old, new):
    with pytest.raises(InputError) as caught:
        load_case(book({"Scenarios": [[new if name == old else name for name in SCENARIOS], GOOD]}))
    assert [(fault.file, fault.row) for fault in caught.value.faults] == [("case.xlsx [Scenarios]", 1)]


def test_a_name_is_defined_on_one_sheet(book):
    others = [["scenarios.other.plan.budget", 1], ["policies.other.interval_years", 2]]
    settings = checked(book(SHEETS, others)).settings
    assert ([*settings.scenarios], [*settings.policies]) == (["other", "lean", "v1.2"], ["other", "ours", "look only"])
    with pytest.raises(InputError) as caught:
        load_case(book(SHEETS, [["sweeps.grid.about", "x"], ["policies.ours.low.minor_from_pct", 60]]))
    assert [str(fault).partition(". Keep")[0] for fault in caught.value.faults] == [
        "case.xlsx [Scenarios], row 7, scenario, value 'grid': it is also defined in case.xlsx [Settings], row 2",
        "case.xlsx [Policies], row 2, policy, value 'ours': it is also defined in case.xlsx [Settings], row 3",
    ]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Scenarios", [["Scenario", "Setting", "Value"], ["lean", "plan.budget", 1]]),
        ("Scenarios", [["Ideas for the spring review"], [1, "#REF!"]]),
        ("Policies", [["Policy", "Tool", "Impact"], ["Permit to dig", "none", "large"]]),
        ("Policies", [["Policy", "Owner", "Interval (years)"], ["Audit", "HSE", "two"]]),
        ("Policies", []),
    ],
)
def test_a_sheet_of_the_users_own_is_left_alone(book, name, rows):
    before, after = load_case(book({})), load_case(book({name: rows}))
    assert after.settings == before.settings
    new = [warning for warning in after.warnings if warning not in before.warnings]
    assert [f"[{name}] was not read" in warning for warning in new] == [True] * bool(rows)


def test_an_upgrade_keeps_the_sheets(book):
    before = load_case(path := book(SHEETS)).settings
    pipeplan.upgrade(path)
    after = load_case(path).settings
    assert (after.format, after.sweeps, after.policies) == (2, before.sweeps, before.policies)


def test_the_templates_examples_count_only_once_they_are_copied(tmp_path):
    (path,) = pipeplan.init(tmp_path, xlsx=True)
    settings = load_case(path).settings
    assert settings.scenarios == settings.sweeps == settings.sensitivity == settings.policies == {}
    book, sheet = openpyxl.load_workbook(path), None
    for row in book["Examples"].iter_rows(values_only=True):
        if sheet and row[0]:
            sheet.append(row)
        else:
            sheet = next((book[name] for name in SHEETS if row[0] == book[name]["A1"].value), None)
    book.save(path)
    case = checked(path)
    assert (review_scenarios(case), case.warnings) == ((["The case sets out 11 scenarios for a study."], []), ())
    assert case.settings.policies["current practice"].later["year_2"].pressure_ratio == 1.5
