"""The table of what each segment is planned on."""

from collections.abc import Sequence
from dataclasses import fields

import pandas as pd

from cases.basis.record import SegmentBasis


def basis_table(basis: Sequence[SegmentBasis]) -> pd.DataFrame:
    kinds = {field.name: "string" if field.type is str else "float64" for field in fields(SegmentBasis)}
    return pd.DataFrame(map(vars, basis), columns=list(kinds)).astype(kinds)
