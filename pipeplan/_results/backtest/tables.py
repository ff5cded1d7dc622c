"""A backtest's tables, and what it makes of a miss."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cases.faults import listing
from cases.hindcast import Hindcast
from cases.tables.dates import date_text
from cases.units import Units
from models.arrays import Floats
from pipeplan._output.frames import stacked, with_own_units
from policies.simulation.next_run import DEEPEST, Forecast

QUANTILES = (0.05, 0.5, 0.95)
CLEAR_OF_THRESHOLD_PCT = 9.0  # counts nearer than this depend more on reporting than on corrosion
LEAST_MATCHES, LEAST_OFFSET_PCT = 10, 1.0


def backtest_tables(tested: Sequence[tuple[Hindcast, Forecast]], units: Units) -> dict[str, pd.DataFrame]:
    counts, defects = ([pd.DataFrame(table(*each)) for each in tested] for table in (_counts, _defects))
    lines = [_line(each, *tables) for (each, _), *tables in zip(tested, counts, defects, strict=True)]
    return {
        "lines": pd.DataFrame(lines),
        "counts": pd.concat(counts, ignore_index=True),
        "deepest": stacked([_deepest(*each, own) for each, own in zip(tested, defects, strict=True)]),
        "defects": with_own_units(pd.concat(defects, ignore_index=True), units, "distance_m"),
    }


def _quantiles(samples: Floats, axis: int) -> Floats:
    """Low, median and high, of the samples that are not NaN."""
    if not samples.size:
        return np.empty((len(QUANTILES), 0))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # for a defect that is never listed
        return np.asarray(np.nanquantile(samples, QUANTILES, axis=axis), float)


def _counts(hindcast: Hindcast, forecast: Forecast) -> dict[str, Any]:
    hidden, earlier = hindcast.runs.latest, hindcast.line.defects
    readings, before = np.round(hidden.depth_pct[hindcast.seen]), np.round(earlier.depth_pct[earlier.located])
    first = 10 * math.ceil((max(hidden.cut_pct, hidden.threshold_pct) + CLEAR_OF_THRESHOLD_PCT) / 10)
    deepest = max(readings.max(initial=0), *np.nan_to_num(_quantiles(forecast.deepest[:, :1], 0)[-1]), first)
    depths = np.arange(first, min(deepest, 90) + 1, 10, dtype=int)
    counts, seen = forecast.counts[:, :, depths], np.sum(readings[:, None] >= depths, axis=0)
    low, high = np.quantile(counts, QUANTILES[::2], axis=1, method="nearest")
    return {
        "line": hindcast.line.name,
        "from_pct": depths,
        "before": np.sum(before[:, None] >= depths, axis=0),
        "forecast": counts[0].mean(axis=0).round(2),
        "low": low[0].astype(int),
        "high": high[0].astype(int),
        "seen": seen,
        "held": (low[0] <= seen) & (seen <= high[0]),
        "low_without_bias": low[1].astype(int),
        "high_without_bias": high[1].astype(int),
    }


def _defects(hindcast: Hindcast, forecast: Forecast) -> dict[str, Any]:
    """Every defect that the hidden run saw, the deepest first. One with no match has no forecast of its own."""
    runs, earlier = hindcast.runs, hindcast.line.defects
    rows = np.flatnonzero(hindcast.seen)
    rows = rows[np.argsort(-runs.latest.depth_pct[rows], kind="stable")]
    place = {name: n for n, name in enumerate(earlier.id[earlier.located])}
    at = np.array(
        [place.get(runs.previous_ids[n], -1) if n >= 0 else -1 for n in runs.comparison.previous_index[rows]], int
    )
    known = np.vstack([earlier.depth_pct[earlier.located], *_quantiles(forecast.own, 1).round(1)])
    before, low, median, high = np.column_stack([known, np.full(len(known), np.nan)])[:, at]
    return {
        "line": hindcast.line.name,
        "id": runs.latest_ids[rows],
        "distance_m": runs.latest.distance_m[rows],
        "before_pct": before,
        "forecast_pct": median,
        "low_pct": low,
        "high_pct": high,
        "seen_pct": runs.latest.depth_pct[rows],
    }


def _deepest(hindcast: Hindcast, forecast: Forecast, defects: pd.DataFrame) -> dict[str, Any]:
    """The forecast of a rank is of the reading with that rank, whichever defect has it."""
    top = defects.head(DEEPEST)
    low, median, high = _quantiles(forecast.deepest, 0)[:, : len(top)].round()
    return {
        "line": hindcast.line.name,
        "rank": np.arange(1, len(top) + 1),
        "forecast_pct": median,
        "low_pct": low,
        "high_pct": high,
        **{name: top[name].to_numpy() for name in ("seen_pct", "id", "before_pct")},
    }


def _line(hindcast: Hindcast, counts: pd.DataFrame, defects: pd.DataFrame) -> dict[str, Any]:
    runs, matched = hindcast.runs, defects.dropna(subset="forecast_pct")
    # Chosen on the mean of the two readings, which neither run's errors favour.
    sure = matched[matched.before_pct + matched.seen_pct >= 2 * runs.latest.threshold_pct]
    misses = (sure.seen_pct - sure.forecast_pct).to_numpy()
    enough = len(misses) >= LEAST_MATCHES
    offset, se = (misses.mean(), misses.std(ddof=1) / math.sqrt(len(misses))) if enough else (math.nan, math.nan)
    change = float((sure.seen_pct - sure.before_pct).mean())
    return {
        "line": hindcast.line.name,
        "forecast_from": date_text(runs.previous.time),
        "hidden_run": date_text(runs.latest.time),
        "runs_used": len(runs.learnt.intervals),
        "growth": hindcast.basis,
        "bias_sd_pct": hindcast.bias_sd_pct,
        "matches": len(matched),
        "matches_held_share": float(matched.seen_pct.between(matched.low_pct - 0.5, matched.high_pct + 0.5).mean()),
        "change_pct": change,
        "offset_pct": offset,
        "offset_se_pct": se,
        "held": bool(counts.held.all()),
        "finding": _finding(counts, offset if abs(offset) > max(LEAST_OFFSET_PCT, 2 * se) else 0.0, change, hindcast),
    }


def _finding(counts: pd.DataFrame, offset_pct: float, change_pct: float, hindcast: Hindcast) -> str:
    fewer, more = counts.seen < counts.low, counts.seen > counts.high
    parts = [
        f"The run saw {word} readings than forecast from {listing([f'{d}%' for d in counts.from_pct[missed]])}."
        for word, missed in (("fewer", fewer), ("more", more))
        if missed.any()
    ] or ["Every count lies within its interval."]
    way = "deeper" if offset_pct > 0 else "shallower"
    reads = f"Matched defects read {abs(offset_pct):.1f}% of wall {way} than forecast"
    if offset_pct < 0 and change_pct < -LEAST_OFFSET_PCT:
        parts.append(
            f"{reads}, and {-change_pct:.1f}% shallower than at the run before. Corrosion does not heal, so the "
            "cause is a bias between the tools. Digs can show which of them was right."
        )
    elif offset_pct < 0:
        parts.append(f"{reads}. Growth was slower than expected, or there is a bias between the tools.")
    elif offset_pct > 0:
        parts.append(f"{reads}. Take that as faster growth, unless digs show a bias between the tools.")
    elif more.any():
        parts.append("Matched defects show no bias between the tools, so the cause is hot spots or new defects.")
    elif fewer.any():
        parts.append(
            "Matched defects show no bias. The forecast's scatter may be too wide, or deep defects were cut out."
        )
    if not hindcast.runs.comparison.comparable and (fewer | more).any():
        parts.append("The two runs are not comparable: see `pipeplan growth`.")
    return " ".join(parts)
