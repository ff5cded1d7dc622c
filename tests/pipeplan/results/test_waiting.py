"""The defects that a plan leaves waiting when money is short."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pipeplan
from cases.units import Units
from models.fleet import Arrivals
from models.pipe import Defects
from optimizer.runtime.workers import Workers
from optimizer.solution import Solution
from pipeplan._results.plan.waiting import waiting_rows, waiting_table
from policies.evaluated_plan import EvaluatedPlan
from policies.plan import Band, Dig, Inspection, LinePlan
from policies.simulation.estimate import simulate_line
from tests.builders import REPAIRS, fleet, line, segment, terms
from tests.pipeplan import small_case
from tests.pipeplan.conftest import read_csv
from tests.policies.test_verdict import outcome

DEFECTS = Defects.of([50, 60, 40, 30], [100, 50, 50, 50], id=[*"abcd"], distance_m=[10, 20, 20.1, 30])


def digs(**years):
    return tuple(Dig(name, year, "minor") for name, year in years.items())


def run(year, *bands):
    return (Inspection(year, "mfl", {"S": bands}),)


def waiting(given, wanted, *, pf=0.1, budget=1000.0, cause="budget", join_m=0.0, defects=DEFECTS):
    case = fleet(line(segment(defects=defects)), budget=budget, repairs=replace(REPAIRS, join_within_m=join_m))
    evaluated = EvaluatedPlan(case, {"L": given}, [outcome(pf, spend=1000.0 + 1 * (pf == 0), years=10)])
    solution = Solution(evaluated.plan, 0, None, 1, "gap", cause, unconstrained={"L": wanted})
    with Workers(1, 1) as workers:
        return waiting_table(waiting_rows(evaluated, solution, workers), Units())


def years(table):
    return table[["id", "year_wanted", "year_given"]].fillna(0).to_numpy().tolist()


def test_a_dig_that_is_later_or_dropped_waits_riskiest_first():
    table = waiting(LinePlan(digs=digs(a=2029, c=2027, d=2027)), LinePlan(digs=digs(a=2027, b=2028, c=2027, d=2028)))
    assert years(table) == [["b", 2028, 0], ["a", 2027, 2029]]
    # Modified B31G by hand, for a: 50% deep and 100 mm long, with a flow stress of SMYS + 10 ksi.
    z = 100**2 / (508 * 7.9)
    folias = (1 + 0.6275 * z - 0.003375 * z**2) ** 0.5
    failure_mpa = 2 * 7.9 / 508 * (359 + 68.94757) * (1 - 0.425) / (1 - 0.425 / folias)
    assert (table.pressure_ratio[1], table.share_of_target[1]) == pytest.approx((failure_mpa / 6, 0.1 / 8e-3))


def test_a_defect_under_a_listed_job_is_not_waiting():
    wanted = LinePlan(digs=digs(b=2027))
    assert waiting(LinePlan(digs=digs(c=2027)), wanted, join_m=0.5).empty
    assert years(waiting(LinePlan(digs=digs(c=2028)), wanted, join_m=0.5)) == [["b", 2027, 2028], ["c", 2027, 2028]]


def test_a_later_run_leaves_waiting_what_the_earlier_would_repair():
    # By 2028, three years at 0.2 mm of 7.9 add 7.6%, so b reads 67.6% and a 57.6%.
    bands = Band(minor_from_pct=65), Band(minor_from_pct=55, delay_years=1)
    given, wanted = LinePlan(run(2031, *bands)), LinePlan(run(2028, *bands))
    table = waiting(given, wanted)
    assert years(table) == [["b", 2028, 0], ["a", 2029, 0]]
    assert (table.next_run_year[0], table.reason[0]) == (2031, "the ILI run wanted in 2028 is later")
    assert years(waiting(given, wanted, pf=0)) == years(table)
    assert waiting(given, LinePlan(run(2028, Band(minor_from_pct=90)))).id[0] == "b"


def test_a_later_due_year_leaves_a_defect_waiting():
    given, wanted = (LinePlan(run(2028, Band(minor_from_pct=65, delay_years=delay))) for delay in (2, 0))
    assert years(waiting(given, wanted, pf=0)) == [["b", 2028, 0]]


def test_looser_rules_name_the_defects_that_carry_the_added_risk_where_a_target_is_missed():
    """At mean growth b reads 67.6% in 2028, so neither rule would repair any defect."""
    given, wanted = (LinePlan(run(2028, Band(minor_from_pct=depth))) for depth in (85, 75))
    table = waiting(given, wanted)
    assert years(table) == [["b", 2028, 0], ["a", 2028, 0]]
    assert set(table.reason) == {"the rules repair it later, or not at all"}
    assert waiting(given, wanted, pf=0).empty


@pytest.mark.parametrize("given", [LinePlan(), LinePlan(run(2030, Band(minor_from_pct=70)), digs(thin=2030))])
def test_a_thin_wall_comes_before_a_deeper_reading_as_it_does_in_a_simulation(given):
    found = Defects.of([50, 45], 50, id=["deep", "thin"], distance_m=[10, 20], wall_mm=[np.nan, 5.0])
    table = waiting(given, LinePlan(digs=digs(deep=2027, thin=2027)), defects=found)
    assert table.id.tolist() == ["thin", "deep"]
    for name, pf in zip(table.id, table.pf, strict=True):
        alone = line(segment(defects=found.take(found.id == name), arrivals=Arrivals(0, 10, 40)))
        own = replace(given, digs=tuple(dig for dig in given.digs if dig.id == name))
        (sampled,) = simulate_line(alone, terms(), own, seed=1, samples=200_000).outcome.segments
        assert pf == pytest.approx((sampled.leaks + sampled.bursts).max(), rel=0.05)


@pytest.mark.parametrize("why", [{"cause": "targets"}, {"budget": np.inf, "cause": None}])
def test_none_waits_unless_a_shared_limit_may_be_the_cause(why):
    assert waiting(LinePlan(), LinePlan(digs=digs(a=2027)), **why).empty


def test_a_plan_that_is_short_of_money_names_them_everywhere(out):
    case = small_case.write_case(Path("case"))
    assert pipeplan.plan(case).waiting.empty
    result = pipeplan.plan(case, overrides={"plan.budget": 10_000}, out=out)
    assert "a1" in [row["id"] for row in read_csv(out / "waiting.csv")]
    assert "left waiting, greatest risk first" in str(result)
    assert "Defects left waiting" in (out / "report.html").read_text("utf-8")
    assert openpyxl.load_workbook(out / "plan.xlsx")["Waiting"].max_row == len(result.waiting) + 1
