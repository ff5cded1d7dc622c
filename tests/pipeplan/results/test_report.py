"""report.html in headless Chromium. Every page is watched for network requests and console messages."""

import datetime as dt
import hashlib
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pipeplan
from optimizer.solution import BOUND_COVERS
from pipeplan._output import report
from tests.pipeplan.conftest import write_csv, write_plan, write_two_lines

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = '</script><img src="x" onerror="alert(1)"><b>$title'


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def visit(browser):
    page, seen = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True), []
    address = Path("out/report.html").absolute().as_uri()
    page.on("request", lambda request: request.url == address or seen.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: seen.append(str(what)))

    def show(result):
        if isinstance(result, list):
            Path("out").mkdir()
            Path("out/report.html").write_bytes(report.render("Title", "", [report.Section("All", result)], "EUR"))
        else:
            result.write("out")
        page.goto(address)
        return page

    yield show
    assert page.evaluate("/NaN|undefined|Infinity/.test(document.querySelector('main').innerHTML)") is False
    page.close()
    assert seen == []


@pytest.fixture
def two_lines():
    return pipeplan.evaluate(*write_two_lines(Path()), overrides={"plan.budget": 400_000})


def figure(page, title):
    return page.locator("figure:visible").filter(has=page.get_by_role("heading", name=title, exact=True))


def cells(page, title):
    return (
        figure(page, title).locator("tbody tr").evaluate_all("rs => rs.map(r => [...r.cells].map(c => c.textContent))")
    )


def tiles(page):
    return dict(
        zip(page.locator(".tile dt").all_inner_texts(), page.locator(".tile .value").all_inner_texts(), strict=True)
    )


def choose(page, line):
    page.get_by_role("combobox").select_option(label=line)


def test_the_first_screen_gives_the_answers(visit, case):
    result = pipeplan.evaluate(case, write_plan(Path("plan")), overrides={"plan.budget": 200_000})
    result.summary.update(lower_bound=0.99 * result.total_cost, gap=0.01, bound_covers=BOUND_COVERS)
    result.summary["saving"] = {"policy": "every 3 years", "total_cost": 600_000, "amount": 30_000.0}
    result.summary["saving"] |= {"objective": 900_000, "objective_amount": 123_456.0}
    result.summary["saving"] |= {"expected_failures": 0.05, "plan_failures": 0.28}
    result.summary.update(search={}, objective=776_544, headroom={"faster_pct": 7, "segment": "S", "year": 2028})
    page = visit(result)
    assert tiles(page) == {
        "Targets and budget": "✓ Met",
        "Spend in 2027": "70.0K",
        "Net present cost": "777K",
        "Saving": "123K",
        "Headroom": "7%",
    }
    first = page.inner_text("section")
    assert "Approve 70.0K for 2027 (70.0K capital and 0 operating), for 1 dig on 1 line." in first
    assert "The first dig is on line L at 1,250.00 m, and is due 2027-01-01." in first
    assert "14% less, or 5% less in the plan's years alone" in first
    assert (
        "If defects grow 8% faster than forecast from their last reading, segment S exceeds its target in 2028."
        in first
    )
    assert [row[:4] for row in cells(page, "The largest items")[:2]] == [
        ["2027", "L", "Repairs of known defects", "70.0K"],
        ["2029", "L", "ILI run with mfl", "66.0K"],
    ]
    assert "0.28 failures against that policy's 0.050, 5.6 times as many" in page.inner_text("body")
    assert cells(page, "What to do in 2027")[0][2:4] == ["1,250", "66"]
    box = figure(page, "Expected spend against budget").bounding_box()
    assert box["y"] + box["height"] < 720
    assert "strategies that were searched" in page.inner_text("main")
    assert ["burst.bias", "1.3", "Default: an assumption"] in [row[:3] for row in cells(page, "Settings")]


def test_a_miss_is_marked_by_more_than_colour_however_small(visit, two_lines):
    two_lines.risk.loc[0, "pf"] = math.nextafter(8e-3, 1)
    two_lines.risk.loc[1, "pf"] = 8e-3 * (1 - 1e-9)
    page = visit(two_lines)
    assert tiles(page)["Targets and budget"] == "⚠\N{VARIATION SELECTOR-15} Not met"
    assert "Approve" not in page.inner_text("section")
    assert "Segment M in 2027-2028" in page.inner_text(".notice.bad")
    assert page.locator("td.alarm").count() == 3
    assert "⚠" in page.locator("td.alarm").first.evaluate("cell => getComputedStyle(cell, '::before').content")
    assert cells(page, "Pf as a percentage of target, nearest first")[1][:4] == ["L", "L", "101", "99"]


def test_a_sampled_figure_near_its_limit_is_not_called_met(visit, case):
    plan = write_plan(Path("plan"), digs=())
    worst = pipeplan.simulate(case, plan, samples=2000).risk.pf.max()
    page = visit(pipeplan.simulate(case, plan, samples=2000, overrides={"targets.medium": worst}))
    assert tiles(page)["Targets"] == "? Too close to call"


