"""The result of `fit`."""

from dataclasses import dataclass

import pandas as pd

from pipeplan._output import report
from pipeplan._output.frames import shown
from pipeplan._output.text import paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import ResultSet


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(ResultSet):
    """What was fitted, and each observation beside its fitted value. Each table is the CSV file of that name."""

    fit: pd.DataFrame
    points: pd.DataFrame

    def __str__(self) -> str:
        notes = [f"  {note}" for note in self.summary["notes"]]
        return paragraphs([[self.summary["case"], *notes], shown(self.fit, "fit.csv"), [self.summary["finding"]]])

    def _sections(self) -> list[report.Section]:
        points = self.points.iloc[:: len(self.points) // 5_000 + 1]
        about = "A good fit lies along a straight line on which the two are equal."
        chart = report.scatter("Fitted against observed", points, "observed", "fitted", unity=[0], about=about)
        blocks = [report.text(self.summary["finding"]), report.table("Fit", self.fit), chart]
        return [report.Section("Fit", blocks), assumptions(self.summary)]
