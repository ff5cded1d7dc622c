"""Each sentence is parsed, and the change that it speaks of is made and evaluated in full."""

import re
from dataclasses import replace

import numpy as np
import pytest

from models.constraints import Allowance, Commitments, Criterion, Remedy
from models.pipe import Defects
from optimizer.reasons.explain import explained
from optimizer.runtime.cache import Cache
from optimizer.runtime.progress import silent
from optimizer.runtime.workers import Workers
from optimizer.solution import SearchOptions, Solution
from policies.chains import Chains
from policies.dig_effects import DigEffects
from policies.evaluation import evaluate_line
from policies.plan import Applied, Band, Dig, Inspection, LinePlan
from tests import builders as make
from tests.builders import optimise

DEFECTS = Defects.of(
    [72, 58, 50, 44, 15, 14], [60, 150, 60, 60, 30, 30], id=[*"abcdef"], distance_m=[10, 900, 1500, 2000, 3000, 3002]
)
RULES = {"S": (Band(minor_from_pct=50, major_from_pct=75),)}


def runs(*years):
    return tuple(Inspection(year, "mfl", RULES) for year in years)


def line(target=8e-3, **changes):
    return make.line(make.segment(defects=DEFECTS, target=target, **changes))


def outcome(fleet, plan, n=0):
    return evaluate_line(fleet.lines[n], fleet.terms, plan, fleet.terms.horizon)


def explain(fleet, plan, unconstrained=None, cache=None):
    plans = plan if isinstance(plan, dict) else {"L": plan}
    unconstrained = unconstrained if isinstance(unconstrained, dict) else {"L": unconstrained} if unconstrained else {}
    usage = {each.name: outcome(fleet, plans[each.name], n).usage for n, each in enumerate(fleet.lines)}
    solution = Solution(plans, 0, None, 0, "gap", unconstrained=unconstrained, usage=usage)
    with Workers(1, 1) as workers:
        return explained(fleet, solution, workers, Cache(cache), silent)[1]


def without(plan, name):
    return replace(plan, digs=tuple(dig for dig in plan.digs if dig.id != name))


def amounts(words):
    return [float(text.replace(",", "")) for text in re.findall(r"(?:costs?|saves?) (-?[\d,]+)", words)]


def test_what_a_dig_is_worth_equals_evaluating_the_plan_without_it():
    repairs = replace(make.REPAIRS, excavation_cost=9000, major_shutdown_days=2)
    pipeline = replace(line(missed_defects=True), outage_cost_per_day=5000)
    fleet = make.fleet(pipeline, years=7, run_out_years=2, repairs=repairs, escalation_rate=0.03)
    digs = (Dig("a", 2027, "minor"), Dig("b", 2028, "major"), Dig("c", 2030, "minor"), Dig("e", 2029, "minor"))
    plan = LinePlan(runs(2030, 2032, 2034), digs)
    effects, whole = DigEffects(Chains(pipeline, fleet.terms), 0, plan, digs, 9), outcome(fleet, plan)
    for n, dig in enumerate(digs):
        less = outcome(fleet, without(plan, dig.id))
        assert effects.saving[n] - effects.cost[n] == pytest.approx(less.total_cost - whole.total_cost, rel=1e-6)
        more = less.segments[0].leaks + less.segments[0].bursts - whole.segments[0].leaks - whole.segments[0].bursts
        assert [effects.failures(year)[n] for year in range(9)] == pytest.approx(more, rel=1e-5, abs=1e-12)


def check_truth(fleet, n, plan, said, other):
    """`other` is the plan with the change that the sentence speaks of. Returns the kind of sentence."""
    pipeline, now, then = fleet.lines[n], outcome(fleet, plan, n), outcome(fleet, other, n)
    if found := re.match(r"(\S+) would exceed its target in (\d+)", said):
        index, year = [s.name for s in pipeline.segments].index(found[1]), int(found[2]) - 2027
        assert now.segments[index].pf[year] <= pipeline.segments[index].target < then.segments[index].pf[year]
        return "target"
    if said.startswith("costs"):
        cost, saving = amounts(said.split("; left until")[0])
        assert saving - cost == pytest.approx(then.total_cost - now.total_cost, abs=0.005 * (cost + saving) + 1)
        return "pays" if saving >= cost else "alone"
    assert "would cost" in said or "would save" in said, said
    sign = 1 if "would cost" in said else -1
    assert sign * amounts(said)[0] == pytest.approx(then.total_cost - now.total_cost, rel=0.005, abs=1)
    return "money"


