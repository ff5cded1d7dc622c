"""Follow the guide as a reader would. Run as a program, it puts what the commands print today into the pages.

python -m tests.docs.guide [--show]    # --show also prints every output in full
"""

import argparse
import io
import re
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import openpyxl

from pipeplan._cli import main

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "guide"
ORDER = ("first-plan", "budget", "policies", "what-if", "replan", "report", "digs")
PAGES = {name: (GUIDE / f"{name}.md").read_text("utf-8") for name in ORDER}
# A fenced block, with the words before it that say which file it concerns.
BLOCK = re.compile(r"(?:(this\s+as|the\s+end\s+of)?\s+`(\S+)`(?:\s+holds)?:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
PASSAGE = re.compile(r"(?:^(?!\.\.\.$).+\n)+", re.MULTILINE)  # the lines between two cuts
SPARE_LINES = 4  # by how much a passage may grow or shrink, as a table does


class Excerpt(NamedTuple):
    source: str  # the command typed, or the file quoted
    shown: str
    printed: str
    status: int = 0

    @property
    def status_shown(self) -> int:
        return int(self.source.partition("# exit status")[2] or 0)


def delete_the_digs():
    book = openpyxl.load_workbook("out/plan.xlsx")
    book["Digs"].delete_rows(2, book["Digs"].max_row)
    book.save("edited.xlsx")


def run(step: str) -> Excerpt:
    typed, _, shown = step.partition("\n")
    program, *arguments = shlex.split(typed, comments=True)
    if program == "rm":
        Path(*arguments).unlink()
        return Excerpt(typed, shown, "")
    assert program == "pipeplan"
    if "edited.xlsx" in arguments:
        delete_the_digs()
    status = 0
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            main(arguments)
        except SystemExit as end:
            status = end.code
    return Excerpt(typed, shown, err.getvalue() + out.getvalue(), status)


def follow(page: str) -> Iterator[Excerpt]:
    """Do what the page says, in the working folder."""
    for verb, file, kind, body in BLOCK.findall(page):
        if kind == "console":
            yield from map(run, re.split(r"^\$ ", body, flags=re.MULTILINE)[1:])
        elif verb:
            with Path(file).open("a" if "end" in verb else "w", encoding="utf-8") as saved:
                saved.write(body)
        else:
            yield Excerpt(file, body, Path(file).read_text("utf-8"))


def likeness(shown: str, printed: str) -> float:
    """Words decide which passage is meant, and above all the first of each line. Figures may all have moved."""

    def ratio(token: str, *texts: str) -> float:
        return SequenceMatcher(None, *(re.findall(token, text) for text in texts), autojunk=False).ratio()

    word, first_word = r"[^\s,]+", r"(?m)^ *([^\s,]+)"
    masked = [re.sub(r"\d[\d.,]*", "0", text) for text in (shown, printed)]
    resized = abs(shown.count("\n") - printed.count("\n"))
    return 2 * (ratio(first_word, *masked) + ratio(word, *masked)) + ratio(word, shown, printed) - resized / 20


def refreshed(excerpt: Excerpt) -> str:
    """Replace each passage shown with the most similar one printed, keeping their order and the cuts."""
    lines = [f"{line.rstrip()}\n" for line in excerpt.printed.splitlines() if line.strip()]

    def nearest(passage: re.Match) -> str:
        size = passage[0].count("\n")
        sizes = range(max(1, size - SPARE_LINES), size + SPARE_LINES + 1)
        spans = [slice(start, start + size) for start in range(len(lines)) for size in sizes]
        best = max(spans, key=lambda span: likeness(passage[0], "".join(lines[span])), default=slice(0))
        found = "".join(lines[best])
        del lines[: best.stop]
        return found

    return PASSAGE.sub(nearest, excerpt.shown)


def refresh(name: str, show: bool) -> None:
    done, rest = "", PAGES[name]
    for excerpt in follow(PAGES[name]):
        if show:
            print(f"$ {excerpt.source}\n{excerpt.printed}", flush=True)
        if excerpt.status != excerpt.status_shown:
            print(f"{name}.md expects exit status {excerpt.status_shown}, not {excerpt.status}: {excerpt.source}")
        start = rest.index(excerpt.shown, rest.index(excerpt.source))
        done, rest = done + rest[:start] + refreshed(excerpt), rest[start + len(excerpt.shown) :]
    if done + rest != PAGES[name]:
        (GUIDE / f"{name}.md").write_text(done + rest, "utf-8", newline="\n")
        print(f"Refreshed {name}.md. Check that its prose still fits.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--show", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in ORDER:
            refresh(name, given.show)
