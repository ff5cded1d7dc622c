"""A report's blocks in a notebook: as static HTML, and as matplotlib charts.

`drawing` and `charts` need matplotlib, which is optional, so they are imported only when a chart is asked for.
"""

from pipeplan._output.notebook.cards import as_printed, blocks_html, card, folded, preformatted, raw_table
from pipeplan._output.notebook.choosing import chart_titles, chosen_charts

__all__ = [
    "as_printed",
    "blocks_html",
    "card",
    "chart_titles",
    "chosen_charts",
    "folded",
    "preformatted",
    "raw_table",
]