def test_the_reasons_for_digs_and_inspections_are_true():
    digs = (Dig("a", 2027, "major"), Dig("b", 2027, "minor"), Dig("c", 2029, "minor"), Dig("e", 2027, "minor"))
    plan, seen = LinePlan(runs(2030, 2033), digs), set()
    highest = outcome(make.fleet(line(), years=9), plan).segments[0].pf.max()
    for target in (1.001 * highest, 0.9):
        fleet = make.fleet(line(target), years=9)
        why = explain(fleet, plan)
        for dig in digs:
            said, other = why.digs["L", dig.id], without(plan, dig.id)
            if "waited a year" in said:
                other = replace(other, digs=(*other.digs, replace(dig, year=dig.year + 1)))
            seen.add(("dig", check_truth(fleet, 0, plan, said, other)))
        for year, later in ((2030, runs(2031, 2033)), (2033, runs(2030, 2034))):
            said = why.inspections["L", year]
            seen.add(("run", check_truth(fleet, 0, plan, said, replace(plan, inspections=later))))
    assert seen == {("dig", "target"), ("dig", "pays"), ("dig", "alone"), ("run", "target"), ("run", "money")}


def test_the_reason_for_a_wait_equals_evaluating_the_dig_in_the_first_year():
    fleet = make.fleet(
        line(0.9), years=7, escalation_rate=0.02, repairs=replace(make.REPAIRS, priced_at_true_depth=True)
    )
    plan = LinePlan(runs(2031), (Dig("b", 2030, "minor"),))
    late, now = outcome(fleet, plan), outcome(fleet, replace(plan, digs=(Dig("b", 2027, "minor"),)))
    words = (
        r"left until 2030: S is within its target until then, and digging in 2027 would cost (\S+) (more|less) in NPV"
    )
    extra, side, loss = re.search(words + r" and avoid (\S+) of", explain(fleet, plan).digs["L", "b"]).groups()
    extra, loss = (float(text.replace(",", "")) for text in (extra, loss))
    worth = 1.05 ** -np.arange(7.0)
    assert extra * (1 if side == "more" else -1) == pytest.approx(worth @ (now.spend - late.spend), rel=0.005)
    assert loss == pytest.approx(worth @ (late.failure_cost - now.failure_cost), rel=0.005)


def test_a_defect_left_to_a_run_has_the_risk_that_cutting_it_out_would_remove():
    fleet, plan = make.fleet(line(1e-4), years=7), LinePlan(runs(2030), (Dig("a", 2027, "major"),))
    left = explain(fleet, plan).undug
    assert sorted(name for _, name in left) == [*"bcdef"]
    kept, cut = outcome(fleet, plan), outcome(fleet, replace(plan, digs=(*plan.digs, Dig("b", 2027, "major"))))
    spared = [(each.segments[0].leaks + each.segments[0].bursts)[:3].sum() for each in (kept, cut)]
    chance, words = left["L", "b"]
    assert chance == pytest.approx(spared[0] - spared[1])
    loss = re.match(
        r"left until the 2030 run measures it again: S is over its target until then, .* risks (\S+)", words
    )
    expected = 1.05 ** -np.arange(3.0) @ (kept.failure_cost - cut.failure_cost)[:3]
    assert float(loss[1].replace(",", "")) == pytest.approx(expected, rel=0.005)


def test_a_run_in_the_first_year_does_not_end_the_wait_of_a_defect_that_its_rules_leave():
    fleet, plan = make.fleet(line(0.9), years=7), LinePlan(runs(2027, 2031))
    chance, words = explain(fleet, plan).undug["L", "c"]
    kept, cut = (outcome(fleet, each).segments[0] for each in (plan, replace(plan, digs=(Dig("c", 2027, "major"),))))
    assert 0 < chance == pytest.approx((kept.leaks + kept.bursts - cut.leaks - cut.bursts)[:4].sum())
    repaired = (kept.minor_repairs + kept.major_repairs - cut.minor_repairs - cut.major_repairs)[0] + 1
    assert words.startswith(f"there is a {repaired:.0%} chance of a repair after the 2027 run, or else it is left")
    assert "until the 2031 run" in words


def test_a_partial_run_ends_no_wait_and_a_stretch_is_weighed_as_a_whole():
    pipeline = line(0.9)
    pipeline = replace(pipeline, tools=(*pipeline.tools, replace(pipeline.tools[0], name="part", coverage=0.05)))
    fleet = make.fleet(pipeline, years=7, repairs=replace(make.REPAIRS, join_within_m=500))
    plan = LinePlan((Inspection(2028, "part", RULES), *runs(2032)))
    words = explain(fleet, plan).undug["L", "c"][1]
    kept, cut = (outcome(fleet, each) for each in (plan, replace(plan, digs=(Dig("c", 2027, "major"),))))
    loss = re.search(r"until the 2032 run .* risks (\S+) of expected losses over the 2 defects of its stretch", words)
    expected = 1.05 ** -np.arange(5.0) @ (kept.failure_cost - cut.failure_cost)[:5]
    assert float(loss[1].replace(",", "")) == pytest.approx(expected, rel=0.005)


