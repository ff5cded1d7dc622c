"""A result's settings as a table, with the defaults marked."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cases.settings.keys import ANY_NAME, Key, declared
from cases.settings.model import Settings

ASSUMED, GIVEN = "Default: an assumption", "The case"


def given_keys(settings: Settings) -> list[str]:
    """The dotted keys that the case or an override sets."""
    return [".".join(key) for key, _ in _leaves(settings.model_dump(mode="json", exclude_unset=True), ())]


def settings_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Every setting that has a value and bears on the result, the defaults first. Numbers stay numbers."""
    meanings = [(key, field.description or "") for key, field in declared()]
    rows = []
    for key, value in _leaves(summary["settings"], ()):
        name = ".".join(key)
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
        elif prefix and value not in (None, []):
            words = "; ".join(map(str, value)) if isinstance(value, list) else value
            yield (*prefix, name), str(value).lower() if isinstance(value, bool) else words


def _is_under(key: Key, known: Key) -> bool:
    return len(key) >= len(known) and all(part in (own, ANY_NAME) for own, part in zip(key, known, strict=False))
