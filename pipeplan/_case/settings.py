"""Settings as a dict of Python's values, and as the text of a case.toml."""

import datetime as dt
import os
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from cases.faults import Findings, cell_fault
from cases.files.sheet import Percent
from cases.settings.formats import OFF, SWITCHED_OFF_BY_NONE
from cases.settings.keys import Key, Tree, dotted, split_key
from cases.settings.overrides import is_yearly

SETTINGS = "Case.settings"
_VARIATIONS = ("scenarios", "sweeps", "sensitivity")
_DEEPEST = 16  # far past any setting; a dict that holds itself gets there


def settings_dict(written: Any, key: Key = ()) -> Any:
    """A copy of settings as they were read, for a user to change. The years of a table by year are integers."""
    if isinstance(written, Mapping):
        years = is_yearly(key)
        return {
            int(name) if years and name.isdecimal() else name: settings_dict(value, (*key, name))
            for name, value in written.items()
        }
    if isinstance(written, list):
        return [settings_dict(value) for value in written]
    return str(written) if isinstance(written, Percent) else written


def toml_bytes(settings: object, loaded: bytes, findings: Findings) -> bytes:
    """`loaded` is the file that the settings came from, if any. Its comments are kept."""
    if not isinstance(settings, Mapping):
        problem, remedy = "it is not a dict", 'Give the sections of a case.toml, as in {"plan": {"years": 10}}.'
        findings.faults.append(cell_fault(SETTINGS, None, None, type(settings).__name__, problem, remedy))
        return b""
    tree = _table(settings, (), findings)
    with suppress(ValueError, TypeError):  # tomlkit cannot edit every layout, and the file may not be UTF-8
        document = tomlkit.parse(loaded.decode("utf-8-sig"))
        if _is_same(document.unwrap(), tree):
            return loaded
        _edit(document, tree)
        if _is_same(tomllib.loads(text := tomlkit.dumps(document)), tree):
            return text.encode()
    return tomlkit.dumps(tree).encode(errors="replace")


def _is_same(one: Any, other: Any) -> bool:
    """In type, since True equals 1, and in the order of tables, which is that of a study's scenarios."""
    if not (isinstance(one, dict) and isinstance(other, dict)):
        return repr(one) == repr(other)
    tables = [[name for name in each if isinstance(each[name], dict)] for each in (one, other)]
    return one.keys() == other.keys() and tables[0] == tables[1] and all(_is_same(one[n], other[n]) for n in one)


def _edit(document: MutableMapping[str, Any], tree: Tree) -> None:
    for name in document.keys() - tree.keys():
        del document[name]
    for name, value in tree.items():
        old = document.get(name)
        if isinstance(value, dict) and isinstance(old, MutableMapping):
            _edit(old, value)
        elif not _is_same(old.unwrap() if hasattr(old, "unwrap") else old, value):  # type: ignore[union-attr]
            document[name] = value


def _table(given: "Mapping[Any, Any] | pd.Series[Any]", key: Key, findings: Findings) -> Tree:
    tree: Tree = {}
    for name, value in given.items():
        own = (*key, str(name))
        if own[-1] in tree:
            problem, remedy = "it is given twice, as a number and as text perhaps", "Keep one of them."
            findings.faults.append(cell_fault(SETTINGS, None, dotted(own), None, problem, remedy))
        elif value is not None and value is not pd.NA:
            tree[own[-1]] = _value(value, own, findings)
        elif _none_is_a_value(own):
            tree[own[-1]] = OFF
    return tree


def _none_is_a_value(key: Key) -> bool:
    """Elsewhere None takes a setting away, as it does in an override."""
    if key[0] in _VARIATIONS:
        return len(key) > 2 and split_key(key[2])[:1] not in (("about",), ("only",))
    return is_yearly(key[:-1]) or key in SWITCHED_OFF_BY_NONE


def _value(value: Any, key: Key, findings: Findings) -> object:
    if isinstance(value, np.floating | Decimal):
        return float(str(value))  # a 32-bit 0.1 is meant as 0.1
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, bool | int | float | dt.date):
        return value
    if isinstance(value, Mapping | pd.Series) and len(key) < _DEEPEST:
        return _table(value, key, findings)
    if isinstance(value, list | tuple | range | set | frozenset | pd.Index | pd.api.extensions.ExtensionArray):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [OFF if item is None else _value(item, key, findings) for item in items]
    problem, remedy = f"it is a {type(value).__name__}", "Give a number, text, True or False, a list or a dict."
    findings.faults.append(cell_fault(SETTINGS, None, dotted(key), None, problem, remedy))
    return ""
