"""A risk table set against its targets. Bursts alone are shown only where a segment has a target for them."""

import numpy as np
import pandas as pd

from models.fleet import Segment
from policies.targets import has_burst_target

BURST_COLUMNS = ["burst_pf", "burst_target", "burst_pf_standard_error", "chain_burst_pf"]
BURST_ONLY = "bursts only"


def burst_target_of(segment: Segment) -> float:
    """For a table, in which none is a blank."""
    return segment.burst_target if has_burst_target(segment) else np.nan


def without_unused_bursts(table: pd.DataFrame) -> pd.DataFrame:
    return table if table.burst_target.notna().any() else table.drop(columns=BURST_COLUMNS, errors="ignore")


def share_of_target(risk: pd.DataFrame) -> "pd.Series[float]":
    """Pf over its target, or the chance of a burst over its own if that is higher."""
    return (risk.pf / risk.target).clip(lower=(risk.burst_pf / risk.burst_target).fillna(0))


def by_target(risk: pd.DataFrame) -> pd.DataFrame:
    """One row for each target and year, with its `share`. A burst target's has the figures of bursts alone under the
    usual headings, and says so after the segment's name in `label`."""
    usual = {name: name.replace("burst_", "") for name in BURST_COLUMNS if name in risk}
    bursts = risk[risk.burst_target.notna()].drop(columns=[*usual.values()]).rename(columns=usual)
    parts = [risk.drop(columns=[*usual]).assign(label=risk.segment, bursts_only=False)]
    if len(bursts):
        parts.append(bursts.assign(label=bursts.segment + f" ({BURST_ONLY})", bursts_only=True))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(share=rows.pf / rows.target)


def nearest_first(risk: pd.DataFrame) -> pd.DataFrame:
    """`by_target`, with each target's label as its segment, and the one that comes nearest or goes furthest first."""
    rows = by_target(risk)
    order = np.argsort(-rows.share.groupby(rows.label).transform("max").to_numpy(), kind="stable")
    return rows.assign(segment=rows.label).iloc[order]


def percent_of_target(share: float) -> str:
    """Rounded away from the target, so that it never reads 100% on the wrong side of it."""
    percent = np.ceil(100 * share) if share > 1 else np.floor(100 * share)
    return f"{percent:,.0f}%" if percent else "<1%"
