"""The crew's columns of digs.csv, the dig sheets, and the form that brings measurements back."""

import datetime as dt
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pipeplan
from cases.faults import Findings
from cases.load import load_case
from cases.plans.history import read_last_plan
from pipeplan._results.plan.crew import page as sheets_page
from tests.pipeplan.conftest import SEGMENTS, read_csv, write_case, write_csv, write_plan, write_two_lines
from tests.pipeplan.results.test_report import MARKUP, browser  # noqa: F401

LINES = "line last_inspection max_interval_years tool"
# In feet and inches. Joint 20 has a heavier wall than its segment.
TALLY = """\
id,event,joint,distance_ft,depth_pct,length_in,clock,surface,wall_in,seam_clock,comment
,Valve,,100,,,,,,,MOV-7
,Girth weld,10,960,,,,,,1:00,
,Girth weld,20,1000,,,,,0.4,9:00,
deep,Metal loss,,1010,60,6,4:30,ext,,,
left,Metal loss,,1020,15,1,12:00,int,,,
,Start repair marker,,1030,,,,,,,
,Girth weld,30,1040,,,,,,2:00,
,AGM,,1500,,,,,,,AGM 2 at the gate
far,Metal loss,,5000,40,2,,,,,
"""


def evaluated(case, *digs, **settings):
    overrides = {key.replace("__", "."): value for key, value in settings.items()}
    plan = Path("plan") if Path("plan").exists() else write_plan(Path("plan"), digs=digs)
    return pipeplan.evaluate(case, plan, out="out", overrides=overrides, jobs=1)


def with_tally(case):
    (case / "defects.csv").unlink()
    write_csv(case / "lines.csv", f"{LINES} tally", [("L", 2025, 4, "mfl", "tally.csv")])
    (case / "tally.csv").write_text(TALLY)
    return case


def with_defects(case, rows, more=""):
    write_csv(case / "defects.csv", f"line id distance_m depth_pct length_mm {more}", [("L", *row) for row in rows])
    return case


def sheets():
    """The text of the index, and then of each sheet."""
    parts = Path("out/dig_sheets.html").read_text("utf-8").split("<section")[1:]
    return [" ".join(re.sub(r"<[^>]*>", " ", re.sub(r"</?(?:a|b|wbr)\b[^>]*>", "", part)).split()) for part in parts]


def modified_b31g_mpa(depth, length_mm, wall_mm):
    z = length_mm**2 / (508 * wall_mm)
    folias = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2)
    return 2 * wall_mm * (359 + 68.95) / 508 * (1 - 0.85 * depth) / (1 - 0.85 * depth / folias)


def test_a_tally_gives_the_crews_columns_and_its_sheet(case):
    result = evaluated(with_tally(case), ("deep", 2027, "minor"), ("far", 2028, "major"))
    deep, far = read_csv(Path("out/digs.csv"))
    last = ["joint", "from_weld_m", "clock_deg", "surface", "pressure_ratio", "priority", "erf", "due_date"]
    assert list(deep)[-9:] == [*last, "from_weld_ft"]
    assert [deep[name] for name in last[:4]] == ["20", "3.048", "135.0", "external"]
    assert [far[name] for name in (*last[:4], "from_weld_ft")] == [""] * 5
    burst = modified_b31g_mpa(0.6, 152.4, 10.16)
    assert (float(deep["pressure_ratio"]), float(deep["erf"])) == pytest.approx((burst / 6, 6 / (0.72 * burst)), 1e-4)
    assert (deep["due_date"], far["due_date"]) == ("2027-01-01", "2028-01-01")

    replace(result, _run_date=dt.date(2026, 11, 5)).write("out")
    index, first, second = sheets()
    assert "The first dig is on line L at 1,010.00 ft, in joint 20, 10.00 ft from the upstream girth weld" in index
    for words in (
        f"Tiny (synthetic) · Run on 2026-11-05 with pipeplan {pipeplan.__version__}",
        "girth weld of joint 20, at log distance 1,000.00 ft",
        "10 (40.00 ft, seam 01:00); 20 (40.00 ft, seam 09:00); 30 (length not given, seam 02:00)",
        "Valve: MOV-7, at 100.00 ft. The reference weld is 900.00 ft downstream of it",
        "AGM 2 at the gate, at 1,500.00 ft. The reference weld is 500.00 ft upstream of it",
        "8.03 to 12.47 ft",
        "minor repair (sleeve or wrap) over A, from 10.00 to 10.50 ft",
        "field_depth_pct field_depth_in A deep 10.00 04:30 60 6.0",
    ):
        assert words in first
    for words in ("Reference weld The ILI data gives none", "Downstream marker The ILI data lists none", "no clock"):
        assert words in second