def test_the_filter_shows_one_line_with_the_reason_for_each_decision(visit, two_lines):
    schedule, digs = two_lines.schedule.assign(reason=["L is due", "M is due"]), two_lines.digs.assign(reason="deep")
    page = visit(replace(two_lines, schedule=schedule, digs=digs))
    assert cells(page, "Work by line and year") == [["L", "▲1", "", "●", ""], ["M", "", "", "●", ""]]
    assert "Line M" in figure(page, "Defects along the line").inner_text()  # it is the nearer to its target
    choose(page, "L")
    assert [(row[1], row[2], row[-1]) for row in cells(page, "Every decision")] == [
        ("2027", "Dig deep, major repair", "deep"),
        ("2029", "Inspect with mfl", "L is due"),
    ]
    assert {row[0] for title in ("Inspections", "Repair rules") for row in cells(page, title)} == {"L"}
    figure(page, "Defects along the line").locator("svg[role] .marker").hover()
    assert "ID: deep" in page.inner_text("#tip")
    choose(page, "All lines")
    figure(page, "Inspections").get_by_role("button", name="M", exact=True).click()
    assert page.get_by_role("combobox").input_value() == "M"
    assert "None is planned" in figure(page, "Digs of known defects").inner_text()


def test_jobs_and_rules_read_as_a_planner_would_write_them(visit, case):
    defects = [("L", "a", 100, 85, 100), ("L", "b", 100.3, 45, 100), ("L", "c", 100.6, 30, 100), ("L", "d", 900, 9, 9)]
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", defects)
    plan = write_plan(Path("plan"), digs=[("a", 2027, "minor"), ("b", 2027, "minor")])
    settings = {"repairs.join_within_m": 0.5, "repairs.immediate_depth_pct": 80}
    page = visit(pipeplan.evaluate(case, plan, overrides=settings))
    assert [row[1] for row in cells(page, "What to do in 2027")] == [
        "Job J1, major repair of 0.7 m over defect a and 2 more, immediate"
    ]
    assert cells(page, "Repair jobs") == [["L", "2027", "J1", "S", "S1", "100", "0.7", "3", "85", "major", "yes"]]
    assert cells(page, "Work by line and year")[0][1] == "▲1"
    assert figure(page, "Defects along the line").locator("svg[role] .marker").count() == 3
    assert "1 immediate repair in 2027: a on line L." in page.inner_text("main")
    assert (
        cells(page, "Repair procedure")[0][-1] == "After the 2029 run, repair in that year at 50% (cut out from 50%)."
    )
    assert cells(page, "Repair rules") == [["L", "S", "2029", "2029", "", "50"]]


def test_names_show_as_typed(visit):
    names = (MARKUP, "=1+1", "007", "__proto__")
    overrides = {"name": MARKUP, "currency": "<i>"}
    page = visit(pipeplan.evaluate(*write_two_lines(Path(), names, deep=MARKUP), overrides=overrides))
    assert (page.title(), page.inner_text("h1")) == (MARKUP, MARKUP)
    for name in names:
        choose(page, name)
        assert [row[0] for row in cells(page, "Inspections")] == [name]
    assert page.locator("img, b, i").count() == 0


def test_what_is_left_out_of_a_large_fleet_is_said(visit, monkeypatch):
    monkeypatch.setattr("pipeplan._results.plan.detail.MOST_SEGMENT_YEARS", 7)
    monkeypatch.setattr("pipeplan._results.plan.detail.MOST_DEFECTS", 1)
    page = visit(pipeplan.evaluate(*write_two_lines(Path())))
    assert "nearest a target: 1 of 2" in page.inner_text(".notice.doubt")
    assert [row[0] for row in cells(page, "Pf as a percentage of target, nearest first")] == ["M"]
    defects = figure(page, "Defects along the line")
    assert "deepest 1 defect" in defects.inner_text()
    defects.locator("svg[role] .faint").hover()
    assert "Depth (%): 66" in page.inner_text("#tip")
    choose(page, "L")
    assert "does not hold this line's detail" in figure(page, "Pf against target").inner_text()
    assert len(cells(page, "Every decision")) == 2


def test_a_table_pages_sorts_and_searches(visit):
    frame = pd.DataFrame({"id": [f"D{n}" for n in range(50)], "failure_cost": [1000.0 * n for n in range(50)]})
    page = visit([report.table("T", frame, page=10, most=40, file="t.csv")])
    assert "first 40 of 50 rows. All are in t.csv" in page.inner_text(".cut")
    page.get_by_role("button", name="Next").click()
    assert cells(page, "T")[0] == ["D10", "10.0K"]
    page.get_by_role("button", name="Failure cost (EUR)").dblclick()
    assert cells(page, "T")[0] == ["D39", "39.0K"]
    page.get_by_role("searchbox").fill("d25")
    assert cells(page, "T") == [["D25", "25.0K"]]


