"""The tools of a line, from their names and the settings."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cases.settings.model import Settings
from cases.tables.table import Record
from models.arrays import Floats
from models.tools import Tool


class LineTools(NamedTuple):
    previous: Tool
    last: Tool
    allowed: tuple[Tool, ...]


def names_in(text: str, known: Collection[str]) -> list[str]:
    """The names in a cell. A space or a slash separates them too, unless it is part of a known name."""
    parts = [text] if text in known else [part.strip() for part in re.split(r"[;,|\n]", text)]
    names = (name for part in parts for name in ([part] if part in known else re.split(r"[\s/]+", part)))
    return [*dict.fromkeys(spelt_as(name, known) for name in names if name)]


def spelt_as(name: str, known: Collection[str]) -> str:
    """A name as the settings have it: MFL is mfl, unless both are defined."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def line_tools(row: Record, settings: Settings) -> LineTools:
    last, previous = (spelt_as(name, settings.tools) for name in (row["tool"], row["previous_tool"] or row["tool"]))
    allowed = names_in(row["tools"] or "", settings.tools) or [last]
    return LineTools(_tool(previous, settings), _tool(last, settings), tuple(_tool(n, settings) for n in allowed))


def _tool(name: str, settings: Settings) -> Tool:
    values = settings.tools[name].model_dump(exclude_none=True, exclude={"preset"})
    return Tool(
        name,
        cost_fixed=values.pop("inspection_fixed", settings.costs.inspection_fixed),
        cost_per_km=values.pop("inspection_per_km", settings.costs.inspection_per_km),
        **values,
    )


def listing_tool(tool: Tool, readings_pct: Floats, settings: Settings) -> Tool:
    """The tool that gave these readings. If any is under the threshold, it sizes such defects more closely than stated.

    A tolerance is stated for reportable depths, and a reading of 1% cannot be out by 10% of the wall either way.
    """
    threshold = settings.runs.threshold_pct
    shallow = settings.runs.sizing == "measured" and np.any(readings_pct < threshold - 0.5)
    return replace(tool, shallow_pct=threshold) if shallow else tool
