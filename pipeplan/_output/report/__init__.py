"""The toolkit for report.html: one file that asks nothing of the network. A command composes its page like this:

    from pipeplan._output import report

    def _sections(self) -> list[report.Section]:
        return [
            report.Section("Overview", [
                report.tiles(report.Tile("Segments over target", "3", "of 30", state="bad")),
                report.bars("Spend", self.budget, "year", ["minor_spend", "major_spend"], limit="budget", half=True),
                report.lines("Pf", self.risk, "year", "pf", by="segment", limit="target", log=True, half=True),
            ]),
            report.Section("Digs", [report.table("Dig list", self.digs, file="digs.csv")], about="Deepest first."),
        ]

`render` makes the page from that. The rules that every block shares:

- Pass plain text and DataFrames. All text is escaped; there is no way to pass markup.
- A column's heading, unit and number format follow from its name (`pipeplan._output.columns`).
- A frame with a `line` column follows the page's line filter, and `BlockOptions.scope` says when its block shows.
- A block embeds only the columns that it uses, and at most `most` rows, the first ones. It says so when it cuts.
- A block with no rows shows its `empty` text, or is left out if it has none. So is a section with no blocks.

Python writes the text and the data. The scripts in assets/ draw the charts and tables in the browser.
"""

from pipeplan._output.report.blocks import Block, BlockOptions, Tile, blanks, labelled, notice, table, text, tiles
from pipeplan._output.report.charts import bars, heat_map, lines, network, ranking, scatter, tornado
from pipeplan._output.report.page import Section, render

__all__ = [
    "Block",
    "BlockOptions",
    "Section",
    "Tile",
    "bars",
    "blanks",
    "heat_map",
    "labelled",
    "lines",
    "network",
    "notice",
    "ranking",
    "render",
    "scatter",
    "table",
    "text",
    "tiles",
    "tornado",
]
