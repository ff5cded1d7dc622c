"""Cases whose plans were met only under the hopeful assumptions of format 1. Each must come out right in format 2."""

import pytest

import pipeplan
from cases.load import load_case
from policies.evaluation import evaluate_line
from policies.plan import Dig, LinePlan
from tests.builders import REFERENCE

FAULTS = REFERENCE.with_name("faults")
FORMAT_1 = {
    "growth.mean_cov": 0,
    "growth.missed_defects": False,
    "repairs.lag_months": 0,
    "repairs.priced_at_true_depth": False,
    "repairs.max_deferral_years": 0,
    "repairs.rules": "by_length",
    "plan.min_interval_years": 1,
    "tools.mfl.lasting_share": 0,
}


def planned(name, **overrides):
    return pipeplan.plan(FAULTS / name, overrides=overrides, jobs=1)


def assert_true_to_simulation(name, result):
    sampled = pipeplan.simulate(FAULTS / name, result, samples=200_000, jobs=1).risk
    assert (sampled.pf <= 1.08 * result.risk.pf + 3 * sampled.pf_standard_error).all()


@pytest.mark.parametrize("budget", [{}, {"plan.budget": 0}], ids=["no budget", "a budget of 0"])
@pytest.mark.parametrize(("name", "ids"), [("zero-rate", {"A"}), ("below-maop-undug", {"LONG", "DEEP"})])
def test_a_defect_that_meets_the_immediate_criteria_is_dug_at_once(name, ids, budget):
    result = planned(name, **budget)
    assert set(result.digs.query("immediate and year == 2027").id) == ids
    assert result.status == ("shortfall" if budget else "met")


def test_assessing_the_same_quarter_is_not_credited_with_the_whole_line():
    name, fresh = "da-same-quarter", {**FORMAT_1, "tools.da.lasting_share": 0, "tools.da.same_places": False}
    hopeful = planned(name, **fresh)
    same = pipeplan.evaluate(FAULTS / name, hopeful, overrides={**fresh, "tools.da.same_places": True}, jobs=1)
    assert (hopeful.status, same.status) == ("met", "shortfall")
    # An outside simulation of a like plan, with assessments in most years, found this rise in the peak.
    assert same.risk.pf.max() / hopeful.risk.pf.max() == pytest.approx(3.7e-2 / 3.8e-3, rel=0.15)
    result = planned(name)
    assert result.status == "met"
    assert_true_to_simulation(name, result)


def test_frequent_runs_do_not_average_a_lasting_error_away():
    name = "frequent-runs-average-error"
    hopeful = planned(name, **FORMAT_1)
    lasting = pipeplan.evaluate(FAULTS / name, hopeful, overrides={**FORMAT_1, "tools.mfl.lasting_share": 0.5}, jobs=1)
    assert (hopeful.status, lasting.status) == ("met", "shortfall")
    assert 1.5 <= lasting.risk.pf.max() / hopeful.risk.pf.max() <= 15
    assert_true_to_simulation(name, planned(name))


def test_defects_of_an_old_tally_are_priced_as_cut_outs_and_their_survival_is_doubted():
    result = planned("old-tally-minor-digs")
    assert result.digs.query("year == 2027").action.tolist() == ["major"] * 30
    case = load_case(FAULTS / "old-tally-minor-digs").fleet
    sleeves = LinePlan(digs=tuple(Dig(name, 2027, "minor") for name in result.digs.id))
    assert evaluate_line(case.lines[0], case.terms, sleeves).spend[0] == pytest.approx(2.02e6, rel=0.03)
    assert any("survival disagree" in warning for warning in result.summary["warnings"])
