"""Every input column, declared once.

To add one, declare it here, use it in `cases.build`, and run `python -m cases.doc_tables`.
"""

import math
from dataclasses import replace

from cases.evidence_columns import CONDITIONS, IMPACT, POPULATION
from cases.tables.columns import Column, Layout, optional_money, optional_number, optional_text
from cases.units import ANGLE, DISTANCE, FREQUENCY, LENGTH, PERCENT, PRESSURE, RATE

IMPACTS = ("low", "medium", "high")
SEAM_TYPES = ("seamless", "erw", "flash", "lap", "butt", "saw")
_NEAREST_M, _FARTHEST_M = -10_000, 6_000_000  # odometers start a little before zero, in the launcher


def optional(column: Column, about: str | None = None) -> Column:
    return replace(column, required=False, about=about or column.about)


def _lenient(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=False, lenient=True) for column in columns)


_LINE = Column("line", "text", "The line's name, as in the lines table.")
_WALL = Column("wall", "number", "Nominal wall thickness.", LENGTH, 1, 80)
_SMYS = Column("smys", "number", "Specified minimum yield strength.", PRESSURE, 150, 1000)
_SMTS = optional_number("smts", "Specified minimum tensile strength. Blank: the grade's.", 250, 1200, PRESSURE)
_GRADE = Column("grade", "grade", "Steel grade, such as X52 or L360, where SMYS is not given.", required=False)

LINES = Layout(
    "lines",
    (
        Column("line", "text", "A unique name for what one ILI run covers, launcher to receiver."),
        Column("last_inspection", "date", "Date of the last ILI run. A bare year means 1 January.", choices=("never",)),
        Column("max_interval_years", "whole", "The longest reassessment interval allowed.", low=1, high=100),
        Column("tool", "text", "The last ILI run's tool, as named in the settings. If never inspected, any tool."),
        optional_text("tools", "The tools that the plan may use, as in mfl; ut. Blank: the last run's tool."),
        optional_text("tally", "The vendor's tally, CSV or xlsx, by its path from the case's folder."),
        optional_text("tally_sheet", "The tally's sheet. If tally is blank, a sheet of the case's own workbook."),
        optional_text("tally_mapping", "The [mappings.NAME] that reads the tally. Blank: the one named default."),
        optional(Column("installed", "date", "When the line was laid, for growth laws and estimates that use age.")),
        optional(Column("previous_inspection", "date", "Date of the ILI run before the last.")),
        optional_text("previous_tally", "The previous run's tally. Blank with a sheet named: the last run's workbook."),
        optional_text("previous_tally_sheet", "The previous tally's sheet."),
        optional_text("previous_tally_mapping", "The previous tally's mapping. Blank: the last tally's."),
        optional_text("previous_tool", "The previous run's tool. Blank: the last run's."),
        optional_number(
            "depth_bias", "Tool bias: how much deeper the last run reads than the one before.", -50, 50, PERCENT
        ),
        replace(optional_text("region", "A name by which limits can cover several lines."), is_name=True),
        optional_text(
            "regulation", "A rule pack: us_liquid, us_liquid_other, us_gas_hca, us_gas_other, or a file or sheet."
        ),
        optional_text(
            "locked_years", "Years with a required inspection, and optionally its tool, as in 2028; 2033 ut."
        ),
        optional_text("forbidden_years", "Years with no inspection, excavation or replacement, as in 2029-2031."),
        optional_money("outage_cost_per_day", "Cost of a day's planned shutdown, on top of any network loss.", 1e12),
    ),
)