def test_the_ratio_follows_a_vendors_pressure_and_takes_no_credit_for_a_derating(case):
    with_defects(case, [("a", 100, 40, 100, 9), ("b", 200, 40, 100, "")], "vendor_burst_mpa")
    write_csv(case / "segments.csv", f"{SEGMENTS} remedies", [("S", "L", 0, 2, 508, 7.9, 359, 6, "low", 0.2, 0, "cut")])
    plan = write_plan(Path("plan"), digs=[("a", 2027, "minor"), ("b", 2027, "minor")])
    write_csv(plan / "remedies.csv", "segment year kind", [("S", 2027, "derate")])
    digs = evaluated(
        case, burst__vendor_pressures=True, remedies__cut={"kind": "derate", "factor": 0.8, "cost": 1}
    ).digs
    assert digs.pressure_ratio.tolist() == pytest.approx([9 / 6, modified_b31g_mpa(0.4, 100, 7.9) / 6], 1e-4)
    assert digs.erf[0] == pytest.approx(6 / (0.72 * 9))
    assert "MAOP 6 MPa, which the plan lowers to 4.8 MPa" in sheets()[1]
    overdue = evaluated(
        case,
        burst__vendor_pressures=True,
        remedies__cut={"kind": "derate", "factor": 0.8, "cost": 1},
        repairs__immediate_pressure_ratio=1.6,
    )
    assert overdue.digs[["id", "immediate", "due_date"]].iloc[0].tolist() == ["a", True, "2025-01-01"]
    assert "No immediate repairs" not in str(overdue)
    for paper in ("report.html", "dig_sheets.html"):
        first_page = Path("out", paper).read_text("utf-8").split("</section>")[0]
        assert "Overdue since 2025-01-01: a on segment S" in first_page
    assert "lowers the MAOP of segment S from 2027" in Path("out/report.html").read_text("utf-8")


def test_the_sheets_of_a_plan_that_falls_short_say_so_and_name_the_dig_that_it_misses(case):
    with_defects(case, [("a", 100, 30, 50, ""), ("missed", 900, 85, 200, "")], "vendor_burst_mpa")
    write_plan(Path("plan"), digs=[("a", 2027, "minor")])
    assert evaluated(case, repairs__immediate_depth_pct=80).status == "shortfall"
    index, sheet = Path("out/dig_sheets.html").read_text("utf-8").split("</section>")[:2]
    assert "missed is not dug in time" in index
    assert "THIS PLAN FALLS SHORT" in sheet


def test_priority_goes_to_immediate_repairs_then_deadlines_then_the_weakest(case):
    rows = [("mild", 100, 20, 50), ("weak", 200, 45, 400), ("ruled", 300, 55, 10), ("late", 400, 65, 10)]
    with_defects(case, [*rows, ("pinhole", 500, 85, 5), ("weakest", 600, 49, 440)])
    write_csv(case / "lines.csv", f"{LINES} regulation", [("L", "2026-03-01", 4, "mfl", "pack.csv")])
    write_csv(case / "pack.csv", "rule within_days depth_pct", [("soon", 180, 60), ("in a year", 365, 50)])
    years = {"mild": 2027, "weak": 2027, "ruled": 2027, "late": 2027, "pinhole": 2028, "weakest": 2028}
    result = evaluated(case, *((name, year, "major") for name, year in years.items()), repairs__immediate_depth_pct=80)
    assert result.digs.sort_values("priority")[["id", "due_date"]].to_numpy().tolist() == [
        ["pinhole", "2026-03-01"],
        ["late", "2026-08-28"],
        ["ruled", "2027-01-01"],
        ["weak", "2027-01-01"],
        ["mild", "2027-01-01"],
        ["weakest", "2028-01-01"],
    ]
    assert "IMMEDIATE, due 2026-03-01" in sheets()[1]


