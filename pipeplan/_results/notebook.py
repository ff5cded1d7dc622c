"""How a result shows itself in a notebook: from the same sections as its report."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from cases.faults import quote
from pipeplan._output import notebook, report
from pipeplan._output.report.blocks import escape

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_MET = "Not every target and limit is met."


class InNotebook:
    summary: dict[str, Any]

    @property
    def warnings(self) -> tuple[str, ...]:
        raise NotImplementedError

    def _subtitle(self) -> str:
        raise NotImplementedError

    def _sections(self) -> list[report.Section]:
        raise NotImplementedError

    def plot(self, name: str | None = None, *, line: str | None = None) -> "Figure":
        """The report's main charts, or the one whose title has `name` in it, for all lines or for one.

        Raises ValueError, with the titles, unless one chart is meant, and ImportError without matplotlib.
        """
        if find_spec("matplotlib") is None:
            raise ImportError(
                'Charts need matplotlib. Install it with: pip install "matplotlib>=3.9"', name="matplotlib"
            )
        from pipeplan._output.notebook.drawing import draw

        charts = notebook.chosen_charts(self._sections(), name, None if line is None else str(line))
        return draw(charts, self.summary["currency"], self._chart_caution())

    def _chart_caution(self) -> str:
        return f"SHORTFALL. {_NOT_MET}" * self._falls_short()

    def _falls_short(self) -> bool:
        return bool(self.summary.get("status", "met") != "met")

    def _repr_html_(self) -> str:
        sections = self._sections()
        overview = notebook.blocks_html(sections[0].blocks, self.summary["currency"])
        shortfall = report.notice("SHORTFALL", [_NOT_MET] * self._falls_short(), "bad")  # first, whatever follows
        unseen = [warning for warning in self.warnings if escape(warning.strip()) not in overview]
        heading = "More warnings" if len(unseen) < len(self.warnings) else "Warnings"
        titles = ", ".join(map(quote, notebook.chart_titles(sections)))
        more = [
            report.notice(heading, unseen, "doubt", most=10, rest="in the result's warnings"),
            report.text(titles and f"plot() draws the main charts, and plot(name) one of these: {titles}."),
        ]
        parts = [notebook.blocks_html([shortfall], None), overview, notebook.blocks_html(more, None)]
        return notebook.card(self.summary["case"], self._subtitle(), [*parts, notebook.as_printed(str(self))])