def on_paper(page):
    """Laid out as for a Letter page, which is the shorter, at the width of A4, which is the narrower."""
    page.set_viewport_size({"width": 703, "height": 957})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page


def test_print_has_every_row_and_every_column_within_the_page(visit):
    wide = {f"reading_{n}_pct": [100.25 * row + n for row in range(130)] for n in range(24)}
    page = on_paper(
        visit([report.table("T", pd.DataFrame({"line": "L", "id": [f"D{n}" for n in range(130)], **wide}))])
    )
    parts = page.locator("table").evaluate_all(
        "ts => ts.map(t => [t.getBoundingClientRect().right, t.tBodies[0].rows.length, t.tHead.innerText])"
    )
    assert {rows for _, rows, _ in parts} == {130}
    assert max(right for right, *_ in parts) <= 703
    assert all(heads.startswith("Line") and "ID" in heads for *_, heads in parts)
    assert re.findall(r"Reading (\d+)", "".join(heads for *_, heads in parts)) == [str(n) for n in range(24)]


def test_print_has_the_decision_on_one_page_and_the_charts_of_every_line(visit):
    result = pipeplan.evaluate(*write_two_lines(Path(), "LMNOPQR"), overrides={"plan.budget": 100_000})
    page = on_paper(visit(replace(result, _run_date=dt.date(2026, 3, 4))))
    box = page.locator("section").first.bounding_box()
    assert box["y"] + box["height"] < 957
    for title in ("Pf against target", "Defects along the line"):
        assert sorted(figure(page, title).locator("h4").all_inner_texts()) == [f"Line {name}" for name in "LMNOPQR"]
    assert f"Run on 2026-03-04 with pipeplan {pipeplan.__version__}" in page.inner_text("main > header")
    assert ["case.toml", hashlib.sha256(Path("case/case.toml").read_bytes()).hexdigest()] in cells(page, "Input files")
    assert "Approved by" in page.inner_text(".sign-off")


def test_a_table_drops_a_column_only_for_the_same_quantity_in_the_users_unit(visit):
    frame = pd.DataFrame([[25, 2.54, 0.1]], columns=["depth_pct", "depth_mm", "depth_in"])
    assert visit([report.table("T", frame)]).locator("th").all_inner_texts() == ["Depth (%)", "Depth (in)"]


def test_charts_put_values_where_they_belong(visit):
    frame = pd.DataFrame({"year": [1, 2, 3], "name": [*"abc"], "low_cost": [10, 20, 40.0], "high_cost": [70, 60, None]})
    frame["pf"] = [1e-5, 1e-4, 1e-2]
    nodes = pd.DataFrame({"node": [*"ABC"], "x": [0, 2, 2], "y": [0, 0, 1], "kind": ["supply", "junction", "demand"]})
    links = pd.DataFrame({"line": [*"LMN"], "from_node": [*"ABB"], "to_node": [*"BAC"], "flow": [1, 2, 3]})
    page = visit(
        [
            report.bars("Bars", frame, "year", ["low_cost"], limit="high_cost", whisker=("low_cost", "high_cost")),
            report.lines("Lines", frame, "year", "pf", log=True),
            report.scatter("Scatter", frame, "low_cost", "year", label="name"),
            report.ranking("Ranking", frame, "name", "low_cost", by="name"),
            report.tornado("Tornado", frame, "name", "low_cost", "high_cost", base=50),
            report.network("Network", nodes, links, width="flow"),
        ]
    )

    def ratios(title, marks, measure, from_first=False):
        script = "marks => marks.map(mark => mark.getBoundingClientRect().toJSON())"
        sizes = [box[measure] for box in figure(page, title).locator(f"svg[role] {marks}").evaluate_all(script)]
        sizes = [size - sizes[0] for size in sizes[1:]] if from_first else sizes
        return pytest.approx([size / sizes[0] for size in sizes], rel=0.01)

    assert ratios("Bars", "rect[fill]", "height") == [1, 2, 4]
    assert figure(page, "Bars").locator("svg[role] .limit").count() == 2
    assert ratios("Lines", ".marker", "y", from_first=True) == [1, 3]
    assert ratios("Scatter", ".marker", "x", from_first=True) == [1, 3]
    assert ratios("Ranking", "rect", "width") == [1, 2, 4]
    assert ratios("Tornado", "rect", "width") == [1, 0.5, 0.75, 0.25, 0.25]
    choose(page, "M")
    drawn = figure(page, "Network").locator("path[opacity]")
    assert drawn.evaluate_all("links => links.map(link => link.getAttribute('opacity'))") == ["0.3", "1", "0.3"]
    assert len(set(drawn.evaluate_all("links => links.map(link => link.getAttribute('d'))"))) == 3
