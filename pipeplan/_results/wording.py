"""Phrases that the pages of `compare`, `frontier` and `study` share."""

from collections.abc import Mapping
from typing import Any

from cases.faults import counted


def limits_in_words(row: Mapping[Any, Any], prefix: str = "", met: str = "met") -> str:
    parts = {
        "segment_years_over_target": ("segment-year", " over target"),
        "years_over_budget": ("year", " over budget"),
        "other_misses": ("other limit", " missed"),
    }
    misses = [counted(count, noun) + end for name, (noun, end) in parts.items() if (count := row[prefix + name])]
    return ", ".join(misses) or met


def sums_in(summary: Mapping[str, Any]) -> str:
    return f", in {summary['currency']}" if summary["currency"] else ""
