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
    minor_from_pct: Reading | None = Field(default=None, description="For this impact class. Absent: the policy's.")
    major_from_pct: Reading | None = Field(default=None, description="The same for a major repair.")


class PolicySettings(SettingsSection):
    interval_years: Whole | None = Field(
        default=None, ge=1, le=size_limits.YEARS, description="Years between inspections. Absent: each line's longest."
    )
    minor_from_pct: Reading | None = Field(
        default=None, description="The reading from which a minor repair is made. Absent: never."
    )
    major_from_pct: Reading | None = Field(default=None, description="The same for a major repair.")
    look_ahead_years: Real | None = Field(
        default=None,
        ge=0,
        le=size_limits.YEARS,
        description="Also repair what would reach a threshold within this time.",
    )
    inspect_sooner: bool | None = Field(
        default=None, description="True: inspect early where a defect is predicted to reach a threshold."
    )
    tool: str | None = Field(default=None, description="Used on the lines that allow it. Absent: each line's last.")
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
