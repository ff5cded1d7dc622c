"""Overrides of settings, from `--set key=value` or from Python."""

from collections.abc import Iterable, Mapping

from cases import size_limits
from cases.faults import Fault, InputError
from cases.settings.formats import OFF, SWITCHED_OFF_BY_NONE
from cases.settings.keys import Key, Tree, lookup, put, split_key, toml_value

LABEL = "--set"


def is_yearly(key: Key) -> bool:
    """Whether a setting is one number or a table by year."""
    return key == ("plan", "budget") or (len(key) == 3 and key[::2] == ("limits", "most"))


def parse_overrides(pairs: Iterable[str]) -> dict[str, object]:
    """`key=value` strings as a mapping. A value is TOML, else text; `none` takes a setting away."""
    overrides: dict[str, object] = {}
    faults = []
    for pair in pairs:
        key, _, text = (part.strip() for part in pair.partition("="))
        if split_key(key) and text:
            overrides.pop(key, None)  # so that the last one given is applied last
            overrides[key] = None if text.lower() == "none" else toml_value(text)
        else:
            faults.append(
                Fault(file=LABEL, value=pair, problem="it is not key=value", remedy="Write it as in plan.budget=2e6.")
            )
    if faults:
        raise InputError(faults)
    return overrides


def plain(value: object) -> object:
    """A copy of nested settings in which every key is text."""
    return {str(key): plain(each) for key, each in value.items()} if isinstance(value, Mapping) else value


def apply_overrides(tree: Tree, overrides: Mapping[str, object]) -> tuple[Tree, list[Key]]:
    """New settings with the overrides in them, and the keys that these set."""
    result: Tree = {key: plain(value) for key, value in tree.items()}
    changes = [(split_key(key) or (key,), value) for key, value in overrides.items()]
    # One year's cap goes in last, when it is known which years the others are.
    for key, value in sorted(changes, key=lambda change: is_yearly(change[0][:-1])):
        if is_yearly(key[:-1]) and not isinstance(flat := lookup(result, *key[:-1]), dict):
            put(result, key[:-1], {str(year): flat for year in plan_years(result) or ()})
        put(result, key, OFF if value is None and key in SWITCHED_OFF_BY_NONE else plain(value))
    return result, [key for key, _ in changes]


def plan_years(tree: Tree) -> range | None:
    """The plan's years, where the settings give them soundly, whatever else is wrong with them."""
    try:
        start, years = (int(lookup(tree, "plan", name)) for name in ("start_year", "years"))
    except (TypeError, ValueError, OverflowError):
        return None
    return range(start, start + years) if 1 <= years <= size_limits.YEARS and 1000 < start < 10_000 else None
