"""Joints, distances from girth welds, and markers."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from cases.load import load_case
from cases.read import read_case
from cases.tally.places import joint_places, markers
from tests.builders import SHARED, needs_shared
from tests.pipeplan.conftest import write_case, write_csv

LINE_901 = SHARED / "cases" / "line901"


def tally_of(folder, header, rows):
    case = write_case(folder / "case")
    (case / "defects.csv").unlink()
    write_csv(
        case / "lines.csv", "line last_inspection max_interval_years tool tally", [("L", 2025, 4, "mfl", "t.csv")]
    )
    (case / "t.csv").write_text("\n".join([f"event,distance_m,depth_pct,length_mm,{header}", *rows]))
    return load_case(case).raw.tallies["L"]


def test_a_defect_is_measured_from_its_own_weld_or_not_at_all(tmp_path):
    rows = ["metal loss,5,20,30,", "weld,10,,,1", "metal loss,13.5,20,30,1", "weld,22,,,2", "metal loss,22.25,20,30,"]
    rows += ["metal loss,30,20,30,2", "metal loss,40,20,30,3", "metal loss,900,20,30,"]
    tally = tally_of(tmp_path, "joint", rows)
    joint, from_weld = joint_places(tally.corrosion, tally)
    assert joint.tolist() == ["", "1", "2", "2", "3", ""]
    np.testing.assert_array_equal(from_weld, [np.nan, 3.5, 0.25, 8, np.nan, np.nan])


def test_the_vendors_own_column_stands_in_for_a_missing_weld_row(tmp_path):
    rows = ["metal loss,5,20,30,-10", "weld,10,,,", "metal loss,13,20,30,-9.9", "metal loss,25,20,30,-5"]
    tally = tally_of(tmp_path, "to u/s w. [ft]", [*rows, "metal loss,900,20,30,see sketch"])
    np.testing.assert_allclose(joint_places(tally.corrosion, tally)[1], [3.048, 3, 1.524, np.nan])


def test_only_what_shows_above_ground_is_a_marker(tmp_path):
    events = ["AGM 12", "Start Repair Marker", "Tap", "BlockValve", "Dent near valve", "Above Ground Marker"]
    tally = tally_of(tmp_path, "joint", [f"{event},{900 - n},,," for n, event in enumerate(events)])
    assert markers(tally.features)["name"].tolist() == ["Above Ground Marker", "BlockValve", "AGM 12"]


@needs_shared
def test_every_defect_of_line_901_is_within_2_cm_of_the_vendors_distance_to_its_weld():
    header, *rows = CalamineWorkbook.from_path(LINE_901 / "ili_runs.xlsx").get_sheet_by_name("2022").to_python()
    assert (header[0], header[3]) == ("Joint Number", "Distance to U/S GW \n[ft]")
    listed = [row for row in rows if row[6] == "Metal Loss"]
    # Without the vendor's column, so that the distances can come only from the weld rows.
    tally = read_case(LINE_901, {"mappings.default.ignore": [header[3]]}).tallies["L901"]
    assert not tally.corrosion.given("from_weld_m").any()
    joint, from_weld = joint_places(tally.corrosion, tally)
    assert len(listed) == 2624
    assert from_weld.tolist() == pytest.approx([0.3048 * row[3] for row in listed], abs=0.02)
    assert joint.tolist() == [f"{row[0]:.0f}" for row in listed]
