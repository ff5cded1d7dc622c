"""A backtest in the terminal and on its page."""

from dataclasses import dataclass

import pandas as pd

from cases.faults import counted
from pipeplan._output import report
from pipeplan._output.frames import shown
from pipeplan._output.text import paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import ResultSet

_COUNTS = ("from_pct", "before", "forecast", "low", "high", "seen", "held")
_INTERVALS = "Low and high bound a 90% interval, which allows for a bias between the tools."
_RANKS = "Each forecast is for the reading of that rank, whichever defect has it."
_UNITY = "A defect above the line read deeper than forecast."
_CURVES = {"seen": "Seen", "forecast": "Forecast", "low": "Forecast, low", "high": "Forecast, high"}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Backtest(ResultSet):
    """Each line's last run against a forecast from the runs before it. Each table is the CSV file of that name."""

    lines: pd.DataFrame
    counts: pd.DataFrame
    deepest: pd.DataFrame
    defects: pd.DataFrame

    def __str__(self) -> str:
        blocks = [[self.summary["case"]]]
        for line in self.lines.to_dict("records"):
            counts, deepest = (table[table.line == line["line"]] for table in (self.counts, self.deepest))
            blocks += [
                [
                    f"Line {line['line']}: the run of {line['hidden_run']}, forecast from "
                    f"{counted(line['runs_used'], 'run')} up to {line['forecast_from']}",
                    f"Growth: {line['growth']}",
                ],
                ["Readings at or above each depth", *shown(counts[list(_COUNTS)].round(1), "counts.csv")],
                ["The deepest readings", *shown(deepest.drop(columns="line").head(3).round(0), "deepest.csv")],
                [line["finding"]],
            ]
        return paragraphs([*blocks, [_INTERVALS]])

    def _subtitle(self) -> str:
        return "The last run against its forecast"

    def _sections(self) -> list[report.Section]:
        held, total = int(self.counts.held.sum()), len(self.counts)
        tiles = report.tiles(
            report.Tile(
                "Counts within their 90% interval", f"{held} of {total}", "", "good" if held == total else "doubt"
            ),
            report.Tile(
                "Defects with a forecast of their own", f"{self.lines.matches.sum():,}", f"of {len(self.defects):,}"
            ),
        )
        curves = self.counts.rename(columns=_CURVES).melt(
            ["line", "from_pct"], [*_CURVES.values()], "count", "readings"
        )
        own = self.defects.dropna(subset="forecast_pct")
        blocks = [
            tiles,
            report.text(
                *(f"Line {line}: {text}" for line, text in zip(self.lines.line, self.lines.finding, strict=True))
            ),
            report.lines(
                "Readings at or above each depth",
                curves.assign(readings=curves.readings.where(curves.readings > 0)),
                "from_pct",
                "readings",
                by="count",
                log=True,
                about=_INTERVALS,
                scope="one",
                half=True,
            ),
            report.scatter(
                "Each matched defect", own, "forecast_pct", "seen_pct", unity=[0], tips=["id"], about=_UNITY, half=True
            ),
            report.table("Counts", self.counts, about=_INTERVALS),
            report.table("The deepest readings", self.deepest, about=_RANKS),
            report.table("Lines", self.lines.drop(columns="finding")),
            report.table("Defects", self.defects, file="defects.csv"),
        ]
        return [report.Section("Backtest", blocks), assumptions(self.summary)]
