"""The starter case: a small synthetic example to edit, as a folder or as one workbook."""

import json
from collections.abc import Iterator
from pathlib import Path

from cases.evidence_columns import ANALOGUES
from cases.schema import DEFECTS, LINES, SEGMENTS
from cases.settings.defaults import default_in
from cases.settings.formats import LATEST
from cases.settings.keys import ANY_NAME, Key, declared, is_assumption
from cases.tables.dates import LAST_YEAR
from cases.templates.workbook import TemplateSetting, workbook_template

_TABLES = Path(__file__).parent / "examples" / "starter"
_LAYOUTS = (LINES, SEGMENTS, DEFECTS)
_TOOL = "mfl"
_VALUES: dict[str, object] = {
    "format": LATEST,
    "name": "Starter case (synthetic)",
    "plan.start_year": 2027,
    "plan.years": 10,
    "targets.low": 0.006,
    "targets.medium": 0.003,
    "targets.high": 0.001,
    "targets.per_length_km": 1,
    "costs.inspection_fixed": 60_000,
    "costs.inspection_per_km": 3_000,
    "costs.minor_repair": 25_000,
    "costs.major_repair": 70_000,
    "costs.minor_repair_per_m": 5_000,
    "costs.major_repair_per_m": 6_000,
    "costs.leak.low": 200_000,
    "costs.leak.medium": 1_000_000,
    "costs.leak.high": 8_000_000,
    "costs.burst.low": 1_500_000,
    "costs.burst.medium": 6_000_000,
    "costs.burst.high": 40_000_000,
    "repairs.join_within_m": 0.3,
    "repairs.minor_max_length_m": 3,
    "tools.mfl.detection": 0.95,
    "tools.mfl.sizing_sd_pct": 7.8,
}
# Shown commented out, for settings that have no default to show.
_EXAMPLES: dict[str, object] = {
    "currency": "USD",
    "plan.budget": 250_000,
    "plan.carry_over": True,
    "plan.escalation_rate": 0.03,
    "targets.burst.low": 0.001,
    "targets.burst.medium": 0.0005,
    "targets.burst.high": 0.0001,
    "costs.excavation": 15_000,
    "costs.preset": "phmsa_liquid",
    "repairs.dig_length_m": 12,
    "burst.flow_stress": "smys_plus_10ksi",
    "tools.mfl.inspection_fixed": 80_000,
    "tools.mfl.inspection_per_km": 4_000,
    "files.encoding": "cp1252",
    "files.decimal_mark": ",",
    "files.date_order": "dmy",
}
# Left out of the case file, to keep it short. The workbook lists them all.
_SPECIALISED = (
    "runs.",
    "unpiggable.",
    "clusters.",
    "impact.",
    "assessment.",
    "burst.water",
    "network.",
    "uncertainty.",
    "tools.mfl.same_places",
)
_OPENING = """\
# A starter case. Every value here and in the CSV files is a made-up placeholder: replace it with your own.
# A setting that is commented out and marked "assumed" takes the value shown, and results list it as an assumption.
#
# lines.csv     one row for each line, launcher to receiver
# segments.csv  one row for each stretch of one pipe, pressure and impact class
# defects.csv   one row for each corrosion defect; or delete it, and name the vendor's file under tally in lines.csv
#
# A column's name carries its unit, so wall_mm may become wall_in, from_km from_ft, and maop_mpa maop_psi.
# The targets are for each km of pipe, so splitting a segment in two allows no more failures than it had.
# No growth rate? Leave it blank, and give an earlier run, the pipe's age or its operating conditions instead.
# `pipeplan check` on this folder reports every fault, or what it understood.
"""


def starter_files(xlsx: bool = False) -> dict[str, bytes]:
    """The contents of the starter case's files, by name."""
    tables = {layout: (_TABLES / f"{layout.name}.csv").read_text("utf-8") for layout in _LAYOUTS}
    if xlsx:
        return {"case.xlsx": workbook_template([*_settings()], {**tables, ANALOGUES: ""})}
    return {"case.toml": _case_file().encode(), **{f"{t.name}.csv": text.encode() for t, text in tables.items()}}


def _settings() -> Iterator[TemplateSetting]:
    for pattern, field in declared():
        key = tuple(_TOOL if part == ANY_NAME and pattern[0] == "tools" else part for part in pattern)
        if ANY_NAME not in key:
            default = default_in(LATEST, pattern, field)
            yield TemplateSetting(
                key, _VALUES.get(".".join(key)), default if is_assumption(key, default) else None, field
            )


def _toml(value: object) -> str:
    return f"{value:_}" if type(value) is int and value > LAST_YEAR else json.dumps(value)


def _case_file() -> str:
    lines = [_OPENING]
    table: Key = ()
    for setting in _settings():
        shown = next(
            (v for v in (setting.value, setting.default, _EXAMPLES.get(".".join(setting.key))) if v is not None), None
        )
        if shown is None or ".".join(setting.key).startswith(_SPECIALISED):
            continue
        if setting.key[:-1] != table:
            table = setting.key[:-1]
            lines += ["", f"[{'.'.join(table)}]"]
        left_out = setting.value is None
        assignment = f"{'# ' * left_out}{setting.key[-1]} = {_toml(shown)}"
        lines.append(f"{assignment:<34}  # {'Assumed. ' * (left_out and setting.default is not None)}{setting.about}")
    return "\n".join(lines) + "\n"
