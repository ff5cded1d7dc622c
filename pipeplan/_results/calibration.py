"""The result of `calibrate`: the tool's calls against the depths measured in the ditch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cases.basis.digs import FieldDigs, finding
from pipeplan._output import report
from pipeplan._output.frames import stacked
from pipeplan._output.text import paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import ResultSet

_STATES: dict[str, Any] = {"met": "good", "not met": "bad", "not contradicted": "doubt"}
_SIDES = {True: "within tolerance", False: "outside it"}
_CHOSEN = (
    "The deepest calls are the ones dug, and those are overcalled more often than not. The bias and the verdict allow "
    "for that and for the field's own error. The plain mean and the count within tolerance do not allow for the choice."
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calibration(ResultSet):
    """What field measurements say of each line's last tool. Each table is the CSV file of that name."""

    tools: pd.DataFrame
    unity: pd.DataFrame

    def __str__(self) -> str:
        return paragraphs([[self.summary["case"]], *map(_described, self.tools.to_dict("records")), [_CHOSEN]])

    def _subtitle(self) -> str:
        return "The tool against the field"

    def _sections(self) -> list[report.Section]:
        rows = self.tools.to_dict("records")
        tiles = (
            report.Tile(
                f"Stated tolerance on {row['line']}",
                row["verdict"],
                f"{row['digs']} digs; bias {row['bias_pct']:+.1f} ± {row['bias_se_pct']:.1f}% of wall",
                _STATES[row["verdict"]],
            )
            for row in rows[:6]
        )
        sides = pd.Categorical(self.unity.within_tolerance.map(_SIDES), [*_SIDES.values()])
        unity = self.unity.assign(tolerance=sides)
        stated = self.tools.tolerance_pct.round(1).unique().tolist()
        lines = [0, stated[0], -stated[0]] if len(stated) == 1 else [0]
        about = "A dig above the solid line was undercalled." + " The dashed lines are the stated tolerance." * (
            len(lines) > 1
        )
        blocks = [
            report.tiles(*tiles),
            report.text(*(" ".join(_described(row)) for row in rows), _CHOSEN),
            report.scatter(
                "Unity plot",
                unity,
                "call_pct",
                "field_pct",
                by="tolerance",
                unity=lines,
                tips=["id"],
                about=about,
                scope="one",
            ),
            report.table("Tools", self.tools.drop(columns="finding")),
            report.table("Digs", self.unity, file="unity.csv"),
        ]
        return [report.Section("Calibration", blocks), assumptions(self.summary)]


def _described(row: Mapping[Any, Any]) -> list[str]:
    return [
        f"Line {row['line']}: {row['finding']}",
        f"About {row['certainty_share']:.0%} of its calls are within that ({row['certainty_low_share']:.0%} to "
        f"{row['certainty_high_share']:.0%}). Of the digs, {row['within_tolerance']} are, and the plain mean of "
        f"call less field is {row['plain_bias_pct']:+.1f}%.",
    ]


def calibration_tables(by_line: Mapping[str, FieldDigs]) -> dict[str, pd.DataFrame]:
    return {
        "tools": pd.DataFrame(_tool(line, digs) for line, digs in by_line.items()),
        "unity": stacked([_unity(line, digs) for line, digs in by_line.items()]),
    }


def _tool(line: str, digs: FieldDigs) -> dict[str, Any]:
    check = digs.check
    measured = ("bias_pct", "bias_se_pct", "sd_pct", "sd_se_pct", "tolerance_pct", "verdict")
    return {
        "line": line,
        "tool": digs.tool,
        "digs": len(digs.ids),
        **{name: getattr(check, name) for name in measured},
        **dict(zip(("certainty_low_share", "certainty_share", "certainty_high_share"), check.certainty, strict=True)),
        "plain_bias_pct": check.plain_bias_pct,
        "within_tolerance": int(check.within.sum()),
        **dict(zip(("within_low_share", "within_high_share"), check.within_bounds, strict=True)),
        "used_in_plans": digs.enough,
        "finding": finding(digs),
    }


def _unity(line: str, digs: FieldDigs) -> dict[str, Any]:
    return {
        "line": line,
        "id": digs.ids,
        "call_pct": digs.call_pct,
        "field_pct": digs.field_pct,
        "field_sd_pct": digs.field_sd_pct,
        "growth_since_run_pct": digs.growth_pct,
        "expected_if_unbiased_pct": digs.check.expected_pct,
        "within_tolerance": digs.check.within,
    }
