"""Each kind of chart in `report.charts`, drawn from the same block as the page's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from pipeplan._output.notebook.figures import shown, tick
from pipeplan._output.notebook.panel import INK, LIMIT, MARKERS, MISS, MISS_FILL, SHADES, SOFT, Panel, hue, key, literal

MOST_CURVES, MOST_ROWS, MOST_TICKS = 8, 40, 16
_CELL_SHADES = ("#f4f7fa", "#d9e8f5", "#a9cbe8", "#6ba6d4", "#24679f", "#0b2f55")
_ROUNDING = 1 + 1e-9  # a sum that is at its limit may be over it in the last digits


def bars(panel: Panel) -> None:
    (axes,), series, limit, whisker = panel.axes(), panel["series"], panel["limit"], panel["whisker"] or ()
    names = [*dict.fromkeys(filter(None, [*series, limit, *whisker]))]
    sums = panel.rows.groupby(panel["x"], sort=False, observed=True)[names].sum(min_count=1).astype(float)
    at, total = np.arange(len(sums)), np.zeros(len(sums))
    for n, name in enumerate(series):
        colour = hue(n) if panel["shades"] is None else SHADES[(n + panel["shades"]) % len(SHADES)]
        axes.bar(at, sums[name].fillna(0), 0.72, total, color=colour, label=literal(panel.column(name).label))
        total = total + sums[name].fillna(0).to_numpy()
    if limit and sums[limit].notna().any():
        caps, label = sums[limit].to_numpy(), panel.column(limit).label
        axes.hlines(caps, at - 0.5, at + 0.5, label=literal(label), **LIMIT)
        if (over := total > caps * _ROUNDING).any():
            style: dict[str, Any] = {"fill": False, "edgecolor": MISS, "hatch": "////", "linewidth": 1.5}
            axes.bar(at[over], (total - caps)[over], 0.72, caps[over], label=literal(f"Over {label.lower()}"), **style)
    if whisker:
        label = " to ".join(panel.column(name).label for name in whisker)
        axes.vlines(at, sums[whisker[0]], sums[whisker[1]], color=INK, linewidth=1, label=literal(label))
    axes.set_ylim(0, axes.dataLim.ymax * 1.06 or 1)
    _ticks(axes, [shown(value, panel.column(panel["x"])) for value in sums.index])
    panel.scale(axes.yaxis, series[0], panel.column(series[0]).unit or "")
    key(axes)


def _ticks(axes: Axes, labels: list[str]) -> None:
    step = -(-len(labels) // MOST_TICKS)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(labels[::step])) > 70 else {}
    axes.set_xticks(range(0, len(labels), step), [literal(label, 24) for label in labels[::step]], **slant)


def _groups(rows: pd.DataFrame, by: str | None) -> list[tuple[Any, pd.DataFrame]]:
    return [*rows.groupby(by, sort=False, observed=True, dropna=False)] if by else [(None, rows)]


def lines(panel: Panel) -> None:
    """Curves with different limits have axes of their own, so that none seems to cross another's limit."""
    x, y, limit = panel["x"], panel["y"], panel["limit"]
    floor, by_limit = panel.floor(y, limit), dict[str, list[tuple[int, Any, pd.DataFrame]]]()
    for n, (name, rows) in enumerate(panel.first(_groups(panel.rows, panel["by"]), MOST_CURVES)):
        by_limit.setdefault(str(rows[limit].iloc[0]) if limit else "", []).append((n, name, rows.sort_values(x)))
    for axes, curves in zip(panel.axes(len(by_limit)), by_limit.values(), strict=True):
        for n, name, rows in curves:
            style: dict[str, Any] = {"color": hue(n), "marker": MARKERS[n], "markersize": 4}
            axes.plot(rows[x], rows[y].astype(float).clip(lower=floor), label=name and literal(name, 30), **style)
        if limit:
            _limits(panel, axes, pd.concat(rows for _, _, rows in curves))
        axes.set_yscale("log" if floor else "linear")
        panel.scale(axes.xaxis, x)
        panel.scale(axes.yaxis, y, None if axes.get_subplotspec().is_first_col() else "")  # type: ignore[union-attr]
        key(axes, below=len(by_limit) > 1)


def _limits(panel: Panel, axes: Axes, rows: pd.DataFrame) -> None:
    limit, column = panel["limit"], panel.column(panel["limit"])
    for level in rows[limit].dropna().unique():
        axes.axhline(level, label=literal(f"{column.label} {tick(level, column)}"), **LIMIT)
    if len(over := rows[rows[panel["y"]].astype(float) > rows[limit].astype(float) * _ROUNDING]):
        axes.scatter(over[panel["x"]], over[panel["y"]], 45, MISS, zorder=3, label=f"Over {column.label.lower()}")


