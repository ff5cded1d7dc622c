"""A rule pack's repair deadlines, in words and as dates. The model moves in years, so results must state them."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from cases.faults import counted
from cases.tables.dates import date_text
from models.constraints import Criterion
from models.fleet import Fleet, Line, Segment, Terms
from policies.compliance import required_digs, strictest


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
    parts = []
    for when, alike in groupby(sorted(pack_criteria(criteria), key=lambda each: each.within_years), time_allowed):
        depth, ratio = strictest(alike)
        tests = [f"above {depth:g}%"] * (depth < math.inf) + [f"at a pressure ratio of {ratio:g} or less"] * (ratio > 0)
        parts.append(f"{when} {' or '.join(tests)}")
    return "; ".join(parts) or None


def dig_deadlines(segment: Segment, line: Line, terms: Terms) -> dict[str, dt.date]:
    """By id, the day by which the pack requires a known defect's repair, counted from the last inspection."""
    if not (criteria := pack_criteria(segment.criteria)):
        return {}
    run, dates = dt.date.fromisoformat(date_text(line.last_inspection)), {}
    for name, (_, criterion) in required_digs(replace(segment, criteria=criteria), line, terms).items():
        years, days = _years_and_days(criterion)
        dates[name] = dt.date(run.year + years, run.month, 1) + dt.timedelta(run.day - 1 + days)
    return dates
