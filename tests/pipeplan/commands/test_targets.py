"""Burst targets through every command, and targets per length."""

import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pipeplan
from tests.cases.helpers import set_cells
from tests.pipeplan.conftest import write_plan

SPLIT = Path(__file__).parents[2] / "data" / "faults" / "segment-split"
# Failures are free and their target is lax, so that nothing but the burst target calls for work.
LAX = {"targets.medium": 0.9, "costs.leak.medium": 0, "costs.burst.medium": 0}
STRICT = {**LAX, "targets.burst.medium": 2e-3}


def test_a_plan_that_meets_its_pf_target_falls_short_on_bursts(case, out):
    idle = write_plan(Path("plan"), digs=())
    assert pipeplan.evaluate(case, idle, overrides=LAX).status == "met"
    result = pipeplan.evaluate(case, idle, overrides=STRICT, out=out)
    risk, misses = result.risk, result.shortfalls
    chance = 1 - np.exp(-risk.bursts)
    assert list(risk)[-2:] == ["burst_pf", "burst_target"]
    assert risk.burst_pf.tolist() == pytest.approx(chance.tolist())
    assert (result.status, set(misses.kind), set(misses.what)) == ("shortfall", {"target"}, {"bursts"})
    assert misses.year.tolist() == risk.year[chance > 2e-3].tolist()
    assert "of its burst target of 2.0e-3" in str(result)
    assert "S (bursts only)" in str(result)
    assert "Burst target" in [cell.value for cell in openpyxl.load_workbook(out / "plan.xlsx")["Risk"][1]]

    sampled = pipeplan.simulate(case, idle, overrides=STRICT, samples=20_000)
    assert sampled.shortfalls.year.tolist() == misses.year.tolist()
    assert sampled.risk.chain_burst_pf.tolist() == risk.burst_pf.tolist()
    assert (sampled.risk.burst_pf_standard_error < sampled.risk.burst_pf).all()
    first = pipeplan.assess(case, overrides=STRICT, samples=50).condition.first_year_over_target[0]
    assert first == misses.year[0]


def test_the_optimiser_and_the_fixed_policies_hold_it_and_say_why(case):
    result = pipeplan.plan(case, overrides=STRICT)
    assert result.status == "met"
    assert result.risk.bursts.max() <= -math.log1p(-2e-3)
    assert re.match(r"S would exceed its burst target in 202\d", result.digs.reason[0])
    assert result.summary["saving"] is not None, "the best fixed policy meets the targets too"
    assert pipeplan.replan(case, result, overrides=STRICT).risk.bursts.max() <= -math.log1p(-2e-3)


def test_a_study_judges_it_and_can_scale_it(case):
    with (case / "case.toml").open("a") as file:
        file.write("[scenarios.tight]\nmultiply.segments.burst_target = 0.001\n")
    base, tight = pipeplan.study(case, overrides=STRICT, sensitivity=False).scenarios.to_dict("records")
    assert (base["status"], tight["base_plan_status"]) == ("met", "shortfall")
    assert tight["base_plan_highest_share_of_target"] > 1
    with pytest.raises(pipeplan.InputError, match="none of the segments has a burst target"):
        pipeplan.study(case, sensitivity=False)


def test_a_class_burst_target_goes_by_length_and_a_segments_own_does_not(case):
    overrides = {"targets.burst.medium": 1e-3, "targets.per_length_km": 0.5}
    assert pipeplan.check(case, overrides=overrides).segments.burst_target[0] == pytest.approx(1 - 0.999**4)
    set_cells(case / "segments.csv", 1, burst_target=1e-4)
    assert pipeplan.check(case, overrides=overrides).segments.burst_target[0] == 1e-4
    assert "has no effect" in pipeplan.check(case, overrides={"targets.medium": 1e-5}).warnings[0]


def test_a_split_line_is_pointed_out_until_its_targets_go_by_length():
    def said(name, **overrides):
        found = pipeplan.check(SPLIT / name, overrides=overrides)
        return [text for text in (*found.warnings, *found.notes) if "targets.per_length_km" in text], found

    (warning,), found = said("split3")
    assert "3 times the failures" in warning
    assert warning in found.warnings
    assert not said("split1")[0]
    (quiet, one), (also_quiet, three) = (said(name, **{"targets.per_length_km": 9}) for name in ("split1", "split3"))
    assert quiet == also_quiet == []
    assert 1 - np.prod(1 - three.segments.target) == pytest.approx(one.segments.target[0]) == 8e-3


@pytest.mark.parametrize("xlsx", [False, True])
def test_a_new_case_states_its_targets_per_km(xlsx):
    pipeplan.init("new", xlsx=xlsx)
    assert pipeplan.check("new").segments.target[0] == pytest.approx(1 - (1 - 0.006) ** 8)


def test_scaling_all_targets_leaves_their_length_alone(case):
    with (case / "case.toml").open("a") as file:
        file.write("[scenarios.half]\nmultiply.targets = 0.5\n")
    found = pipeplan.study(case, overrides={"targets.per_length_km": 2}, sensitivity=False)
    highest = pipeplan.plan(case).risk.pf.max()
    assert found.scenarios.base_plan_highest_share_of_target[1] == pytest.approx(highest / 4e-3)
