"""The last plan and lists of completed work, which may name what the case no longer has."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cases.faults import Findings, listing, refusal
from cases.files.source import Source
from cases.load import Case
from cases.plans.files import PLACE, WHERE_PLANS_ARE, PlanFiles, read_plan_table
from cases.plans.following import followed_bands, followed_digs, overtaken_years
from cases.plans.moves import Moves, ToolsByYear, by_segment, find_moves
from cases.plans.rules import Bands, band_of, check_scales, missing_limits
from cases.schema import DIGS, REMEDIES, RULES, SCHEDULE, optional
from cases.tables.columns import Column, Layout, optional_text
from cases.tables.table import Record, Table
from cases.units import DISTANCE
from policies.plan import Applied, Dig, Inspection, LinePlan

REPAIRS = ("minor", "major")
_EXTENT = (
    optional(Column("job_from", "number", "Where the sleeve or cut-out starts.", DISTANCE)),
    optional(Column("job_length", "number", "How long it is.", DISTANCE, low=0)),
)
_JOB_ACTION = optional_text("job_action", "The repair that the dig's job comes to.", *REPAIRS)
_DIGS = replace(DIGS, columns=(*DIGS.columns, PLACE, *_EXTENT, _JOB_ACTION), synonyms=True)
COMPLETED = Layout(
    "completed",
    (
        Column("action", "text", "What was done.", choices=(*REPAIRS, *REMEDIES["kind"].choices)),
        Column("date", "date", "When it was done. A bare year means 1 January."),
        optional_text("line", "For a repair, the line."),
        replace(optional_text("id", "For a repair, the defect."), is_name=True),
        optional_text("segment", "For a remedy, the segment."),
        PLACE,
        *_EXTENT,
    ),
    foreign=True,
    synonyms=True,
)


@dataclass(frozen=True)
class CompletedWork:
    """A repair of a known defect, or a remedy."""

    action: str
    date: float
    line: str | None = None
    id: str | None = None
    segment: str | None = None
    distance_m: float | None = None
    job_from_m: float | None = None
    job_length_m: float | None = None
    source: tuple[str, int] | None = None  # the file and row, where a user's list gives it


@dataclass(frozen=True)
class LastPlan:
    plan: dict[str, LinePlan]  # without rules; remedies of a segment that the case has lost are under ""
    distances_m: Mapping[tuple[str, str], float | None]  # of its digs, by line and id
    completed: list[CompletedWork]  # what it took as done before its own start
    case_hashes: frozenset[str]  # of the files that it was made from, if its summary is there
    hashes: Mapping[Path, str]
    rules: Bands
    jobs: Mapping[tuple[str, str], CompletedWork]  # each dig's job if it is done as planned, by line and id


def read_last_plan(path: Path, case: Case, findings: Findings) -> LastPlan:
    """Raises `InputError` with every fault."""
    files = PlanFiles(path, case, findings)
    schedule, listed = files.table(SCHEDULE), files.table(_DIGS)
    runs, digs, remedies = [*schedule.records()], [*listed.records()], files.table(REMEDIES, expected=False).records()
    completed, rules = completed_before(files), files.table(RULES, expected=False)
    findings.faults += missing_limits(rules, findings.faults)
    check_scales(rules, case.fleet.segments, findings)
    findings.raise_faults()
    if not listed.columns:
        raise refusal(str(path), "it has no digs table", WHERE_PLANS_ARE)
    line_of = {segment.name: line.name for line in case.fleet.lines for segment in line.segments}
    work: dict[str, tuple[list[Inspection], list[Dig], list[Applied]]] = defaultdict(lambda: ([], [], []))
    for row in sorted(runs, key=lambda row: row["year"]):
        work[row["line"]][0].append(Inspection(int(row["year"]), row["tool"]))
    for row in digs:
        work[row["line"]][1].append(Dig(row["id"], int(row["year"]), row["action"]))
    moves = _moves(runs, rules, case, findings)
    for name in (name for name in moves if name in work):
        work[name][1][:] = _followed(work[name][1], moves[name], case.fleet.terms.start_year, listed.label, findings)
    for row in remedies:
        work[line_of.get(row["segment"], "")][2].append(Applied(row["segment"], row["kind"], int(row["year"])))
    bands: Bands = {}
    for row in rules.records():
        bands.setdefault((row["segment"], int(row["year"])), []).append(band_of(row))
    return LastPlan(
        {name: LinePlan(tuple(jobs[0]), tuple(jobs[1]), tuple(jobs[2])) for name, jobs in work.items()},
        {(row["line"], row["id"]): row["distance_m"] for row in digs},
        completed,
        _case_hashes(files.source.folder),
        files.source.hashes,
        followed_bands(bands, by_segment(moves), case.fleet.terms, rules.label, findings),
        {(row["line"], row["id"]): _as_planned(row) for row in digs},
    )


def _moves(schedule: Sequence[Record], rules: Table, case: Case, findings: Findings) -> dict[str, Moves]:
    """The last plan is history, so rules that no run can claim draw a warning, where `evaluate` refuses them."""
    runs: ToolsByYear = defaultdict(dict)
    for row in schedule:
        runs[row["line"]][int(row["year"])] = row["tool"]
    moves = find_moves(rules, case.fleet.lines, runs)
    for name, line in moves.items():
        if years := sorted({year for _, year in line.stranded}):
            findings.warn(
                f"{rules.label}, line {name}: the rules of {listing(years)} were not used, since the schedule has no "
                "inspection then. If it was moved, give them its year, or the repairs that it made due are missed."
            )
    return moves


def _followed(digs: Sequence[Dig], moves: Moves, start: int, label: str, findings: Findings) -> list[Dig]:
    """A dig that is still to do stays so: brought forward to before the new start, it would be taken as done."""
    open_digs = [dig for dig in digs if dig.year in overtaken_years(moves) and moves.runs[0] < start <= dig.year]
    if open_digs:
        findings.warn(
            f"{label}, line {moves.line}: the first inspection is now in {moves.runs[0]}, but the digs of "
            f"{listing([dig.id for dig in open_digs])} keep their later years, and are not taken as done. "
            "If any was done, list it in --completed."
        )
    held = {dig.id for dig in open_digs}
    return [*followed_digs([dig for dig in digs if dig.id not in held], moves, label, findings), *open_digs]


def _as_planned(dig: Record) -> CompletedWork:
    given = {key: dig[key] for key in ("line", "id", PLACE.key, *(column.key for column in _EXTENT))}
    return CompletedWork(dig["job_action"] or dig["action"], dig["year"], **given)


def read_completed(path: Path, case: Case, findings: Findings) -> tuple[list[CompletedWork], Mapping[Path, str]]:
    """A user's list, and its hash. Raises `InputError`."""
    source = Source(path.parent, findings, case.settings.files.encoding)
    table = read_plan_table(source.sheets(path), COMPLETED, case, findings)
    findings.raise_faults()
    rows = zip(table.records(), table.rows.tolist(), strict=True)
    return [CompletedWork(**row, source=(table.label, number)) for row, number in rows], source.hashes


def completed_before(files: PlanFiles) -> list[CompletedWork]:
    """The completed work that a plan rests on, if it is a replan's."""
    return [CompletedWork(**row) for row in files.table(COMPLETED, expected=False).records()]


def _case_hashes(folder: Path) -> frozenset[str]:
    try:
        return frozenset(json.loads((folder / "summary.json").read_bytes())["inputs"].values())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return frozenset()
