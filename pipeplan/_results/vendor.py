"""The column of vendors' effective-area pressures, which files always have and pages show only where it is filled."""

import pandas as pd

VENDOR = "vendor_burst_mpa"


def without_blank_vendor(table: pd.DataFrame) -> pd.DataFrame:
    blank = (name for name in table.columns if name.startswith("vendor_burst_") and table[name].isna().all())
    return table.drop(columns=list(blank))
