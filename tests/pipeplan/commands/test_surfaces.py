"""Which side of the wall a defect is on: what an inhibitor reaches, and what a sleeve leaves."""

import shutil

import numpy as np
import pandas as pd
import pytest

import pipeplan
from cases.templates.bundled import BUNDLED
from tests.cases.helpers import set_cells
from tests.pipeplan.commands.test_hopeful_assumptions import FAULTS
from tests.pipeplan.conftest import write_csv


def inhibited(folder, surfaces, rows=slice(None)):
    """The case with these surfaces, and its plan with an inhibitor from the second year."""
    case = shutil.copytree(FAULTS / "inhibitor-on-external", folder)
    pd.read_csv(case / "t.csv").assign(surface=np.resize(surfaces, 40))[rows].to_csv(case / "t.csv", index=False)
    set_cells(case / "segments.csv", 1, new_per_km_year=0)
    write_csv(case / "plan_without" / "remedies.csv", "segment year kind", [("S", 2028, "inhibit")])
    return case, case / "plan_without"


def failures(result):
    return (result.risk.leaks + result.risk.bursts).to_numpy()


@pytest.mark.parametrize("case_format", [1, 2])
def test_an_inhibitor_does_nothing_for_external_corrosion(tmp_path, case_format):
    case, chosen = FAULTS / "inhibitor-on-external", {"format": case_format}
    without = pipeplan.evaluate(case, case / "plan_without", overrides=chosen, jobs=1).risk.pf
    plan = shutil.copytree(case / "plan_without", tmp_path / "plan")
    write_csv(plan / "remedies.csv", "segment year kind", [("S", 2027, "inhibit")])
    assert pipeplan.evaluate(case, plan, overrides=chosen, jobs=1).risk.pf.tolist() == pytest.approx(without.tolist())
    assert without.max() >= 0.44


def test_mixed_surfaces_fail_as_the_two_kinds_would_apart(tmp_path):
    mixed = inhibited(tmp_path / "mixed", ["INT", "EXT"])
    apart = [inhibited(tmp_path / str(n), ["INT", "EXT"], slice(n, None, 2)) for n in (0, 1)]
    exact = failures(pipeplan.evaluate(*mixed, jobs=1))
    inside, outside = (failures(pipeplan.evaluate(*each, jobs=1)) for each in apart)
    assert inside.sum() < 0.05 * outside.sum()
    assert exact == pytest.approx(inside + outside, rel=0.02)
    assert failures(pipeplan.simulate(*mixed, samples=100_000, jobs=1)) == pytest.approx(exact, rel=0.1)


def test_a_defect_under_a_sleeve_stays_listed_and_counts_as_far_as_the_sleeve_may_fail():
    case = FAULTS / "internal-under-sleeve-dropped"
    assert any("left out of the plan" in text for text in pipeplan.check(case).warnings)
    kept = {
        success: pipeplan.assess(case, overrides={"format": 2, "repairs.minor_success": success}, jobs=1)
        for success in (0.95, 0.5)
    }
    assert kept[0.95].assessment.set_index("id")["count"].to_dict() == pytest.approx({"A": 1, "B": 0.05})
    assert kept[0.5].outlook.pf[0] == pytest.approx(10 * kept[0.95].outlook.pf[0], rel=0.05)
    assert kept[0.95].outlook.pf[0] > 1e-3


def test_deep_metal_loss_from_the_mill_is_left_out_with_a_warning(tmp_path):
    case = shutil.copytree(FAULTS / "internal-under-sleeve-dropped", tmp_path / "case")
    with (case / "t.csv").open("a") as tally:
        tally.write("M,metal loss manufacturing anomaly,300,86,20,INT\n")
    assert any("manufacturing anomaly M is over 70% deep" in text for text in pipeplan.check(case).warnings)


def test_new_defects_gain_from_an_inhibitor_as_far_as_the_listed_ones_are_internal(tmp_path):
    case, plan = inhibited(tmp_path / "case", ["INT", "EXT", "EXT", "EXT"], slice(4))
    pd.read_csv(case / "t.csv").assign(depth_pct=1).to_csv(case / "t.csv", index=False)
    set_cells(case / "segments.csv", 1, new_per_km_year=20, rate_mm_per_year=0.5)
    exact, sampled = (failures(run(case, plan, jobs=1)) for run in (pipeplan.evaluate, pipeplan.simulate))
    (plan / "remedies.csv").unlink()
    assert exact[5] == pytest.approx(0.75 * failures(pipeplan.evaluate(case, plan, jobs=1))[5], rel=0.02)
    assert sampled[4:] == pytest.approx(exact[4:], rel=0.1)


@pytest.mark.parametrize("spellings", [("INT", "EXT"), ("ID", "OD"), ("Internal", "External")])
def test_a_defects_file_is_matched_alike_however_it_spells_the_surface(tmp_path, spellings):
    def growth(name, words):
        case = shutil.copytree(BUNDLED["runs"], tmp_path / name)
        set_cells(case / "lines.csv", 1, tally="")
        previous, last = (pd.read_csv(case / f"run{year}.csv").query("event == 'metal loss'") for year in (2022, 2026))
        previous.assign(surface=np.where(previous.distance_m < 4000, *words)).to_csv(case / "run2022.csv", index=False)
        last = last.drop(columns="event").assign(line="L", surface=np.where(last.distance_m < 4000, *words))
        last.to_csv(case / "defects.csv", index=False)
        return pipeplan.growth(case)

    spelt, plain = growth("spelt", spellings), growth("plain", ("internal", "external"))
    assert spelt.warnings == plain.warnings
    pd.testing.assert_frame_equal(spelt.matches, plain.matches)
