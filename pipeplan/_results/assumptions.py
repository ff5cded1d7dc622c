"""What a result rests on: its settings, its segments' basis, and the section that every report has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from cases.basis.record import SegmentBasis
from cases.faults import counted
from cases.settings.formats import OFF, SWITCHED_OFF_BY_NONE
from cases.settings.keys import ANY_NAME, Key, declared, dotted
from cases.settings.model import Settings
from pipeplan._output import report
from pipeplan._results.ledger import ledger_blocks

ASSUMED, GIVEN = "Default: an assumption", "The case"


def given_keys(settings: Settings) -> list[str]:
    """The dotted keys that the case or an override sets."""
    return [dotted(key) for key, _ in _leaves(settings.model_dump(mode="json", exclude_unset=True), ())]


def settings_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Every setting that has a value and bears on the result, the defaults first. Numbers stay numbers."""
    meanings = [(key, field.description or "") for key, field in declared()]
    rows = []
    for key, value in _leaves(summary["settings"], ()):
        name = dotted(key)
        if name not in summary["assumed"] and name not in summary.get("given", [name]):
            continue  # the default of a method that the case does not use
        meaning = next((words for known, words in meanings if _is_under(key, known)), "")
        rows.append((name, value, ASSUMED if name in summary["assumed"] else GIVEN, meaning))
    rows.sort(key=lambda row: row[2] != ASSUMED)
    return pd.DataFrame(rows, columns=["setting", "value", "source", "meaning"], dtype=object)


def _leaves(tree: Mapping[str, Any], prefix: Key) -> Iterator[tuple[Key, object]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*prefix, name))
        elif value is None and (*prefix, name) in SWITCHED_OFF_BY_NONE:
            yield (*prefix, name), OFF
        elif prefix and value not in (None, []):
            words = "; ".join(map(str, value)) if isinstance(value, list) else value
            yield (*prefix, name), str(value).lower() if isinstance(value, bool) else words


def _is_under(key: Key, known: Key) -> bool:
    return len(key) >= len(known) and all(part in (given, ANY_NAME) for given, part in zip(key, known, strict=False))


def assumptions(summary: Mapping[str, Any], *more: report.Block) -> report.Section:
    """The warnings, the settings with defaults marked, the blocks in `more`, and what was read."""
    settings = settings_table(summary)
    shown = [value if isinstance(value, str) else _number(name, value) for name, value, *_ in settings.to_numpy()]
    defaults = counted(len(summary["assumed"]), "setting")
    about = f"{defaults} took a default. Each is an assumption to replace with your own." if summary["assumed"] else ""
    blocks = [
        report.notice("Warnings", summary["warnings"], "doubt"),
        report.table("Settings", settings.assign(value=shown), about=about, page=60),
        *more,
        report.notice("What was read", summary["notes"]),
        *ledger_blocks(summary.get("ledger", ())),
    ]
    return report.Section("Assumptions", blocks)


def first_warnings(summary: Mapping[str, Any]) -> report.Block:
    return report.notice("Warnings", summary["warnings"], "doubt", most=3, rest="under Assumptions")


def _number(setting: str, value: float) -> str:
    return format(value, ".12g" if setting.endswith("_year") and float(value).is_integer() else ",.12g")


def basis_table(basis: Sequence[SegmentBasis]) -> pd.DataFrame:
    kinds = {field.name: "string" if field.type is str else "float64" for field in fields(SegmentBasis)}
    return pd.DataFrame(map(vars, basis), columns=list(kinds)).astype(kinds)
