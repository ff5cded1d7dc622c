"""The size of a case, as the summary records it and as a title gives it."""

from typing import Any

from cases.faults import counted
from models.fleet import Fleet, Line
from pipeplan._output.text import year_spans


def extent_entries(fleet: Fleet) -> dict[str, int]:
    return {
        **{name: getattr(fleet.terms, name) for name in ("start_year", "years", "run_out_years")},
        "lines": len(fleet.lines),
        "segments": len(fleet.segments),
        "defects": sum(map(defect_count, fleet.lines)),
    }


def extent(summary: dict[str, Any]) -> str:
    size = ", ".join(counted(summary[f"{noun}s"], noun) for noun in ("line", "segment", "defect"))
    return f"{size}, {year_spans(range(summary['start_year'], summary['start_year'] + summary['years']))}"


def defect_count(line: Line) -> int:
    """A row of an estimated population stands for many."""
    return sum(round(segment.defects.count.sum()) for segment in line.segments)
