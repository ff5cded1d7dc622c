"""What the commands share that weigh a case's evidence and plan nothing."""

from collections.abc import Callable, Collection, Sequence

from cases.basis.assumed import assumed_keys, settings_used
from cases.faults import Fault, Findings, listing, refusal
from cases.raw_case import RawCase
from cases.settings.keys import lookup, split_key
from pipeplan._case.reading import RawFromMemory
from pipeplan._case.use import checked
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, as_mapping, raise_with_folder
from pipeplan._commands.shared.standalone import record_of
from pipeplan._results.base import InputRecord, ResultSet
from pipeplan._results.ledger import ledger_records


def read_evidence(
    case: CaseSource,
    overrides: Overrides | None,
    out: Location | None,
    kind: type[ResultSet],
    require: Callable[[RawCase], None],
    faults: Sequence[Fault] = (),
) -> tuple[RawCase, Findings]:
    """The checked case, with its warnings and notes. `require` raises InputError if it lacks the evidence."""
    findings, read = Findings(faults=[*faults]), {}
    with findings.collecting():
        raw, found = checked(case, as_mapping(overrides, findings))
        read = dict(raw.inputs)
        require(raw)
    raise_with_folder(findings, kind, out, read)
    found.notes += raw.notes
    return raw, found


def read_runs(
    case: CaseSource,
    overrides: Overrides | None,
    out: Location | None,
    kind: type[ResultSet],
    faults: Sequence[Fault] = (),
) -> tuple[RawCase, Findings]:
    """For a command that needs a line with an earlier run. The lines without one are noted."""
    raw, findings = read_evidence(case, overrides, out, kind, _require_earlier_run, faults)
    if single := [name for name in raw.lines["line"] if name not in raw.previous_tallies]:
        findings.note(f"No earlier run, and so no estimate: {listing(single)}.")
    return raw, findings


def _require_earlier_run(raw: RawCase) -> None:
    if not raw.previous_tallies:
        remedy = "Give a line its previous_inspection and its previous_tally or previous_tally_sheet."
        raise refusal(raw.lines.label, "no line has an earlier run", remedy)


def record_with(raw: RawCase, findings: Findings, sections: Collection[str]) -> InputRecord:
    """With only these sections of the settings, and the two spreads of growth."""
    used = {"growth": raw.settings.growth.model_dump(include={"rate_cov", "year_cov"})}
    used |= {name: value for name, value in settings_used(raw).items() if name in ("format", *sections)}
    defaults = {key: lookup(used, *split_key(key)) for key in assumed_keys(raw)}
    assumed = {key: value for key, value in defaults.items() if value is not None}
    entries = {"settings": used, "assumed": assumed, "ledger": ledger_records(raw.ledger)}
    hashes = {"inputs": raw.hashes} if isinstance(raw, RawFromMemory) else {}
    return record_of(raw.settings.name, findings, raw.inputs, **entries, **hashes)
