"""The data of a plan's result, from which its terminal text, its report and its workbook are made."""

from dataclasses import dataclass

import pandas as pd

from pipeplan._results.base import JudgedResultSet
from pipeplan._results.plan.crew.papers import CrewPapers
from pipeplan._results.plan.detail import Detail


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PlanData(JudgedResultSet):
    schedule: pd.DataFrame
    rules: pd.DataFrame
    digs: pd.DataFrame
    remedies: pd.DataFrame
    risk: pd.DataFrame
    phases: pd.DataFrame
    budget: pd.DataFrame
    limits: pd.DataFrame
    network: pd.DataFrame
    shortfalls: pd.DataFrame
    basis: pd.DataFrame
    waiting: pd.DataFrame
    line_spend: pd.DataFrame
    undug: pd.DataFrame
    _detail: Detail
    _crew: CrewPapers
    _judged: dict[str, pd.DataFrame]  # copies of the plan's tables, since a user may edit those above
