"""Every setting, declared once. The checks, the template and the reference table follow from these classes."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from cases import size_limits
from cases.faults import did_you_mean, quote
from cases.files.sheet import squash
from cases.schema import TALLY
from cases.settings.constraints import Cap, LimitSettings, NetworkSettings, RemedySettings, Uncertainty
from cases.settings.formats import LATEST, OFF
from cases.settings.methods import (
    AssessmentSettings,
    BurstSettings,
    ClusterSettings,
    Consequence,
    ImpactSettings,
    RunSettings,
    ToolSettings,
    Unpiggable,
)
from cases.settings.studies import StudySettings
from cases.settings.types import Choices, DepthPct, Money, Names, Real, SettingsSection, Share, Target, Whole, lower
from cases.tables.dates import FIRST_YEAR, LAST_YEAR
from cases.tables.matching import meanings
from cases.tables.parsed import Notation
from models.consequence.impact import TARGET_PRESETS
from models.consequence.us_record import COST_PRESETS


def _off(value: object) -> object:
    return None if lower(value) == OFF else value


Meaning = Annotated[Literal["corrosion", "weld", "repair_start", "repair_end", "other", ""], BeforeValidator(lower)]
Account = Annotated[str | None, Choices(("capital", "operating"))]
ClassTarget = Annotated[Target | None, Field(description="Yearly Pf target for this impact class.")]
ClassBurstTarget = Annotated[Target | None, Field(description="A stricter yearly target for bursts alone.")]
ClassCost = Annotated[Money | None, Field(description="Cost of one such failure in this impact class.")]


class PlanSettings(SettingsSection):
    start_year: Whole = Field(ge=FIRST_YEAR, le=LAST_YEAR, description="The plan's first year.")
    years: Whole = Field(ge=1, le=size_limits.YEARS, description="How many years the plan covers.")
    run_out_years: Whole = Field(
        default=5,
        ge=0,
        le=size_limits.RUN_OUT_YEARS,
        description="Years after the plan that the optimiser also considers.",
    )
    min_interval_years: Whole = Field(
        default=1,
        ge=1,
        le=size_limits.YEARS,
        description="Least gap between planned runs, unless a lock or the reassessment interval asks for less.",
    )
    discount_rate: Share = Field(default=0.05, ge=0, le=0.5, description="Yearly discount rate for NPV: 0.05 is 5%.")
    budget: Cap | dict[int, Cap] = Field(
        default=None,
        description="The cap on a year's expected spend: one number, or a table by year. Absent or none: no cap.",
    )
    carry_over: bool | None = Field(default=None, description="Whether unspent budget can be used in later years.")
    escalation_rate: Share | None = Field(
        default=None, ge=0, le=0.5, description="Yearly cost inflation from the first year: 0.03 is 3%. Absent: none."
    )
    confidence: Share | None = Field(
        default=None, ge=0.5, le=0.99, description="The required probability that each year stays within its budget."
    )


class BurstTargets(SettingsSection):
    low: ClassBurstTarget = None
    medium: ClassBurstTarget = None
    high: ClassBurstTarget = None


class Targets(SettingsSection):
    low: ClassTarget = None
    medium: ClassTarget = None
    high: ClassTarget = None
    preset: Annotated[str | None, Choices(TARGET_PRESETS)] = Field(
        default=None, description="Published targets for the classes that are not given."
    )
    per_length_km: Real | None = Field(
        default=None,
        ge=0.001,
        le=10_000,
        description="Makes class targets apply per this length of pipe, not per segment.",
    )
    burst: BurstTargets = BurstTargets()


class FailureCosts(SettingsSection):
    low: ClassCost = None
    medium: ClassCost = None
    high: ClassCost = None


class Costs(SettingsSection):
    inspection_fixed: Money = Field(description="Cost of one inspection, whatever the line's length.")
    inspection_per_km: Money = Field(description="Further inspection cost for each km of the line.")
    minor_repair: Money = Field(description="Cost of one sleeve or wrap.")
    major_repair: Money = Field(description="Cost of one cut-out.")
    minor_repair_per_m: Money | None = Field(default=None, description="Added to minor_repair for each metre repaired.")
    major_repair_per_m: Money | None = Field(default=None, description="Added to major_repair for each metre cut out.")
    excavation: Money | None = Field(default=None, description="Cost of one excavation, on top of its repairs.")
    preset: Annotated[str | None, Choices(COST_PRESETS)] = Field(
        default=None, description="Mean US failure costs, in 2023 dollars, for the leaks and bursts that are not given."
    )
    leak: FailureCosts = FailureCosts()
    burst: FailureCosts = FailureCosts()


class Accounts(SettingsSection):
    inspection: Account = Field(default=None, description="The account for ILI runs. Absent: operating.")
    minor_repair: Account = Field(default=None, description="The account for sleeves and wraps. Absent: operating.")
    major_repair: Account = Field(default=None, description="The account for cut-outs. Absent: capital.")
    excavation: Account = Field(default=None, description="The account for excavations. Absent: operating.")
    replacement: Account = Field(default=None, description="The account for replacing a segment. Absent: capital.")
    mitigation: Account = Field(default=None, description="The account for derating and inhibitors. Absent: operating.")


class GrowthSettings(SettingsSection):
    rate_cov: Share = Field(default=0.5, ge=0, le=3, description="CoV of long-term growth rate between defects.")
    year_cov: Share = Field(default=0.5, ge=0, le=3, description="CoV of one defect's growth from year to year.")
    mean_cov: Share = Field(default=0, ge=0, le=3, description="CoV of the doubt in a segment's mean growth rate.")
    new_depth_pct: DepthPct = Field(default=10, ge=0, lt=100, description="Depth at which a new defect appears.")
    new_length_mm: Real = Field(default=40, ge=0.1, le=50_000, description="Length of a new defect.")
    missed_defects: bool = Field(
        default=False, description="Whether to add the defects that the last ILI run missed, given its POD."
    )
    depth_informs_rate: bool = Field(
        default=False, description="Whether a defect's depth for the line's age bears on its growth rate."
    )
    length_grows: bool = Field(default=False, description="Whether a defect's length grows in proportion to its depth.")


class RepairSettings(SettingsSection):
    minor_max_depth_pct: DepthPct = Field(
        default=70, ge=0, le=100, description="Above this reported depth, a minor repair becomes a major one."
    )
    minor_success: Share = Field(
        default=0.95, ge=0, le=1, description="The chance that a minor repair removes the defect."
    )
    lag_months: Real = Field(default=0, ge=0, le=12, description="Time from an ILI run to its repairs of that year.")
    priced_at_true_depth: bool = Field(
        default=False, description="Whether a minor repair is priced as a major one if the defect is truly too deep."
    )
    immediate_depth_pct: Annotated[DepthPct | None, BeforeValidator(_off)] = Field(
        default=None,
        gt=0,
        le=100,
        description='Reported depth that is repaired at once, whatever the budget, or "none".',
    )
    immediate_pressure_ratio: Annotated[Share | None, BeforeValidator(_off)] = Field(
        default=None, ge=1, le=5, description='Failure pressure ratio (FPR) that is repaired at once, or "none".'
    )
    add_tool_tolerance: bool | None = Field(
        default=None,
        description="Whether immediate criteria and rule packs add the tool tolerance to each reading. Absent: no.",
    )
    keep_repaired: bool = Field(
        default=False, description="Whether defects under a tally's sleeves and wraps count, as far as those may fail."
    )
    max_deferral_years: Whole = Field(
        default=0, ge=0, le=size_limits.YEARS, description="How long after a run the optimiser may make a repair due."
    )
    rules: Annotated[Literal["by_length", "criteria"], Choices(("by_length", "criteria"))] = Field(
        default="by_length",
        description="Whether the optimiser writes depths by length, or a depth and a pressure ratio.",
    )
    join_within_m: Real | None = Field(
        default=None,
        ge=0,
        le=100,
        description="Defects with less sound pipe between them share a repair. Absent: none do.",
    )
    max_length_m: Real = Field(default=12, gt=0, le=1000, description="The longest stretch that joined defects make.")
    minor_max_length_m: Real | None = Field(
        default=None, gt=0, le=1000, description="The longest sleeve or wrap; more is cut out. Absent: no limit."
    )
    dig_length_m: Real | None = Field(
        default=None, ge=0, le=1000, description="Length of pipe that one excavation exposes. Absent: one per repair."
    )
    major_shutdown_days: Real | None = Field(
        default=None, ge=0, le=365, description="How long a cut-out stops the line. Absent: not at all."
    )


class Files(SettingsSection):
    encoding: str | None = Field(
        default=None, description="The code page of text files that are not Unicode, such as cp1250."
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, for numbers such as 1,250 that could be read two ways."
    )
    date_order: Annotated[Literal["dmy", "mdy"], BeforeValidator(lower)] | None = Field(
        default=None, description="Whether a date such as 03/04/2022 is day first (dmy) or month first (mdy)."
    )
    clock: Annotated[str | None, Choices(("hours_minutes", "hours", "degrees"))] = Field(
        default=None,
        description="Whether a clock position such as 4.30 is hours and minutes, decimal hours or degrees.",
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(
                "it is not a known encoding", "Write a name such as cp1252, cp1251 or shift_jis."
            ) from None
        return name

    @property
    def notation(self) -> Notation:
        return Notation(self.decimal_mark, self.date_order, self.clock)


def _tally_column(name: str) -> str:
    match = meanings(TALLY).get(squash(name), [None])[0]
    if match is None or (match.column.needs_unit and not match.unit):
        names = [name for column in TALLY.columns for name in column.names]
        remedy = f"{did_you_mean(name, names)}Names carry their unit, as in distance_ft or depth_pct."
        raise ValueError(f"{quote(name)} is not a tally column", f"{remedy}")
    return name


class TallyMapping(SettingsSection):
    columns: dict[Annotated[str, AfterValidator(_tally_column)], str] = Field(
        default={}, description="The vendor's header for each pipeplan column, whose name gives the unit."
    )
    events: dict[str, Meaning] = Field(
        default={}, description="What each feature type is: corrosion, weld, repair_start, repair_end or other."
    )
    ignore: Names = Field(default=(), description="Headers to leave unread.")


class Settings(StudySettings):
    format: Whole = Field(1, description="The case format, 1 or 2, which chooses the defaults. Absent: 1.")
    name: str = Field(default="", description="The case's title. Absent: the name of its folder or workbook.")
    currency: str | None = Field(
        default=None, max_length=20, description="A label for money in results. Nothing is converted."
    )
    plan: PlanSettings
    targets: Targets = Targets()
    costs: Costs
    accounts: Accounts = Accounts()
    growth: GrowthSettings = GrowthSettings()
    burst: BurstSettings = BurstSettings()
    repairs: RepairSettings = RepairSettings()
    tools: dict[str, ToolSettings] = Field(default={})
    limits: dict[str, LimitSettings] = Field(default={})
    remedies: dict[str, RemedySettings] = Field(default={})
    network: NetworkSettings = NetworkSettings()
    uncertainty: Uncertainty = Uncertainty()
    runs: RunSettings = RunSettings()
    unpiggable: Unpiggable = Unpiggable()
    clusters: ClusterSettings = ClusterSettings()
    impact: ImpactSettings = ImpactSettings()
    consequences: dict[str, Consequence] = Field(default={})
    assessment: AssessmentSettings = AssessmentSettings()
    files: Files = Files()
    mappings: dict[str, TallyMapping] = Field(default={})

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if not 1 <= version <= LATEST:
            raise ValueError(
                f"this version of pipeplan reads formats 1 and {LATEST}", "Upgrade pipeplan, or correct the number."
            )
        return version
