"""A folder's results are replaced as one set, and nothing else in it is touched."""

import errno
import json
import os
import signal
from itertools import count
from pathlib import Path

import pytest

import pipeplan
from pipeplan._output.folder import write_set
from tests.pipeplan.conftest import contents, write_csv, write_plan


def result_set(mark, *names):
    summary = {"versions": {"pipeplan": mark}, "files": [*names, "summary.json"]}
    return {**dict.fromkeys(names, mark.encode()), "summary.json": json.dumps(summary).encode()}


OLD, NEW = result_set("old", "risk.csv", "report.html"), result_set("new", "risk.csv", "digs.csv")
MINE = {"notes.txt": b"mine"}


@pytest.fixture
def filled(out):
    write_set(out, OLD, ())
    (out / "notes.txt").write_bytes(b"mine")
    return out


def on_call(monkeypatch, function, number, action):
    real, calls = getattr(os, function), count()

    def hooked(*arguments):
        if next(calls) == number:
            action()
        return real(*arguments)

    monkeypatch.setattr(os, function, hooked)


def fill_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_earlier_results_go_and_the_users_files_stay(filled):
    write_set(filled, NEW, ())
    assert contents(filled) == NEW | MINE


@pytest.mark.parametrize(("function", "number"), [("fsync", 0), ("fsync", 2), *(("replace", n) for n in range(6))])
def test_a_failure_at_any_step_leaves_the_earlier_set_whole(filled, monkeypatch, function, number):
    on_call(monkeypatch, function, number, fill_disk)
    with pytest.raises(pipeplan.InputError, match="no space left"):
        write_set(filled, NEW, ())
    assert contents(filled) == OLD | MINE


@pytest.mark.parametrize(("function", "left"), [("fsync", OLD), ("replace", NEW)])
def test_ctrl_c_leaves_one_whole_set(filled, monkeypatch, function, left):
    on_call(monkeypatch, function, 1, press_ctrl_c)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        with pytest.raises(KeyboardInterrupt):
            write_set(filled, NEW, ())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(filled) == left | MINE


@pytest.mark.parametrize("number", range(1, 6))
def test_a_set_that_is_half_in_place_has_no_summary(filled, monkeypatch, number):
    seen = []
    on_call(monkeypatch, "replace", number, lambda: seen.append((filled / "summary.json").exists()))
    write_set(filled, NEW, ())
    assert seen == [False]


@pytest.mark.parametrize(
    "summary", [b'{"files": ["notes.txt"]}', b"[", b"[]", result_set("old", "../outside.txt")["summary.json"]]
)
def test_only_our_own_summary_has_files_removed_and_only_in_its_folder(filled, summary):
    Path("outside.txt").write_text("mine")
    (filled / "summary.json").write_bytes(summary)
    write_set(filled, NEW, ())
    assert (filled / "notes.txt").exists()
    assert Path("outside.txt").exists()


def test_an_earlier_result_that_is_now_an_input_stays(filled):
    write_set(filled, NEW, [filled / "report.html"])
    assert (filled / "report.html").read_bytes() == b"old"


@pytest.mark.parametrize("spelling", ["plan", "case/../plan", "link"])
def test_the_plan_being_evaluated_is_never_overwritten(cli, case, spelling):
    plan = write_plan(Path("plan"))
    Path("link").symlink_to(plan)
    before = contents(plan)
    run = cli("evaluate", case, "--plan", plan, "--out", spelling)
    assert (run.status, contents(plan)) == (2, before)
    assert "would overwrite input" in run.err
    with pytest.raises(pipeplan.InputError, match="would overwrite input"):
        pipeplan.evaluate(case, plan).write(spelling)


def test_a_tally_with_a_results_name_is_never_overwritten(cli, case):
    (case / "defects.csv").unlink()
    write_csv(case / "digs.csv", "distance_m event depth_pct length_mm", [(100, "metal loss", 30, 40)])
    write_csv(
        case / "lines.csv", "line last_inspection max_interval_years tool tally", [("L", 2025, 4, "mfl", "digs.csv")]
    )
    before = contents(case)
    run = cli("plan", case, "--out", case)
    assert (run.status, contents(case)) == (2, before)
    assert "would overwrite input there (digs.csv)" in run.err


def test_bad_input_and_an_early_interrupt_leave_results_alone(cli, case, filled, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("pipeplan._commands.shared.search.planning", interrupted)
    assert cli("plan", case, "--out", filled, "--set", "plan.years=0").status == 2
    assert cli("plan", case, "--out", filled).status == 130
    assert contents(filled) == OLD | MINE
