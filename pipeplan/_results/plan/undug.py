"""The worst of the known defects that a plan does not dig, each with the reason why it can wait."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases.units import Units
from models.fleet import Fleet
from optimizer.reasons.undug import DEEP_PCT, LIKELIEST
from pipeplan._output.frames import typed, with_own_units

UNDUG = (
    f"These are not on the dig list: each defect reported at {DEEP_PCT}% or more, and each segment's {LIKELIEST} "
    "likeliest to fail. Any other is less likely to fail than those. Pf is the defect's own, over the whole wait."
)
COLUMNS = {
    **dict.fromkeys(("line", "segment", "id"), "string"),
    **dict.fromkeys(("distance_m", "depth_pct", "length_mm", "pf"), "float64"),
    "reason": "string",
}


def undug_table(fleet: Fleet, reasons: Mapping[tuple[str, str], tuple[float, str]], units: Units) -> pd.DataFrame:
    """The likeliest to fail first."""
    names, rows = defaultdict[str, list[str]](list), list[tuple[object, ...]]()
    for line_name, name in reasons:
        names[line_name].append(name)
    for line in (line for line in fleet.lines if line.name in names):
        found, at = line.defects, [line.row_of[name] for name in names[line.name]]
        segments = np.searchsorted(np.cumsum([len(each.defects) for each in line.segments]), at, side="right")
        sizes = (each[at].tolist() for each in (found.distance_m, found.depth_pct, found.length_mm))
        for name, index, *size in zip(names[line.name], segments.tolist(), *sizes, strict=True):
            rows.append((line.name, line.segments[index].name, name, *size, *reasons[line.name, name]))
    table = typed(rows, COLUMNS).sort_values(["pf", "depth_pct"], ascending=False, kind="stable", ignore_index=True)
    return with_own_units(table, units, "distance_m", "length_mm")
