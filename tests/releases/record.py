"""Stores what a release writes and offers, for test_releases.py to hold every later version to.

Put the inputs `fleet/` and `pits.csv` in a new folder, and run this file on it with the released version installed:

    python tests/releases/record.py tests/releases/VERSION
"""

import inspect
import json
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import pandas as pd
import typer

import pipeplan
from pipeplan._cli import app

RUNS = {
    "plan": lambda folder: pipeplan.plan(folder / "fleet"),
    "plan, short of money": lambda folder: pipeplan.plan(folder / "starter", overrides={"plan.budget": 1_000}),
    "evaluate": lambda folder: pipeplan.evaluate(folder / "fleet", folder / "fleet-plan"),
    "evaluate, with carry-over and confidence": lambda folder: pipeplan.evaluate(
        folder / "fleet", folder / "fleet-plan", overrides={"plan.carry_over": True, "plan.confidence": 0.8}
    ),
    "simulate": lambda folder: pipeplan.simulate(folder / "fleet", folder / "fleet-plan", samples=2_000),
    "compare": lambda folder: pipeplan.compare(folder / "fleet"),
    "frontier": lambda folder: pipeplan.frontier(folder / "starter", overrides={"plan.years": 3}),
    "study": lambda folder: pipeplan.study(folder / "fleet", sensitivity=False),
    "replan": lambda folder: pipeplan.replan(
        folder / "fleet", folder / "fleet-plan", overrides={"plan.start_year": 2028}
    ),
    "check": lambda folder: pipeplan.check(folder / "fleet"),
    "assess": lambda folder: pipeplan.assess(folder / "fleet", samples=10),
    "growth": lambda folder: pipeplan.growth(folder / "fleet"),
    "transitions": lambda folder: pipeplan.transitions(folder / "fleet"),
    "five-phase": lambda folder: pipeplan.five_phase(),
    "fit depths": lambda folder: pipeplan.fit_depths(folder / "fleet"),
    "fit regression": lambda folder: pipeplan.fit_regression(folder / "pits.csv"),
    "fit life": lambda folder: pipeplan.fit_life(folder / "pits.csv"),
}


def arguments(function):
    """Each argument as it is declared, without its type."""
    signature = inspect.signature(function)
    return {
        name: {"kind": each.kind.name, "default": None if each.default is each.empty else repr(each.default)}
        for name, each in signature.parameters.items()
    }


def public_functions():
    modules = {"": pipeplan, "methods.": pipeplan.methods}
    named = {prefix + name: getattr(module, name) for prefix, module in modules.items() for name in module.__all__}
    callable_classes = {name: named[name] for name in ("Fault", "InputError")}
    functions = {name: each for name, each in named.items() if inspect.isfunction(each)}
    return {name: arguments(each) for name, each in (functions | callable_classes).items()}


def public_classes():
    """Each one's attributes, and the public classes that it is a kind of."""
    found = {}
    for name in pipeplan.__all__:
        if inspect.isclass(kind := getattr(pipeplan, name)):
            members = [*dir(kind), *(field.name for field in (fields(kind) if is_dataclass(kind) else ()))]
            bases = [base.__name__ for base in kind.__mro__ if base is ValueError or base.__name__ in pipeplan.__all__]
            found[name] = sorted({*(member for member in members if not member.startswith("_")), *bases})
    return found


def commands(command=None, name="pipeplan"):
    """Each command's positional arguments and flags."""
    command = command or typer.main.get_command(app)
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {
        name: {
            "arguments": [each.required for each in command.params if each not in options],
            "flags": {
                flag: {"required": each.required, "takes_value": not each.is_flag, "repeats": each.multiple}
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    }
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def dotted_keys(tree):
    for key, value in tree.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in dotted_keys(value))


def outputs(result):
    """A result's files, the columns of its tables and the keys of its summary."""
    tables = {name: list(table) for name, table in vars(result).items() if isinstance(table, pd.DataFrame)}
    summary = getattr(result, "summary", {})
    shared = {key: summary[key] for key in summary if key not in ("settings", "assumed")}  # the case's own are apart
    return {"files": summary.get("files", []), "columns": tables, "keys": list(dotted_keys(shared))}


def record(folder):
    pipeplan.init(folder / "starter")
    pipeplan.init(folder / "starter-workbook", xlsx=True)
    for name in ("starter", "fleet"):
        pipeplan.plan(folder / name, out=folder / f"{name}-plan")
        (folder / f"{name}-plan" / "report.html").unlink()
    interface = {
        "names": pipeplan.__all__,
        "functions": public_functions(),
        "classes": public_classes(),
        "commands": commands(),
        "outputs": {name: outputs(run(folder)) for name, run in RUNS.items()},
    }
    sections = (
        f' "{part}": {json.dumps(content)}'
        if isinstance(content, list)
        else f' "{part}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(content[key])}' for key in content) + "\n }"
        for part, content in interface.items()
    )
    (folder / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
