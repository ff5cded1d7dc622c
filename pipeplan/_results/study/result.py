"""A case under its scenarios."""

from dataclasses import dataclass

import pandas as pd

from cases.faults import counted
from pipeplan._output import report
from pipeplan._results.base import JudgedResultSet
from pipeplan._results.study.page import study_briefing, study_sections


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study(JudgedResultSet):
    """A case under its scenarios. Each table is the CSV file of that name, and `summary` is summary.json.

    Its `status` is that of the base plan. A scenario that falls short is a finding, and has its own row.
    """

    scenarios: pd.DataFrame
    changes: pd.DataFrame
    sensitivity: pd.DataFrame

    def _subtitle(self) -> str:
        return f"Study of {counted(len(self.scenarios) - 1, 'scenario')}"

    def _sections(self) -> list[report.Section]:
        return study_sections(self.summary, self.scenarios, self.sensitivity, self.changes)

    def __str__(self) -> str:
        return study_briefing(self.summary, self.scenarios, self.sensitivity)
