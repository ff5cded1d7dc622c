"""The reference names everything that is written, and the pages point only at what exists."""

import re
from pathlib import Path

import pytest

import pipeplan
from tests.pipeplan.conftest import write_case, write_plan

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted(file.relative_to(ROOT).as_posix() for file in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")))


def page(name):
    return (ROOT / name).read_text("utf-8")


def test_the_api_example_runs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page("docs/reference/api.md"), re.DOTALL)[1], {})
    printed = capsys.readouterr().out
    assert re.search(r"^met \d.*^extra [1-9].*^--set ", printed, re.DOTALL | re.MULTILINE)


def test_the_reference_names_every_file_column_and_key(tmp_path):
    case, plan = write_case(tmp_path / "case"), write_plan(tmp_path / "plan")
    sections = {part.split("\n")[0]: part for part in page("docs/reference/results.md").split("\n### ")}
    for result in (pipeplan.plan(case), pipeplan.simulate(case, plan, samples=100)):
        for file in result.summary["files"]:
            names = getattr(result, Path(file).stem, ()) if file.endswith((".csv", ".json")) else ()
            assert file in sections
            assert [name for name in names if f"`{name}`" not in sections[file]] == []


def test_the_readme_lists_every_page():
    assert [name for name in PAGES if f"({name})" not in page("README.md")] == ["README.md"]


@pytest.mark.parametrize("name", PAGES)
def test_every_link_and_path_leads_somewhere(name):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page(name)):
        target = (ROOT / name).parent / file if file else ROOT / name
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-") for words in headings]
    paths = re.findall(r"`((?:benchmarks|cases|models|optimizer|pipeplan|policies|tests)/[\w/.]*)`", page(name))
    assert [path for path in paths if not (ROOT / path).exists()] == []
