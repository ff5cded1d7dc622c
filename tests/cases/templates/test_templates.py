"""The starter, its workbook and the demo."""

import numpy as np
import openpyxl
import pytest

from cases.faults import InputError
from cases.load import load_case
from cases.templates.bundled import BUNDLED
from cases.templates.examples.make_demo import write_demo
from models.stretches import stretches
from pipeplan import init
from tests.cases.helpers import contents, rows_of


def test_both_starters_load_cleanly_as_the_same_case(tmp_path):
    assert len(init(tmp_path / "a")) == 4
    (book,) = init(tmp_path / "b", xlsx=True)
    folder, workbook = load_case(tmp_path / "a"), load_case(book)
    assert contents(folder) == contents(workbook) == contents(load_case(tmp_path / "b"))
    assert folder.assumed == workbook.assumed
    assert folder.warnings == workbook.warnings == ()
    assert (folder.settings.format, folder.fleet.terms.repairs.join_within_m) == (2, 0.3)


def test_every_commented_setting_of_the_starter_can_be_switched_on(tmp_path):
    path = init(tmp_path)[0]
    lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join(x.removeprefix("# ") if " = " in x else x for x in lines), "utf-8")
    assert load_case(tmp_path).assumed == ()


def test_the_template_has_notes_and_drop_downs(tmp_path):
    sheet = openpyxl.load_workbook(init(tmp_path, xlsx=True)[0])["Segments"]
    assert all(cell.comment.text for cell in sheet[1])
    assert '"low,medium,high"' in [rule.formula1 for rule in sheet.data_validations.dataValidation]


def test_the_starter_never_overwrites(tmp_path):
    (tmp_path / "defects.csv").write_text("mine")
    with pytest.raises(InputError, match="exists"):
        init(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("defects.csv", "mine")]
    with pytest.raises(InputError, match="not a folder"):
        init(tmp_path / "defects.csv")


@pytest.mark.parametrize("name", BUNDLED)
def test_every_bundled_case_is_in_format_2(name):
    assert load_case(BUNDLED[name]).settings.format == 2


def test_the_demo_has_clusters_and_one_joint_to_cut_out():
    fleet = load_case(BUNDLED["demo"]).fleet
    found = [stretches(segment.defects, fleet.terms.repairs) for segment in fleet.segments]
    assert sum((np.bincount(each.of) > 3).sum() for each in found) == 4
    assert sum(each.cut_out.sum() for each in found) == 1


def test_the_demo(tmp_path):
    case = load_case(BUNDLED["demo"])
    fleet = case.fleet
    assert "synthetic" in fleet.name
    assert (len(fleet.lines), len(fleet.segments), fleet.terms.years, case.warnings) == (12, 30, 15, ())
    assert {segment.impact for segment in fleet.segments} == {"low", "medium", "high"}
    assert {len(line.tools) for line in fleet.lines} == {1, 2}
    write_demo(tmp_path)
    for name in ("lines.csv", "segments.csv", "defects.csv"):
        assert rows_of(tmp_path / name) == rows_of(BUNDLED["demo"] / name)
