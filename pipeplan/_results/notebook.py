"""How a result shows itself in a notebook."""

from typing import Any

from pipeplan._output import report


class InNotebook:
    summary: dict[str, Any]

    def _subtitle(self) -> str:
        raise NotImplementedError

    def _sections(self) -> list[report.Section]:
        raise NotImplementedError
