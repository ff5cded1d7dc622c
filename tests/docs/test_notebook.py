"""The example notebook runs, cell by cell, and shows what its text says."""

import ast
import json
from pathlib import Path

NOTEBOOK = Path(__file__).resolve().parents[2] / "docs/guide/notebook.ipynb"


def displayed(source, names):
    """Run a cell as a kernel does, and return its last expression in the richest form that this offers."""
    body = ast.parse(source).body
    last = body.pop() if isinstance(body[-1], ast.Expr) else None
    exec(compile(ast.Module(body, []), NOTEBOOK, "exec"), names)
    if last is None:
        return None
    value = eval(compile(ast.Expression(last.value), NOTEBOOK, "eval"), names)
    return value._repr_png_() if hasattr(value, "_repr_png_") else value._repr_html_()


def test_the_example_notebook_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cells = [cell for cell in json.loads(NOTEBOOK.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert [cell for cell in cells if cell["outputs"] or cell["execution_count"]] == []
    names = {}
    check, plan, charts, digs, tested, chart, _, case = (displayed("".join(c["source"]), names) for c in cells)
    assert "No faults" in check
    assert (names["result"].status, "SHORTFALL" in plan, "SHORTFALL" in tested) == ("met", False, True)
    assert charts[:4] == chart[:4] == b"\x89PNG"
    assert "<td>002</td>" in digs
    assert capsys.readouterr().out.startswith("Case.segments, row Town, wall_mm, value '950'")
    assert "Harbour line" in case
    assert list(tmp_path.iterdir()) == []
