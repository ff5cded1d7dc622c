"""What corrosion failures have cost onshore in the US, how often they happen, and how much is repaired.

The figures are summed from public copies of PHMSA's incident and annual reports, which are in the public domain. The
working was not kept, so they are a guide to scale. Small leaks go unreported.
"""

from collections.abc import Mapping
from typing import NamedTuple

ORIGIN = "US PHMSA incident and annual reports"
MONEY = "2023 US dollars"


class MeanCost(NamedTuple):
    usd: float  # as operators reported it, to three figures
    failures: int  # that it is the mean of


# By preset, kind of failure and impact class. Low impact takes the failures outside a high consequence area (HCA), high
# impact those that involved one, and medium all of them. They are means, since a plan minimises expected cost; the
# medians are a tenth to about half as much, except for the three liquid ruptures outside an HCA.
COST_PRESETS: Mapping[str, Mapping[str, Mapping[str, MeanCost]]] = {
    "phmsa_gas": {
        "leak": {"low": MeanCost(505e3, 74), "medium": MeanCost(547e3, 81), "high": MeanCost(990e3, 7)},
        # None of these ruptures involved an HCA, so the record has no figure for high impact but this.
        "burst": dict.fromkeys(("low", "medium", "high"), MeanCost(1.12e6, 55)),
    },
    "phmsa_liquid": {
        # One leak of $170M makes up about half of the medium and the high figure.
        "leak": {"low": MeanCost(389e3, 148), "medium": MeanCost(1.42e6, 270), "high": MeanCost(2.68e6, 122)},
        "burst": {"low": MeanCost(1.25e6, 3), "medium": MeanCost(5.19e6, 13), "high": MeanCost(6.38e6, 10)},
    },
}
UNRECORDED = ("phmsa_gas", "burst", "high")

# Gas: 124 failures in 6.19 million km-years, 2010-2022. Liquid: 285 in 3.16 million, 2010-2019.
FAILURES_PER_1000_KM_YEARS = {"gas": 0.020, "liquid": 0.090}
# Anomalies repaired for each km run with a metal-loss tool. Gas: 25,404 in 32,300 km, in 2010 alone. Liquid: 239,435
# in 542,000 km, 2010-2018. A few operators make most of them: the median one repairs 0.04 to 0.11.
REPAIRS_PER_INSPECTED_KM = {"gas": 0.79, "liquid": 0.44}
