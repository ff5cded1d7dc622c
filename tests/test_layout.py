"""Imports between the packages run one way only."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "models": set(),
    "policies": {"models"},
    "optimizer": {"models", "policies"},
    "cases": {"models", "policies"},
    "pipeplan": {"models", "policies", "optimizer", "cases"},
}


def imports(package):
    """(file, module) for every import in the package, those inside functions included."""
    files = sorted((ROOT / package).rglob("*.py"))
    assert files
    for file in files:
        name = file.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    barred = {*MAY_IMPORT, "tests", "benchmarks"} - MAY_IMPORT[package] - {package}
    assert [(file, module) for file, module in imports(package) if module.split(".")[0] in barred] == []


def test_one_module_talks_to_the_solver():
    solver = ("highspy", "pyomo.contrib.solver", "pyomo.opt")
    files = {file for package in MAY_IMPORT for file, module in imports(package) if module.startswith(solver)}
    assert files == {"optimizer/highs.py"}
