"""Which of a report's charts to draw, and with which of their rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cases.faults import did_you_mean, listing, quote
from pipeplan._output.report.blocks import Figure
from pipeplan._output.report.page import Section

KINDS = ("bars", "lines", "scatter", "ranking", "heatMap")
MOST_CHARTS = 4  # in one picture


def chart_titles(sections: Sequence[Section]) -> list[str]:
    return [*dict.fromkeys(chart.title for section in sections for chart in _charts(section, None))]


def chosen_charts(sections: Sequence[Section], name: str | None, line: str | None) -> list[Figure]:
    """The chart whose title is or has `name`, or else the first of each section. Raises ValueError."""
    if line is not None:
        _check_line(sections, line)
    by_section = [charts for section in sections if (charts := [*_charts(section, line)])]
    every = [chart for charts in by_section for chart in charts]
    if not every:
        raise ValueError("This result has no chart. Its tables are DataFrames, which have a plot method of their own.")
    if name is None:
        return [*by_section[0], *(charts[0] for charts in by_section[1:])][:MOST_CHARTS]
    words = str(name).strip().casefold()
    found = [chart for chart in every if chart.title.casefold() == words]
    found = found or [chart for chart in every if words in chart.title.casefold()]
    if len({chart.title for chart in found}) == 1:
        return found
    titles = ", ".join(dict.fromkeys(quote(chart.title) for chart in found or every))
    problem = "Several charts have" if found else "No chart has"
    raise ValueError(f"{problem} {quote(str(name))} in the title. Give a part of one of these: {titles}.")


def _check_line(sections: Sequence[Section], line: str) -> None:
    frames = [block.frames["rows"] for section in sections for block in section.blocks if isinstance(block, Figure)]
    names = [*dict.fromkeys(name for rows in frames if "line" in rows for name in rows["line"].dropna().unique())]
    if line not in names:
        remedy = f"{did_you_mean(line, names)}The lines are {listing(names, 20)}." if names else "Leave `line` out."
        raise ValueError(f"No chart is of a line named {quote(line)}. {remedy}")


def _charts(section: Section, line: str | None) -> Iterator[Figure]:
    """Those that the page shows with this line chosen. The spec's "shown" says whose rows each has."""
    for block in section.blocks:
        if not isinstance(block, Figure) or block.kind not in KINDS or not len(rows := block.frames["rows"]):
            continue
        scope = block.options.get("scope")
        if scope == ("line" if line is None else "all"):
            continue
        own = None if "line" not in rows else rows["line"].iloc[0] if line is None and scope == "one" else line
        frames = {n: f[f["line"] == own] if own is not None and "line" in f else f for n, f in block.frames.items()}
        whose = f"Line {own}." if own is not None else "All lines." * (line is not None)
        if len(frames["rows"]):
            yield replace(block, frames=frames, spec={**block.spec, "shown": whose})
