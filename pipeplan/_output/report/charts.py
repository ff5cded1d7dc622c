"""The charts. Each takes a title, a frame and the names of its columns. `tips` are more columns, shown on hover."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from pipeplan._output.report.blocks import Block, BlockOptions, Figure


def bars(
    title: str,
    frame: pd.DataFrame,
    x: str,
    series: Sequence[str],
    *,
    limit: str | None = None,
    whisker: tuple[str, str] | None = None,
    shades: int | None = None,
    **options: Unpack[BlockOptions],
) -> Block:
    """Stacked bars, with a stepped `limit` and a `whisker` from one column to another. Rows of one `x` are summed.

    Series that are in order, such as phases, take ever darker shades in place of hues, from shade number `shades`.
    """
    spec = {"x": x, "series": list(series), "limit": limit, "whisker": whisker, "shades": shades}
    return Figure("bars", title, {"rows": _used(frame, x, *series, limit, *whisker or ())}, spec, options)


def lines(
    title: str,
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    by: str | None = None,
    limit: str | None = None,
    log: bool = False,
    tips: Sequence[str] = (),
    **options: Unpack[BlockOptions],
) -> Block:
    """One curve for each value of `by`, up to eight, in a panel for each `limit`. A blank is a gap in its curve."""
    spec = {"x": x, "y": y, "by": by, "limit": limit, "log": log}
    return Figure("lines", title, {"rows": _used(frame, by, x, y, limit, *tips)}, spec, options)


def scatter(
    title: str,
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    by: str | None = None,
    label: str | None = None,
    faint: str | None = None,
    spans: pd.DataFrame | None = None,
    log: bool = False,
    unity: Sequence[float] = (),
    ordered: bool = False,
    tips: Sequence[str] = (),
    **options: Unpack[BlockOptions],
) -> Block:
    """Points with a shape for each value of `by`. The group named `faint` is small, grey and behind the others.

    `label` is written beside each point. `spans` names stretches of the x axis, by its columns name, start and end.
    With `unity` the axes are alike, and a line is drawn at y = x plus each of those offsets.
    Groups that are `ordered`, such as phases, take ever darker shades in place of hues.
    """
    frames = {"rows": _used(frame, label, by, x, y, *tips)} | ({} if spans is None else {"spans": spans})
    groups = None if by is None else [str(group) for group in pd.Categorical(frame[by]).categories]
    spec = {"x": x, "y": y, "by": by, "groups": groups, "label": label, "faint": faint, "log": log, "unity": [*unity]}
    return Figure("scatter", title, frames, spec | {"ordered": ordered}, options)


def ranking(
    title: str,
    frame: pd.DataFrame,
    label: str,
    value: str,
    *,
    by: str | None = None,
    alarm: str | None = None,
    tips: Sequence[str] = (),
    **options: Unpack[BlockOptions],
) -> Block:
    """Horizontal bars in the frame's order, with a fill for each value of `by`. That named `alarm` is a miss."""
    spec = {"label": label, "series": [value], "by": by, "alarm": alarm, "base": 0}
    return Figure("ranking", title, {"rows": _used(frame, label, value, by, *tips)}, spec, {"most": 40, **options})


def tornado(
    title: str, frame: pd.DataFrame, label: str, low: str, high: str, *, base: float, **options: Unpack[BlockOptions]
) -> Block:
    """Bars from `base` to the outcome at an input's low value and at its high one, in the frame's order."""
    spec = {"label": label, "series": [low, high], "base": base}
    return Figure("ranking", title, {"rows": _used(frame, label, low, high)}, spec, {"most": 40, **options})


def heat_map(
    title: str,
    frame: pd.DataFrame,
    row: str,
    column: str,
    value: str,
    *,
    breaks: Sequence[float],
    legend: Sequence[str],
    alarm: bool = False,
    words: str | None = None,
    tips: Sequence[str] = (),
    **options: Unpack[BlockOptions],
) -> Block:
    """A paged grid, its rows in the frame's order. Each cell shows its value, or else the column `words`.

    A value's shade is the first of up to five `breaks` that it does not exceed, or else one more; `legend` names each.
    With `alarm` that last shade is marked as a miss. Shades are settled here, before any rounding.
    """
    shade = np.where(frame[value].isna(), np.nan, np.searchsorted(breaks, frame[value].to_numpy(float)))
    rows = _used(frame, row, column, value, words, *tips).assign(_shade=shade)
    spec = {"row": row, "column": column, "value": value, "words": words, "legend": list(legend), "alarm": alarm}
    return Figure("heatMap", title, {"rows": rows}, spec, options)


def network(
    title: str,
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    *,
    width: str | None = None,
    by: str | None = None,
    **options: Unpack[BlockOptions],
) -> Block:
    """`nodes` has the columns node, x and y (north up), and perhaps kind. `links` has from_node and to_node.

    A link is as thick as its `width` and dashed by its `by`. If links have a `line`, the chosen line stands out and a
    click chooses one. Other columns of either frame show on hover.
    """
    return Figure("network", title, {"rows": links, "nodes": nodes}, {"width": width, "by": by}, options)


def _used(frame: pd.DataFrame, *names: str | None) -> pd.DataFrame:
    wanted = ["line"] if "line" in frame else []
    return frame[list(dict.fromkeys([*wanted, *filter(None, names)]))]
