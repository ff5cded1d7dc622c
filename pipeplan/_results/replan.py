"""The result of `replan`: a plan, with what changed from the last one."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace

import pandas as pd

from cases.load import Case
from cases.plans.completed import IN_FORCE, IN_TALLY
from cases.plans.kept import since
from cases.plans.moved_on import History, job_key
from cases.tables.dates import date_text
from pipeplan._output import report
from pipeplan._output.frames import typed
from pipeplan._output.text import and_more, columns, paragraphs
from pipeplan._results.changes import COLUMNS, change_rows, change_table
from pipeplan._results.plan.result import Result
from policies.plan import LinePlan, Plan

MOST_ROWS = 12
_KINDS = ("kept", "moved", "changed", "added", "dropped", "completed", "not done")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Replan(Result):
    """A plan, with its `changes` from the last one and the `completed` work that its figures rest on."""

    changes: pd.DataFrame
    completed: pd.DataFrame

    def _sections(self) -> list[report.Section]:
        decision, *others = super()._sections()
        counts = self.summary["changes"]
        blocks = [
            report.tiles(*(report.Tile(kind.capitalize(), f"{count:,}") for kind, count in counts.items() if count)),
            report.table("Against the last plan", self.changes, file="changes.csv", empty="Neither plan has any work."),
            report.table("Work taken as completed", self.completed, file="completed.csv", empty="None."),
        ]
        return [decision, report.Section("Changes", blocks, "Repair rules are worked out afresh."), *others]

    def __str__(self) -> str:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in self.summary["changes"].items() if count)
        news = self.changes[~self.changes.change.isin(["kept", "completed"])]
        rows = news.head(MOST_ROWS)[list(COLUMNS[:6])].astype("string").fillna("").to_numpy().tolist()
        listed = columns([["line", "work", "item", "change", "from", "to"], *rows], "<<<<>>") if rows else []
        changes = [
            f"Against the last plan: {counts or 'no work'}",
            *listed,
            *and_more(len(news), MOST_ROWS, "changes.csv"),
        ]
        return f"{paragraphs([changes])}\n\n{super().__str__()}"


def replan_result(result: Result, case: Case, history: History, plan: Plan, keep_years: int) -> Replan:
    changes = _changes(case, history, plan, keep_years)
    counts = {kind: int((changes.change == kind).sum()) for kind in _KINDS}
    summary = result.summary | {"keep_years": keep_years, "changes": counts, "files": list(Replan._file_names())}
    parts = {field.name: getattr(result, field.name) for field in fields(result)} | {"summary": summary}
    return Replan(**parts, changes=changes, completed=_completed_table(history))


def _completed_table(history: History) -> pd.DataFrame:
    """It is read back, by `evaluate` and by the next replan. What a newer tally shows is no longer needed."""
    rows = [
        (
            job.line,
            job.id,
            job.segment,
            job.action,
            date_text(job.date),
            job.distance_m,
            effect,
            job.job_from_m,
            job.job_length_m,
        )
        for job, effect in zip(history.work, history.effects, strict=True)
        if effect != IN_TALLY
    ]
    names = ["line", "id", "segment", "action", "date", "distance_m", "effect", "job_from_m", "job_length_m"]
    return typed(rows, {name: "float64" if name.endswith("_m") else "string" for name in names})


def _changes(case: Case, history: History, plan: Plan, keep_years: int) -> pd.DataFrame:
    terms, done = case.fleet.terms, {job_key(each) for each in history.work}
    start, rows = terms.start_year, []
    pairs = zip(history.work, history.effects, strict=True)
    running = {(each.segment, each.action) for each, effect in pairs if effect == IN_FORCE}
    past = {name: line_plan.before(start) for name, line_plan in history.last.plan.items()}
    for line, work, item, _, year, _, was, _ in change_rows(past, {}):
        if work == "inspection":
            made = year not in history.missed.get(str(line), ()) and line in plan
        else:
            made = ((line, item) if work == "dig" else (f"{was} ", item)) in done
        note = "The case has no tally from then." if work == "inspection" and not made else None
        rows.append((line, work, item, "completed" if made else "not done", year, None, was, None, note))
    before = {name: since(line_plan, start) for name, line_plan in history.last.plan.items()}
    runs: dict[tuple[object, ...], int] = {}  # the run whose rules made a dig due
    for name, due in history.by_rule.items():
        listed = {dig.id for dig in before[name].digs if (name, "dig", dig.id, dig.year) not in history.notes}
        digs = [dig for dig in due.digs if dig.id not in listed]
        before[name] = replace(before[name], digs=(*before[name].digs, *digs))
        runs |= {(name, "dig", dig.id): due.run_year for dig in digs}
    fixed = {(line.name, "dig", name) for line in case.fleet.lines for name in line.commitments.digs}
    after = {name: _new_work(line_plan, running).before(start + terms.years) for name, line_plan in plan.items()}
    for row in change_rows(before, after):
        line, work, item, change, year = row[:5]
        note = history.notes.get((line, work, item or "", year))
        committed = (change == "kept" and year < start + keep_years) or (change == "moved" and row[:3] in fixed)
        words = [f"Due under the rules of the {runs[row[:3]]} run."] if row[:3] in runs else []
        words += [f"Not kept: {note}."] if note else ["Committed."] * committed
        rows.append((*row, " ".join(words) or None))
    return change_table(rows, (*COLUMNS, "note"))


def _new_work(plan: LinePlan, running: Collection[tuple[str | None, str]]) -> LinePlan:
    return replace(plan, remedies=tuple(each for each in plan.remedies if (each.segment, each.kind) not in running))
