"""The result of `transitions`."""

from dataclasses import dataclass

import pandas as pd

from pipeplan._output.frames import shown
from pipeplan._output.text import paragraphs
from pipeplan._results.base import ResultSet


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Transitions(ResultSet):
    """Each segment's yearly chances of moving between the six phases, as transitions.csv."""

    transitions: pd.DataFrame

    def __str__(self) -> str:
        about = "  The chance of each phase a year on, if nothing is done. to_leak includes the bursts."
        return paragraphs(
            [[self.summary["case"], about], shown(self.transitions.drop(columns="line"), "transitions.csv")]
        )
