"""The settings of `compare` and `study`."""

from typing import Annotated

from pydantic import AfterValidator, Field

from cases import size_limits
from cases.faults import quote
from cases.files.sheet import squash
from cases.settings.scenarios import ScenarioSettings
from cases.settings.types import DepthPct, Real, SettingsSection, Whole

BUILT_IN_POLICIES = (
    "optimised",
    "run_to_failure",
    "ossai",
    "minor_only",
    "major_only",
    "best_fixed",
    "worst_first",
    "regulatory_minimum",
)

Reading = Annotated[DepthPct, Field(ge=0, le=100)]


class Thresholds(SettingsSection):
    minor_from_pct: Reading | None = Field(default=None, description="The minor-repair depth for this impact class.")
    major_from_pct: Reading | None = Field(default=None, description="The major-repair depth for this impact class.")


class PolicySettings(SettingsSection):
    interval_years: Whole | None = Field(
        default=None, ge=1, le=size_limits.YEARS, description="The reassessment interval. Absent: each line's longest."
    )
    minor_from_pct: Reading | None = Field(
        default=None, description="Reported depth from which a minor repair is made. Absent: never."
    )
    major_from_pct: Reading | None = Field(
        default=None, description="Reported depth from which a major repair is made. Absent: never."
    )
    look_ahead_years: Real | None = Field(
        default=None,
        ge=0,
        le=size_limits.YEARS,
        description="Also repair defects that would reach those depths within this time.",
    )
    inspect_sooner: bool | None = Field(
        default=None, description="Whether to inspect early when a defect is predicted to reach a repair depth."
    )
    tool: str | None = Field(default=None, description="The tool to use where allowed. Absent: each line's last.")
    low: Thresholds = Thresholds()
    medium: Thresholds = Thresholds()
    high: Thresholds = Thresholds()


def _not_built_in(name: str) -> str:
    if squash(name) in map(squash, BUILT_IN_POLICIES):
        raise ValueError(f"{quote(name)} is the name of a built-in policy", "Give yours another name.")
    return name


class StudySettings(ScenarioSettings):
    """The top-level sections that those commands read. `Settings` inherits them."""

    policies: dict[Annotated[str, AfterValidator(_not_built_in)], PolicySettings] = Field(default={})
