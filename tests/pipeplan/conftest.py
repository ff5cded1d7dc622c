"""A tiny synthetic case on disk, and a way to run the command in this process."""

import csv
import json
from pathlib import Path
from typing import NamedTuple

import pytest

from pipeplan._cli import main

SETTINGS = """\
format = 1
name = "Tiny (synthetic)"
[plan]
start_year = 2027
years = 4
run_out_years = 0
discount_rate = 0.1
[targets]
low = 5e-2
medium = 8e-3
high = 1e-3
[costs]
inspection_fixed = 60_000
inspection_per_km = 3_000
minor_repair = 25_000
major_repair = 70_000
leak = { low = 2e5, medium = 1e6, high = 8e6 }
burst = { low = 1.5e6, medium = 6e6, high = 4e7 }
[tools.mfl]
detection = 0.98
sizing_sd_pct = 7.8
"""
SEGMENTS = "segment line from_km to_km diameter_mm wall_mm smys_mpa maop_mpa impact rate_mm_per_year new_per_km_year"
RULES = "segment year length_from_mm length_to_mm minor_from_pct major_from_pct"
INSPECTION_COST = 60_000 + 2 * 3_000


def write_csv(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(), *rows])


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_summary(folder):
    return json.loads((folder / "summary.json").read_bytes(), parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def write_case(folder, line="L", segment="S", deep="deep", defects="line id distance_m depth_pct length_mm"):
    """One 2 km line, due for inspection in 2029, with one defect that needs a dig before then."""
    folder.mkdir(parents=True)
    (folder / "case.toml").write_text(SETTINGS)
    write_csv(folder / "lines.csv", "line last_inspection max_interval_years tool", [(line, 2025, 4, "mfl")])
    write_csv(folder / "segments.csv", SEGMENTS, [(segment, line, 0, 2, 508, 7.9, 359, 6, "medium", 0.2, 0.5)])
    length = 150 if defects.endswith("mm") else 6
    write_csv(folder / "defects.csv", defects, [(line, "small", 100, 15, length / 5), (line, deep, 1250, 66, length)])
    return folder


def write_plan(folder, years=(2029,), digs=(("deep", 2027, "major"),), major_from_pct=50):
    folder.mkdir()
    write_csv(folder / "schedule.csv", "line year tool", [("L", year, "mfl") for year in years])
    write_csv(folder / "rules.csv", RULES, [("S", year, 0, "", "", major_from_pct) for year in years])
    write_csv(folder / "digs.csv", "line id year action", [("L", *dig) for dig in digs])
    return folder


def write_two_lines(folder, names=("L", "M"), deep="deep", defects="line id distance_m depth_pct length_mm"):
    """A case and a plan for it. Only the first line's deep defect is dug, so the second line misses its target."""
    case, plan = write_case(folder / "case"), write_plan(folder / "plan")
    (case / "case.toml").write_text(f'currency = "EUR"\n{SETTINGS}')
    length = 150 if defects.endswith("mm") else 6
    rows = [(n, *defect) for n in names for defect in (("007", 100, 15, length / 5), (deep, 1250, 66, length))]
    write_csv(case / "defects.csv", defects, rows)
    write_csv(case / "lines.csv", "line last_inspection max_interval_years tool", [(n, 2025, 4, "mfl") for n in names])
    write_csv(case / "segments.csv", SEGMENTS, [(n, n, 0, 2, 508, 7.9, 359, 6, "medium", 0.2, 0.5) for n in names])
    write_csv(plan / "schedule.csv", "line year tool", [(n, 2029, "mfl") for n in names])
    write_csv(plan / "rules.csv", RULES, [(n, 2029, *band, "", 50) for n in names for band in ((0, 50), (50, ""))])
    write_csv(plan / "digs.csv", "line id year action", [(names[0], deep, 2027, "major")])
    return case, plan


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return Run(end.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def case():
    return write_case(Path("case"))


@pytest.fixture
def out():
    return Path("out")
