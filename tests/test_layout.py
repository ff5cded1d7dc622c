"""What import-linter, which holds the layers, cannot see."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("cases", "models", "optimizer", "pipeplan", "policies")
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in PACKAGES
    for file in (ROOT / package).rglob("*.py")
}


def imported(module):
    """Each dotted name that a module imports, inside functions and for type checking too."""
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers_of(*prefixes):
    return {module for module in FILES if any(name.startswith(prefixes) for name in imported(module))}


def test_no_import_cycle_runs_through_an_init_file():
    graph = {module: {n if n in FILES else n.rpartition(".")[0] for n in imported(module)} for module in FILES}
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError, which names the cycle
    assert order.index("pipeplan._commands.plan") < order.index("pipeplan")


def test_the_product_needs_neither_tests_nor_benchmarks():
    assert importers_of("tests", "benchmarks") == set()


def test_one_module_talks_to_the_solver():
    assert importers_of("highspy", "pyomo.contrib.solver", "pyomo.opt") == {"optimizer.master.highs"}


def test_one_module_judges_a_plan():
    assert importers_of("policies.verdict.judge") == {"policies.evaluated_plan"}


def test_the_top_of_pipeplan_is_thin():
    assert len([file for file in (ROOT / "pipeplan").iterdir() if file.is_file()]) <= 8
