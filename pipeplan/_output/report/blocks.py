"""The parts of a page: prose and tiles, which are written as HTML, and figures, which the browser draws from data."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, Unpack

import pandas as pd

from pipeplan._output.columns import in_own_units
from pipeplan._output.text import printable

MOST_ROWS = 50_000
State: TypeAlias = Literal["plain", "good", "doubt", "bad"]
SIGNS = {"plain": "", "good": "✓ ", "doubt": "? ", "bad": "⚠\N{VARIATION SELECTOR-15} "}


class BlockOptions(TypedDict, total=False):
    """What any table or chart accepts."""

    about: str  # a sentence under the title
    half: bool  # half the page's width, to stand beside another
    empty: str  # shown when there are no rows
    most: int  # rows to embed
    file: str  # where the rest are, when rows are cut
    # "all": shown only while no line is chosen. "line": only while one is. "one": always for one line, the chosen
    # one or else the first that the frame has. Absent: always, for whatever the filter leaves.
    scope: Literal["all", "line", "one"]


@dataclass(frozen=True)
class Markup:
    html: str
    words: tuple[tuple[str, str], ...] = ()  # the same as plain labels and texts, for a workbook


@dataclass(frozen=True, eq=False)
class Figure:
    kind: str  # the name of the script's function that draws it
    title: str
    frames: Mapping[str, pd.DataFrame]  # "rows", and any others that the drawing needs
    spec: Mapping[str, object]
    options: BlockOptions


Block: TypeAlias = Markup | Figure


@dataclass(frozen=True)
class Tile:
    """A headline figure. Its state shows as a sign as well as a colour."""

    label: str
    value: str
    note: str = ""
    state: State = "plain"


def escape(words: object) -> str:
    return html.escape(printable(words))


def tiles(*figures: Tile) -> Block:
    parts = (
        f'<div class="tile {tile.state}"><dt>{escape(tile.label)}</dt>'
        f'<dd class="value">{SIGNS[tile.state]}{escape(tile.value)}</dd><dd>{escape(tile.note)}</dd></div>'
        for tile in figures
    )
    words = (pair for tile in figures for pair in ((tile.label, tile.value), ("", tile.note)) if pair[1])
    return Markup(f'<dl class="tiles">{"".join(parts)}</dl>', tuple(words))


def text(*paragraphs: str) -> Block:
    written = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs if paragraph)
    return Markup(written and f'<div class="prose">{written}</div>', labelled("", paragraphs))


def notice(title: str, items: Iterable[str], state: State = "plain", most: int | None = None, rest: str = "") -> Block:
    """A boxed list, such as of warnings. Without items there is no box. `rest` says where any past `most` are."""
    listed = [item.strip() for item in items]
    shown = listed[:most]
    shown += [f"and {len(listed) - len(shown):,} more {rest}"] * (len(shown) < len(listed))
    points = "".join(f"<li>{escape(item)}</li>" for item in shown)
    return Markup(
        points and f'<div class="notice {state}"><h3>{escape(title)}</h3><ul>{points}</ul></div>',
        labelled(title, listed),
    )


def labelled(label: str, lines: Iterable[str]) -> tuple[tuple[str, str], ...]:
    """Lines of text, of which the first has the label."""
    return tuple(("" if n else label, line.strip()) for n, line in enumerate(filter(None, lines)))


def blanks(title: str, rows: Iterable[str], columns: Sequence[str]) -> Block:
    """A form to fill in by hand."""
    heads = "".join(f'<th scope="col">{escape(name)}</th>' for name in ("", *columns))
    body = "".join(f'<tr><th scope="row">{escape(name)}</th>{"<td></td>" * len(columns)}</tr>' for name in rows)
    form = f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
    return Markup(f'<div class="sign-off"><h3>{escape(title)}</h3>{form}</div>')


def table(title: str, frame: pd.DataFrame, *, page: int = 15, **options: Unpack[BlockOptions]) -> Block:
    """Every column that does not start with _, in the case's own units. It can be sorted, searched and paged."""
    shown = in_own_units(frame[[name for name in frame.columns if not name.startswith("_")]])
    return Figure("table", title, {"rows": shown}, {"page": page}, options)
