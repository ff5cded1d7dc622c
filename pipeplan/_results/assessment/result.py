"""The condition of a case's defects and segments today."""

from dataclasses import dataclass

import pandas as pd

from pipeplan._output import report
from pipeplan._results.assessment.page import briefing, sections
from pipeplan._results.base import ResultSet


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Assessment(ResultSet):
    """The condition of a case's defects and segments. Each table is the CSV file of that name."""

    assessment: pd.DataFrame
    condition: pd.DataFrame
    outlook: pd.DataFrame
    clusters: pd.DataFrame
    basis: pd.DataFrame

    def __str__(self) -> str:
        return briefing(self.summary, self.condition)

    def _subtitle(self) -> str:
        return "Condition today, and the outlook if nothing is done"

    def _sections(self) -> list[report.Section]:
        return sections(self.summary, self.condition, self.assessment, self.outlook, self.basis)
