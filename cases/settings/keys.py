"""Dotted keys: looking them up in nested settings, and listing those that are declared."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from cases.settings.model import Settings

Key: TypeAlias = tuple[str, ...]
Tree: TypeAlias = dict[str, Any]
ANY_NAME = "NAME"


def split_key(text: str) -> Key:
    """The parts of a dotted key. As in TOML, a part with a dot in it is quoted."""
    parts = re.findall(r""""[^"]*"|'[^']*'|[^.\s][^.]*""", text)
    return tuple(part[1:-1] if len(part) > 1 and part[0] == part[-1] in "\"'" else part.strip() for part in parts)


def dotted(key: Key) -> str:
    """The text that `split_key` reads as this key."""
    return ".".join(f'"{part}"' if "." in part else part for part in key)


def toml_value(text: str) -> object:
    """A TOML value, or the text itself where it is not one."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def lookup(tree: object, *key: str) -> Any:
    """The value at a key, or None, in settings that may not be valid."""
    for part in key:
        tree = tree.get(part) if isinstance(tree, Mapping) else None
    return tree


def put(tree: Tree, key: Sequence[str], value: object) -> None:
    for part in key[:-1]:
        if not isinstance(tree.get(part), dict):
            tree[part] = {}
        tree = tree[part]
    tree[key[-1]] = value


def section_of(field: FieldInfo) -> tuple[type[BaseModel] | None, bool]:
    """The section that a field holds, if any, and whether it holds several of them by name."""
    named = get_origin(field.annotation) is dict
    kind = get_args(field.annotation)[1] if named else field.annotation
    return (kind, named) if isinstance(kind, type) and issubclass(kind, BaseModel) else (None, False)


def declared(model: type[BaseModel] = Settings, prefix: Key = ()) -> Iterator[tuple[Key, FieldInfo]]:
    """Every setting. `ANY_NAME` stands for a name of the user's own, such as a tool's."""
    for name, field in model.model_fields.items():
        section, named = section_of(field)
        if section:
            yield from declared(section, (*prefix, name, *[ANY_NAME] * named))
        else:
            yield (*prefix, name), field


def is_assumption(key: Key, default: object) -> bool:
    """Whether leaving the setting out puts a value of ours into the model."""
    return len(key) > 1 and default not in (PydanticUndefined, None, {}, ())


def assumed(model: BaseModel, prefix: Key = ()) -> Iterator[str]:
    """The dotted keys that took a default."""
    for name, field in type(model).model_fields.items():
        value, key = getattr(model, name), (*prefix, name)
        section, named = section_of(field)
        if named:
            for label, each in value.items():
                yield from assumed(each, (*key, label))
        elif section:
            yield from assumed(value, key)
        elif name not in model.model_fields_set and is_assumption(key, value):
            yield dotted(key)
