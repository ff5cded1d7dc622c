"""The optional columns of a segment that give evidence in place of a rate, a class or a tally; and the analogues."""

from dataclasses import replace

from cases.tables.columns import Column, Layout, optional_fraction, optional_money, optional_number, optional_text
from cases.units import AREA, DENSITY, DISTANCE, LENGTH, PERCENT, PRESSURE, RATE, SPEED, TEMPERATURE
from models.consequence.impact import IMPACT_ITEMS, WORD_BANDS
from models.growth.conditions import METALS, PIT_CATEGORIES
from models.unpiggable.analogues import RANGE_FIELDS
from models.unpiggable.corrosivity import FLOW_SCORES


def _share(stem: str, about: str) -> Column:
    return replace(optional_number(stem, about, 0, 100, PERCENT), seldom_below_one=stem == "inhibitor")


CONDITIONS = (
    optional_number("temperature", "Temperature of the product.", -50, 250, TEMPERATURE),
    optional_number("operating_pressure", "Normal operating pressure. Blank: MAOP.", 0.01, 70, PRESSURE),
    optional_number("velocity", "Flow velocity.", 0, 100, SPEED),
    optional_number("ph", "pH of the water in the line.", 0.1, 14),
    _share("water", "Water cut."),
    optional_number("oxygen_ppb", "Dissolved oxygen.", 0, 1e6),
    optional_number("h2s_ppm", "Hydrogen sulphide.", 0, 1e6),
    _share("inhibitor", "Effectiveness of the inhibitor now in use."),
    optional_fraction("co2_mole_fraction", "Mole fraction of CO₂ in the gas."),
    optional_number("co2_pressure", "Partial pressure of CO₂. Blank: from its mole fraction.", 0, 70, PRESSURE),
    optional_number("chloride_mg_per_l", "Chloride in the water.", 0, 4e5),
    optional_number("sulphate_mg_per_l", "Sulphate in the water.", 0, 1e5),
    optional_number("shear_pa", "Shear stress at the wall.", 0, 1e4),
    optional_fraction("head_loss_fraction", "Share of pressure lost along the line."),
    optional_text("metal", "The pipe's metal, for the growth law sour. Blank: mild_steel.", *METALS),
    optional_text("pit_category", "NACE pitting category. Blank: from the growth rate.", *PIT_CATEGORIES),
    optional_number("initiation_years", "The pipe's age when corrosion began. Blank: the law's default.", 0, 200),
    optional_number("redraws_per_year", "How often the law square_wave changes a rate. Blank: 0.5.", 0, 4),
    optional_text("flow_regime", "Flow regime, for the corrosivity score.", *FLOW_SCORES),
    optional_number("particle", "Size of solids in the flow, for the corrosivity score.", 0, 50, LENGTH),
    optional_number("coating_life_years", "Life of the coating, for the corrosivity score.", 0, 200),
)

POPULATION = (
    optional_text("population", "How to estimate unseen defects. Blank: no estimate.", "analogues", "flaw_count"),
    optional_number("design_pressure", "Design pressure, used only to match analogues.", 0.1, 100, PRESSURE),
    optional_number("flaws", "Flaws at the plan's start, or the count that the Weibull scales.", 0, 1e5, DENSITY),
    optional_number("flaw_shape", "Shape of the flaw-count Weibull. Blank: flaws have come at a steady pace.", 0.1, 20),
    optional_number("flaw_scale_years", "Scale of the flaw-count Weibull.", 0.1, 1000),
    replace(
        optional_number("flaw_depth", "Mean depth at the plan's start. Blank: by growth law.", 0.01, 95, PERCENT),
        seldom_below_one=True,
    ),
    optional_number("flaw_length", "Length of a flaw. Blank: growth.new_length_mm.", 0.1, 50_000, LENGTH),
)

