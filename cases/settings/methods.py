"""The settings that choose and tune methods: burst, tools, two runs, unpiggable lines, consequences, assessment."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from cases.files.sheet import squash
from cases.settings.types import Choices, DepthPct, Money, Names, Pct, Real, SettingsSection, Share, Whole
from models.burst import BURST_MODELS
from models.burst.b31g import FLOW_STRESSES
from models.burst.dnv import MODEL_FACTORS
from models.consequence.impact import SCORE_IN_BAND
from models.tool_presets import TOOL_PRESETS
from models.unpiggable.analogues import RANGE_FIELDS, SIZE_FIELDS
from models.unpiggable.flaw_count import COUNT_MODELS
from models.unpiggable.population import POPULATION_MODELS

_BURST_OPTIONS = tuple(dict.fromkeys(option for model in BURST_MODELS.values() for option in model.options))


class BurstSettings(SettingsSection):
    model: Annotated[str, Choices(BURST_MODELS)] = Field(
        default="modified_b31g", description="The formula for burst pressure."
    )
    bias: Real = Field(default=1.30, ge=0.3, le=5, description="Mean ratio of true to predicted burst pressure.")
    cov: Share = Field(default=0.26, ge=0, le=2, description="CoV of the ratio of true to predicted burst pressure.")
    test_pressure_ratio: Share = Field(
        default=1.25, ge=0, le=5, description="The new pipe's hydrotest pressure / MAOP."
    )
    flow_stress: Annotated[str | None, Choices(FLOW_STRESSES)] = Field(
        default=None, description="The flow stress, for b31g and modified_b31g."
    )
    safety_class: Annotated[str | None, Choices(MODEL_FACTORS)] = Field(
        default=None, description="DNV's safety class, for dnv_allowable."
    )
    sizing_sd_pct: Pct | None = Field(
        default=None, ge=0, le=16, description="Tool tolerance as a standard deviation, for dnv_allowable."
    )
    hardening: Real | None = Field(
        default=None, ge=0, le=1, description="Strain-hardening exponent, for shell and klever_stewart."
    )
    corroded_fraction: Share | None = Field(
        default=None, ge=0, le=1, description="Corroded share of the circumference, for shell and klever_stewart."
    )
    yield_factor: Real | None = Field(
        default=None, ge=1, le=1.155, description="Yield criterion for shell: 1 for Tresca, 1.155 for von Mises."
    )
    coefficient: Real | None = Field(default=None, ge=0.85, le=0.88, description="The leading factor of pimpis.")
    vendor_pressures: bool = Field(
        default=False, description="Whether a tally's effective-area pressure counts, where it is below the formula's."
    )
    water_density_kg_m3: Real = Field(default=1025, ge=900, le=1300, description="Density of the water outside.")

    @field_validator(*_BURST_OPTIONS)
    @classmethod
    def _of_this_model(cls, value: object, info: ValidationInfo) -> object:
        name = info.data.get("model")
        if name and value is not None and info.field_name not in BURST_MODELS[name].options:
            takers = [other for other, model in BURST_MODELS.items() if info.field_name in model.options]
            raise ValueError(f"{name} has no such option", f"Remove it, or set burst.model to {' or '.join(takers)}.")
        return value

    @property
    def options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _BURST_OPTIONS if getattr(self, name) is not None}


class ToolSettings(SettingsSection):
    preset: Annotated[str | None, Choices(TOOL_PRESETS)] = Field(
        default=None, description="A typical tool, whose values fill in any of the next six settings."
    )
    detection: Share = Field(gt=0, le=1, description="Probability of detection (POD) of a defect.")
    sizing_sd_pct: Pct = Field(
        ge=0, le=50, description="Tool tolerance as a standard deviation: ±10% of wall at 80% certainty is 7.8."
    )
    sizing_sd_mm: Real | None = Field(default=None, ge=0, le=10, description="A further standard deviation, in mm.")
    detection_depth_pct: DepthPct | None = Field(
        default=None, ge=0, le=100, description="Depth at which POD reaches 90% of detection. Absent: constant POD."
    )
    coverage: Share | None = Field(default=None, gt=0, le=1, description="Share of the line inspected. Absent: all.")
    test_pressure_ratio: Share | None = Field(
        default=None, ge=1, le=5, description="Makes the tool a pressure test, at this multiple of MAOP."
    )
    lasting_share: Share = Field(
        default=0, ge=0, le=1, description="Share of the sizing variance that a defect keeps from run to run."
    )
    same_places: bool = Field(
        default=False, description="Whether a tool with coverage below 1 sees the same part of the line each time."
    )
    inspection_fixed: Money | None = Field(default=None, description="Replaces costs.inspection_fixed for this tool.")
    inspection_per_km: Money | None = Field(default=None, description="Replaces costs.inspection_per_km for this tool.")
    shutdown_days: Real | None = Field(
        default=None, ge=0, le=365, description="Days that an inspection stops the line."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, written: Any) -> Any:
        if not isinstance(written, dict) or written.get("preset") is None:
            return written
        # An unknown preset is one fault, and not also a missing detection and sizing.
        presets = {squash(name): values for name, values in TOOL_PRESETS.items()}
        return {**presets.get(squash(str(written["preset"])), TOOL_PRESETS["mfl"]), **written}


class RunSettings(SettingsSection):
    growth: Annotated[str, Choices(("upper_limit", "mixture"))] = Field(
        default="upper_limit",
        description="Whether runs give one lognormal rate at its upper limit, or dormant and active defects.",
    )
    sizing: Annotated[str, Choices(("stated", "measured"))] = Field(
        default="stated",
        description="Whether the tool tolerance holds as stated, or as the runs and any shallow readings show it.",
    )
    prior_rate_mm_per_year: Real = Field(
        default=0.1, ge=0.01, le=2, description="The median of the prior on a segment's mean rate, for mixture."
    )
    field_sd_pct: Pct = Field(
        default=2, ge=0, le=20, description="Standard deviation of a field measurement that gives no tolerance."
    )
    threshold_pct: DepthPct = Field(default=10, ge=0, le=50, description="The reporting threshold of the ILI runs.")
    bias_sd_pct: Pct | None = Field(
        default=None,
        ge=0,
        le=50,
        description="Standard deviation of tool bias. Absent: 0 for a given bias, else 2, or 5 if the tool changed.",
    )
    least_matches: Whole = Field(
        default=30, ge=10, description="A segment with fewer matched defects borrows from its line's growth rate."
    )
    confidence: Share = Field(
        default=0.95, ge=0.5, lt=1, description="Confidence level of the upper limit, for upper_limit."
    )
    update_defects: bool = Field(default=True, description="Whether a defect's earlier depth refines its forecast.")


def _match_fields(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(str(Choices(SIZE_FIELDS + RANGE_FIELDS).check(name)) for name in names)


class Unpiggable(SettingsSection):
    model: Annotated[str, Choices(POPULATION_MODELS)] = Field(
        default="linear", description="How defects are estimated from analogues; linear takes their full average."
    )
    count_model: Annotated[str, Choices(COUNT_MODELS)] = Field(
        default="weibull", description="Whether flaws_per_km multiplies the Weibull's F(age) or its cumulative hazard."
    )
    match_on: Annotated[Names, AfterValidator(_match_fields)] = Field(
        default=(), description="The columns to match on. Absent: all that a segment and any analogue both give."
    )
    tolerance: Share = Field(
        default=0.25, ge=0, le=1, description="The fraction by which an analogue's sizes and pressures may differ."
    )
    depth_cov: Share = Field(default=0.5, ge=0, le=3, description="CoV of depth between flaws, for flaw_count.")


class ClusterSettings(SettingsSection):
    join: bool | None = Field(default=None, description="Whether to join defects that interact. Absent: no.")
    axial_factor: Real = Field(default=2, ge=0, le=20, description="Defects interact within this multiple of √(Dt).")
    use_clock: bool = Field(
        default=True, description="Whether interacting defects must also be close in clock position."
    )


class ImpactSettings(SettingsSection):
    score_in_band: Annotated[str, Choices(SCORE_IN_BAND)] = Field(
        default="top", description="Whether an impact item's value scores the bottom, middle or top of its band."
    )


class Incident(SettingsSection):
    """What one leak, or one burst, leads to."""

    hole_mm: Real | None = Field(
        default=None, gt=0, le=2500, description="Hole diameter. Absent: 6.35 for a leak, the full bore for a burst."
    )
    detect_minutes: Real = Field(ge=0, le=1e7, description="Time until the failure is noticed.")
    isolate_minutes: Real = Field(ge=0, le=1e7, description="Further time until the line is shut in.")
    drained_m3: Real = Field(default=0, ge=0, le=1e10, description="Volume that escapes after shut-in.")
    injuries: Real = Field(default=0, ge=0, le=1e5, description="Expected number of injuries.")
    property_cost: Money = Field(default=0, description="Damage to property, the pipe included.")
    outage_days: Real = Field(default=0, ge=0, le=1e4, description="Days out of service.")
    penalty_fixed: Money = Field(default=0, description="Penalties, whatever the volume.")


class Consequence(SettingsSection):
    fluid: Annotated[str, Choices(("liquid", "gas"))] = Field(description="The product. Gas is in standard m³.")
    density_kg_m3: Real | None = Field(default=None, ge=300, le=2000, description="Liquid density. Absent: 850.")
    molar_mass_kg_mol: Real | None = Field(
        default=None, ge=0.002, le=0.3, description="Molar mass of the gas. Absent: methane's."
    )
    supply_kg_s: Real | None = Field(default=None, gt=0, le=1e7, description="Line flow, which caps the release rate.")
    cost_per_injury: Money = Field(default=0, description="Cost of each injury.")
    cost_per_outage_day: Money = Field(default=0, description="Cost of each day out of service.")
    product_cost_per_m3: Money = Field(default=0, description="Value of each cubic metre of product lost.")
    clean_up_cost_per_m3: Money = Field(default=0, description="Clean-up cost for each cubic metre released.")
    penalty_per_m3: Money = Field(default=0, description="Penalty for each cubic metre released.")
    leak: Incident
    burst: Incident


class AssessmentSettings(SettingsSection):
    as_of: Annotated[str, Choices(("plan_start", "inspection"))] = Field(
        default="plan_start", description="The date of the point-in-time Pf. plan_start adds growth since the ILI run."
    )
    design_factor: Share = Field(default=0.72, gt=0, le=1, description="Ratio of safe pressure to burst pressure.")
    limit_pct: DepthPct = Field(default=80, gt=0, le=100, description="The depth at which a defect's life ends.")
    operating_cov: Share = Field(default=0.2, ge=0, le=1, description="CoV of pressure, for normal and lognormal Pf.")
    diameter_cov: Share = Field(default=0.05, ge=0, le=0.2, description="CoV of diameter, for the Monte Carlo Pf.")
    wall_cov: Share = Field(default=0.05, ge=0, le=0.2, description="CoV of wall thickness, for the Monte Carlo Pf.")
    strength_cov: Share = Field(default=0.05, ge=0, le=0.2, description="CoV of SMTS, for the Monte Carlo Pf.")
