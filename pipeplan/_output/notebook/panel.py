"""The space that one chart is drawn in, with what every kind needs: axes, keys, notes and colours."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import SubFigure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from cases.faults import shorten
from pipeplan._output.columns import ColumnFormat, describe
from pipeplan._output.notebook.figures import tick
from pipeplan._output.report.blocks import Figure
from pipeplan._output.text import printable

# Orange is kept for a miss. There is no green, so that the worst can never be drawn in it.
MISS, MISS_FILL = "#d55e00", "#ffb066"
HUES = ("#0072b2", "#cc79a7", "#56b4e9", "#555555", "#332288", "#882255", "#999999", "#b39ddb")
SHADES = ("#d9e6f2", "#9dc3e2", "#5596c8", "#1f5f99", "#0b2f55", MISS)
MARKERS = "o^sDv<>P"
INK, SOFT = "#1b2733", "#55626f"
LIMIT: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1.2}
_DECADES = 8  # on a log axis, at most


def literal(words: object, most: int = 200) -> str:
    """Text that matplotlib takes neither for mathematics nor, by a leading underscore, for a hidden label."""
    text = shorten(printable(words), most).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def hue(n: int) -> str:
    return HUES[n % len(HUES)]


@dataclass
class Panel:
    chart: Figure
    space: SubFigure
    currency: str | None
    notes: list[str] = field(default_factory=list)  # what is left out, to go under the title

    @property
    def rows(self) -> pd.DataFrame:
        return self.chart.frames["rows"]

    def __getitem__(self, key: str) -> Any:
        return self.chart.spec.get(key)

    def column(self, name: str) -> ColumnFormat:
        return describe(self.rows, name, self.currency)

    def first(self, items: Sequence[Any], most: int) -> list[Any]:
        if len(items) > most:
            self.notes.append(f"The first {most:,} of {len(items):,} are drawn.")
        return [*items[:most]]

    def axes(self, count: int = 1) -> list[Axes]:
        """Up to three abreast, with the same scales."""
        across = min(count, 3)
        grid = self.space.subplots(-(-count // across), across, sharey=True, squeeze=False).ravel().tolist()
        for axes in grid:
            axes.spines[["top", "right"]].set_visible(False)
            axes.set_axisbelow(True)
        for spare in grid[count:]:
            spare.remove()
        return grid[:count]

    def scale(self, axis: Axis, name: str, title: str | None = None) -> None:
        column = self.column(name)
        axis.set_label_text(literal(column.heading if title is None else title) * (column.kind != "year"))
        if column.kind == "year":
            axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        else:
            axis.grid(color="#e3e8ed")
        if column.kind != "text":
            axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value, column)))
            axis.set_minor_formatter(NullFormatter())

    def floor(self, *names: str | None) -> float | None:
        """For a log axis, the value at which anything smaller, zero included, is drawn."""
        values = self.rows[[name for name in names if name]].astype(float)
        if not self["log"] or not (values > 0).any(axis=None):
            return None
        floor = max(values[values > 0].min().min(), values.max().max() / 10**_DECADES)
        if (values < floor).any(axis=None):
            self.notes.append(f"Values under {floor:.1g} are drawn at that level.")
        return float(floor)


def key(axes: Axes, handles: Sequence[Any] | None = None, *, below: bool = False) -> None:
    """The legend, outside the axes so that it hides nothing."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, -0.12) if below else (1.01, 1)}
    if handles:
        axes.legend(handles=handles, frameon=False, borderaxespad=0, ncols=1 + below, columnspacing=0.8, **place)
