"""The years in which a line may be inspected: its longest and shortest intervals and its commitments, as a graph.

Years are counted from the plan's start, and the horizon stands for "no further inspection".
"""

from collections.abc import Iterator
from itertools import count
from typing import TypeAlias

from models.fleet import Line, Terms
from models.tools import Tool

# Inspections in order, as (year, tool).
Schedule: TypeAlias = tuple[tuple[int, str], ...]


class Calendar:
    def __init__(self, line: Line, terms: Terms) -> None:
        self._line, self.horizon = line, terms.horizon
        start, fixed = terms.start_year, line.commitments
        self._locked = {
            year - start: tool for year, tool in fixed.inspections.items() if 0 <= year - start < self.horizon
        }
        self.forbidden = frozenset(year - start for year in fixed.forbidden_years if year - start < self.horizon)
        # A known defect cannot be dug after the first inspection.
        earliest = max((min(year - start, self.horizon) for year, _ in fixed.digs.values()), default=0)
        soonest = min(line.due_year, line.reassessment.due_year) if line.reassessment else line.due_year
        for least in range(min(terms.min_interval_years, line.max_interval_years), 0, -1):
            self._next: dict[int | None, list[int]] = {self.horizon: []}
            for year in reversed(range(self.horizon)):
                ends = self._within(year + 1, self._latest_after(year, soonest - start), year)
                if year not in self.forbidden and (ends := [end for end in ends if self._apart(year, end, least)]):
                    self._next[year] = ends
            firsts = (self._within(max(earliest, 0), max(due - start, 0), -1) for due in (soonest, line.due_year))
            self._next[None] = next(filter(None, firsts), [])
            if self.possible:  # else locks and forbidden years ask for a shorter gap
                break

    def _latest_after(self, year: int, first_due: int) -> int:
        """A locked run that covers only part of the line does not restart a rule pack's interval. The run before it
        may have been at any time, so the next is due as if that was the last real one."""
        line, locked = self._line, self._locked.get(year)
        if line.reassessment and locked and line.tool(locked).coverage < 1 <= line.open_tools[0].coverage:
            soonest = max(first_due, year + 1)
            return min(next(y for y in count(soonest) if y not in self.forbidden), year + line.max_interval_years)
        return year + line.max_interval_years

    def _apart(self, year: int, end: int, least: int) -> bool:
        return end - year >= least or end == self.horizon or (year in self._locked and end in self._locked)

    def _within(self, first: int, last: int, after: int) -> list[int]:
        last = min(last, self.horizon, *(year for year in self._locked if year > after))
        return [year for year in range(first, last + 1) if year in self._next]

    @property
    def possible(self) -> bool:
        """Whether any schedule keeps to the longest interval and to every commitment."""
        return bool(self._next[None])

    def after(self, year: int | None) -> list[int]:
        """The years in which the next inspection may fall; after None, the first. Each leads on to the horizon."""
        return self._next.get(year, [])

    def tools(self, year: int) -> tuple[Tool, ...]:
        locked = self._locked.get(year)
        return self._line.open_tools if locked is None else (self._line.tool(locked),)

    def allows(self, schedule: Schedule) -> bool:
        years = [year for year, _ in schedule]
        steps = zip([None, *years], [*years, self.horizon], strict=True)
        in_time = all(end in self.after(year) for year, end in steps)
        return in_time and all(tool in (each.name for each in self.tools(year)) for year, tool in schedule)

    def schedules(self, after: int | None = None) -> Iterator[Schedule]:
        """Every schedule allowed. The first inspects as late as it can each time."""
        for year in reversed(self.after(after)):
            if year == self.horizon:
                yield ()
            else:
                yield from (((year, tool.name), *rest) for rest in self.schedules(year) for tool in self.tools(year))

    def every(self, interval: int, tool: str) -> Schedule:
        """The schedule that keeps nearest to this interval, with this tool where it is free to choose."""
        schedule: list[tuple[int, str]] = []
        ends, due = self.after(None), interval - 1
        while (year := max((end for end in ends if end <= due), default=ends[0])) < self.horizon:
            schedule.append((year, self._locked.get(year) or tool))
            ends, due = self.after(year), year + interval
        return tuple(schedule)

    def neighbours(self, schedule: Schedule) -> list[Schedule]:
        """Schedules one change away: an inspection moved, dropped, added or given another tool, or several moved."""
        tools = [tool.name for tool in self._line.open_tools]
        found: list[Schedule] = []
        for at, (year, _) in enumerate(schedule):
            before, after = schedule[:at], schedule[at + 1 :]
            found += [before + after, *((*before, (year, tool), *after) for tool in tools)]
            for shift in (-1, 1):
                moved = tuple((year + shift, tool) for year, tool in schedule)
                found += [(*before, moved[at], *after), before + moved[at:], moved[:at] + schedule[at:]]
        taken = {year for year, _ in schedule}
        free = (year for year in range(self.horizon) if year not in taken)
        found += [tuple(sorted((*schedule, (year, tool)))) for year in free for tool in tools]
        return [other for other in dict.fromkeys(found) if other != schedule and self.allows(other)]
