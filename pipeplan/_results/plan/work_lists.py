"""The report's work lists: inspections, repair jobs, digs, remedies and repair rules."""

import pandas as pd

from pipeplan._output import report
from pipeplan._output.columns import in_own_units
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.digs import PLACE_COLUMNS, digs_as_shown, has_lengths, jobs_of
from pipeplan._results.plan.procedure import procedure_notes, procedures
from pipeplan._results.plan.rules import rules_as_shown, uses_lengths
from pipeplan._results.plan.tables import with_lines

MOST_LETTERS = 1_500_000  # of procedure in one page, which rules with many length bands would swell
JOBS = "Each is one sleeve (minor) or one cut-out (major), which deals with every defect under it."
DIGS = "In order of priority, which is also the number of each excavation's sheet in dig_sheets.html."


def work_lists(result: PlanData) -> list[report.Block]:
    detail, none = result._detail, "None is planned."
    return [
        report.table("Inspections", result.schedule, file="schedule.csv", empty=none),
        report.table("Repair jobs", _jobs(result), about=JOBS, file="digs.csv"),
        report.table("Digs of known defects", _digs(result), about=DIGS, file="digs.csv", empty=none),
        report.table("Remedies", result.remedies, file="remedies.csv"),
        *_rules(result, none if len(detail.held) == len(detail.lines) else "None that this page holds."),
    ]


def _jobs(result: PlanData) -> pd.DataFrame:
    jobs = in_own_units(jobs_of(result.digs if has_lengths(result._detail.repairs) else result.digs.head(0)))
    sizes = [name for name in jobs.columns if name.startswith("job_")]
    wanted = ["line", "year", "job", "segment", "site", *sizes, *["immediate"] * bool(jobs.immediate.any())]
    wanted += ["deadline"] * ("deadline" in jobs)
    return jobs[wanted].rename(columns=lambda name: name.removeprefix("job_"))


def _digs(result: PlanData) -> pd.DataFrame:
    """Narrow enough to print: jobs have their own table, and what only a crew needs is on the dig sheets."""
    digs = digs_as_shown(result.digs, result._detail.repairs).sort_values("priority", kind="stable")
    elsewhere = ("job", "site", *PLACE_COLUMNS, "erf", "due_date")
    return digs[[name for name in digs.columns if not name.startswith(elsewhere)]]


def _rules(result: PlanData, empty: str) -> list[report.Block]:
    detail, line_of = result._detail, result._detail.line_of
    rules, unit = rules_as_shown(result.rules, detail.units.length, detail.lengths_mm)
    words = procedures(rules, unit)
    unused = [name for name in rules.columns if name.startswith("length_") and not uses_lengths(result.rules)]
    unused += ["regulation"] * ("regulation" in rules)  # the procedure has it
    rules = rules.drop(columns=unused + ["pressure_ratio"] * bool(rules.pressure_ratio.isna().all()))
    rules, words = (detail.held_rows(with_lines(frame, line_of)) for frame in (rules, words))
    about = "The same rules, as figures. A later due year means by 1 January of it. Blank is no limit, or never."
    most, notes = int((words.rule.str.len().cumsum() <= MOST_LETTERS).sum()), procedure_notes(detail.repairs)
    return [
        report.table("Repair procedure", words, page=8, about=notes, most=most, file="plan.xlsx"),
        report.table("Repair rules", rules, about=about, file="rules.csv", empty=empty),
    ]