SEGMENT_BASICS = (
    Column("segment", "text", "A name that is unique in the case."),
    _LINE,
    Column("from", "number", "Where the segment starts along the line.", DISTANCE, _NEAREST_M, _FARTHEST_M),
    Column("to", "number", "Where the segment ends.", DISTANCE, _NEAREST_M, _FARTHEST_M),
    Column("diameter", "number", "Outside diameter.", LENGTH, 25, 2500),
    _WALL,
    _SMYS,
    replace(_GRADE, instead="smys_mpa"),
    _SMTS,
    Column("maop", "number", "Maximum allowable operating pressure.", PRESSURE, 0.1, 70),
    optional_number("water_depth", "Least depth of water over the segment. Blank: none.", 0, 4000, DISTANCE),
    optional_text("impact", "The class that sets target and failure costs. Blank: from the impact score.", *IMPACTS),
    optional(Column("target", "fraction", "Yearly Pf target. Blank: the impact class's.", low=1e-12, high=1)),
    optional(
        Column(
            "burst_target", "fraction", "Yearly target for bursts alone. Blank: the impact class's.", low=1e-12, high=1
        )
    ),
    optional_number("rate", "Mean corrosion growth rate. Blank: estimated from other evidence.", 0, 10, RATE),
    optional_number("new", "How often new defects appear. Blank: estimated from other evidence.", 0, 10_000, FREQUENCY),
    optional_text("growth_law", "One law, or the most severe of several, as in linear; de_waard. Blank: linear."),
    optional(Column("installed", "date", "When the segment was laid. Blank: its line's date.")),
    optional(Column("location_class", "whole", "Class location, for rule packs that use it.", low=1, high=4)),
    optional_text("remedies", "The remedies on offer, by their names in the settings, as in renew; dose."),
    *_lenient(
        optional_text(
            "seam_type",
            "The longitudinal seam, for rule packs: none, or electric resistance, electric flash, lap, furnace butt or "
            "submerged arc welded. Blank: every seam criterion applies.",
            *SEAM_TYPES,
        )
    ),
)
SEGMENTS = Layout("segments", (*SEGMENT_BASICS, *CONDITIONS, *POPULATION, *IMPACT))

_DEFECT = (
    replace(optional_text("id", "Unique on the line. Blank: the row's number in the sheet."), is_name=True),
    Column("distance", "number", "Position along the line.", DISTANCE, _NEAREST_M, _FARTHEST_M),
    Column("depth", "number", "Reported depth, in percent of wall.", PERCENT, 0, 100, seldom_below_one=True),
    optional(Column("depth", "number", "Reported depth, if not given in percent.", LENGTH, 0, 80, instead="depth_pct")),
    Column("length", "number", "Axial length.", LENGTH, 0.1, 50_000),
    optional_number("width", "Width around the pipe.", 0, 8000, LENGTH),
    optional(Column("clock", "clock", "Position around the pipe: 4:43, an Excel time or degrees.", ANGLE, 0, 360)),
    replace(optional(_WALL, "Wall thickness at this defect. Blank or 0: the joint's or the segment's."), blanks=("0",)),
    optional(_SMYS, "SMYS at this defect. Blank: the segment's."),
    optional(_SMTS, "SMTS at this defect. Blank: the segment's, or less if its own steel is weaker."),
    _GRADE,
    *_lenient(
        optional_text("surface", "Internal or external, as in ID, OD, INT or EXT."),
        optional_number(
            "vendor_burst",
            "The vendor's effective-area (RSTRENG) failure pressure, not its safe pressure. Blank or 0: none.",
            0,
            500,
            PRESSURE,
        ),
        optional_text("on_seam", "Yes if on or along the longitudinal seam. Blank: from the clock positions."),
        Column("seam_clock", "clock", "The seam's position around the pipe in this joint.", ANGLE, 0, 360),
        optional_text("at_girth_weld", "Yes if it could affect a girth weld. Blank: from a tally's weld rows."),
        optional_text(
            "at_crossing", "Yes at a crossing of another pipeline, or in widespread circumferential corrosion."
        ),
    ),
)

_JOINT = optional_text("joint", "The joint's number.")
_FROM_WELD = optional_number(
    "from_weld", "Distance from the upstream girth weld, for dig sheets. A sign is ignored.", -1000, 1000, DISTANCE
)

DEFECTS = Layout("defects", (_LINE, *_DEFECT, *_lenient(_JOINT, _FROM_WELD)), synonyms=True)

TALLY = Layout(
    "tally",
    (
        optional_text("event", "The feature type. Without this column, every row with a depth is corrosion."),
        replace(optional_text("line", "The line's name, in a tally of several. Blank: the row above's."), is_name=True),
        *_DEFECT,
        _JOINT,
        optional_text("internal", "Yes for an internal defect, no for an external one, in place of surface."),
        optional_number("tolerance", "The vendor's tool tolerance on depth, at 80% certainty.", 0, 100, PERCENT),
        *_lenient(
            optional_text("comment", "Read for words such as on seam or near girth weld, and to name a marker."),
            _FROM_WELD,
        ),
    ),
    foreign=True,
    synonyms=True,
    of_several="Name one in tally_sheet.",
)


NODES = Layout(
    "nodes",
    (
        Column("node", "text", "A unique name."),
        optional_number("supply", "The most that can enter here daily, in any one flow unit. Blank: none.", 0, 1e15),
        optional_number("demand", "Daily demand here, in the same unit. Blank: none.", 0, 1e15),
        optional(Column("x", "number", "Position from west to east, for the report's drawing.")),
        optional(Column("y", "number", "Position from south to north.")),
    ),
)

