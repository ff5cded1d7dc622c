"""What a plan's result holds and writes for the field crew."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cases.load import Case

CREW_FILES: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class CrewPapers:
    digs: pd.DataFrame  # the content of digs.csv

    def files(self, summary: Mapping[str, Any], run_date: dt.date) -> dict[str, bytes]:
        return {}


def crew_papers(case: Case, tables: Mapping[str, pd.DataFrame]) -> CrewPapers:
    return CrewPapers(tables["digs"])
