"""`growth`: matches, rates and suspected hot spots from each line's inspections."""

from cases.basis.digs import field_digs
from cases.basis.runs import compare_lines, hot_spot_warnings, run_warnings
from cases.load import units_of
from pipeplan._commands.shared.evidence import read_runs, record_with
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides
from pipeplan._results.growth import Growth, growth_tables


def growth(case: CaseSource, *, out: Location | None = None, overrides: Overrides | None = None) -> Growth:
    """Match each line's tallies and estimate its segments' growth. Bad input raises InputError."""
    raw, findings = read_runs(case, overrides, out, Growth)
    runs = compare_lines(raw, field_digs(raw))
    hot = (text for line, pair in runs.items() for text in hot_spot_warnings(line, pair, planned=False))
    for warning in (*hot, *run_warnings(runs)):
        findings.warn(warning)
    record = record_with(raw, findings, ("runs", "tools", "files", "mappings"))
    return Growth._of("growth", record, {}, **growth_tables(runs, units_of(raw)))._written(out)
