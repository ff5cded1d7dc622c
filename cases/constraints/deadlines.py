"""A rule pack's repair deadlines, in words and as dates. The model moves in years, so results must state them."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from cases.faults import counted
from cases.tables.dates import date_text
from models.constraints import Criterion, Weld
from models.fleet import Fleet, Line, Segment, Terms
from policies.known_criteria import required_digs

PLACES: dict[Weld, str] = {"seam": "on a seam", "girth_weld": "at a girth weld or crossing"}


def pack_criteria(criteria: Iterable[Criterion]) -> tuple[Criterion, ...]:
    return tuple(criterion for criterion in criteria if not criterion.immediate)


def has_deadlines(fleet: Fleet) -> bool:
    return any(pack_criteria(segment.criteria) for segment in fleet.segments)


def _years_and_days(criterion: Criterion) -> tuple[int, int]:
    days = round(365 * criterion.within_years)
    return (0, days) if days % 365 else (days // 365, 0)


def time_allowed(criterion: Criterion) -> str:
    years, days = _years_and_days(criterion)
    return f"within {counted(years, 'year') if years else counted(days, 'day')}" if years or days else "at once"


@lru_cache(maxsize=64)
def deadline_words(criteria: tuple[Criterion, ...]) -> str | None:
    """As in "at once above 80%; within 180 days above 50% or at a pressure ratio of 1.39 or less"."""
    ruled = sorted(pack_criteria(criteria), key=lambda each: each.within_years)
    parts = []
    for weld, place in [(None, ""), *PLACES.items()]:
        here = [each for each in ruled if each.only_at == weld]
        times = [
            f"{when} {_tests([*alike])}" for when, alike in groupby((c for c in here if not c.from_ratio), time_allowed)
        ]
        parts += [
            f"{place}, {words}" if place else words for words in (*times, *(_schedule(c) for c in here if c.from_ratio))
        ]
    if parts and (tolerance := ruled[0].tolerance_pct):
        parts.append(f"in each case with a tool tolerance of {tolerance:g}% of the wall added to the reading")
    return "; ".join(parts) or None


def _tests(criteria: Sequence[Criterion]) -> str:
    depth, ratio = min(each.depth_pct for each in criteria), max(each.burst_ratio for each in criteria)
    tests = [f"above {depth:g}%"] * (depth < math.inf) + [f"at a pressure ratio of {ratio:g} or less"] * (ratio > 0)
    return " or ".join(tests) if depth else "at any depth"


def _schedule(criterion: Criterion) -> str:
    return (
        f"within a time that rises evenly from none at a pressure ratio of {criterion.from_ratio:g} to "
        f"{time_allowed(criterion).removeprefix('within ')} at {criterion.burst_ratio:g}"
    )


def dig_deadlines(segment: Segment, line: Line, terms: Terms) -> dict[str, dt.date]:
    """By id, the day by which the pack requires a known defect's repair, counted from the last inspection."""
    if not (criteria := pack_criteria(segment.criteria)):
        return {}
    run, dates = dt.date.fromisoformat(date_text(line.last_inspection)), {}
    for name, (_, criterion) in required_digs(replace(segment, criteria=criteria), line, terms).items():
        years, days = _years_and_days(criterion)
        dates[name] = dt.date(run.year + years, run.month, 1) + dt.timedelta(run.day - 1 + days)
    return dates
