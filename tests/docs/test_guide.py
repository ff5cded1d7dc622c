"""A reader who follows the guide, page by page, sees what it shows."""

import re
from decimal import Decimal
from pathlib import Path

import pytest

from tests.docs.guide import BLOCK, GUIDE, ORDER, PAGES, Excerpt, follow, refreshed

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


def test_the_commands_print_what_the_pages_show(tmp_path, monkeypatch):
    """After a change that is meant to move the results, run: python -m tests.docs.guide"""
    monkeypatch.chdir(tmp_path)
    for page in PAGES.values():
        for excerpt in follow(page):
            assert excerpt.status == excerpt.status_shown, (excerpt.source, excerpt.printed)
            separator = "," if excerpt.source.endswith(".csv") else " "
            assert_shown_in_order(excerpt.shown.replace(separator, " "), excerpt.printed.replace(separator, " "))
        assert [file for file in re.findall(r"(?:Open|The file) `(\S+)`", page) if not Path(file).is_file()] == []


@pytest.mark.parametrize("name", ORDER)
def test_prose_rounds_figures_that_this_page_or_the_first_shows(name):
    blocks = " ".join(body for *_, body in BLOCK.findall(PAGES["first-plan"] + PAGES[name]))
    rounded = {Decimal(f"{value(figure):.{digits}g}") for figure in FIGURE.findall(blocks) for digits in (2, 3)}
    assert [figure for figure in QUOTED.findall(BLOCK.sub("", PAGES[name])) if value(figure) not in rounded] == []


def test_every_page_is_followed_and_the_guide_stays_short():
    assert {page.stem for page in GUIDE.glob("*.md")} == set(ORDER)
    assert sum(len(page.split()) for page in PAGES.values()) <= 5_000


def test_a_refresh_keeps_the_cuts_and_takes_the_figures_printed():
    shown = "...\n  year  spend\n  2027  10\n...\nTotal cost 10.\n"
    printed = "Planning\n\n  year  spend\n  2027  25\n\nGap 1%.\nTotal cost 25.\n"
    assert refreshed(Excerpt("pipeplan plan", shown, printed)) == shown.replace("10", "25")
