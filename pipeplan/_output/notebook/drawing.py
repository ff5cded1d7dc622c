"""Charts, one under another, as a matplotlib figure."""

import io
import textwrap
from collections.abc import Sequence

import matplotlib
from matplotlib import figure

from pipeplan._output.notebook.charts import DRAW, MOST_CURVES, MOST_ROWS
from pipeplan._output.notebook.panel import INK, MISS, SOFT, Panel, literal
from pipeplan._output.report.blocks import Figure

WIDTH_IN = 9.0


class Picture(figure.Figure):
    """pyplot never holds it, so it opens no window, needs no closing, and a notebook shows it once."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=100)
        return stream.getvalue()


def draw(charts: Sequence[Figure], currency: str | None, alarm: str = "") -> figure.Figure:
    """`alarm` heads the picture, since a chart may be passed on without its result."""
    heights = [_height_in(chart) for chart in charts]
    with matplotlib.rc_context({"font.size": 9, "text.usetex": False, "text.parse_math": True}):
        picture = Picture((WIDTH_IN, sum(heights) + 0.3 * bool(alarm)), layout="constrained")
        if alarm:
            picture.suptitle(literal(alarm), x=0.01, ha="left", color=MISS, weight="bold")
        spaces = picture.subfigures(len(charts), squeeze=False, height_ratios=heights).ravel()
        for chart, space in zip(charts, spaces, strict=True):
            DRAW[chart.kind](panel := Panel(chart, space, currency))
            space.suptitle(literal(chart.title), x=0.01, ha="left", color=INK, weight="bold")
            if about := " ".join(filter(None, [panel["shown"], *panel.notes, chart.options.get("about")])):
                wrapped = "\n".join(map(literal, textwrap.wrap(about, 140)))
                space.supxlabel(wrapped, x=0.01, ha="left", color=SOFT, fontsize=8)
    return picture


def _height_in(chart: Figure) -> float:
    rows, spec = chart.frames["rows"], chart.spec
    if chart.kind == "heatMap":
        return max(1.2 + 0.22 * min(rows[str(spec["row"])].nunique(), MOST_ROWS), 2.2)
    if chart.kind == "ranking":
        return 1.4 + 0.3 * min(len(rows), MOST_ROWS)
    if chart.kind == "lines" and spec["limit"] and (limits := rows[str(spec["limit"])].nunique()) > 1:
        return 3.9 * -(-min(limits, MOST_CURVES) // 3)
    return 3.4
