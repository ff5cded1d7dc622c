"""From an evaluated plan to the result that `plan`, `evaluate` and `simulate` return."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from cases.faults import counted, listing
from cases.load import Case
from pipeplan._output import report
from pipeplan._output.formats import csv_bytes, json_bytes
from pipeplan._output.ownership import MANIFEST, RECORD
from pipeplan._output.text import forecast, year_spans
from pipeplan._results.assumptions import basis_table
from pipeplan._results.base import REPORT, InputRecord
from pipeplan._results.cost import headline_cost
from pipeplan._results.extent import extent_entries
from pipeplan._results.plan.budget_book import budget_book_bytes
from pipeplan._results.plan.crew.papers import CREW_FILES, crew_papers
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.detail import plan_detail
from pipeplan._results.plan.digs import immediate_entry, overdue_warnings
from pipeplan._results.plan.edits import SHOWN_UNEDITED, WRITTEN_ALONE, is_edited, unjudged_summary
from pipeplan._results.plan.headlines import subtitle
from pipeplan._results.plan.line_spend import line_spend_table
from pipeplan._results.plan.network import network_table
from pipeplan._results.plan.page import plan_sections
from pipeplan._results.plan.record import record_entry
from pipeplan._results.plan.spending import spread_entry
from pipeplan._results.plan.tables import PLAN_TABLES, READ_TABLES, Tables
from pipeplan._results.plan.terminal import briefing, verdict_lines
from pipeplan._results.plan.work import overdue_lines, taken_as_done
from pipeplan._results.plan.workbook import workbook_bytes
from policies.evaluated_plan import EvaluatedPlan
from policies.verdict import Shortfall

BUDGET_BOOK = "budget_book.xlsx"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(PlanData):
    """A plan with its cost and risk. Each table is the CSV file of that name, and `summary` is summary.json.

    Printing it gives the summary that the command line shows. Only pipeplan's functions make one.
    """

    _OTHER_FILES: ClassVar[tuple[str, ...]] = (REPORT, BUDGET_BOOK, *CREW_FILES)
    _WORKBOOK: ClassVar[str | None] = "plan.xlsx"

    @property
    def total_cost(self) -> float:
        """Expected spend and failure cost over the plan's years, discounted to its start."""
        return float(self.summary["total_cost"])

    def _is_edited(self) -> bool:
        return is_edited(self._judged, self._tables())

    def _as_judged(self) -> Self:
        plan: dict[str, Any] = self._judged
        return replace(self, **plan) if self._is_edited() else self

    def _files(self) -> dict[str, bytes]:
        if not self._is_edited():
            return super()._files()
        warnings.warn(WRITTEN_ALONE, stacklevel=3)
        files = {f"{name}.csv": csv_bytes(table) for name, table in self._tables().items() if name in READ_TABLES}
        return files | {MANIFEST: json_bytes(unjudged_summary(self.summary, [*files, RECORD, MANIFEST]))}

    def _other_files(self) -> dict[str, bytes]:
        cautions = [*verdict_lines(self) * (self.status != "met"), *overdue_lines(self), *taken_as_done(self)]
        crew = self._crew.files(self.summary, self._run_date, cautions)
        return {**super()._other_files(), BUDGET_BOOK: budget_book_bytes(self), **crew}

    def _workbook(self, overview: report.Section) -> bytes:
        return workbook_bytes(self, overview)

    def _subtitle(self) -> str:
        return subtitle(self.summary)

    def _sections(self) -> list[report.Section]:
        judged = self._as_judged()
        first, *others = plan_sections(judged)
        edited = report.notice("Edited", [SHOWN_UNEDITED] * (judged is not self), "bad")
        return [replace(first, blocks=[edited, *first.blocks]), *others]

    def _chart_caution(self) -> str:
        return f"{super()._chart_caution()} {'EDITED. This is the plan as it was.' * self._is_edited()}".strip()

    def __str__(self) -> str:
        judged = self._as_judged()
        return f"{SHOWN_UNEDITED}\n\n" * (judged is not self) + briefing(judged)

    def __repr__(self) -> str:
        (name, amount), edited = headline_cost(self.summary), ", before it was edited" * self._is_edited()
        return f"<Result of {self.summary['case']!r}: {self.status}, {name.lower()} {forecast(amount)}{edited}>"


def plan_result(
    command: str,
    record: InputRecord,
    case: Case,
    evaluated: EvaluatedPlan,
    figures: Mapping[str, object],
    tables: Tables,
) -> Result:
    """`figures` are the summary's entries that only this command can fill in. `tables` begin as `result_tables`."""
    summary = {
        "status": evaluated.status,
        "total_cost": evaluated.total_cost,
        "objective": None if case.fleet.terms.run_out_years else evaluated.total_cost,
        **evaluated.cost_parts(),
        **dict.fromkeys(("lower_bound", "gap", "bound_covers", "cause", "minimum_budget")),
        **figures,
        **({"spread": spread_entry(evaluated.spread)} if evaluated.spread else {}),
        "immediate": immediate_entry(case.fleet, tables["digs"]),
        "us_record": record_entry(case.fleet, tables["risk"], tables["schedule"]),
        **extent_entries(case.fleet),
        "warnings": [
            *overdue_warnings(tables["digs"], case.fleet.terms.start_year),
            *_run_out_warnings(evaluated.verdict.run_out_misses),
        ],
    }
    detail = plan_detail(case, evaluated.outcomes, tables["risk"])
    crew = crew_papers(case, tables)
    tables |= {"digs": crew.digs, "network": network_table(case.outages), "basis": basis_table(case.segment_basis)}
    tables["line_spend"] = line_spend_table(case, evaluated)
    judged = {name: tables[name].copy() for name in PLAN_TABLES}
    return Result._of(command, record, summary, **tables, _detail=detail, _crew=crew, _judged=judged)


def _run_out_warnings(misses: Sequence[Shortfall]) -> list[str]:
    after = "in the run-out after the plan's last year. That is no part of the status."
    found = []
    if risks := [miss for miss in misses if miss.kind == "target"]:
        names = list(dict.fromkeys(str(miss.segment) for miss in risks))
        years = year_spans(miss.year for miss in risks)
        found.append(f"{counted(len(names), 'segment')} ({listing(names)}) would be over target in {years}, {after}")
    if overspent := [miss.year for miss in misses if miss.kind == "budget"]:
        found.append(f"Spend would be over the last year's budget in {year_spans(overspent)}, {after}")
    if exceeded := [miss for miss in misses if miss.kind == "limit"]:
        names, years = list(dict.fromkeys(str(miss.what) for miss in exceeded)), year_spans(m.year for m in exceeded)
        found.append(f"{counted(len(names), 'limit')} ({listing(names)}) would be exceeded in {years}, {after}")
    return found
