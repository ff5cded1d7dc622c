"""What a release stored still opens and gives its numbers, and what it offered is still there.

The folders beside this file were written by the releases that they are named after. Never edit them.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import pipeplan
from tests.releases import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
STORED = [("starter", "starter-plan"), ("starter-workbook/case.xlsx", "starter-plan"), ("fleet", "fleet-plan")]
TABLES = ("schedule", "rules", "digs", "remedies", "risk", "phases", "budget", "limits", "network", "basis")
SEARCH_COLUMNS = ["reason", "budget_value"]  # only `plan` can fill these in


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_bytes())


def test_the_first_release_is_among_them():
    assert "0.1.0" in [folder.name for folder in RELEASES]


@pytest.mark.parametrize("plan_file", ["", "plan.xlsx"])
@pytest.mark.parametrize(("case", "plan"), STORED)
def test_a_stored_plan_opens_whole_and_gives_its_numbers(release, case, plan, plan_file, tmp_path):
    result = pipeplan.evaluate(release / case, release / plan / plan_file, out=tmp_path)
    summary = json.loads((release / plan / "summary.json").read_bytes())
    assert (result.status, result.summary["defects"]) == (summary["status"], summary["defects"])
    assert result.total_cost == pytest.approx(summary["total_cost"], rel=1e-9)
    for name in TABLES:
        then = pd.read_csv(release / plan / f"{name}.csv", dtype={"id": str})
        then = then.drop(columns=SEARCH_COLUMNS, errors="ignore")
        now = pd.read_csv(tmp_path / f"{name}.csv", dtype={"id": str})
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-9, atol=1e-15, obj=name)


@pytest.mark.parametrize(("case", "plan"), STORED)
def test_a_stored_case_is_planned_as_well_as_it_was(release, case, plan):
    result, summary = pipeplan.plan(release / case), json.loads((release / plan / "summary.json").read_bytes())
    assert result.status == summary["status"]
    assert result.summary["objective"] <= summary["objective"] * (1 + summary["search"]["gap_asked"])


def test_every_public_name_and_attribute_is_there(interface):
    assert set(interface["names"]) <= {name for name in pipeplan.__all__ if hasattr(pipeplan, name)}
    now = record.public_classes()
    for name, members in interface["classes"].items():
        assert set(members) <= set(now[name]), name


def test_every_call_is_still_valid_and_means_the_same(interface):
    functions = record.public_functions()
    for name, then in interface["functions"].items():
        now = functions[name]
        assert {key: now.get(key) for key in then} == then, name
        positional = [key for key in then if then[key]["kind"] == "POSITIONAL_OR_KEYWORD"]
        assert list(now)[: len(positional)] == positional, name
        assert [key for key in now if key not in then and now[key]["default"] is None] == [], name


def test_every_command_line_is_still_valid(interface):
    commands = record.commands()
    for name, then in interface["commands"].items():
        now, count = commands[name], len(then["arguments"])
        assert now["arguments"][:count] == then["arguments"], name
        assert now["flags"].items() >= then["flags"].items(), name
        added = [now["flags"][flag]["required"] for flag in now["flags"] if flag not in then["flags"]]
        assert not any([*added, *now["arguments"][count:]]), name


@pytest.mark.parametrize("run", record.RUNS)
def test_every_file_column_and_summary_key_is_still_written(release, interface, run):
    then, now = interface["outputs"][run], record.outputs(record.RUNS[run](release))
    assert set(then["files"]) <= set(now["files"])
    assert set(then["keys"]) <= set(now["keys"])
    for table, columns in then["columns"].items():
        assert [name for name in now["columns"][table] if name in columns] == columns, table
