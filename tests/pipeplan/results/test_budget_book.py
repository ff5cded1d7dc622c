"""budget_book.xlsx and line_spend.csv, against sums worked out here and against LibreOffice's."""

import datetime as dt
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import pipeplan
from tests.pipeplan.conftest import INSPECTION_COST, SEGMENTS, contents, write_csv, write_two_lines

NAMES = ("=1+1", "007", "{=A1}")
SETTINGS = {
    "plan.escalation_rate": 0.02,
    "accounts.inspection": "Capital",
    "remedies.new": {"kind": "replace", "cost": 500_000},
    "remedies.dose": {"kind": "inhibit", "cost": 9_000, "cost_per_year": 1_000, "factor": 0.5},
}


@pytest.fixture
def result(out):
    case, plan = write_two_lines(Path(), NAMES)
    lines = [(name, 2025, 4, "mfl", region) for name, region in zip(NAMES, ("=North", "=NORTH", ""), strict=True)]
    write_csv(case / "lines.csv", "line last_inspection max_interval_years tool region", lines)
    segments = [(name, name, 0, 2, 508, 7.9, 359, 6, "medium", 0.2, 0.5, "new; dose") for name in NAMES]
    write_csv(case / "segments.csv", f"{SEGMENTS} remedies", segments)
    write_csv(plan / "remedies.csv", "segment year kind", [("007", 2028, "replace"), (NAMES[2], 2029, "inhibit")])
    return pipeplan.evaluate(case, plan, overrides=SETTINGS, out=out)


def rows(book, sheet, label):
    return [row[2:] for row in book[sheet].values if row[0] == label]


def test_each_kind_line_region_and_account_has_its_own_money(result, out):
    book = openpyxl.load_workbook(out / "budget_book.xlsx", data_only=True)
    runs, new = 3 * INSPECTION_COST * 1.02**2, 500_000 * 1.02
    assert rows(book, "By year", "Inspection") == [pytest.approx((runs, 0, 0, runs, 0))]
    assert rows(book, "By year", "Replacement") == [pytest.approx((new, 0, new, 0, 0))]
    assert rows(book, "By year", "Mitigation")[0][1:] == pytest.approx((0, 0, 10_000 * 1.02**2, 1_000 * 1.02**3))
    assert rows(book, "By year", "Capital")[0][0] == pytest.approx(runs + new + result.budget.major_spend.sum())
    nominal, discounted = rows(book, "By year", "Total")
    assert nominal[1:] == pytest.approx(list(result.budget.spend))
    assert discounted[1:] == pytest.approx([spend / 1.1**n for n, spend in enumerate(result.budget.spend)])
    for sheet in ("By line", "By region"):
        assert rows(book, sheet, "Total") == [pytest.approx(nominal), pytest.approx(discounted)]
    north = [first + second for first, second in zip(*(rows(book, "By line", n)[0] for n in NAMES[:2]), strict=True)]
    assert rows(book, "By region", "=North")[0] == pytest.approx(north)
    assert rows(book, "By region", "(no region)") == rows(book, "By line", NAMES[2])
    assert result.line_spend.capital_spend.sum() == pytest.approx(rows(book, "By kind", "Total")[0][-2])
    assert dict(book["Summary"].values)["Targets"] == "Not met"


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on PATH")
def test_changing_an_account_in_the_sheet_gives_what_changing_the_case_does(result, out):
    book = openpyxl.load_workbook(out / "budget_book.xlsx")
    (account,) = [row[1] for row in book["By year"] if row[0].value == "Segments replaced"]
    account.value = "operating"
    book.save("edited.xlsx")  # with formulas alone, so every sum is LibreOffice's own
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "edited.xlsx"]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    pipeplan.evaluate("case", "plan", overrides=SETTINGS | {"accounts.replacement": "operating"}, out="again")
    theirs, ours = (openpyxl.load_workbook(f, data_only=True) for f in ("saved/edited.xlsx", "again/budget_book.xlsx"))
    for sheet in ("By year", "By line", "By region", "By kind", "Data"):
        assert list(theirs[sheet].values) == [pytest.approx(row) for row in ours[sheet].values]


def test_the_date_is_on_the_papers_and_in_no_table(result, out):
    replace(result, _run_date=dt.date(2031, 5, 6)).write("later")
    before, after = contents(out), contents(Path("later"))
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {name for name in before if name.endswith((".html", ".xlsx", ".txt"))}
    for name in ("plan.xlsx", "budget_book.xlsx"):
        record = {row[0]: row[1] for row in openpyxl.load_workbook(Path("later", name))["Sign-off"].values}
        assert record.items() >= {"Date of the run": "2031-05-06", **result.summary["inputs"]}.items()
        assert pipeplan.__version__ in record["Version"]
        assert "Approved by" in record
