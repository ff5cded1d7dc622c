"""How a result column is headed and its numbers shown. Both follow from its name, in the page and the workbook."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from cases.units import DISTANCE, FREQUENCY, LENGTH, PERCENT, PRESSURE, RATE, Unit

Kind: TypeAlias = Literal["text", "year", "money", "probability", "share", "count", "number"]

# Headings that are not just the name spelt out.
HEADINGS = {
    "id": "ID",
    "pf": "Pf",
    "chain_pf": "Chain Pf",
    "pf_standard_error": "Pf standard error",
    "burst_pf": "Chance of a burst",
    "chain_burst_pf": "Chain chance of a burst",
    "burst_pf_standard_error": "Standard error for bursts",
    "inspection_spend": "Inspections",
    "minor_spend": "Minor repairs",
    "major_spend": "Major repairs",
    "excavation_spend": "Excavations",
    "remedy_spend": "Remedies",
    "budget_value": "Worth of one more unit",
    "excavations": "Number of excavations",
    "sd": "Scatter",
    "sd_se": "Its standard error",
    "bias_se": "Bias, standard error",
    "field_sd": "Field error",
    "maop": "MAOP",
    "erf": "ERF",
    "target_share": "Target",
    "objective": "Net present cost",
    "total_cost": "Cost in the plan's years",
    "run_out_cost": "Run-out",
    "objective_saving": "Saving",
    "saving": "Saving in the plan's years",
    "objective_change": "Change in net present cost",
    "cost_change": "Change in the plan's years",
    "objective_swing": "Swing in net present cost",
    "cost_swing": "Swing in the plan's years",
    "low_objective": "Net present cost at the low end",
    "high_objective": "Net present cost at the high end",
    "low_total_cost": "Plan's years at the low end",
    "high_total_cost": "Plan's years at the high end",
    "base_plan_objective": "Base plan's net present cost",
    "base_plan_total_cost": "Base plan's cost in its years",
    "smys": "SMYS",
}
# The first pattern that matches whole words of a numeric column's name gives its kind.
KINDS: dict[str, Kind] = {
    r"^year|(?<!per_)year$": "year",
    r"budget_value|years|ratio|factor": "number",
    r"share|gap|chance|overrun": "share",
    r"spend|cost|budget|saving|objective|amount|losses|p10|p50|p90": "money",
    r"pf|^target|burst_target|leaks|bursts": "probability",
    r"repairs|failures|excavations|introduction|maturity|ageing|terminal|failure|leak": "count",
}
# Sums that are given, or that a planner would type in. Any other is a forecast, and a page rounds it.
EXACT = ("budget", "cumulative_budget", "minimum_budget")
_QUANTITY_OF = {unit: units for units in (RATE, FREQUENCY, DISTANCE, LENGTH, PRESSURE, PERCENT) for unit in units}
_UNITS = sorted(_QUANTITY_OF, key=lambda unit: -len(unit.name))


@dataclass(frozen=True)
class ColumnFormat:
    label: str
    unit: str | None
    kind: Kind
    exact: bool = False

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def describe(frame: pd.DataFrame, name: str, currency: str | None) -> ColumnFormat:
    """`distance_ft` is "Distance (ft)", and `total_cost` is money. A name with a capital is shown as it is."""
    stem, found = _split(name)
    unit = found.label if found else None
    label = HEADINGS.get(stem, stem[:1].upper() + stem[1:].replace("_", " "))
    label = re.sub(r"\bp(?=\d\d\b)", "P", label)  # a percentile
    if not pd.api.types.is_numeric_dtype(frame[name]) or pd.api.types.is_bool_dtype(frame[name]):
        return ColumnFormat(label, unit, "text")
    matches = (kind for words, kind in KINDS.items() if re.search(rf"(?<![^\W_])(?:{words})(?![^\W_])", stem.lower()))
    kind: Kind = "number" if unit else next(matches, "number")
    return ColumnFormat(label, currency if kind == "money" else unit, kind, name in EXACT)


def in_own_units(frame: pd.DataFrame) -> pd.DataFrame:
    """Where a table gives a quantity twice, the case's own unit comes later. It takes the place of the first."""
    parts = {name: _split(name) for name in frame.columns}
    return frame[list({(stem, unit and _QUANTITY_OF[unit]): name for name, (stem, unit) in parts.items()}.values())]


def _split(name: str) -> tuple[str, Unit | None]:
    unit = next((unit for unit in _UNITS if name.endswith(f"_{unit.name}")), None)
    return name.removesuffix(f"_{unit.name}") if unit else name, unit
