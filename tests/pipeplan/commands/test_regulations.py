"""What a rule pack requires beyond the year of each repair: whole reassessments, and deadlines in days."""

from pathlib import Path

import pytest

from cases.constraints.regulations import SHIPPED
from cases.load import load_case
from tests.cases.helpers import faults_of
from tests.pipeplan.small_case import write_case

DIRECT = {"tools.da": {"preset": "direct_assessment"}}


def regulated(last="2025", tool="mfl", tools="", locked="", pack="us_liquid"):
    header = "line,last_inspection,max_interval_years,tool,tools,locked_years,regulation"
    return write_case(Path("case"), lines=f"{header}\nA,{last},5,{tool},{tools},{locked},{pack}\nB,2023,4,mfl,,,\n")


@pytest.mark.parametrize(
    ("line", "column", "remedy"),
    [
        ({"tools": "mfl; da"}, "tools", "list only those that cover the whole line"),
        ({"tool": "da"}, "tool", "list only those that cover the whole line"),
        ({"tool": "da", "tools": "mfl"}, "tool", "put 2027 in locked_years"),
        ({"tool": "da", "tools": "mfl", "locked": 2028}, "tool", "put 2027 in locked_years"),
    ],
)
def test_a_partial_run_cannot_restart_a_packs_interval(line, column, remedy):
    (fault,) = faults_of(regulated(**line), DIRECT)
    assert (fault.file, fault.row, fault.column) == ("lines.csv", 2, column)
    assert "covers 25% of the line" in fault.problem
    assert remedy in fault.remedy


def test_each_remedy_for_a_partial_run_works():
    load_case(regulated(tool="da", tools="mfl", locked=2027), DIRECT)
    assert load_case(regulated(tool="da", pack=""), DIRECT).fleet.lines[0].due_year == 2030
    rows = SHIPPED["us_liquid"].read_text().splitlines(keepends=True)
    Path("case/mine.csv").write_text("".join(row for row in rows if " interval," not in row))
    assert load_case(regulated(tool="da", pack="mine.csv"), DIRECT).fleet.lines[0].due_year == 2030
