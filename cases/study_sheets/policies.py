"""The Policies sheet: a main row for each policy, and extra rows for an impact class or a later due year."""

from collections.abc import Iterator, Sequence

from cases.faults import Findings, InputError, did_you_mean
from cases.files.workbook import Workbook
from cases.settings.keys import Key
from cases.study_sheets.columns import CRITERIA, OF_WHOLE_POLICY, POLICIES
from cases.study_sheets.entries import Entry, typed
from cases.study_sheets.rows import SheetRow, named_rows


def policy_entries(book: Workbook, findings: Findings) -> Iterator[Entry]:
    """Those that have no fault here. Their values are checked with the other settings."""
    named = named_rows(book, POLICIES, ["interval_years", *CRITERIA], findings)
    for name, rows in named.items():
        if not (main := next((row for row in rows if not _is_extra(row)), None)):  # as when its name is mistyped
            near = did_you_mean(name, (other for other in named if other != name))
            remedy = f"{near}Add a row for it with no impact or due_years."
            findings.faults.append(rows[0].fault("policy", "the policy has no main row", remedy))
            continue
        before, entry = len(findings.faults), Entry(("policies", name), rows[0].cell("policy"))
        _add_whole(entry, main, [*filter(_is_extra, rows)], findings)
        taken: dict[Key, int] = {}
        for row in rows:
            with findings.collecting():
                _add_criteria(entry, row, taken)
        if len(findings.faults) == before:
            yield entry


def _is_later(row: SheetRow) -> bool:
    return row.text("due_years") not in ("", "0")


def _is_extra(row: SheetRow) -> bool:
    return _is_later(row) or bool(row.choice("impact"))


def _add_whole(entry: Entry, main: SheetRow, extra: Sequence[SheetRow], findings: Findings) -> None:
    """What holds for the whole policy is on its main row. An extra row may only repeat it."""
    problem = "it holds for the whole policy, and differs from the main row"
    remedy = "Give it on the policy's row that has no impact or due_years, and clear it here."
    for key in OF_WHOLE_POLICY:
        if text := main.text(key):
            entry.put((key,), text if key == "tool" else typed(main.filled[key]), main.cell(key))
        findings.faults += (row.fault(key, problem, remedy) for row in extra if row.text(key) not in ("", text))


def _add_criteria(entry: Entry, row: SheetRow, taken: dict[Key, int]) -> None:
    """`taken` has the row that gave each part of the policy so far. Raises `InputError`."""
    later, impact = _is_later(row), row.choice("impact")
    if later and impact:
        raise InputError([row.fault("impact", "a later repair holds for every impact class", "Clear the cell.")])
    if later and "major_from_pct" in row.filled:
        problem = "a later repair has no cut-out depth of its own"
        raise InputError([row.fault("major_from_pct", problem, "Clear the cell, and give minor_from_pct.")])
    part = ("later", f"year_{row.text('due_years')}") if later else (impact,) if impact else ()
    if taken.setdefault(part, row.number) != row.number:
        problem = f"row {taken[part]} has the same policy, impact and due_years"
        raise InputError([row.fault("policy", problem, "Keep one, or give this row an impact or due_years.")])
    if later:
        entry.cells[part] = (row.cell("due_years"),)
    for key in (key for key in (*CRITERIA, *["due_years"] * later) if key in row.filled):
        entry.put((*part, key), typed(row.filled[key]), row.cell(key))
