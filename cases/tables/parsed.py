"""What the cell parsers take and give."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Notation:
    """How the user's files are written, where the user has said so."""

    decimal_mark: str | None = None
    date_order: str | None = None


@dataclass
class ParsedCells:
    """The value of each distinct cell, NaN or "" where blank or refused."""

    values: NDArray[Any]
    refused: dict[tuple[str, str], list[int]] = field(default_factory=dict)  # cells, by problem and remedy
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refuse(self, cell: int, problem: str, remedy: str) -> None:
        self.refused.setdefault((problem, remedy), []).append(cell)
