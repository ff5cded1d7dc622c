"""`calibrate`: how the last run's calls compare with the depths measured in the ditch."""

from cases.basis.digs import dig_warnings, field_digs, measurements_of_last_run
from cases.faults import refusal
from cases.raw_case import RawCase
from pipeplan._commands.shared.evidence import read_evidence, record_with
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides
from pipeplan._results.calibration import Calibration, calibration_tables


def calibrate(case: CaseSource, *, out: Location | None = None, overrides: Overrides | None = None) -> Calibration:
    """Each line's tool bias and scatter from its field measurements. Bad input raises InputError."""
    raw, findings = read_evidence(case, overrides, out, Calibration, _require_digs)
    digs = field_digs(raw)
    findings.warnings += dig_warnings(raw, digs)
    record = record_with(raw, findings, ("runs", "tools", "files", "mappings"))
    return Calibration._of("calibrate", record, {}, **calibration_tables(digs))._written(out)


def _require_digs(raw: RawCase) -> None:
    if not measurements_of_last_run(raw):
        remedy = "List them here, or on a sheet named Field measurements, under line, id, field_depth_pct and date."
        raise refusal("field_measurements.csv", "the case has no digs made since its last run", remedy)