def test_a_dig_is_not_priced_in_a_forbidden_year():
    fleet = make.fleet(replace(line(0.9), commitments=Commitments({}, frozenset({2027}), {})), years=5)
    words = explain(fleet, LinePlan(runs(2030), (Dig("a", 2028, "major"),))).digs["L", "a"]
    assert words.endswith("until then, and 2027 is a forbidden year")


def test_duties_are_named():
    pipeline = line(criteria=(Criterion("the 70% rule", 3, depth_pct=70),))
    fixed = Commitments({2028: None}, frozenset({2031}), {"c": (2027, "minor")})
    repairs = replace(make.REPAIRS, dig_length_m=5, excavation_cost=1000)
    fleet = make.fleet(replace(pipeline, commitments=fixed, max_interval_years=3), years=8, repairs=repairs)
    why = explain(fleet, LinePlan(runs(2028, 2030, 2033), tuple(Dig(name, 2027, "minor") for name in "acef")))
    assert why.inspections["L", 2028].startswith("locked")
    assert "2031 is a forbidden year" in why.inspections["L", 2030]
    assert why.inspections["L", 2033] == "the longest interval runs out"
    assert why.digs["L", "a"] == "required by the 70% rule, no later than 2028"
    assert why.digs["L", "c"].startswith("locked")
    assert why.digs["L", "e"].endswith("shares an excavation with f")
    assert why.digs["L", "f"].endswith("shares an excavation with e")


@pytest.mark.parametrize("target", [0.9, None])
def test_a_remedy_is_set_against_the_plan_without_it(target):
    offers, plan = (
        (Remedy("inhibit", 20_000, 3_000, factor=0.3),),
        LinePlan(runs(2031), (), (Applied("S", "inhibit", 2027),)),
    )
    highest = outcome(make.fleet(line(offers=offers), years=6), plan).segments[0].pf.max()
    fleet = make.fleet(line(target or 1.01 * highest, offers=offers), years=6)
    said = explain(fleet, plan).remedies["S", "inhibit"]
    assert check_truth(fleet, 0, plan, said, replace(plan, remedies=())) == ("pays" if target else "target")


def test_a_move_is_blamed_on_a_limit_only_if_that_limit_has_no_room():
    lines = [make.line(make.segment(name, defects=DEFECTS.take([4, 5]), target=0.9), name=name) for name in "PQ"]
    fleet = make.fleet(*lines, years=7)
    one_run = replace(fleet, allowances=(Allowance("pigs", "runs", np.ones(7)),))
    solution = optimise(one_run, SearchOptions(jobs=1))
    (wished,) = {line_plan.inspections[0].year for line_plan in solution.unconstrained.values()}
    ((name, year),) = [
        (n, line_plan.inspections[0].year)
        for n, line_plan in solution.plan.items()
        if line_plan.inspections[0].year != wished
    ]

    def said(limited):
        return explain(limited, solution.plan, solution.unconstrained).inspections[name, year]

    assert said(one_run) == f"moved from {wished}: that year's limit 'pigs' has no room for it"
    both = sum(
        outcome(fleet, solution.unconstrained[n] if n == name else solution.plan[n], k).spend
        for k, n in enumerate("PQ")
    )
    assert (
        said(replace(fleet, budget=np.full(7, both.max() - 1)))
        == f"moved from {wished}: that year's budget has no room for it"
    )
    assert "moved" not in said(replace(fleet, budget=np.full(7, both.max() + 1)))


def test_a_dig_that_relieves_a_full_year():
    plan = LinePlan(runs(2030), (Dig("d", 2028, "minor"),))
    cheap = line(0.9, leak_cost=0, burst_cost=0)
    fleet = make.fleet(cheap, years=5)
    spend, left = outcome(fleet, plan).spend[3], outcome(fleet, without(plan, "d")).spend[3]
    late = replace(plan, digs=(Dig("d", 2030, "minor"),))
    tight, roomy = (replace(fleet, budget=np.full(5, cap)) for cap in (left - 1, left + 1))
    assert spend < left - 1 < outcome(fleet, late).spend[3]
    assert explain(tight, plan).digs["L", "d"].startswith("the budget would be exceeded in 2030")
    assert "budget" not in explain(roomy, plan).digs["L", "d"]
    assert explain(tight, plan, late).digs["L", "d"].startswith("moved from 2030")


def test_a_cached_reason_is_not_given_once_the_budget_makes_it_untrue(tmp_path):
    plan, unconstrained = LinePlan(runs(2029)), LinePlan(runs(2030))
    ample = make.fleet(line(target=0.5, leak_cost=0, burst_cost=0), years=5, budget=1e7)
    tight = replace(ample, budget=np.array([1e7, 1e7, 1e7, 0, 1e7]))
    said = [
        explain(fleet, plan, unconstrained, tmp_path).inspections["L", 2029] for fleet in (ample, tight, tight, ample)
    ]
    assert said[0] == said[3] == explain(ample, plan, unconstrained).inspections["L", 2029]
    assert said[1] == said[2] == "moved from 2030: that year's budget has no room for it" != said[0]
