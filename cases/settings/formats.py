"""A case's format is a set of defaults. Format 1's are those of the settings' fields, and format 2's are here."""

from typing import NamedTuple

LATEST = 2
OFF = "none"


class NewDefault(NamedTuple):
    value: object
    hope: str = ""  # what format 1's default takes for granted, where that understates risk or cost


FORMAT_2: dict[tuple[str, ...], NewDefault] = {
    ("tools", "NAME", "lasting_share"): NewDefault(0.5, "a fresh sizing error at every ILI run"),
    ("tools", "NAME", "same_places"): NewDefault(True, "that a partial inspection sees new places each time"),
    ("growth", "mean_cov"): NewDefault(0.3, "an exactly known mean growth rate"),
    ("growth", "missed_defects"): NewDefault(True, "that the last ILI run missed nothing"),
    ("growth", "depth_informs_rate"): NewDefault(True, "that deep defects of an old line grow no faster than others"),
    ("runs", "growth"): NewDefault("mixture", "that no defect in two runs grows far faster than the rest"),
    ("runs", "sizing"): NewDefault("measured", "that the tool sizes as stated"),
    ("burst", "vendor_pressures"): NewDefault(True, "that no vendor's failure pressure is below the formula's"),
    ("uncertainty", "shared_rate"): NewDefault(0),
    ("repairs", "lag_months"): NewDefault(6, "repairs on the day of the run"),
    ("repairs", "priced_at_true_depth"): NewDefault(True, "that a sleeve will do whenever the reading allows one"),
    ("repairs", "immediate_depth_pct"): NewDefault(80, "that no depth calls for an immediate repair"),
    ("repairs", "immediate_pressure_ratio"): NewDefault(1.1, "that no pressure ratio calls for an immediate repair"),
    ("repairs", "keep_repaired"): NewDefault(True, "that every sleeve and wrap in a tally is sound"),
    ("repairs", "max_deferral_years"): NewDefault(10),
    ("repairs", "rules"): NewDefault("criteria"),
    ("plan", "min_interval_years"): NewDefault(2),
}

# Taking one of these away would bring back format 2's default, so `none` switches it off, wherever it is written.
SWITCHED_OFF_BY_NONE = (("repairs", "immediate_depth_pct"), ("repairs", "immediate_pressure_ratio"))
