"""The optional columns of a segment that give evidence in place of a rate, a class or a tally; and the analogues."""

from dataclasses import replace

from cases.tables.columns import Column, Layout
from cases.units import AREA, DENSITY, DISTANCE, LENGTH, PERCENT, PRESSURE, RATE, SPEED, TEMPERATURE, Quantity
from models.consequence.impact import IMPACT_ITEMS, WORD_BANDS
from models.growth.conditions import METALS, PIT_CATEGORIES
from models.unpiggable.analogues import RANGE_FIELDS
from models.unpiggable.corrosivity import FLOW_SCORES


def _number(stem: str, about: str, low: float, high: float, quantity: Quantity = ()) -> Column:
    return Column(stem, "number", about, quantity, low, high, required=False)


def _word(stem: str, about: str, *choices: str) -> Column:
    return Column(stem, "text", about, required=False, choices=choices)


def _share(stem: str, about: str) -> Column:
    return replace(_number(stem, about, 0, 100, PERCENT), seldom_below_one=stem == "inhibitor")


CONDITIONS = (
    _number("temperature", "Temperature of the product.", -50, 250, TEMPERATURE),
    _number("operating_pressure", "Usual pressure. Blank: MAOP.", 0.01, 70, PRESSURE),
    _number("velocity", "Speed of the flow.", 0, 100, SPEED),
    _number("ph", "pH of the water in the line.", 0.1, 14),
    _share("water", "Water cut."),
    _number("oxygen_ppb", "Dissolved oxygen.", 0, 1e6),
    _number("h2s_ppm", "Hydrogen sulphide.", 0, 1e6),
    _share("inhibitor", "Effectiveness of the inhibitor now in use."),
    Column("co2_mole_fraction", "fraction", "Share of CO₂ in the gas.", low=0, high=1, required=False),
    _number("co2_pressure", "Partial pressure of CO₂. Blank: that share of the usual pressure.", 0, 70, PRESSURE),
    _number("chloride_mg_per_l", "Chloride in the water.", 0, 4e5),
    _number("sulphate_mg_per_l", "Sulphate in the water.", 0, 1e5),
    _number("shear_pa", "Shear stress at the wall.", 0, 1e4),
    Column("head_loss_fraction", "fraction", "Share of pressure lost along the line.", low=0, high=1, required=False),
    _word("metal", "For the law sour. Blank: mild_steel.", *METALS),
    _word("pit_category", "NACE pitting category. Blank: that of the rate.", *PIT_CATEGORIES),
    _number("initiation_years", "The pipe's age when corrosion began. Blank: the law's own.", 0, 200),
    _number("redraws_per_year", "For the law square_wave. Blank: 0.5.", 0, 4),
    _word("flow_regime", "For the corrosivity score.", *FLOW_SCORES),
    _number("particle", "Size of solids in the flow, for the corrosivity score.", 0, 50, LENGTH),
    _number("coating_life_years", "For the corrosivity score.", 0, 200),
)

POPULATION = (
    _word("population", "Where an estimate of its defects comes from. Blank: none is made.", "analogues", "flaw_count"),
    _number("design_pressure", "Only for matching analogues.", 0.1, 100, PRESSURE),
    _number("flaws", "Flaws at the plan's start; with a Weibull, the number that it multiplies.", 0, 1e5, DENSITY),
    _number("flaw_shape", "Shape of the flaw-count Weibull. Blank: flaws have come at a steady pace.", 0.1, 20),
    _number("flaw_scale_years", "Its scale.", 0.1, 1000),
    replace(
        _number("flaw_depth", "Mean depth at the plan's start. Blank: from the growth law and age.", 0.01, 95, PERCENT),
        seldom_below_one=True,
    ),
    _number("flaw_length", "Length of a flaw. Blank: growth.new_length_mm.", 0.1, 50_000, LENGTH),
)

IMPACT = (
    _number("people", "People near the segment.", 0, 1e7),
    replace(_number("property_usd", "Property at risk, in US dollars whatever the currency.", 0, 1e13), money=True),
    _word("leak_detection", "How a leak would be noticed.", *WORD_BANDS["leak_detection"]),
    _word("isolation", "How the line would be shut in.", *WORD_BANDS["isolation"]),
    _word("released_product", "What would escape.", *WORD_BANDS["product"]),
    _word("hazard", "Its hazard.", *WORD_BANDS["hazard"]),
    _number("shoreline_index", "Shoreline sensitivity index.", 1, 10),
    _number("affected_area", "Area that a release would affect.", 0, 1e12, AREA),
    *(_number(f"{item}_score", "That item's score, in place of its raw value.", 1, 30) for item in IMPACT_ITEMS),
    _word("consequence", "The table [consequences.NAME] that prices its failures. Blank: the impact class's costs."),
)
# The column that holds each impact item's raw value.
RAW_IMPACT = {item: column.key for item, column in zip(IMPACT_ITEMS, IMPACT, strict=False)}

_BY_KEY = {column.key: column for column in (*CONDITIONS, *POPULATION)}
RANGE_ENDS = {
    key: tuple(
        replace(_BY_KEY[key], stem=f"{_BY_KEY[key].stem}_{end}", about=f"The {end} end of its range.")
        for end in ("low", "high")
    )
    for key in RANGE_FIELDS
}

ANALOGUES = Layout(
    "analogues",
    (
        Column("analogue", "text", "The piggable line's name."),
        Column("age_years", "number", "Its age at the survey. Rows of one name and age are one survey.", (), 0.1, 200),
        Column("surveyed", "number", "The length that the survey covered.", DISTANCE, 1, 6e6),
        Column(
            "flaws", "whole", "How many flaws the row stands for; 0 for a clean survey. Blank: 1.", (), 0, 1e6, False
        ),
        _number("depth", "Depth of the flaw.", 0.001, 80, LENGTH),
        _number("length", "Its axial length.", 0.1, 50_000, LENGTH),
        _number("diameter", "Outside diameter. This and the rest need be on only one row of a line.", 25, 2500, LENGTH),
        _number("wall", "Wall thickness.", 1, 80, LENGTH),
        replace(_BY_KEY["design_pressure_mpa"], about="Design pressure."),
        replace(_BY_KEY["operating_pressure_mpa"], about="Usual pressure."),
        *(column for ends in RANGE_ENDS.values() for column in ends),
    ),
)

MEASURED_RATES = Layout(
    "measured_rates",
    (
        Column("segment", "text", "The segment whose law square_wave draws on this rate."),
        Column("rate", "number", "One measurement, from a coupon, a probe or a dig.", RATE, 0, 50),
    ),
)
