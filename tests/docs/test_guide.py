"""A reader who follows the guide, page by page, sees what it shows."""

import re
import shlex
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from pipeplan._cli import main

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "guide"
ORDER = ("first-plan", "budget", "policies", "what-if", "replan", "report")
PAGES = {name: (GUIDE / f"{name}.md").read_text("utf-8") for name in ORDER}
# A fenced block, with the words before it that say which file it concerns.
BLOCK = re.compile(r"(?:(this\s+as|the\s+end\s+of)?\s+`(\S+)`(?:\s+holds)?:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
FIGURE = re.compile(r"(\d+(?:,\d{3}\b)*(?:\.\d+)?(?:e[+-]\d+)?)")
# Prose figures that come from the output: amounts, decimals below 0.1, and "about 34%".
QUOTED = re.compile(r"\d+(?:,\d{3})+|\b0\.0\d+|(?<=about\s)\d+(?=%)")


def value(figure):
    return Decimal(figure.replace(",", ""))


def same_figure(shown, printed):
    """The last digit may differ by one, if that is under a part in 10,000. So years and counts must be exact."""
    last_digit = Decimal(10) ** shown.as_tuple().exponent
    return abs(shown - printed) <= min(last_digit, shown / 10_000)


def same_line(shown, printed):
    ours, theirs = (FIGURE.split(" ".join(line.split())) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(map(same_figure, map(value, ours[1::2]), map(value, theirs[1::2])))


def assert_shown_in_order(shown, printed):
    remaining = iter(printed.splitlines())
    for line in shown.splitlines():
        assert line == "..." or any(same_line(line, other) for other in remaining), f"{line}\nis not in\n{printed}"


def delete_the_digs():
    book = openpyxl.load_workbook("out/plan.xlsx")
    book["Digs"].delete_rows(2, book["Digs"].max_row)
    book.save("edited.xlsx")


def run(step, capsys):
    typed, _, shown = step.partition("\n")
    program, *arguments = shlex.split(typed, comments=True)
    if program == "rm":
        Path(*arguments).unlink()
        return
    assert program == "pipeplan"
    if "edited.xlsx" in arguments:
        delete_the_digs()
    with pytest.raises(SystemExit) as end:
        main(arguments)
    out, err = capsys.readouterr()
    assert end.value.code == int(typed.partition("# exit status")[2] or 0), (typed, err)
    assert_shown_in_order(shown, err + out)


def test_the_commands_print_what_the_pages_show(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for page in PAGES.values():
        for verb, file, kind, body in BLOCK.findall(page):
            if kind == "console":
                for step in body.split("$ ")[1:]:
                    run(step, capsys)
            elif verb:
                with Path(file).open("a" if "end" in verb else "w", encoding="utf-8") as saved:
                    saved.write(body)
            else:  # the page quotes a result file
                assert_shown_in_order(body.replace(",", " "), Path(file).read_text("utf-8").replace(",", " "))
        assert [file for file in re.findall(r"(?:Open|The file) `(\S+)`", page) if not Path(file).is_file()] == []


@pytest.mark.parametrize("name", ORDER)
def test_prose_rounds_figures_that_this_page_or_the_first_shows(name):
    blocks = " ".join(body for *_, body in BLOCK.findall(PAGES["first-plan"] + PAGES[name]))
    rounded = {Decimal(f"{value(figure):.{digits}g}") for figure in FIGURE.findall(blocks) for digits in (2, 3)}
    assert [figure for figure in QUOTED.findall(BLOCK.sub("", PAGES[name])) if value(figure) not in rounded] == []


def test_every_page_is_followed_and_the_guide_stays_short():
    assert {page.stem for page in GUIDE.glob("*.md")} == set(ORDER)
    assert sum(len(page.split()) for page in PAGES.values()) <= 5_000
