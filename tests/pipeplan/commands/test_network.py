"""A synthetic network, from its files to the plan: Spur feeds one town alone, and Loop and Twin feed another."""

import pytest

import pipeplan
from tests.cases.helpers import faults_of, set_cells
from tests.pipeplan.conftest import SEGMENTS, write_csv

LINES = ("Loop", "Twin", "Spur")
VALUE = {"network.value_per_unit": 1000}


@pytest.fixture
def case(case):
    write_csv(case / "lines.csv", "line last_inspection max_interval_years tool", [(n, 2025, 5, "mfl") for n in LINES])
    write_csv(case / "segments.csv", SEGMENTS, [(n, n, 0, 2, 508, 7.9, 359, 6, "low", 0.2, 0) for n in LINES])
    write_csv(case / "defects.csv", "line id distance_m depth_pct length_mm", [(n, "d", 5, 40, 150) for n in LINES])
    write_csv(case / "nodes.csv", "node supply demand", [("well", 2e4, ""), ("east", "", 1e4), ("west", "", 1e4)])
    links = [("Loop", "well", "east"), ("Twin", "east", "well"), ("Spur", "well", "west")]
    write_csv(case / "links.csv", "link from_node to_node", links)
    return case


def test_a_line_with_no_bypass_outranks_its_looped_twin(case, out):
    result = pipeplan.plan(case, overrides=VALUE, out=out)
    assert result.network[["line", "lost_per_day"]].to_numpy().tolist() == [["Spur", 1e4], ["Loop", 0], ["Twin", 0]]
    assert result.basis.leak_cost.tolist() == [2e5, 2e5, 2e5 + 3 * 1e7]
    assert result.basis.burst_cost.tolist() == [1.5e6, 1.5e6, 1.5e6 + 14 * 1e7]
    assert result.digs.line.tolist() == ["Spur"]
    assert "network.leak_outage_days" in result.summary["assumed"]
    assert "Delivery lost while a line is out" in (out / "report.html").read_text("utf-8")


def test_backups_shut_down_in_different_years(case):
    stops = VALUE | {"tools.mfl.shutdown_days": 0.001}
    together, apart = pipeplan.plan(case, overrides=stops), stops | {"network.separate_backups": True}
    assert together.budget.shutdown_cost.sum() == pytest.approx(1e4)
    assert pipeplan.evaluate(case, together, overrides=apart).shortfalls.what.tolist() == ["backups Loop + Twin"]
    result = pipeplan.plan(case, overrides=apart)
    assert result.status == "met"
    assert sorted(result.schedule.year[result.schedule.line != "Spur"]) == [2029, 2030]


@pytest.mark.parametrize(
    ("file", "row", "cells", "cause"),
    [
        ("links", 3, {"to_node": "east"}, "disconnected: no link joins west to a supply"),
        ("links", 3, {"from_node": "west", "to_node": "well", "one_way": "Yes"}, "keep every supply from west"),
        ("links", 3, {"to_node": "wset"}, "Did you mean 'west'"),
        ("links", 3, {"line": "Spurr"}, "Did you mean 'Spur'"),
        ("nodes", 1, {"supply": ""}, "no node has a supply"),
    ],
)
def test_a_broken_network_names_its_cause(case, file, row, cells, cause):
    set_cells(case / f"{file}.csv", row, **cells)
    (fault,) = faults_of(case, VALUE)
    assert cause in str(fault)


def test_a_row_of_totals_is_not_taken_for_a_node(case):
    with (case / "nodes.csv").open("a") as file:
        file.write("Total,20000,20000\n")
    assert [(fault.value, fault.problem) for fault in faults_of(case, VALUE)] == [("Total", "no link reaches it")]


def test_a_network_needs_its_price_and_both_tables(case):
    assert [fault.column for fault in faults_of(case)] == ["network.value_per_unit"]
    (case / "links.csv").unlink()
    assert [fault.file for fault in faults_of(case, VALUE)] == ["links.csv"]
