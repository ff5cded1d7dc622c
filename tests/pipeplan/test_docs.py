"""The pages' commands run, and the reference names everything that is written."""

import re
import shlex
from pathlib import Path

import openpyxl

import pipeplan
from tests.pipeplan.conftest import write_plan

ROOT = Path(__file__).resolve().parents[2]


def page(name):
    return (ROOT / name).read_text("utf-8")


def without_figures(text):
    """Figures, spans of years and the choice of repair move with the optimiser, whose own tests hold them."""
    text = re.sub(r"\d[\d,.]*(e[+-]\d+)?", "0", text.replace("major", "minor").replace(" digs of", " dig of"))
    return [" ".join(re.sub(r"0(-0|,? 0(?=[-:]))*", "0", line).split()) for line in text.splitlines()]


def delete_the_digs():
    book = openpyxl.load_workbook("out/plan.xlsx")
    book["Digs"].delete_rows(2, book["Digs"].max_row)
    book.save("edited.xlsx")


def test_the_walk_through_does_what_it_shows(cli):
    blocks = re.findall(r"(?:`(\S+)`:\n\n)?```(csv|console)\n(.*?)```", page("docs/walkthrough.md"), re.DOTALL)
    commands = set()
    for name, kind, body in blocks:
        if kind == "csv":
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(body, "utf-8")
            continue
        for step in body.split("$ ")[1:]:
            typed, _, shown = step.partition("\n")
            program, *arguments = shlex.split(typed, comments=True)
            if program == "rm":
                Path(*arguments).unlink()
                continue
            if "edited.xlsx" in arguments:
                delete_the_digs()
            run, expected = cli(*arguments), re.search(r"# exit status (\d)", typed)
            assert run.status == (int(expected[1]) if expected else 0), (typed, run.err)
            assert set(without_figures(shown)) - {"..."} <= set(without_figures(run.out + run.err)), typed
            commands.add(arguments[0])
    assert commands >= {"init", "check", "plan", "evaluate", "simulate"}
    opened = re.findall(r"Open `(\S+)`", page("docs/walkthrough.md"))
    assert [name for name in opened if Path(name).is_file()] == [
        "out/report.html",
        "out/plan.xlsx",
        "edited/report.html",
    ]


def test_the_api_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", page("docs/api.md"), re.DOTALL)[1], {})
    printed = capsys.readouterr().out
    assert re.search(r"^met \d.*^extra [1-9].*^--set ", printed, re.DOTALL | re.MULTILINE)


def test_the_reference_names_every_file_column_and_key(case):
    plan = write_plan(Path("plan"))
    sections = {part.split("\n")[0]: part for part in page("docs/results.md").split("\n### ")}
    for result in (pipeplan.plan(case), pipeplan.simulate(case, plan, samples=100)):
        for file in result.summary["files"]:
            names = getattr(result, Path(file).stem) if file.endswith((".csv", ".json")) else ()
            assert file in sections
            assert [name for name in names if f"`{name}`" not in sections[file]] == []


def test_the_readme_lists_every_page():
    assert [file.name for file in (ROOT / "docs").glob("*.md") if f"(docs/{file.name})" not in page("README.md")] == []
