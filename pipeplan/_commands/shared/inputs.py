"""Everything that a command reads, checked together before any long work."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from cases.faults import Fault, Findings
from cases.files.source import is_folder
from cases.load import Case
from cases.plans.read import read_plan
from cases.settings import parse_overrides
from cases.settings.keys import lookup, split_key
from pipeplan._case.case import Case as CaseInMemory
from pipeplan._case.reading import RawFromMemory
from pipeplan._case.use import built
from pipeplan._output.folder import folder_faults
from pipeplan._output.formats import csv_bytes
from pipeplan._results.assumptions import given_keys
from pipeplan._results.base import InputRecord, ResultSet
from pipeplan._results.ledger import ledger_records
from pipeplan._results.plan.result import Result
from pipeplan._results.plan.tables import READ_TABLES
from policies.plan import Plan

Location: TypeAlias = str | os.PathLike[str]
CaseSource: TypeAlias = Location | CaseInMemory
Overrides: TypeAlias = Mapping[str, object] | Sequence[str]


@dataclass(frozen=True, eq=False)
class Inputs:
    case: Case
    case_hashes: Mapping[str, str]  # by path from the case, so that results do not depend on where it lies
    warnings: tuple[str, ...]
    plan: Plan = field(default_factory=dict)
    plan_hashes: Mapping[Path, str] = field(default_factory=dict)

    @property
    def record(self) -> InputRecord:
        case = self.case
        entries = {
            "warnings": self.warnings,
            "notes": case.notes,
            "ledger": ledger_records(case.raw.ledger),
            "assumed": assumed_values(case),
            "given": given_keys(case.settings),
            "settings": case.settings_used,
            "inputs": self.case_hashes,
            "plan_inputs": {file.name: digest for file, digest in self.plan_hashes.items()},
        }
        return InputRecord(case.fleet.name, case.currency, entries, (*case.inputs, *self.plan_hashes))


def read_inputs(
    case: CaseSource,
    overrides: Overrides | None,
    out: Location | None = None,
    kind: type[ResultSet] = Result,
    faults: Iterable[Fault] = (),
    plan: Location | Result | None = None,
) -> Inputs:
    """Raises InputError with `faults` and those of the overrides, the case, the plan and writing `kind` to `out`."""
    findings, inputs = Findings([*faults]), None
    with findings.collecting():
        loaded = built(case, as_mapping(overrides, findings))
        hashes = _hashes_of(case, loaded)
        inputs = Inputs(loaded, hashes, loaded.warnings)
        if plan is not None:
            with plan_path(plan) as place:
                given = read_plan(place, loaded)
            inputs = Inputs(given.case, hashes, (*given.case.warnings, *given.warnings), given.plan, given.hashes)
    raise_with_folder(findings, kind, out, [*inputs.case.inputs, *inputs.plan_hashes] if inputs else [])
    assert inputs is not None
    return inputs


def raise_with_folder(findings: Findings, kind: type[ResultSet], out: Location | None, read: Iterable[Path]) -> None:
    """Raise the faults found, with any reason why results of this kind cannot be written to `out`."""
    if out is not None:
        findings.faults += folder_faults(out, kind._file_names(), [*read])
    findings.raise_faults()


@contextmanager
def plan_path(plan: Location | Result) -> Iterator[Path]:
    """A result's tables may have been edited, so they go through the same reader and checks as files."""
    if not isinstance(plan, Result):
        yield Path(plan)
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, table in plan._tables().items():
            if name in READ_TABLES:
                Path(folder, f"{name}.csv").write_bytes(csv_bytes(table))
        yield Path(folder)


def as_mapping(overrides: Overrides | None, findings: Findings) -> Mapping[str, object]:
    """Texts that are not key=value are faults, and the rest still apply."""
    if overrides is None or isinstance(overrides, Mapping):
        return overrides or {}
    sound = []
    for pair in [overrides] if isinstance(overrides, str) else overrides:
        with findings.collecting():
            parse_overrides([pair])
            sound.append(pair)
    return parse_overrides(sound)


def assuming(inputs: Inputs, record: Callable[..., tuple[dict[str, Any], tuple[str, ...]]]) -> Inputs:
    """With the settings that only some commands use, which `record` adds to those used and those assumed."""
    used, assumed = record(inputs.case.settings, inputs.case.settings_used, inputs.case.assumed)
    return replace(inputs, case=replace(inputs.case, settings_used=used, assumed=assumed))


def assumed_values(case: Case) -> dict[str, Any]:
    """The default that each setting took, by its dotted key."""
    return {key: lookup(case.settings_used, *split_key(key)) for key in case.assumed}


def _hashes_of(case: CaseSource, loaded: Case) -> Mapping[str, str]:
    if isinstance(case, CaseInMemory):
        assert isinstance(loaded.raw, RawFromMemory)
        return loaded.raw.hashes
    folder = (Path(case) if is_folder(Path(case)) else Path(case).parent).resolve()
    return dict(sorted((_path_from(folder, file), digest) for file, digest in loaded.inputs.items()))


def _path_from(folder: Path, file: Path) -> str:
    same_drive = file.anchor == folder.anchor
    return Path(os.path.relpath(file, folder) if same_drive else file).as_posix()