def test_a_job_is_ranked_and_dated_as_a_whole(case):
    rows = [("listed", 100, 20, 50), ("unlisted", 100.1, 60, 200), ("later", 100.4, 20, 50), ("lone", 900, 40, 100)]
    with_defects(case, [(*row, "J7", round(row[1] % 10 + 2, 2)) for row in rows], "joint from_weld_m")
    digs = [("listed", 2027, "minor"), ("later", 2029, "minor"), ("lone", 2027, "minor")]
    digs = evaluated(case, *digs, repairs__join_within_m=0.3).digs.set_index("id")
    assert digs.priority.to_dict() == {"listed": 1, "lone": 2, "later": 1}
    assert digs.loc["later", ["due_date", "joint", "from_weld_m"]].tolist() == ["2027-01-01", "J7", 2.4]
    assert [row["id"] for row in read_csv(Path("out/field_form.csv"))] == ["listed", "unlisted", "later", "lone"]
    assert "joint J7, at log distance 98.00 m" in sheets()[1]


def test_a_plan_with_the_crews_columns_reads_back(case):
    result = evaluated(with_tally(case), ("deep", 2027, "minor"), ("far", 2028, "major"))
    for plan in ("out", "out/plan.xlsx"):
        again = pipeplan.evaluate(case, plan, jobs=1)
        pd.testing.assert_frame_equal(again.digs, result.digs)
        assert again.warnings == result.warnings
        last = read_last_plan(Path(plan), load_case(case), findings := Findings())
        assert (last.distances_m["L", "deep"], findings.warnings) == (pytest.approx(1010 * 0.3048), [])


@pytest.mark.parametrize(("unit", "typed"), [("mm", 3.95), ("in", 0.1555)])
def test_a_partly_filled_form_goes_back_into_the_calibration(unit, typed):
    case, names = write_case(Path("case")), ["=1+1", "007", "blank", "begun"]
    header = f"line id distance_{'m' if unit == 'mm' else 'ft'} depth_pct length_{unit}"
    write_csv(case / "defects.csv", header, [("L", name, 100 * n + 50, 40 - n, 4) for n, name in enumerate(names)])
    evaluated(case, *((name, 2027, "minor") for name in names))
    form = read_csv(Path("out/field_form.csv"))
    assert all(heading in sheets()[1] for heading in list(form[0])[1:])
    form[0] |= {f"field_depth_{unit}": typed, "date": "2027-03-01", "repair": "minor"}
    form[1] |= {"field_depth_pct": 44, "date": "2027-03-02"}
    form[3] |= {"date": "2027-03-02", "repair": "minor"}
    write_csv(case / "field_measurements.csv", " ".join(form[0]), [row.values() for row in form])
    found = pipeplan.calibrate(case)
    assert found.unity[["id", "call_pct"]].to_numpy().tolist() == [["=1+1", 40], ["007", 39]]
    assert found.unity.field_pct.tolist() == pytest.approx([50, 44], abs=0.01)
    said = [warning for warning in found.warnings if warning.startswith("field_measurements.csv")]
    assert said == ["field_measurements.csv, row 5: it has no depth, so it was left out, and any repair with it."]


def test_measurements_with_no_column_of_depths_are_refused(case):
    write_csv(case / "field_measurements.csv", "line id date", [("L", "deep", 2026)])
    with pytest.raises(pipeplan.InputError, match=r"field_depth_pct.*column is missing"):
        pipeplan.calibrate(case)


