"""The settings of limits beside the budget, of remedies, of the network and of shared uncertainty."""

import math
from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from cases.settings.types import Choices, Money, Names, Real, SettingsSection, Share, lower
from models.constraints import Measure, RemedyKind


def _uncapped(value: object) -> object:
    return None if lower(value) == "none" or (isinstance(value, float) and value == math.inf) else value


Cap = Annotated[Money | None, BeforeValidator(_uncapped)]


class LimitSettings(SettingsSection):
    of: Annotated[str, Choices(get_args(Measure))] = Field(description="What is capped; digs counts excavations.")
    most: Cap | dict[int, Cap] = Field(description="The cap on a year's expected total: one number, or one by year.")
    region: str | None = Field(default=None, description="The region that the limit covers. Absent: every line.")
    lines: Names = Field(default=(), description="The lines that the limit covers, besides any region's.")


class RemedySettings(SettingsSection):
    kind: Annotated[str, Choices(get_args(RemedyKind))] = Field(
        description="Derating can start only in the first year."
    )
    cost: Money | None = Field(default=None, description="Cost for a segment, in the year that the remedy starts.")
    cost_per_km: Money | None = Field(default=None, description="Added to cost for each km of the segment.")
    cost_per_year: Money | None = Field(default=None, description="Running cost for each year from the start.")
    loss_per_year: Money | None = Field(default=None, description="Yearly loss outside the budget, such as sales.")
    factor: Share | None = Field(
        default=None, ge=0.01, lt=1, description="Multiplies MAOP (derate) or the growth rate (inhibit)."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "replace" and self.factor is not None:
            raise ValueError("a replacement has no factor", "Remove factor, or change the kind.")
        if self.kind != "replace" and self.factor is None:
            raise ValueError("it has no factor", "Add the share that is left: factor = 0.8 takes a fifth off.")
        if all(price is None for price in (self.cost, self.cost_per_km, self.cost_per_year, self.loss_per_year)):
            raise ValueError("it has no price", "Give cost, cost_per_km, cost_per_year or loss_per_year.")
        return self


class NetworkSettings(SettingsSection):
    value_per_unit: Money | None = Field(
        default=None, description="The cost of one unit of flow that is not delivered. A network needs it."
    )
    leak_outage_days: Real = Field(default=3, ge=0, le=3650, description="Days out of service after a leak.")
    burst_outage_days: Real = Field(default=14, ge=0, le=3650, description="Days out of service after a burst.")
    separate_backups: bool = Field(
        default=False, description="Whether lines that back each other up must shut down in different years."
    )


class Uncertainty(SettingsSection):
    shared_rate: Share = Field(
        default=0.3, ge=0, le=1, description="Share of the variance in growth rate that is common to a segment."
    )
    shared_sizing: Share = Field(
        default=0.2, ge=0, le=1, description="Share of the variance in sizing that is tool bias, common to an ILI run."
    )
    cost_cov: Share = Field(
        default=0.1, ge=0, le=2, description="CoV of a year's repair and excavation prices, common to the fleet."
    )
