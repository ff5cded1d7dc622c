"""The one cost and its parts, and the headroom."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pipeplan
from models.fleet import PreviousRun
from models.pipe import Defects
from policies.headroom import faster
from tests import builders as make
from tests.pipeplan.conftest import RULES, SEGMENTS, write_csv, write_plan


def test_the_parts_add_up_and_a_given_plan_claims_no_run_out(case):
    longer = {"plan.run_out_years": 3}
    result = pipeplan.plan(case, overrides=longer, jobs=1)
    summary, worth = result.summary, 1.1 ** -np.arange(4.0)
    assert summary["discounted_spend"] == pytest.approx(worth @ result.budget.spend)
    assert summary["discounted_losses"] == pytest.approx(worth @ result.budget.failure_cost)
    assert 0 < summary["run_out_cost"] == pytest.approx(summary["objective"] - result.total_cost)
    assert f"Net present cost {summary['objective'] / 1000:.0f}K: {result.total_cost / 1000:.1f}K in the" in str(result)
    given = pipeplan.evaluate(case, result, overrides=longer)
    assert (given.summary["objective"], given.summary["run_out_cost"]) == (None, None)
    assert f"Cost in the plan's years {result.total_cost / 1000:.1f}K: spend" in str(given)
    assert not re.search(r"\d,\d{3},\d{3}", str(result))


def test_the_headroom_is_the_last_whole_percent_of_faster_growth_that_is_met(case):
    """The segment nearest its target is the slowest to answer, and lies among several that are nearer."""
    plan, names = write_plan(Path("plan")), "SABCD"
    write_csv(plan / "rules.csv", RULES, [(name, 2029, 0, "", "", 50) for name in names])
    defects = [("deep", 1250, 66, 150), *((name, 2500 + 1000 * n, 60, 300) for n, name in enumerate("ABCD"))]
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [("L", *each) for each in defects])

    def evaluated(factor, targets):
        spans, rates = [(0, 2), (2, 3), (3, 4), (4, 5), (5, 6)], [0.6, *[0.02] * 4]
        rows = [
            (name, "L", *span, 508, 7.9, 359, 6, "medium", factor * rate, 0.5, target)
            for name, span, rate, target in zip(names, spans, rates, targets, strict=True)
        ]
        write_csv(case / "segments.csv", f"{SEGMENTS} target", rows)
        return pipeplan.evaluate(case, plan)

    worst = evaluated(1, [1] * 5).risk.groupby("segment", sort=False).pf.max()
    targets = (worst * [1.6, 1.5, 1.5, 1.5, 1.5]).tolist()
    room = evaluated(1, targets).summary["headroom"]
    assert (room["segment"], room["faster_pct"] > 0) == ("S", True)
    assert evaluated(1 + room["faster_pct"] / 100, targets).status == "met"
    beyond = evaluated(1.01 + room["faster_pct"] / 100, targets)
    assert beyond.shortfalls[["segment", "year"]].iloc[0].tolist() == [room["segment"], room["year"]]
    assert beyond.summary["headroom"] is None


def test_faster_growth_leaves_what_two_runs_showed_as_it_was():
    line = make.line(make.segment())
    line = replace(line, previous_run=PreviousRun(line.last_inspection - 6, 7.8))

    def loss_mm(each, start, end):
        return each.segments[0].growth.mean_loss_mm(start, end)

    fast, last = faster(line, 1.5), line.last_inspection
    assert loss_mm(fast, fast.previous_run.time, last) == pytest.approx(loss_mm(line, last - 6, last))
    assert loss_mm(fast, last, last + 4) == pytest.approx(1.5 * loss_mm(line, last, last + 4))


def test_faster_growth_deepens_the_defects_that_no_tool_has_read():
    read = Defects.of([40, 40, 90], [50, 50, 50], id=[*"abc"], distance_m=[10, 20, 30])
    mixed = replace(read, located=np.array([True, False, False]), distance_m=np.array([10, np.nan, np.nan]))
    assert faster(make.line(make.segment(defects=mixed)), 1.25).defects.depth_pct.tolist() == [40, 50, 99]
