"""Limits, locks, rule packs, remedies and excavations, from a case's files to its verdict."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import pipeplan
from cases.constraints.locks import years_in
from cases.constraints.regulations import SHIPPED
from cases.load import load_case
from tests.cases.helpers import faults_of, set_cells
from tests.pipeplan.conftest import INSPECTION_COST, write_csv, write_plan, write_two_lines

RENEW = {"remedies.renew": {"kind": "replace", "cost_per_km": 10_000}}
LOWER = {"remedies.lower": {"kind": "derate", "factor": 0.8, "loss_per_year": 1000}}


def misses(result, *names):
    return [tuple(row) for row in result.shortfalls[["kind", *names]].to_numpy()]


def said(case, overrides=None):
    return "\n".join(map(str, faults_of(case, overrides)))


@pytest.fixture
def plan():
    return write_plan(Path("plan"))


def test_a_limit_counts_its_own_region_and_year(tmp_path):
    case, plan = write_two_lines(tmp_path)
    set_cells(case / "lines.csv", 2, region="North")
    limits = {
        "targets.medium": 1,
        "limits.pigs": {"of": "runs", "most": 2},
        "limits.north": {"of": "inspection_spend", "most": INSPECTION_COST, "region": "north"},
    }
    assert pipeplan.evaluate(case, plan, overrides=limits).status == "met"
    result = pipeplan.evaluate(case, plan, overrides=limits | {"limits.pigs.most.2029": 1, "plan.escalation_rate": 0.1})
    risen = pytest.approx(1.21 * INSPECTION_COST)
    assert misses(result, "what", "year", "value") == [("limit", "pigs", 2029, 2), ("limit", "north", 2029, risen)]
    assert "Limit pigs in 2029: at worst 2 against 1 allowed" in str(result)
    assert result.limits[result.limits.name == "pigs"].bound.tolist() == [2, 2, 1, 2]
    assert result.schedule.cost.tolist() == [risen, risen]
    sampled = pipeplan.simulate(case, plan, overrides=limits | {"limits.pigs.most": 1}, samples=100)
    assert misses(sampled, "what") == [("limit", "pigs")]


def test_carry_over_sets_summed_spend_against_summed_budget(case, plan, out):
    budget = {"plan.budget": {2027: 200_000, 2028: 0, 2029: 0, 2030: 0}}
    assert misses(pipeplan.evaluate(case, plan, overrides=budget), "year") == [("budget", 2029)]
    budget["plan.carry_over"] = True
    assert pipeplan.evaluate(case, plan, overrides=budget, out=out).status == "met"
    sheet = openpyxl.load_workbook(out / "plan.xlsx")["Budget"]
    (marked,) = sheet.conditional_formatting
    assert sheet.cell(1, next(iter(marked.sqref)).min_col).value == "Cumulative spend"
    short = pipeplan.evaluate(case, plan, overrides=budget | {"plan.budget.2027": 100_000})
    assert misses(short, "year", "limit") == [("budget", 2029, 100_000), ("budget", 2030, 100_000)]
    assert short.shortfalls.value[0] == pytest.approx(short.budget.spend[:3].sum())
    assert "none for 2028" in said(case, budget | {"plan.budget.2028": None})


def test_locks_are_planned_for_and_checked(case, plan):
    set_cells(case / "lines.csv", 1, locked_years="2027 MFL", forbidden_years="2028-2029")
    broken = pipeplan.evaluate(case, plan)
    assert misses(broken, "year") == [("commitment", 2027), ("commitment", 2029)]
    assert "Commitment on line L in 2029: work is planned in a forbidden year" in str(broken)
    found = pipeplan.plan(case)
    assert (found.status, found.schedule.year.tolist()) == ("met", [2027])


def test_years_are_read_as_people_list_them():
    assert years_in("2028 2029, 2031 – 2032: UT", ["ut"]) == {2028: None, 2029: None, 2031: "ut", 2032: "ut"}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"locked_years": "2028", "forbidden_years": "2028"}, "locked in 2028, when work on the line is forbidden"),
        ({"forbidden_years": "2027-2029"}, "interval of 4 years needs an inspection between 2027 and 2029"),
        ({"forbidden_years": "2028-2029", "max_interval_years": 2}, "needs an inspection between 2028 and 2029"),
        ({"forbidden_years": "2027", "regulation": "us_liquid"}, "deep must be dug in 2027 (49 CFR 195.452"),
        ({"locked_years": "2028 ut"}, "does not allow the tool 'ut'"),
        ({"locked_years": "28"}, "not a year"),
        ({"regulation": "us_liqid"}, "Did you mean 'us_liquid'"),
        ({"regulation": "us_gas_hca"}, "location_class: there is no value"),
        ({"regulation": "mine.csv"}, "mine.csv: there is no such file"),
    ],
)
def test_a_clash_names_its_cause(case, cells, cause):
    set_cells(case / "lines.csv", 1, **cells)
    assert cause in said(case)


def test_locks_that_pass_a_limit_together(tmp_path):
    case, _ = write_two_lines(tmp_path)
    for row in (1, 2):
        set_cells(case / "lines.csv", row, locked_years="2028")
    assert "2028 is locked for L, M, and the limit 'pigs' allows 1" in said(
        case, {"limits.pigs": {"of": "runs", "most": 1}}
    )


def test_every_fault_of_limits_and_remedies_comes_at_once(case):
    set_cells(case / "segments.csv", 1, remedies="renw")
    limits = {"a": {"of": "dig", "most": {2027: -1}, "region": "West"}, "b": {"of": "runs", "lines": "L; X"}}
    faults = faults_of(case, {"limits": limits, "remedies.dose": {"kind": "inhibit", "cost": 1}, **RENEW})
    keys = ["a.of", "a.most", "a.most.2027", "a.region", "b.most", "b.lines"]
    assert {fault.column for fault in faults} == {*(f"limits.{key}" for key in keys), "remedies.dose", "remedies"}


@pytest.mark.parametrize(
    ("pack", "location", "interval", "criteria"),
    [
        ("us_liquid", "", 5, {(0, 80, 0), (0, None, 1), (180, None, 1.39), (180, 50, 0)}),
        ("us_gas_hca", 1, 7, {(0, 80, 0), (0, None, 1.1)}),
        ("us_gas_hca", 2, 7, {(0, 80, 0), (0, None, 1.1), (365, None, 1.39)}),
        ("US_GAS_OTHER", 4, 10, {(0, 80, 0), (0, None, 1.1), (730, None, 1.5)}),
    ],
)
def test_the_packs_that_ship(case, pack, location, interval, criteria):
    set_cells(case / "lines.csv", 1, regulation=pack, max_interval_years=20)
    set_cells(case / "segments.csv", 1, location_class=location)
    (line,) = load_case(case).fleet.lines
    read = {
        (round(365 * c.within_years), c.depth_pct if c.depth_pct < 100 else None, c.burst_ratio)
        for c in line.segments[0].criteria
        if c.only_at is None and c.from_ratio is None  # test_repair_criteria.py has those for welds, and the schedule
    }
    assert (line.max_interval_years, read) == (interval, criteria)


def test_a_regulation_binds_where_the_target_does_not_and_its_copy_can_be_edited(case, out):
    lax = {"targets.medium": 1, "costs.leak.medium": 0, "costs.burst.medium": 0}
    free = pipeplan.plan(case, overrides=lax)
    set_cells(case / "lines.csv", 1, regulation="us_liquid")
    broken = pipeplan.evaluate(case, free, overrides=lax)
    assert misses(broken, "year") == [("regulation", 2027), ("regulation", 2029)]
    assert "Regulation on segment S in 2027: deep is not dug in time" in str(broken)
    assert pipeplan.plan(case, overrides=lax, out=out).digs.id.tolist() == ["deep"]
    assert pipeplan.evaluate(case, out / "plan.xlsx", overrides=lax).status == "met"
    assert str(SHIPPED["us_liquid"]) in str(pipeplan.check(case))
    shutil.copy(SHIPPED["us_liquid"], case / "mine.csv")
    set_cells(case / "lines.csv", 1, regulation="mine.csv")
    set_cells(case / "mine.csv", 5, depth_pct=10)
    assert "small is not dug in time" in str(pipeplan.evaluate(case, out, overrides=lax))
    set_cells(case / "mine.csv", 5, within_days="")
    assert "the rule has no deadline" in said(case)


def test_a_remedy_is_chosen_written_and_read_back(case, out):
    set_cells(case / "segments.csv", 1, remedies="renew")
    result = pipeplan.plan(case, overrides=RENEW, out=out)  # 20,000 for the segment, against 25,000 for one repair
    reason = "S would exceed its target in 2027 without it"
    assert result.remedies.to_numpy().tolist() == [["S", 2027, "replace", "L", 20_000, 0, reason]]
    for plan in (out, out / "plan.xlsx", result):
        assert pipeplan.evaluate(case, plan, overrides=RENEW).total_cost == pytest.approx(result.total_cost)


def test_faults_of_a_plans_remedies(case, plan):
    set_cells(case / "segments.csv", 1, remedies="lower")
    rows = [("S", 2028, "derate"), ("S", 2027, "derate"), ("S", 2027, "replace"), ("T", 2040, "inhibit")]
    write_csv(plan / "remedies.csv", "segment year kind", rows)
    with pytest.raises(pipeplan.InputError) as caught:
        pipeplan.evaluate(case, plan, overrides=LOWER)
    places = {(fault.row, fault.column) for fault in caught.value.faults}
    assert places == {(2, "year"), (3, "kind"), (4, "kind"), (5, "segment"), (5, "year")}


def test_digs_within_a_dig_length_share_a_site_and_its_cost(case):
    rows = [("L", name, distance, 20, 30) for name, distance in (("a", 100), ("b", 111), ("c", 113), ("d", 114))]
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", rows)
    plan = write_plan(Path("plan"), digs=[*((name, 2027, "minor") for name in "abc"), ("d", 2028, "minor")])
    result = pipeplan.evaluate(case, plan, overrides={"costs.excavation": 1000, "repairs.dig_length_m": 12})
    assert result.digs.site.tolist() == ["S1", "S1", "S2", "S1"]
    assert result.budget.excavations[0] == pytest.approx(2)
    assert result.budget.excavation_spend[0] == pytest.approx(2000)


def test_an_estimated_population_is_counted_whole_and_cannot_be_dug(tmp_path):
    pipeplan.init("sour", example="sour")
    line = next(x for x in load_case("sour").fleet.lines if not x.defects.located.all())
    plan = tmp_path / "plan"
    plan.mkdir()
    write_csv(plan / "schedule.csv", "line year tool", [])
    result = pipeplan.evaluate("sour", plan)
    assert result.summary["defects"] == pipeplan.check("sour").segments.defects.sum() > 5
    dig = line.name, line.defects.id[~line.defects.located][0], result.summary["start_year"], "minor"
    write_csv(plan / "digs.csv", "line id year action", [dig])
    with pytest.raises(pipeplan.InputError, match="no such id"):
        pipeplan.evaluate("sour", plan)
