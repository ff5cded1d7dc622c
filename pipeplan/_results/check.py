"""The result of `check`: what was understood of a case, for a planner to confirm before planning on it."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cases.faults import counted
from models.fleet import Line, Segment
from models.unpiggable.depths import probable
from pipeplan._output import notebook, report
from pipeplan._output.frames import shown
from pipeplan._output.text import columns, paragraphs
from pipeplan._results.extent import defect_count
from pipeplan._results.ledger import ledger_table, ledger_text
from pipeplan._results.plan.targets import burst_target_of, without_unused_bursts


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CaseReport:
    """A case without faults, in the product's own units. Printing it gives what `pipeplan check` shows."""

    name: str
    lines: pd.DataFrame
    segments: pd.DataFrame
    basis: pd.DataFrame
    settings: dict[str, Any]
    assumed: dict[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    hints: tuple[str, ...]
    ledger: pd.DataFrame = field(default_factory=lambda: ledger_table(()))

    def __str__(self) -> str:
        defaults = [(key, json.dumps(value)) for key, value in self.assumed.items()]
        assumed = ["Assumed, since the case does not set them. Put in your own values.", *columns(defaults, "<<")]
        warned = f", {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return paragraphs(
            [
                [self.name, *(f"  {note}" for note in self.notes)],
                *ledger_text(self.ledger),
                shown(self.lines.drop(columns="last_inspection"), "the case's lines"),
                shown(without_unused_bursts(self.segments), "the case's segments"),
                shown(self.basis[_basis_shown(self.basis)], "the case's segments"),
                assumed if defaults else [],
                *(hint.splitlines() for hint in self.hints),
                [f"No faults{warned}."],
            ]
        )

    def _repr_html_(self) -> str:
        defaults = pd.DataFrame([(k, json.dumps(v)) for k, v in self.assumed.items()], columns=["setting", "value"])
        blocks = [
            report.notice("Warnings", self.warnings, "doubt"),
            report.text(*self.notes),
            report.table("Lines", self.lines.drop(columns="last_inspection")),
            report.table("Segments", without_unused_bursts(self.segments)),
            report.table("Growth", self.basis[_basis_shown(self.basis)]),
        ]
        assumed = notebook.blocks_html([report.table("", defaults, page=len(defaults))], None)
        parts = [
            notebook.blocks_html(blocks, None),
            notebook.folded(f"{counted(len(defaults), 'setting')} assumed. Put in your own values.", assumed),
            notebook.as_printed(str(self)),
        ]
        return notebook.card(self.name, "No faults.", parts)

    def __repr__(self) -> str:
        return f"<CaseReport of {self.name!r}: {counted(len(self.segments), 'segment')}>"


def _basis_shown(basis: pd.DataFrame) -> list[str]:
    rated = ["corrosivity"] * any(basis["corrosivity"])
    return ["segment", "growth_law", "mean_rate_mm_per_year", "new_per_km_year", *rated, "why"]


def line_row(line: Line, never_inspected: bool) -> dict[str, object]:
    return {
        "line": line.name,
        "length_km": line.length_km,
        "segments": len(line.segments),
        "defects": defect_count(line),
        "last_inspection": math.nan if never_inspected else line.last_inspection,
        "due_year": line.due_year,
        "tools": ", ".join(tool.name for tool in line.tools),
    }


def segment_row(line: Line, segment: Segment) -> dict[str, object]:
    depths = segment.defects.depth_pct[probable(segment.defects)]
    return {
        "segment": segment.name,
        "line": line.name,
        "from_m": segment.from_m,
        "to_m": segment.to_m,
        **{name: float(getattr(segment.pipe, name)) for name in ("diameter_mm", "wall_mm", "smys_mpa", "maop_mpa")},
        "impact": segment.impact,
        "target": segment.target,
        "defects": round(segment.defects.count.sum()),
        "deepest_pct": float(depths.max()) if len(depths) else math.nan,
        "burst_target": burst_target_of(segment),
    }