def scatter(panel: Panel) -> None:
    (axes,), x, y, faint = panel.axes(), panel["x"], panel["y"], panel["faint"]
    points, floor = panel.rows.dropna(subset=[x, y]), panel.floor(y)
    points = points.assign(**{y: points[y].astype(float).clip(lower=floor)})
    bold = [name for name in panel["groups"] or () if name != faint]
    places = {name: bold.index(str(name)) if str(name) in bold else -1 for name, _ in _groups(points, panel["by"])}
    for name, rows in sorted(_groups(points, panel["by"]), key=lambda group: places.get(group[0], -1)):
        n = max(places.get(name, 0), 0)
        style: dict[str, Any] = {"s": 26, "color": hue(n), "marker": MARKERS[n % len(MARKERS)], "linewidths": 0}
        if name is not None and name == faint:
            style |= {"s": 7, "color": SOFT, "alpha": 0.4}
        elif panel["ordered"]:
            style |= {"color": SHADES[n % len(SHADES)], "edgecolors": INK, "linewidths": 0.3}
        axes.scatter(rows[x], rows[y], label=name and literal(f"{name} ({len(rows):,})", 45), **style)
    for words, *place in points[[panel["label"], x, y]].to_numpy().tolist() if panel["label"] else ():
        axes.annotate(literal(words, 30), (place[0], place[1]), (5, 4), textcoords="offset points", fontsize=8)
    _spans(panel, axes)
    if panel["unity"] and len(points):
        ends = np.array([points[[x, y]].min().min(), points[[x, y]].max().max()], float)
        for above in panel["unity"]:
            axes.plot(ends, ends + above, **LIMIT | {"linestyle": "--" if above else "-"})
    axes.set_yscale("log" if floor else "linear")
    panel.scale(axes.xaxis, x)
    panel.scale(axes.yaxis, y)
    key(axes)


def _spans(panel: Panel, axes: Axes) -> None:
    if (spans := panel.chart.frames.get("spans")) is None:
        return
    whole = spans["end"].max() - spans["start"].min()
    for n, (name, start, end) in enumerate(spans[["name", "start", "end"]].to_numpy().tolist()):
        axes.axvspan(start, end, color="#f0f4f8" if n % 2 == 0 else "white", zorder=0)
        if (room := int(80 * (end - start) / whole)) >= min(len(str(name)), 6):
            above = axes.get_xaxis_transform()
            axes.text((start + end) / 2, 1.01, literal(name, room), transform=above, ha="center", color=SOFT)
    axes.set_ylim(0, axes.dataLim.ymax * 1.08)


def ranking(panel: Panel) -> None:
    (axes,), series, by, base = panel.axes(), panel["series"], panel["by"], panel["base"]
    rows = panel.rows.iloc[panel.first(range(len(panel.rows)), MOST_ROWS)].reset_index(drop=True)
    column, thick = panel.column(series[0]), 0.76 / len(series)
    for s, name in enumerate(series):
        for n, (group, own) in enumerate(_groups(rows.dropna(subset=name), by)):
            colour = MISS if by and group == panel["alarm"] else hue(n if by else s)
            label = literal(group if by else panel.column(name).label, 45)
            at, values = own.index + (s + 0.5) * thick - 0.38, own[name].astype(float)
            drawn = axes.barh(at, values - base, thick, base, color=colour, label=label)
            axes.bar_label(drawn, [shown(value, column) for value in values], padding=3, fontsize=8)
    axes.axvline(base, color=INK, linewidth=1)
    axes.use_sticky_edges = len(series) == 1
    axes.margins(x=0.12)
    axes.set_yticks(rows.index, [literal(name, 40) for name in rows[panel["label"]]])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    panel.scale(axes.xaxis, series[0], column.heading if len(series) == 1 else column.unit or "")
    if by or len(series) > 1:
        key(axes)


def heat_map(panel: Panel) -> None:
    (axes,), row, column, legend = panel.axes(), panel["row"], panel["column"], panel["legend"]
    down = pd.Index(panel.first(panel.rows[row].unique().tolist(), MOST_ROWS))
    across, cells = pd.Index(sorted(panel.rows[column].unique())), panel.rows[panel.rows[row].isin(down)]
    colours = [*_CELL_SHADES[: len(legend) - 1], MISS_FILL if panel["alarm"] else _CELL_SHADES[len(legend) - 1]]
    ys, xs = down.get_indexer(pd.Index(cells[row])), across.get_indexer(pd.Index(cells[column]))
    shades = np.full((len(down), len(across)), np.nan)
    shades[ys, xs] = cells["_shade"]
    edges = np.arange(len(across) + 1) - 0.5, np.arange(len(down) + 1) - 0.5
    axes.pcolormesh(*edges, shades, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5, ec="white")
    written = panel["words"] or panel["value"]
    form = panel.column(written)
    for y, x, value in zip(ys, xs, cells[written], strict=True) if len(across) <= 25 else ():
        missed = bool(panel["alarm"]) and shades[y, x] == len(colours) - 1
        style: dict[str, Any] = {"color": "white" if shades[y, x] > 3 and not missed else INK, "fontsize": 7}
        words = shown(value, form) if form.kind == "text" or pd.isna(value) or value >= 0.01 else "<0.01"
        axes.text(x, y, literal(words), ha="center", va="center", weight="bold" if missed else None, **style)
    _ticks(axes, [shown(value, panel.column(column)) for value in across])
    axes.set_yticks(range(len(down)), [literal(name, 30) for name in down])
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    key(axes, [Patch(color=colour, label=literal(words)) for colour, words in zip(colours, legend, strict=True)])


DRAW: dict[str, Callable[[Panel], None]] = {
    "bars": bars,
    "lines": lines,
    "scatter": scatter,
    "ranking": ranking,
    "heatMap": heat_map,
}