LINKS = Layout(
    "links",
    (
        Column("link", "text", "A unique name."),
        Column("from_node", "text", "The node where the link starts."),
        Column("to_node", "text", "The node where the link ends."),
        optional_number("capacity", "The most that the link carries in a day. Blank: no limit.", 0, 1e15),
        optional_text("one_way", "Whether flow runs only from from_node to to_node.", "yes", "no", "true", "false"),
        optional_text("line", "The line whose outage closes the link. Blank: any line with the link's name."),
    ),
)

RULE_PACK = Layout(
    "rule_pack",
    (
        Column("rule", "text", "The rule's name, which messages quote."),
        optional(Column("max_interval_years", "whole", "Caps the reassessment interval.", low=1, high=100)),
        optional(Column("within_days", "whole", "Days allowed from ILI run to repair.", low=0, high=36_500)),
        optional_number("depth", "Repair any defect reported deeper than this.", 1, 100, PERCENT),
        optional_number("burst_ratio", "Repair at or below this failure pressure ratio (FPR).", 0.1, 5),
        optional_text("location_classes", "The class locations where the rule holds, as in 3; 4. Blank: all."),
        optional_text("note", "A comment, which pipeplan does not use."),
        optional_number(
            "from_burst_ratio",
            "Makes the rule a schedule: the days allowed rise evenly from 0 at this FPR to within_days at burst_ratio.",
            0.1,
            5,
        ),
        optional_number(
            "stress_from", "The rule holds from this hoop stress at MAOP, in percent of SMYS.", 0, 100, PERCENT
        ),
        optional_number("stress_below", "The rule holds below this hoop stress.", 0, 100, PERCENT),
        optional_text(
            "only_at", "The rule holds only there. With no depth or FPR, any metal loss meets it.", "seam", "girth_weld"
        ),
        optional_text("seam_types", "The seam types that a seam's rule holds for, as in erw; flash. Blank: all."),
        optional_text(
            "pressure_reduction", "For a rule of 0 days, which pressures apply until the repair.", "gas", "liquid"
        ),
        optional_text("warning", "Shown wherever the rule holds."),
    ),
)

SETTINGS = Layout(
    "settings",
    (Column("setting", "text", "The dotted key."), Column("value", "text", "Its value. Blank: the default.")),
    foreign=True,
)

_YEAR = Column("year", "whole", "A year of the plan.", low=1900, high=2400)


def _limit(stem: str, about: str, *, depth: bool = False) -> Column:
    quantity, low = (PERCENT, -1000) if depth else (LENGTH, 0)
    blanks = ("no limit", "any") if stem == "length_from" else ("no limit", "never", "inf")
    return Column(stem, "number", about, quantity, low, required=False, blanks=blanks)


SCHEDULE = Layout("schedule", (_LINE, _YEAR, Column("tool", "text", "A tool that the line allows.")), foreign=True)

RULES = Layout(
    "rules",
    (
        Column("segment", "text", "The segment's name."),
        replace(_YEAR, about="A year in which its line is inspected."),
        replace(
            optional(_YEAR, "When the repair is made, before the line's next inspection. Blank: the run's year."),
            stem="due_year",
            lookalikes=("due", "deadline", "deferred", "deferral", "delay"),
        ),
        _limit("length_from", "The rule covers defects at least this long. Blank: no limit."),
        _limit("length_to", "The rule covers defects shorter than this. Blank: no limit."),
        _limit("minor_from", "Reported depth from which a minor repair is made. Blank: never.", depth=True),
        _limit("major_from", "Reported depth from which a major repair is made. Blank: never.", depth=True),
        replace(
            optional_number(
                "pressure_ratio", "Also repair at or below this pressure ratio. Blank: never.", 0, math.inf
            ),
            blanks=("never",),
            lookalikes=("ratio", "pressure", "fpr", "rpr", "erf"),
        ),
    ),
    foreign=True,
)

REMEDIES = Layout(
    "remedies",
    (
        Column("segment", "text", "The segment's name."),
        replace(_YEAR, about="The year that the remedy starts. For derate, the plan's first year."),
        Column("kind", "text", "A remedy that the segment offers.", choices=("replace", "derate", "inhibit")),
    ),
    foreign=True,
)

DIGS = Layout(
    "digs",
    (
        _LINE,
        Column("id", "text", "A known defect on the line."),
        replace(_YEAR, about="The year of the excavation, no later than the line's first planned inspection."),
        Column("action", "text", "The type of repair.", choices=("minor", "major")),
    ),
    foreign=True,
)
