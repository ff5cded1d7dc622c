"""From sections to the bytes of one page."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from string import Template

from pipeplan._output.report.blocks import MOST_ROWS, Block, Figure, Markup, escape
from pipeplan._output.report.data import ColumnStore, inert_json
from pipeplan._output.text import printable

SCRIPTS = ("core.js", "tables.js", "axes.js", "charts.js", "network.js", "page.js")


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    about: str = ""
    one_page: bool = False  # printed on a sheet of its own

    @property
    def words(self) -> list[tuple[tuple[str, str], ...]]:
        """Its tiles, notices and prose, as labels and texts."""
        return [block.words for block in self.blocks if isinstance(block, Markup)]


def render(
    title: str, subtitle: str, sections: Sequence[Section], currency: str | None = None, stamp: str = ""
) -> bytes:
    """The page's own policy lets a browser run its script and its style, and load nothing."""
    store, body, links = ColumnStore(currency), [], []
    figures: list[dict[str, object]] = []
    names: set[str] = set()
    for number, section in enumerate(sections):
        parts = []
        for block in filter(_has_content, section.blocks):
            if isinstance(block, Markup):
                parts.append(block.html)
                continue
            parts.append(_holder(block, len(figures)))
            figures.append(_drawing(block, store))
            if "line" in block.frames["rows"]:
                names.update(map(printable, block.frames["rows"]["line"].dropna().unique()))
        if parts:
            about = section.about and f'<p class="about">{escape(section.about)}</p>'
            heading = f"<header><h2>{escape(section.title)}</h2>{about}</header>"
            kind = ' class="one-page"' * section.one_page
            body.append(f'<section id="s{number}"{kind}>{heading}\n' + "\n".join(parts) + "</section>")
            links.append(f'<a href="#s{number}">{escape(section.title)}</a>')
    script, style = '"use strict";\n' + "".join(map(_asset, SCRIPTS)), _asset("report.css")
    page = Template(_asset("page.html")).substitute(
        title=escape(title),
        subtitle=escape(subtitle),
        stamp=escape(stamp),
        links="".join(links),
        body="\n".join(body),
        figures=inert_json({"lines": sorted(names), "figures": figures}),
        columns=store.json(),
        script=script,
        style=style,
        script_hash=policy_hash(script),
        style_hash=policy_hash(style),
    )
    return page.encode(errors="backslashreplace")


def _has_content(block: Block) -> bool:
    return bool(block.html if isinstance(block, Markup) else len(block.frames["rows"]) or block.options.get("empty"))


def _holder(figure: Figure, number: int) -> str:
    options, size = figure.options, len(figure.frames["rows"])
    most = options.get("most", MOST_ROWS)
    about = f'<p class="about">{escape(options["about"])}</p>' if options.get("about") else ""
    rest = f" All are in {escape(options['file'])}." if "file" in options else ""
    cut = f'<p class="cut">This page holds the first {most:,} of {size:,} rows.{rest}</p>' if size > most else ""
    return (
        f'<figure id="f{number}" class="{figure.kind}{" half" if options.get("half") else ""}">'
        f'<figcaption><h3>{escape(figure.title)}</h3><span class="shown"></span>{about}{cut}</figcaption>'
        '<div class="drawing"></div></figure>'
    )


def _drawing(figure: Figure, store: ColumnStore) -> dict[str, object]:
    options, rows = figure.options, figure.frames["rows"]
    most = options.get("most", MOST_ROWS)
    frames = {name: store.add(frame) for name, frame in {**figure.frames, "rows": rows.head(most)}.items()}
    # A line whose rows were cut must not be shown as a line with nothing to do.
    empty = "None among the rows that this page holds." if len(rows) > most else options.get("empty", "None.")
    return {"kind": figure.kind, "frames": frames, "scope": options.get("scope"), "empty": empty, **figure.spec}


def _asset(name: str) -> str:
    return (files("pipeplan._output.report") / "assets" / name).read_text("utf-8")


def policy_hash(content: str) -> str:
    """By which a page's content security policy names the one script or style that it allows."""
    return base64.b64encode(hashlib.sha256(content.encode()).digest()).decode()
