"""plan.xlsx, read with other libraries and with LibreOffice, and evaluated again."""

import math
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pipeplan
from tests.pipeplan.conftest import INSPECTION_COST, RULES, read_csv, write_csv, write_plan, write_two_lines

EDGES = ["length_from_mm", "length_to_mm"]
US_UNITS = "line id distance_ft depth_pct length_in"


def rows(book, sheet):
    header, *body = book[sheet].values
    return [dict(zip(header, row, strict=True)) for row in body]


def assert_same_numbers(one, other):
    """Band edges are rounded in inches. That no defect changes band shows in the risk."""
    for name in ("schedule", "rules", "digs", "risk", "budget"):
        tables = (getattr(result, name).drop(columns=EDGES, errors="ignore") for result in (one, other))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_sheets_hold_real_numbers_in_the_users_units_and_currency(out):
    result = pipeplan.evaluate(*write_two_lines(Path(), defects=US_UNITS), out=out, overrides={"burst.cov": 0.2})
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert book.sheetnames == [
        "Summary",
        "Budget",
        "Schedule",
        "Digs",
        "Rules",
        "Procedure",
        "Risk",
        "Shortfalls",
        "Basis",
        "Assumptions",
        "Sign-off",
    ]
    for sheet in book.worksheets[1:-1]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    assert rows(book, "Schedule")[0].items() >= {"Line": "L", "Year": 2029, "Cost (EUR)": INSPECTION_COST}.items()
    assert rows(book, "Digs")[0].items() >= {"Distance (ft)": 1250, "Depth (%)": 66, "Length (in)": 6}.items()
    assert rows(book, "Rules")[0]["Length to (in)"] == 1.97
    assert [row["Pf"] for row in rows(book, "Risk")] == pytest.approx(list(result.risk.pf), rel=1e-15)
    assert (book["Budget"]["C2"].number_format, book["Risk"]["D2"].number_format) == ("#,##0", "0.0E+00")
    summary = dict(book["Summary"].values)
    assert (summary["Targets"], summary["Spend in 2027 (EUR)"]) == ("Not met", pytest.approx(70_000))
    settings = {row["Setting"]: (row["Value"], row["Source"]) for row in rows(book, "Assumptions")}
    assert (settings["burst.bias"], settings["burst.cov"]) == ((1.3, "Default: an assumption"), (0.2, "The case"))
    assert {key.split(".")[0] for key, (_, source) in settings.items() if source == "The case"} == {
        *("plan", "targets", "costs", "tools", "burst")
    }


@pytest.mark.parametrize("edge", [50, 152.39, math.nextafter(152.4, 200)])  # the last two flank the defects' 6 in
def test_unedited_it_gives_the_plans_own_numbers_exactly(out, edge):
    case, plan = write_two_lines(Path(), defects=US_UNITS)
    bands = [(0, edge, 0.1 + 0.2 + 40, ""), (edge, "", "", 200 / 3)]
    write_csv(plan / "rules.csv", RULES, [(name, 2029, *band) for name in "LM" for band in bands])
    first = pipeplan.evaluate(case, plan, out=out)
    again = pipeplan.evaluate(case, out / "plan.xlsx")
    assert_same_numbers(first, again)
    assert again.warnings == first.warnings


def test_a_plan_with_nothing_in_it_reads_back(case, out):
    first = pipeplan.evaluate(case, write_plan(Path("plan"), years=(), digs=()), out=out)
    assert_same_numbers(first, pipeplan.evaluate(case, out / "plan.xlsx"))


def test_names_stay_text_and_read_back(out):
    names = ["=1+1", "{=1+1}", "<b>", "<r>a&b</r>", "0070", "'a", "http://a.example"]
    case, plan = write_two_lines(Path(), names, deep="0070")
    first = pipeplan.evaluate(case, plan, out=out)
    book = openpyxl.load_workbook(out / "plan.xlsx")
    cells = [*book["Schedule"]["A"][1:], book["Digs"]["B2"]]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (n, "s", None) for n in [*names, "0070"]
    ]
    assert_same_numbers(first, pipeplan.evaluate(case, out / "plan.xlsx"))


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(out, monkeypatch):
    case, plan = write_two_lines(Path())
    monkeypatch.setattr("pipeplan._output.sheets.MOST_ROWS", 5)
    first = pipeplan.evaluate(case, plan, out=out)
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert [row["Line"] for sheet in ("Risk 1", "Risk 2") for row in rows(book, sheet)] == [*"LLLLMMMM"]
    assert_same_numbers(first, pipeplan.evaluate(case, out / "plan.xlsx"))
    doubled = pd.concat([first.rules] * 2)
    replace(first, rules=doubled, _judged={**first._judged, "rules": doubled}).write(out)
    with pytest.raises(pipeplan.InputError, match="no sheet named"):
        pipeplan.evaluate(case, out / "plan.xlsx")


def test_the_workbook_being_evaluated_is_never_overwritten(out):
    case, plan = write_two_lines(Path())
    pipeplan.evaluate(case, plan, out=out)
    with pytest.raises(pipeplan.InputError, match=r"would overwrite input there \(plan.xlsx\)"):
        pipeplan.evaluate(case, out / "plan.xlsx", out=out)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on PATH")
def test_libreoffice_opens_it_and_an_edited_copy_that_it_saves_evaluates(cli, out):
    case, plan = write_two_lines(Path(), ("=1+1", "<b>"), defects=US_UNITS)
    first = pipeplan.evaluate(case, plan, out=out)
    book = openpyxl.load_workbook(out / "plan.xlsx")
    book["Digs"].append(["<b>", "deep", "=C2", "major"])  # only a spreadsheet can work out this year
    book.save("edited.xlsx")
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved"]
    subprocess.run([*command, out / "plan.xlsx", "edited.xlsx"], check=True, capture_output=True, timeout=180)
    assert_same_numbers(first, pipeplan.evaluate(case, "saved/plan.xlsx"))
    assert first.status == "shortfall"
    assert cli("evaluate", case, "--plan", "saved/edited.xlsx", "--out", "again").status == 0
    assert [(dig["line"], dig["year"]) for dig in read_csv(Path("again/digs.csv"))] == [
        ("<b>", "2027"),
        ("'=1+1", "2027"),
    ]
