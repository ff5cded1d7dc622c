"""The public API, and the program as a process of its own."""

import inspect
import os
import pickle
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import pipeplan
from cases.load import load_case
from tests.pipeplan.conftest import write_case, write_plan

POSITIONAL = {
    **{
        name: ["case"]
        for name in (
            "assess",
            "backtest",
            "calibrate",
            "check",
            "compare",
            "frontier",
            "growth",
            "study",
            "transitions",
        )
    },
    **{name: ["data"] for name in ("fit_depths", "fit_life", "fit_regression")},
    "five_phase": ["matrices"],
    "demo": ["name"],
    "evaluate": ["case", "plan"],
    "examples": [],
    "init": ["folder"],
    "plan": ["case"],
    "replan": ["case", "plan"],
    "simulate": ["case", "plan"],
    "upgrade": ["case"],
}
CLASSES = ["CaseReport", "Fault", "InputError", "Result", "Assessment", "Fit", "FivePhase", "Growth", "Transitions"]
CLASSES += ["Comparison", "Frontier", "Replan", "Study", "Upgrade", "Backtest", "Calibration", "Case"]


def python(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, env=os.environ | environment, timeout=120)


def test_the_public_names_are_these():
    assert sorted(pipeplan.__all__) == sorted([*POSITIONAL, *CLASSES, "__version__", "methods"])
    assert not hasattr(pipeplan, "optimise")


@pytest.mark.parametrize("name", POSITIONAL)
def test_options_are_keyword_only(name):
    parameters = inspect.signature(getattr(pipeplan, name)).parameters.values()
    assert [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY] == POSITIONAL[name]


@pytest.mark.parametrize("name", [*POSITIONAL, *CLASSES])
def test_no_inner_type_is_exposed(name):
    hints = str(typing.get_type_hints(getattr(pipeplan, name)))
    assert not re.search(r"\b(cases|models|optimizer|policies)\.", hints)


def test_an_error_carries_its_faults_even_between_processes(case):
    with pytest.raises(pipeplan.InputError) as raised:
        pipeplan.plan(case, gap=2, overrides={"plan.yeers": 1})
    faults = pickle.loads(pickle.dumps(raised.value)).faults
    assert [type(fault) for fault in faults] == [pipeplan.Fault] * 2
    assert (faults[0].file, faults[0].value, faults[1].column) == ("--gap", "2", "plan.yeers")


def test_a_result_can_be_edited_and_evaluated_again(case, capsys):
    result = pipeplan.evaluate(case, write_plan(Path("plan")))
    assert result.status == "met"
    result.digs.loc[0, "year"] = 2029
    assert list(pipeplan.evaluate(case, result).shortfalls.year) == [2027, 2028]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(("flag", "shown"), [("--help", b"simulate"), ("--version", pipeplan.__version__.encode())])
def test_help_and_version_load_none_of_the_numerical_stack(flag, shown):
    done = python("-X", "importtime", "-m", "pipeplan", flag)
    assert done.returncode == 0
    assert shown in done.stdout
    assert b"typer" in done.stderr
    assert not re.search(rb"numpy|pandas|pydantic|pyomo", done.stderr)


@pytest.mark.parametrize("mine", ["models.py", "optimizer.py", "cases/__init__.py", "policies.py"])
def test_a_module_that_hides_ours_is_named_and_not_run(mine):
    Path(mine).parent.mkdir(exist_ok=True)
    Path(mine).write_text("print('ran')")
    done = python("-c", "import pipeplan")
    assert (done.returncode, done.stdout) == (1, b"")
    assert re.search(rf"ImportError: Another module hides .*{re.escape(mine)}.* Rename yours", done.stderr.decode())


def test_an_ascii_terminal_and_a_data_folder_called_cases_do_no_harm():
    case = write_case(Path("cases/mine"), segment="Süd 北")
    done = python("-m", "pipeplan", "check", case, PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert rb"S\xfcd \u5317" in done.stdout


def test_the_readers_raise_the_public_error():
    with pytest.raises(pipeplan.InputError) as raised:
        load_case("nowhere")
    assert [type(fault) for fault in raised.value.faults] == [pipeplan.Fault]