IMPACT = (
    optional_number("people", "People near the segment.", 0, 1e7),
    optional_money("property_usd", "Property at risk, in US dollars whatever the currency.", 1e13),
    optional_text("leak_detection", "How a leak would be noticed.", *WORD_BANDS["leak_detection"]),
    optional_text("isolation", "How the line would be shut in.", *WORD_BANDS["isolation"]),
    optional_text("released_product", "What would escape.", *WORD_BANDS["product"]),
    optional_text("hazard", "The hazard of what would escape.", *WORD_BANDS["hazard"]),
    optional_number("shoreline_index", "Shoreline sensitivity index.", 1, 10),
    optional_number("affected_area", "Area that a release would affect.", 0, 1e12, AREA),
    *(optional_number(f"{item}_score", "An item's score, in place of its value.", 1, 30) for item in IMPACT_ITEMS),
    optional_text("consequence", "The [consequences.NAME] that prices a failure. Blank: the impact class's costs."),
)
# The column that holds each impact item's raw value.
RAW_IMPACT = {item: column.key for item, column in zip(IMPACT_ITEMS, IMPACT, strict=False)}

_BY_KEY = {column.key: column for column in (*CONDITIONS, *POPULATION)}
RANGE_ENDS = {
    key: tuple(
        replace(_BY_KEY[key], stem=f"{_BY_KEY[key].stem}_{end}", about="One end of the line's operating range.")
        for end in ("low", "high")
    )
    for key in RANGE_FIELDS
}

ANALOGUES = Layout(
    "analogues",
    (
        Column("analogue", "text", "The piggable line's name."),
        Column("age_years", "number", "Age at the ILI run. Rows of one name and age are one run.", (), 0.1, 200),
        Column("surveyed", "number", "The length that the ILI run covered.", DISTANCE, 1, 6e6),
        Column("flaws", "whole", "Flaws in this row; 0 if the run found none. Blank: 1.", (), 0, 1e6, False),
        optional_number("depth", "Depth of the flaw.", 0.001, 80, LENGTH),
        optional_number("length", "Axial length of the flaw.", 0.1, 50_000, LENGTH),
        optional_number(
            "diameter", "Outside diameter. Give this and later columns on any one row of a line.", 25, 2500, LENGTH
        ),
        optional_number("wall", "Wall thickness.", 1, 80, LENGTH),
        replace(_BY_KEY["design_pressure_mpa"], about="Design pressure."),
        replace(_BY_KEY["operating_pressure_mpa"], about="Normal operating pressure."),
        *(column for ends in RANGE_ENDS.values() for column in ends),
    ),
)

MEASURED_RATES = Layout(
    "measured_rates",
    (
        Column("segment", "text", "The segment whose growth law, square_wave, uses this rate."),
        Column("rate", "number", "One measured rate, from a coupon, a probe or an excavation.", RATE, 0, 50),
    ),
)


_ON_LINE = Column("line", "text", "The line's name, as in the lines table.")

EARLIER_RUNS = Layout(
    "earlier_runs",
    (
        _ON_LINE,
        Column("inspection", "date", "Date of an ILI run before the line's previous_inspection."),
        optional_text("tally", "Its tally, by its path from the case's folder."),
        optional_text("tally_sheet", "The tally's sheet. If tally is blank, a sheet of the case's own workbook."),
        optional_text("tally_mapping", "The [mappings.NAME] that reads it. Blank: the one named default."),
        optional_text("tool", "Its tool. Blank: the previous run's."),
        optional_number("depth_bias", "How much deeper the last run reads than this one.", -50, 50, PERCENT),
    ),
)

FIELD_MEASUREMENTS = Layout(
    "field_measurements",
    (
        _ON_LINE,
        Column("id", "text", "The dug defect, by its id in the last run."),
        replace(
            optional_number(
                "field_depth", "Depth measured in the ditch. A row with none is left out.", 0, 100, PERCENT
            ),
            seldom_below_one=True,
        ),
        replace(
            optional_number("field_depth", "The same, if not given in percent.", 0, 80, LENGTH),
            instead="field_depth_pct",
        ),
        optional_number(
            "field_tolerance", "Its tolerance at 80% certainty. Blank: from runs.field_sd_pct.", 0, 30, PERCENT
        ),
        Column(
            "date", "date", "Date of the dig, needed with a depth. One before the last run is left out.", required=False
        ),
        optional_text("repair", "What was done. Blank: nothing.", "none", "recoat", "minor", "major"),
        replace(optional_text("sheet", "The dig sheet's number, which pipeplan does not use."), lenient=True),
    ),
)