@pytest.mark.parametrize(
    ("most", "held", "said"), [(1, 2, "3 excavations of 2028-2029"), (4, 4, "1 excavation of 2029")]
)
def test_a_long_programme_keeps_its_earliest_years_whole(case, monkeypatch, most, held, said):
    monkeypatch.setattr(sheets_page, "MOST_SHEETS", most)
    years = [2027, 2027, 2028, 2028, 2029]
    evaluated(
        with_defects(case, [(n, 100 * n, 30, 50) for n in range(5)]), *zip(range(5), years, ["minor"] * 5, strict=True)
    )
    index, *others = sheets()
    assert len(others) == held
    assert f"no sheets for the {said}" in index
    assert len(read_csv(Path("out/field_form.csv"))) == 5


def test_a_plan_with_no_digs_says_so(case):
    evaluated(case)
    (index,) = sheets()
    assert "The plan has no digs of known defects." in index
    assert read_csv(Path("out/field_form.csv")) == []


@pytest.fixture
def opened(browser):  # noqa: F811
    page, seen = browser.new_page(offline=True, viewport={"width": 900, "height": 4000}), []
    address = Path("out/dig_sheets.html").absolute().as_uri()
    page.on("request", lambda request: request.url == address or seen.append(request.url))
    page.on("console", lambda message: seen.append(message.text))
    yield lambda: page.goto(address) and page
    page.close()
    assert seen == []


def pages(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def test_the_drawing_puts_a_defect_and_the_seam_where_they_belong(case, opened):
    evaluated(with_tally(case), ("deep", 2027, "minor"))
    page = opened()

    def boxes(kind):
        return page.eval_on_selector_all(
            f"[role=img] .{kind}", "all => all.map(e => e.getBBox()).map(b => [b.x, b.y, b.width, b.height])"
        )

    (start, *_), (end, *_) = boxes("weld")
    top, *_, bottom = (box[1] for box in boxes("grid"))
    ((x, y, width, height),), ((_, seam, *_),) = boxes("repair"), boxes("seam")
    assert 40 * (x - start) / (end - start) == pytest.approx(10, abs=0.02)
    assert 40 * width / (end - start) == pytest.approx(0.5, abs=0.02)
    assert [12 * (at - top) / (bottom - top) for at in (y + height / 2, seam)] == pytest.approx([4.5, 9], abs=0.02)
    assert len(boxes("left")) == 2  # it lies across 12:00


@pytest.mark.parametrize(("count", "printed"), [(60, 3), (130, 4)])
def test_a_long_job_prints_on_one_page_if_it_can_and_loses_no_defect(case, opened, count, printed):
    with_tally(case)
    more = "".join(f"P{n},Metal loss,,{1030 + n / 5},{20 + n % 30},1,6:00,,,,\n" for n in range(count))
    (case / "tally.csv").write_text(TALLY + more)
    evaluated(case, ("P0", 2027, "major"), ("far", 2028, "minor"), repairs__join_within_m=0.3)
    page = opened()
    assert page.locator("#s1 .defects td:nth-child(2)").all_text_contents() == [f"P{n}" for n in range(count)]
    assert page.locator("#s1 [role=img] .repair").count() == count
    assert (pages(page, "A4"), pages(page, "Letter")) == (printed, printed)


def test_users_text_stays_text(opened):
    case, plan = write_two_lines(Path(), names=(MARKUP, "M"), deep=MARKUP)
    (case / "defects.csv").unlink()
    write_csv(case / "lines.csv", f"{LINES} tally", [(MARKUP, 2025, 4, "mfl", "t.csv"), ("M", 2025, 4, "mfl", "")])
    rows = [("", "weld", MARKUP, 995, "", "", ""), ("", "AGM", "", 900, "", "", MARKUP)]
    rows += [("", f"Tap {MARKUP}", "", 1000, "", "", ""), (MARKUP, "metal loss", "", 1000, 50, 50, "")]
    write_csv(case / "t.csv", "id event joint distance_m depth_pct length_mm comment", rows)
    pipeplan.evaluate(case, plan, out="out", overrides={"name": MARKUP}, jobs=1)
    page = opened()
    assert page.locator("img, script").count() == 0
    # The title, the case, the weld, the joints, the marker, the segment, the tap, the drawing and the defect.
    assert page.locator("#s1").text_content().count(MARKUP) == 9
    assert page.title() == f"Dig sheets: {MARKUP}"
