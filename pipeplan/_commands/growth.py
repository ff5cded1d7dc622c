"""`growth`: matches and rates from each line's last two inspections."""

from pathlib import Path
from typing import Any

from cases.basis.assumed import assumed_keys, settings_used
from cases.basis.runs import compare_lines, run_warnings
from cases.faults import Findings, listing, refusal
from cases.load import check_case, units_of
from cases.raw_case import RawCase
from cases.read import read_case
from cases.settings.keys import lookup, split_key
from pipeplan._commands.shared.inputs import Location, Overrides, as_mapping, raise_with_folder
from pipeplan._commands.shared.standalone import record_of
from pipeplan._results.growth import Growth, growth_tables


def growth(case: Location, *, out: Location | None = None, overrides: Overrides | None = None) -> Growth:
    """Match each line's last two tallies and estimate its segments' growth. Bad input raises InputError."""
    findings, read = Findings(), {}
    with findings.collecting():
        raw = read_case(Path(case), as_mapping(overrides, findings))
        read, checked = dict(raw.inputs), check_case(raw)
        if not raw.previous_tallies:
            remedy = "Give a line its previous_inspection and its previous_tally or previous_tally_sheet."
            raise refusal(raw.lines.label, "no line has an earlier run", remedy)
    raise_with_folder(findings, Growth, out, read)
    runs = compare_lines(raw)
    checked.notes += raw.notes
    for warning in run_warnings(runs):
        checked.warn(warning)
    if single := [name for name in raw.lines["line"] if name not in runs]:
        checked.note(f"No earlier run, and so no estimate: {listing(single)}.")
    record = record_of(raw.settings.name, checked, read, **_settings(raw))
    return Growth._of("growth", record, {}, **growth_tables(runs, units_of(raw)))._written(out)


def _settings(raw: RawCase) -> dict[str, Any]:
    """Only the settings that bear on a comparison."""
    used = {name: value for name, value in settings_used(raw).items() if name in ("runs", "tools", "files", "mappings")}
    used["growth"] = raw.settings.growth.model_dump(include={"rate_cov", "year_cov"})
    defaults = {key: lookup(used, *split_key(key)) for key in assumed_keys(raw)}
    return {"settings": used, "assumed": {key: value for key, value in defaults.items() if value is not None}}
