"""The settings of `study`: scenarios, sweeps and the inputs of the sensitivity ranking."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from cases.settings.types import Names, SettingsSection

Changes = Annotated[dict[str, Any], Field(default={})]


class Scope(SettingsSection):
    lines: Names = Field(default=(), description="Change table columns on these lines only.")
    segments: Names = Field(default=(), description="Change table columns on these segments only.")
    impact: Names = Field(default=(), description="Change table columns on segments of these impact classes only.")


class Variation(SettingsSection):
    """Keys are checked against the case by `cases.scenarios`, since they may name its tables' columns."""

    about: str | None = Field(default=None, description="A description for the results.")
    set: Changes = Field(description="New values, by setting or by table.column.")
    multiply: Changes = Field(description="Factors, by setting or by table.column.")
    add: Changes = Field(description="Amounts to add, by setting or by table.column.")
    only: Scope = Scope()

    @model_validator(mode="before")
    @classmethod
    def _bare_keys_are_set(cls, written: Any) -> Any:
        if not isinstance(written, dict) or not isinstance(written.get("set", {}), dict):
            return written
        bare = {key: value for key, value in written.items() if key not in cls.model_fields}
        declared = {key: value for key, value in written.items() if key in cls.model_fields}
        # The empty name adds no part to a dotted key, and keeps `plan.x` from replacing `set.plan.y`.
        clash = bare.keys() & declared.get("set", {}).keys()
        return declared | {"set": declared.get("set", {}) | ({"": bare} if clash else bare)} if bare else declared


class ScenarioSettings(SettingsSection):
    """The top-level sections that `study` reads. `Settings` inherits them."""

    scenarios: dict[str, Variation] = Field(default={})
    sweeps: dict[str, Variation] = Field(default={})
    sensitivity: dict[str, Variation] = Field(default={})
