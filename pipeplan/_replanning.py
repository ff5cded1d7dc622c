"""`replan`: a new plan from the last one, on a case that has moved on."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral
from pathlib import Path

import pandas as pd

from cases.faults import Fault, Findings, counted
from cases.history.completed import IN_FORCE, IN_TALLY, with_completed
from cases.history.kept import Notes, missed_inspections, since, with_kept
from cases.history.records import REPAIRS, Done, LastPlan, read_completed, read_last_plan
from cases.load import Case
from cases.read import read_case
from cases.tables.dates import date_text
from pipeplan import _report as report
from pipeplan._changes import COLUMNS, change_rows, change_table
from pipeplan._formats import csv_bytes
from pipeplan._inputs import Inputs, Location, Overrides, Progress, as_mapping, read_inputs
from pipeplan._output import folder_faults
from pipeplan._planning import planned
from pipeplan._result import Result
from pipeplan._running import Search
from pipeplan._text import and_more, columns, paragraphs
from policies.plan import Plan

MOST_ROWS = 12
_KINDS = ("kept", "moved", "changed", "added", "dropped", "completed", "not done")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Replan(Result):
    """A plan, with its `changes` from the last one and the `completed` work that its figures rest on."""

    changes: pd.DataFrame
    completed: pd.DataFrame

    def _sections(self) -> list[report.Section]:
        overview, *others = super()._sections()
        counts = self.summary["changes"]
        blocks = [
            report.tiles(*(report.Tile(kind.capitalize(), f"{count:,}") for kind, count in counts.items() if count)),
            report.table("Against the last plan", self.changes, file="changes.csv", empty="Neither plan has any work."),
            report.table("Work taken as completed", self.completed, file="completed.csv", empty="None."),
        ]
        return [overview, report.Section("Changes", blocks, "Repair rules are worked out afresh."), *others]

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


@dataclass(frozen=True)
class _History:
    last: LastPlan
    work: list[Done]
    effects: list[str]
    missed: Mapping[str, list[int]]
    notes: Notes


def replan(
    case: Location,
    plan: Location | Result,
    *,
    out: Location | None = None,
    completed: Location | None = None,
    keep_years: int = 1,
    overrides: Overrides | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Replan:
    """Plan `case`, which starts later than `plan` did, and keep that plan's work in the first `keep_years`.

    Its digs and remedies before the start are taken as done, unless the file `completed` lists what was. An
    inspection is done only if the case has its tally.
    """
    search, findings = Search(gap, time_limit_s, jobs, scheduler, progress), Findings()
    inputs = read_inputs(
        case, overrides, out, faults=[*search.faults, *_keep_faults(keep_years)], files=Replan._file_names()
    )
    with findings.collecting():
        inputs, history = _moved_on(inputs, case, as_mapping(overrides, findings), plan, completed, int(keep_years))
    if out is not None:
        findings.faults += folder_faults(out, Replan._file_names(), inputs.files)
    findings.raise_faults()
    with search.planner(inputs.case.fleet) as planner:
        result, solution = planned("replan", inputs, planner, search)
    changes = _changes(inputs.case, history, solution.plan, int(keep_years))
    own = {
        "keep_years": int(keep_years),
        "changes": {kind: int((changes.change == kind).sum()) for kind in _KINDS},
        "files": list(Replan._file_names()),
    }
    parts = {field.name: getattr(result, field.name) for field in fields(result)} | {"summary": result.summary | own}
    return Replan(**parts, changes=changes, completed=_completed_table(history))._written(out)


def _keep_faults(years: object) -> list[Fault]:
    if isinstance(years, Integral) and int(years) >= 0:
        return []
    return [
        Fault(file="--keep", value=str(years), problem="it is not allowed", remedy="Give a whole number of 0 or more.")
    ]


def _moved_on(
    inputs: Inputs,
    path: Location,
    overrides: Mapping[str, object],
    plan: Location | Result,
    completed: Location | None,
    keep_years: int,
) -> tuple[Inputs, _History]:
    case, findings = inputs.case, Findings()
    last, start = _last_plan(plan, case), case.fleet.terms.start_year
    listed, hashes = (_assumed_done(last, start), {}) if completed is None else read_completed(Path(completed), case)
    work = _once_each([*last.completed, *listed])
    missed = missed_inspections(case, read_case(path, overrides), last, findings)
    case, effects = with_completed(case, work)
    case, notes = with_kept(case, last, keep_years, findings)
    findings.raise_faults()
    if made := sum(len(own.before(start).inspections) for own in last.plan.values()) - sum(map(len, missed.values())):
        note = f"{counted(made, 'planned inspection')} had a tally. Repairs made after one count only in --completed."
        case = replace(case, notes=(*case.notes, note))
    read = {**last.hashes, **hashes}
    inputs = replace(
        inputs,
        case=case,
        warnings=(*case.warnings, *findings.warnings),
        files=(*inputs.files, *read),
        plan_hashes={file.name: digest for file, digest in read.items()},
    )
    return inputs, _History(last, work, effects, missed, notes)


def _last_plan(plan: Location | Result, case: Case) -> LastPlan:
    if not isinstance(plan, Result):
        return read_last_plan(Path(plan), case)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in plan._tables().items():
            if name in ("schedule", "digs", "remedies", "completed"):
                Path(folder, f"{name}.csv").write_bytes(csv_bytes(table))
        return replace(read_last_plan(Path(folder), case), case_hashes=frozenset(plan.summary["inputs"].values()))


def _assumed_done(last: LastPlan, start: int) -> list[Done]:
    work = []
    for line, own in last.plan.items():
        past = own.before(start)
        work += [Done(d.action, d.year, line, d.id, distance_m=last.distances_m[line, d.id]) for d in past.digs]
        work += [Done(each.kind, each.year, line or None, segment=each.segment) for each in past.remedies]
    return work


def _key(done: Done) -> tuple[str | None, str | None]:
    return (done.line, done.id) if done.action in REPAIRS else (f"{done.action} ", done.segment)


def _once_each(work: Sequence[Done]) -> list[Done]:
    """The latest for each defect and remedy."""
    return list({_key(done): done for done in sorted(work, key=lambda done: done.date)}.values())


def _completed_table(history: _History) -> pd.DataFrame:
    """It is read back, by `evaluate` and by the next replan. What a newer tally shows is no longer needed."""
    rows = [
        (done.line, done.id, done.segment, done.action, date_text(done.date), done.distance_m, effect)
        for done, effect in zip(history.work, history.effects, strict=True)
        if effect != IN_TALLY
    ]
    names = ["line", "id", "segment", "action", "date", "distance_m", "effect"]
    kinds = dict.fromkeys(names, "string") | {"distance_m": "float64"}
    return pd.DataFrame(rows, columns=names, dtype=object).astype(kinds)


def _changes(case: Case, history: _History, plan: Plan, keep_years: int) -> pd.DataFrame:
    terms, done = case.fleet.terms, {_key(each) for each in history.work}
    start, rows = terms.start_year, []
    pairs = zip(history.work, history.effects, strict=True)
    running = {(each.segment, each.action) for each, effect in pairs if effect == IN_FORCE}
    past = {name: own.before(start) for name, own in history.last.plan.items()}
    for line, work, item, _, year, _, was, _ in change_rows(past, {}):
        if work == "inspection":
            made = year not in history.missed.get(str(line), ()) and line in plan
        else:
            made = ((line, item) if work == "dig" else (f"{was} ", item)) in done
        note = "The case has no tally from then." if work == "inspection" and not made else None
        rows.append((line, work, item, "completed" if made else "not done", year, None, was, None, note))
    before = {name: since(own, start) for name, own in history.last.plan.items()}
    after = {
        name: replace(own, remedies=tuple(r for r in own.remedies if (r.segment, r.kind) not in running)).before(
            start + terms.years
        )
        for name, own in plan.items()
    }
    for row in change_rows(before, after):
        line, work, item, change, year = row[:5]
        note = history.notes.get((line, work, item or "", year))
        committed = change == "kept" and year < start + keep_years
        rows.append((*row, f"Not kept: {note}." if note else "Committed." if committed else None))
    return change_table(rows, (*COLUMNS, "note"))
