"""Static HTML for a notebook's cell. It needs no script, and its words say everything even where styles are dropped."""

from collections.abc import Iterable

import pandas as pd

from cases.faults import counted
from pipeplan._output.columns import describe
from pipeplan._output.notebook.figures import shown
from pipeplan._output.report.blocks import Block, Figure, Markup, escape

MOST_ROWS = 10
_RULES = {
    "": "padding: 10px 14px; color: #1b2733; background: #fff; font: 13px/1.4 system-ui, sans-serif; "
    "border: 1px solid #dbe1e7; border-radius: 6px",
    ":is(h3, p, dl, dt, dd, ul)": "float: none; width: auto; margin: 0; padding: 0; overflow-wrap: anywhere",
    "h3": "font-size: 14px; font-weight: 700",
    "> h3": "font-size: 17px",
    ":is(.tiles, .notice, .prose, .rows, details)": "margin-top: 10px",
    ":is(.about, dt, summary)": "color: #55626f",
    ".tiles": "display: grid; grid-template-columns: repeat(auto-fit, minmax(170px, 1fr)); gap: 8px",
    ":is(.tile, .notice)": "padding: 6px 10px; border: 1px solid var(--accent, #dbe1e7); border-radius: 6px",
    ":is(.value, .notice h3)": "font-weight: 700; color: var(--accent, inherit)",
    ".value": "font-size: 18px",
    ".notice ul": "padding-left: 18px",
    ".good": "--accent: #0a5a94; background: #eef6fc",
    ".bad": "--accent: #b03f00; background: #fff3ec",
    ".doubt": "--accent: #8a5d00; background: #fffaeb",
    ":is(.rows, pre)": "overflow-x: auto; color: inherit; background: none",
    "pre": "white-space: pre",
    "table": "margin: 0; color: inherit; font-size: 12px; border-collapse: collapse; table-layout: auto",
    "table :is(tr, th, td)": "padding: 2px 8px; text-align: left; vertical-align: top; background: #fff; "
    "border-bottom: 1px solid #e9edf1",
    "table .number": "text-align: right",
    "summary": "display: list-item; cursor: pointer",
}
# The class is repeated to outweigh the notebook's own rules for tables and lists.
_STYLE = "".join(f"div.pipeplan.pipeplan {selector} {{{rules}}}" for selector, rules in _RULES.items())


def card(title: str, subtitle: str, parts: Iterable[str]) -> str:
    """`parts` are HTML. The last two classes keep a notebook from typesetting what lies between two dollar signs."""
    heading = f'<h3>{escape(title)}</h3><p class="about">{escape(subtitle)}</p>'
    return f'<style>{_STYLE}</style><div class="pipeplan tex2jax_ignore mathjax_ignore">{heading}{"".join(parts)}</div>'


def blocks_html(blocks: Iterable[Block], currency: str | None) -> str:
    """The prose, tiles and tables that a page shows while no line is chosen."""
    return "".join(
        block.html if isinstance(block, Markup) else _table(block, currency)
        for block in blocks
        if isinstance(block, Markup) or (block.kind == "table" and block.options.get("scope") != "line")
    )


def folded(summary: str, html: str) -> str:
    return html and f"<details><summary>{escape(summary)}</summary>{html}</details>"


def preformatted(text: str) -> str:
    return "<pre>" + "\n".join(map(escape, text.splitlines())) + "</pre>"


def as_printed(text: str) -> str:
    return folded("The summary that the command prints", preformatted(text))


def raw_table(title: str, frame: pd.DataFrame) -> str:
    """A user's own DataFrame, with its names and its index."""
    size = f"{counted(len(frame), 'row')}, {counted(frame.shape[1], 'column')}"
    table = frame.to_html(max_rows=6, na_rep="", border=0, escape=True)
    return f'<div class="rows"><h3>{escape(title)}</h3><p class="about">{size}</p>{table}</div>'


def _table(figure: Figure, currency: str | None) -> str:
    frame, options, page = figure.frames["rows"], figure.options, figure.spec.get("page")
    if not len(frame) and not options.get("empty"):
        return ""
    most = page if isinstance(page, int) else MOST_ROWS
    columns = [describe(frame, name, currency) for name in frame.columns]
    sides = ["" if column.kind == "text" else ' class="number"' for column in columns]
    head = "".join(f"<th{side}>{escape(column.heading)}</th>" for column, side in zip(columns, sides, strict=True))
    body = (
        "".join(f"<td{side}>{escape(shown(v, c))}</td>" for v, c, side in zip(row, columns, sides, strict=True))
        for row in frame.head(most).itertuples(index=False)
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in body)}</tbody></table>"
    cut = f"The first {most:,} of {len(frame):,} rows." * (len(frame) > most)
    about = " ".join(filter(None, [options.get("about"), cut] if len(frame) else [options.get("empty")]))
    heading = f'<h3>{escape(figure.title)}</h3><p class="about">{escape(about)}</p>'
    return f'<div class="rows">{heading}{table * bool(len(frame))}</div>'
