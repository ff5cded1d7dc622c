"""The heat map of each segment's Pf against its target, year by year."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from pipeplan._output import report
from pipeplan._output.formats import spelt
from pipeplan._results.plan.targets import percent_of_target

BREAKS = (0.01, 0.1, 0.5, 0.9, 1.0)
LEGEND = ("up to 1%", "to 10%", "to 50%", "to 90%", "to 100%", "over target")


def risk_map(risk: pd.DataFrame, tips: Sequence[str], **options: Unpack[report.BlockOptions]) -> report.Block:
    """From rows of `by_target`, in their order."""
    words = spelt(risk.share, lambda share: percent_of_target(share).removesuffix("%"))
    return report.heat_map(
        "Pf as a percentage of target, nearest first",
        risk.assign(share_of_target=risk.share, _words=words),
        "segment",
        "year",
        "share_of_target",
        breaks=BREAKS,
        legend=LEGEND,
        alarm=True,
        words="_words",
        tips=tips,
        **options,
    )
