"""Results as a notebook shows them."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.colors import to_hex

import pipeplan
from pipeplan._output import notebook, report
from pipeplan._output.notebook.drawing import draw
from tests.pipeplan.conftest import read_summary, write_plan, write_two_lines

NAME = "_<b>$\\x$"
ORANGES = {"#d55e00", "#ffb066"}
ROWS = pd.DataFrame(
    {
        "line": ["A", "A", "B"],
        "year": [2027, 2028, 2027],
        "spend": [1.0, 5, 2],
        "budget": [4, 4, None],
        "kind": [*"xyx"],
    }
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_two_lines(tmp_path_factory.mktemp("two"), names=(NAME, "M"))


@pytest.fixture(scope="module")
def short(files):
    return pipeplan.evaluate(*files, jobs=1)


def axes_of(block):
    return draw([block], None).axes[0]


def test_a_shortfall_comes_first_and_heads_every_chart(short):
    html = short._repr_html_()
    assert html.index("SHORTFALL") < html.index('class="tiles"')
    assert all(report.blocks.escape(warning) in html for warning in short.warnings)
    assert short.plot().get_suptitle().startswith("SHORTFALL")


def test_a_name_stays_text(files, short):
    for shown in (short, pipeplan.check(files[0]), pipeplan.Case.load(files[0])):
        html = shown._repr_html_()
        assert "_&lt;b&gt;$" in html
        assert "<b>" not in html
        assert "<script" not in html
    curves = report.lines(NAME, ROWS.assign(kind=NAME), "year", "spend", by="kind")
    picture = draw([curves], "$")
    assert picture._repr_png_().startswith(b"\x89PNG")  # as mathematics, \x would not parse
    assert len(picture.axes[0].get_legend().get_texts()) == 1


def test_a_chart_is_named_by_a_part_of_its_title():
    titles = ("Spend", "Spend by year", "Risk by year")
    sections = [report.Section("", [report.bars(title, ROWS, "year", ["spend"]) for title in titles])]
    for name, title in (("spend", "Spend"), ("RISK", "Risk by year")):
        assert [chart.title for chart in notebook.chosen_charts(sections, name, None)] == [title]
    with pytest.raises(ValueError, match=r"Several .*: 'Spend by year', 'Risk by year'"):
        notebook.chosen_charts(sections, "year", None)
    with pytest.raises(ValueError, match=r"No chart .*: 'Spend', 'Spend by year', 'Risk by year'"):
        notebook.chosen_charts(sections, "depth", None)
    with pytest.raises(ValueError, match="The lines are A, B"):
        notebook.chosen_charts(sections, None, "C")
    assert notebook.chosen_charts(sections, "risk", "B")[0].frames["rows"].spend.tolist() == [2]


def test_bars_are_summed_and_only_the_excess_is_orange():
    bars = axes_of(report.bars("", ROWS, "year", ["spend"], limit="budget")).patches
    drawn = [(bar.get_y(), bar.get_height(), to_hex(bar.get_edgecolor()) in ORANGES) for bar in bars]
    assert drawn == [(0, 3, False), (0, 5, False), (4, 1, True)]


def test_only_a_miss_is_orange():
    bars = axes_of(report.ranking("", ROWS, "line", "spend", by="kind", alarm="y")).patches
    assert [bar.get_width() for bar in bars if to_hex(bar.get_facecolor()) in ORANGES] == [5]
    (over,) = axes_of(report.lines("", ROWS[:2], "year", "spend", limit="budget", log=True)).collections
    assert (over.get_offsets().tolist(), to_hex(over.get_facecolor()[0]) in ORANGES) == ([[2028, 5]], True)
    grid = report.heat_map("", ROWS, "line", "year", "spend", breaks=[1, 2], legend="abc", alarm=True)
    (mesh,) = axes_of(grid).collections
    colours = mesh.to_rgba(mesh.get_array()).reshape(-1, 4)
    assert [to_hex(colour) in ORANGES for colour in colours] == [False, True, False, False]


def test_without_matplotlib_a_result_still_shows_and_plot_says_what_to_install(short, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "SHORTFALL" in short._repr_html_()
    with pytest.raises(ImportError, match="pip install"):
        short.plot()


def test_an_edited_plan_is_never_shown_or_written_under_the_old_verdict(case, out):
    result = pipeplan.evaluate(case, write_plan(Path("plan")))
    result.digs["note"] = "our own"
    assert "edited" not in str(result)
    result.digs["year"] = 2029
    result.schedule.loc[0, "year"] = 2029
    for shown in (str(result), result._repr_html_()):
        assert "plan has been edited" in shown.split("MET")[0]
    assert "before it was edited" in repr(result)
    assert "EDITED" in result.plot().get_suptitle()
    with pytest.warns(UserWarning, match="only its own tables were written"):
        result.write(out)
    assert {file.stem for file in out.iterdir()} == {"schedule", "rules", "digs", "remedies", "summary", "checksums"}
    assert read_summary(out)["status"] == "not evaluated"
    assert pipeplan.evaluate(case, out, out="judged").status == "shortfall"
    pipeplan.evaluate(case, "plan", out=out)
    assert not list(out.glob("kept-*"))
