"""Which inspections a planner has moved, as told from rules that are left in years with no run."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from cases.tables.table import Table
from models.fleet import Line

ToolsByYear: TypeAlias = dict[str, dict[int, str]]  # by line, and then by year in the order of the schedule's rows
_SegmentYear: TypeAlias = tuple[str, int]


@dataclass(frozen=True)
class Moves:
    """What the rules of one line must do to follow its schedule."""

    line: str
    segments: Collection[str]
    runs: Sequence[int]  # the years of the schedule, in order
    moved: Mapping[_SegmentYear, int]  # the year to which each segment's rules of a year go
    stranded: Collection[_SegmentYear]  # rules with no run, and none that is clearly theirs

    def year_of(self, segment: str, written: int) -> int:
        return self.moved.get((segment, written), written)

    def following(self, year: int) -> int | None:
        return next((run for run in self.runs if run > year), None)

    def before_move(self, run: int) -> int:
        """The year that a run was brought forward from, or else its own."""
        return max([run, *(old for (_, old), new in self.moved.items() if new == run)])


def find_moves(rules: Table, lines: Iterable[Line], runs: ToolsByYear) -> dict[str, Moves]:
    """By line. Nothing moves on a line whose rules all have a run."""
    years = defaultdict(set)
    given = rules.take(rules.given("year"))
    for segment, year in zip(given["segment"].tolist(), given["year"].astype(int).tolist(), strict=True):
        years[segment].add(year)
    found = {}
    for line in lines:
        ruled = {segment.name: frozenset(years[segment.name]) for segment in line.segments}
        found[line.name] = _line_moves(line, ruled, runs.get(line.name, {}))
    return found


def by_segment(moves: Mapping[str, Moves]) -> dict[str, Moves]:
    return {segment: line for line in moves.values() for segment in line.segments}


def _line_moves(line: Line, ruled: Mapping[str, frozenset[int]], runs: Mapping[int, str]) -> Moves:
    """Each segment is paired with the schedule by itself, since the planner may have moved the rules of some.

    One with rules for only some of another's years follows that one, so that its gaps are not taken for moves.
    """
    if all(years <= runs.keys() for years in ruled.values()):
        return Moves(line.name, [*ruled], sorted(runs), {}, ())
    tests = {tool.name for tool in line.tools if tool.test_pressure_ratio is not None}  # these need no rules
    distinct = set(ruled.values())
    pairings = {
        years: _paired(years, [run for run, tool in runs.items() if run in years or tool not in tests])
        for years in distinct
        if not any(years < other for other in distinct)
    }
    moved, stranded = dict[_SegmentYear, int](), set[_SegmentYear]()
    for segment, years in ruled.items():
        ways = {frozenset((y, to.get(y, y)) for y in years) for whole, to in pairings.items() if years <= whole}
        agreed = dict(ways.pop()) if len(ways) == 1 else {year: year for year in years}
        moved |= {(segment, old): new for old, new in sorted(agreed.items()) if old != new}
        stranded |= {(segment, old) for old, new in agreed.items() if new not in runs}
    return Moves(line.name, [*ruled], sorted(runs), moved, stranded)


def _paired(ruled: Collection[int], runs: Sequence[int]) -> dict[int, int]:
    """The run of each year with rules, where that is clear. Runs keep their order, and `runs` is that of the rows."""
    if len(ruled) == len(runs):
        pairs = {old: new for old, new in zip(sorted(ruled), sorted(runs), strict=True) if old != new}
        # Runs that take each other's years could as well be one deleted and one added, unless they move together.
        steps = {new - old for old, new in pairs.items() if old in runs or new in ruled}
        if len(steps) == 1 and _in_order(pairs.values(), runs):
            return pairs
    return dict(_between_fixed_runs(ruled, runs))


def _between_fixed_runs(ruled: Collection[int], runs: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Between two runs that have their rules, as many years must have lost a run as have gained one."""
    for fixed, group in groupby(sorted({*ruled, *runs}), lambda year: year in ruled and year in runs):
        years = [] if fixed else [*group]
        old, new = [year for year in years if year in ruled], [year for year in years if year in runs]
        if len(old) == len(new) and _in_order(new, runs):
            yield from zip(old, new, strict=True)


def _in_order(years: Iterable[int], runs: Sequence[int]) -> bool:
    """Rows are written in order of year, so if these are not, one run may have been moved past another."""
    rows = [runs.index(year) for year in years]
    return rows == sorted(rows)
