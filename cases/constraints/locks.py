"""A line's locked and forbidden years, and the ways in which they can clash."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from cases.basis.record import Problem
from cases.basis.tools import names_in, spelt_as
from cases.faults import Fault, did_you_mean, listing, quote
from cases.tables.dates import FIRST_YEAR, LAST_YEAR
from cases.tables.table import Record, Table
from models.constraints import Commitments
from models.fleet import Fleet, Line, Terms
from policies.calendar import Calendar
from policies.known_criteria import required_digs

LOCKED, FORBIDDEN = "locked_years", "forbidden_years"
_ENTRY = re.compile(r"([0-9]{4})(?:\s*(?:[-–]|to)\s*([0-9]{4}))?(?:[\s:]+([^\d\s].*))?")


def years_in(text: str | None, tools: Collection[str] = ()) -> dict[int, str | None]:
    """The years of a cell such as `2028; 2030-2032 ut`, each with its tool. Raises ValueError(problem, remedy)."""
    years: dict[int, str | None] = {}
    for part in filter(None, map(str.strip, re.split(r"[;,|\n]|(?<=\d)\s+(?=\d{4})", text or ""))):
        found = _ENTRY.fullmatch(part)
        if not found or not FIRST_YEAR <= int(found[1]) <= int(found[2] or found[1]) <= LAST_YEAR:
            raise ValueError(f"{quote(part)} is not a year or a span of years", "Write it as in 2028; 2030-2032.")
        tool = spelt_as(found[3], tools) if found[3] else None
        if tool and not tools:
            raise ValueError(f"{quote(part)} is not just a year", "Give years alone, as in 2028; 2030-2032.")
        if tool and tool not in tools:
            remedy = f"{did_you_mean(tool, tools)}Use {' or '.join(tools)}, or add it to the line's tools."
            raise ValueError(f"the line does not allow the tool {quote(tool)}", remedy)
        for year in range(int(found[1]), int(found[2] or found[1]) + 1):
            if years.setdefault(year, tool) != tool:
                raise ValueError(f"{year} is locked twice, with different tools", "Keep one of them.")
    return years


def lock_faults(lines: Table, tools: Collection[str]) -> Iterator[Fault]:
    for n, row in enumerate(lines.records()):
        allowed, years = names_in(row["tools"] or row["tool"] or "", tools), {}
        for key in (LOCKED, FORBIDDEN):
            try:
                years[key] = set(years_in(row[key], allowed if key == LOCKED else ()))
            except ValueError as error:
                yield lines.fault(n, key, *error.args)
        if both := sorted(years.get(LOCKED, set()) & years.get(FORBIDDEN, set())):
            problem = f"an inspection is locked in {listing(both)}, when work on the line is forbidden"
            yield lines.fault(n, LOCKED, problem, f"Take the year out of {LOCKED} or out of {FORBIDDEN}.")


def with_locks(line: Line, row: Record, terms: Terms) -> Line:
    """A line that was never inspected may already have a year by which it must be. A lock before then serves."""
    locked = years_in(row[LOCKED], [tool.name for tool in line.tools])
    forbidden = frozenset(years_in(row[FORBIDDEN]))
    for due in line.commitments.inspections:
        free = [year for year in range(terms.start_year, due + 1) if year not in forbidden]
        if not locked.keys() & free:
            locked.setdefault(max(free, default=due), None)
    return replace(line, commitments=Commitments(dict(sorted(locked.items())), forbidden))


def clashes(line: Line, terms: Terms) -> Iterator[Problem]:
    """Why no plan can keep out of the line's forbidden years."""
    forbidden, start = line.commitments.forbidden_years, terms.start_year
    if not forbidden:
        return
    remedy = "Allow work in one of those years."
    if both := forbidden & line.commitments.inspections.keys():
        yield FORBIDDEN, f"the line must be inspected by {min(both)}, and every year until then is forbidden", remedy
    elif not Calendar(line, terms).possible:
        first, last = start, max(line.due_year, start)
        while free := set(range(first, last + 1)) - forbidden:
            first, last = max(free) + 1, max(free) + line.max_interval_years
        problem = f"the longest interval of {line.max_interval_years} years needs an inspection {_span(first, last)}"
        yield FORBIDDEN, f"{problem}, when work is forbidden", remedy
    due: dict[tuple[int, str], list[str]] = {}
    for segment in (segment for segment in line.segments if segment.criteria):
        for name, (year, criterion) in required_digs(segment, line, terms).items():
            if forbidden.issuperset(range(start, year + 1)):
                due.setdefault((year, criterion.name), []).append(name)
    for (year, rule), names in due.items():
        yield FORBIDDEN, f"{listing(names)} must be dug {_span(start, year)} ({rule}), when work is forbidden", remedy


def _span(first: int, last: int) -> str:
    return f"in {first}" if first == last else f"between {first} and {last}"


def crowded_years(fleet: Fleet, lines: Table) -> Iterator[Fault]:
    """Locks that each hold alone, but together exceed a limit on runs or shutdowns."""
    locked: dict[int, list[int]] = {}
    for n, line in enumerate(fleet.lines):
        for year in line.commitments.inspections.keys() & years_in(lines[LOCKED][n], [t.name for t in line.tools]):
            locked.setdefault(year, []).append(n)
    for cap in (cap for cap in fleet.allowances if cap.of in ("runs", "shutdowns")):
        for year, most in enumerate(cap.bounds.tolist(), fleet.terms.start_year):
            rows = [n for n in locked.get(year, ()) if cap.lines is None or fleet.lines[n].name in cap.lines]
            if len(rows) > most:
                names = listing([fleet.lines[n].name for n in rows])
                problem = f"{year} is locked for {names}, and the limit {quote(cap.name)} allows {most:g} that year"
                yield lines.fault(rows[-1], LOCKED, problem, "Move a lock to another year, or ease the limit.")
