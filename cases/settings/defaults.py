"""The defaults that depend on a case's format: filling them in, and saying what they assume."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cases.settings.formats import FORMAT_2, LATEST
from cases.settings.keys import ANY_NAME, Key, dotted
from cases.settings.methods import ToolSettings
from cases.settings.model import Settings
from cases.settings.types import SettingsSection

Section = TypeVar("Section", bound=SettingsSection)


@dataclass(frozen=True)
class FormatSetting:
    """A setting whose default differs between the formats, as one case has it."""

    key: Key
    old: object
    new: object
    hope: str
    value: object
    given: bool


def default_in(case_format: int, pattern: Key, field: FieldInfo) -> Any:
    return FORMAT_2[pattern].value if case_format >= 2 and pattern in FORMAT_2 else field.default


def with_format_defaults(settings: Settings) -> Settings:
    if settings.format == 1:
        return settings
    tools = {name: _filled(tool, ("tools", ANY_NAME)) for name, tool in settings.tools.items()}
    sections = {key[0]: _filled(getattr(settings, key[0]), key[:1]) for key in FORMAT_2 if len(key) == 2}
    return settings.with_assumed({**sections, "tools": tools})


def _filled(section: Section, prefix: Key) -> Section:
    defaults = {key[-1]: new.value for key, new in FORMAT_2.items() if key[:-1] == prefix}
    return section.with_assumed({name: v for name, v in defaults.items() if name not in section.model_fields_set})


def bears_on(tool: ToolSettings, name: str) -> bool:
    """Whether a setting makes any difference to this tool."""
    if name == "same_places":
        return (tool.coverage or 1) < 1
    return name != "lasting_share" or tool.test_pressure_ratio is None


def format_settings(settings: Settings) -> Iterator[FormatSetting]:
    for pattern, new in FORMAT_2.items():
        name = pattern[-1]
        sections: dict[Key, BaseModel] = (
            {("tools", label): tool for label, tool in settings.tools.items() if bears_on(tool, name)}
            if pattern[0] == "tools"
            else {pattern[:1]: getattr(settings, pattern[0])}
        )
        for prefix, section in sections.items():
            old, given = type(section).model_fields[name].default, name in section.model_fields_set
            yield FormatSetting((*prefix, name), old, new.value, new.hope, getattr(section, name), given)


def format_warnings(settings: Settings, unused: tuple[str, ...] = ()) -> Iterator[str]:
    if settings.format == LATEST:
        return
    left = (each for each in format_settings(settings) if not (each.given or dotted(each.key).startswith(unused)))
    hopes = dict.fromkeys(each.hope for each in left if each.hope)
    assumes = f", which can understate risk and cost. It assumes {'; '.join(hopes)}" if hopes else ""
    yield f"The case is in format 1{assumes}. Run `pipeplan upgrade` on the case to move it to format {LATEST}."
