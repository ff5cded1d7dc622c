"""Every setting, declared once. The checks, the template and the reference table follow from these classes."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from cases import limits
from cases.faults import did_you_mean, quote
from cases.files.sheet import Percent, squash
from cases.schema import TALLY
from cases.tables.dates import FIRST_YEAR, LAST_YEAR
from cases.tables.headers import meanings, needs_unit
from cases.tables.numbers import one_number
from cases.tables.parsed import Habits
from models.burst import CAPACITIES

FORMAT = 1


def _number(percent: float | None = None) -> BeforeValidator:
    """Accept a number as people type it. `percent` is what 100% stands for, where a percentage makes sense."""

    def convert(value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("it is not a number", "Write a number.")
        if not isinstance(value, str | Percent):
            return value
        text = str(value).strip()
        read = (value.percent, True) if isinstance(value, Percent) else one_number(text, None if "," in text else ".")
        if read is None:
            raise ValueError("it is not a number, or can be read in two ways", "Write it plainly, as 1250 or 1.25.")
        if not read[1]:
            return read[0]
        if percent is None:
            raise ValueError("it is a percentage, and this setting is not", "Write a plain number.")
        return float(f"{read[0] * percent / 100:.15g}")

    return BeforeValidator(convert)


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _one_of(known: Callable[[], list[str]]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in known():
            raise ValueError("it is not known", f"{did_you_mean(name, known())}Write one of {', '.join(known())}.")
        return name

    return AfterValidator(check)


def _not_a_fraction(percent: float) -> float:
    if 0 < percent < 1:
        raise ValueError("it looks like a fraction", "Give it in percent of the wall: 70 for 70%.")
    return percent


Real = Annotated[float, _number()]
Whole = Annotated[int, _number()]
Share = Annotated[float, _number(percent=1)]
Pct = Annotated[float, _number(percent=100)]
DepthPct = Annotated[Pct, AfterValidator(_not_a_fraction)]
Money = Annotated[float, Field(ge=0, le=1e15), _number()]
Target = Annotated[float, Field(ge=1e-12, le=1), _number(percent=1)]
Meaning = Annotated[Literal["corrosion", "weld", "repair_start", "repair_end", "other", ""], BeforeValidator(_lower)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def _uncapped(value: object) -> object:
    return None if _lower(value) == "none" or (isinstance(value, float) and value == math.inf) else value


Cap = Annotated[Money | None, BeforeValidator(_uncapped)]


class PlanSettings(Section):
    start_year: Whole = Field(ge=FIRST_YEAR, le=LAST_YEAR, description="The plan's first year.")
    years: Whole = Field(ge=1, le=limits.YEARS, description="How many years the plan covers.")
    run_out_years: Whole = Field(
        default=5, ge=0, le=limits.RUN_OUT_YEARS, description="Years past the plan that the optimiser also looks at."
    )
    discount_rate: Share = Field(default=0.05, ge=0, le=0.5, description="A year, as a fraction: 0.05 is 5%.")
    budget: Cap | dict[int, Cap] = Field(
        default=None,
        description="The cap on a year's expected spend: one number, or a table by year. Absent or none: no cap.",
    )


class Targets(Section):
    low: Target | None = Field(default=None, description="Yearly Pf target of a low-impact segment.")
    medium: Target | None = Field(default=None, description="The same for medium impact.")
    high: Target | None = Field(default=None, description="The same for high impact.")


class FailureCosts(Section):
    low: Money | None = Field(default=None, description="Cost of one such failure on a low-impact segment.")
    medium: Money | None = Field(default=None, description="The same for medium impact.")
    high: Money | None = Field(default=None, description="The same for high impact.")


class Costs(Section):
    inspection_fixed: Money = Field(description="Cost of one inspection, whatever the line's length.")
    inspection_per_km: Money = Field(description="Added for each km of the line.")
    minor_repair: Money = Field(description="Cost of one sleeve or wrap.")
    major_repair: Money = Field(description="Cost of one cut-out.")
    leak: FailureCosts = FailureCosts()
    burst: FailureCosts = FailureCosts()


class Growth(Section):
    rate_cov: Share = Field(default=0.5, ge=0, le=3, description="CoV of the lasting rate difference between defects.")
    year_cov: Share = Field(default=0.5, ge=0, le=3, description="CoV of one defect's growth in one year.")
    new_depth_pct: DepthPct = Field(default=10, ge=0, lt=100, description="Depth at which a new defect appears.")
    new_length_mm: Real = Field(default=40, ge=0.1, le=50_000, description="Length of a new defect.")
    missed_defects: bool = Field(
        default=False, description="Whether to add the defects that the last inspection missed."
    )


class BurstSettings(Section):
    model: Annotated[str, BeforeValidator(_lower), _one_of(lambda: [*CAPACITIES])] = Field(
        default="modified_b31g", description="The formula for burst pressure."
    )
    bias: Real = Field(default=1.30, ge=0.3, le=5, description="Mean of true burst pressure over the formula's.")
    cov: Share = Field(default=0.26, ge=0, le=2, description="CoV of that ratio.")
    test_pressure_ratio: Share = Field(default=1.25, ge=0, le=5, description="The new pipe's test pressure over MAOP.")


class RepairSettings(Section):
    minor_max_depth_pct: DepthPct = Field(
        default=70, ge=0, le=100, description="On a deeper reading, a minor repair becomes a major one."
    )
    minor_success: Share = Field(
        default=0.95, ge=0, le=1, description="The chance that a minor repair removes the defect."
    )


class ToolSettings(Section):
    detection: Share = Field(gt=0, le=1, description="The chance of finding a defect.")
    sizing_sd_pct: Pct = Field(ge=0, le=50, description="Deviation of a depth reading: ±10% at 80% certainty is 7.8.")
    inspection_fixed: Money | None = Field(default=None, description="Replaces costs.inspection_fixed for this tool.")
    inspection_per_km: Money | None = Field(default=None, description="Replaces costs.inspection_per_km for this tool.")


class Files(Section):
    encoding: str | None = Field(
        default=None, description="The code page of text files that are not Unicode, such as cp1250."
    )
    decimal_mark: Literal[".", ","] | None = Field(default=None, description="Settles 1,250 where its column does not.")
    date_order: Annotated[Literal["dmy", "mdy"], BeforeValidator(_lower)] | None = Field(
        default=None, description="Settles 03/04/2022: dmy or mdy."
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
    def habits(self) -> Habits:
        return Habits(self.decimal_mark, self.date_order)


def _tally_column(name: str) -> str:
    match = meanings(TALLY).get(squash(name), [None])[0]
    if match is None or (needs_unit(match.column) and not match.unit):
        names = [name for column in TALLY.columns for name in column.names]
        remedy = f"{did_you_mean(name, names)}Names carry their unit, as in distance_ft or depth_pct."
        raise ValueError(f"{quote(name)} is not a tally column", f"{remedy}")
    return name


def _as_list(value: Any) -> Any:
    return [part for part in re.split(r"\s*;\s*", value) if part] if isinstance(value, str) else value


class TallyMapping(Section):
    columns: dict[Annotated[str, AfterValidator(_tally_column)], str] = Field(
        default={}, description="The tally's header for each of our columns, whose name gives the unit."
    )
    events: dict[str, Meaning] = Field(
        default={}, description="What each event is: corrosion, weld, repair_start, repair_end or other."
    )
    ignore: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Headers to leave unread."
    )


class Settings(Section):
    format: Whole = Field(FORMAT, description="The version of the case format.")
    name: str = Field(default="", description="The case's title. Absent: the name of its folder or workbook.")
    currency: str | None = Field(
        default=None, max_length=20, description="A label for money in results. Nothing is converted."
    )
    plan: PlanSettings
    targets: Targets = Targets()
    costs: Costs
    growth: Growth = Growth()
    burst: BurstSettings = BurstSettings()
    repairs: RepairSettings = RepairSettings()
    tools: dict[str, ToolSettings] = {}
    files: Files = Files()
    mappings: dict[str, TallyMapping] = {}

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(
                f"this version of pipeplan reads format {FORMAT}", "Upgrade pipeplan, or correct the number."
            )
        return version
