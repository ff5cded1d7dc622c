"""Everything that a command reads, checked together before any long work."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from cases.faults import Fault, Findings
from cases.files.source import is_folder
from cases.history.completed import with_completed_beside
from cases.load import Case, load_case
from cases.plans import read_plan
from cases.settings import parse_overrides
from cases.settings.keys import lookup, split_key
from pipeplan._formats import csv_bytes
from pipeplan._output import folder_faults
from pipeplan._result import Result
from pipeplan._settings import given_keys
from pipeplan._tables import PLAN_TABLES
from policies.plan import Plan

Location: TypeAlias = str | os.PathLike[str]
Overrides: TypeAlias = Mapping[str, object] | Sequence[str]
Progress: TypeAlias = Callable[[str, int, int], None]


@dataclass(frozen=True, eq=False)
class Inputs:
    case: Case
    case_hashes: Mapping[str, str]  # by path from the case, so that results do not depend on where it lies
    files: tuple[Path, ...]  # never to be overwritten
    warnings: tuple[str, ...]
    plan: Plan = field(default_factory=dict)
    plan_hashes: Mapping[str, str] = field(default_factory=dict)

    def record(self) -> dict[str, Any]:
        """What every summary says of its inputs."""
        return {
            "warnings": self.warnings,
            "notes": self.case.notes,
            "assumed": assumed_values(self.case),
            "given": given_keys(self.case.settings),
            "settings": self.case.settings_used,
            "inputs": self.case_hashes,
            "plan_inputs": self.plan_hashes,
        }


def read_inputs(
    case: Location,
    overrides: Overrides | None,
    out: Location | None = None,
    plan: Location | Result | None = None,
    faults: Iterable[Fault] = (),
    files: Collection[str] = Result._file_names(),
) -> Inputs:
    """Raises InputError with `faults` and those of the overrides, the case, the plan and writing `files` to `out`."""
    findings, inputs = Findings([*faults]), None
    plan_files = () if plan is None or isinstance(plan, Result) else _plan_files(Path(plan))
    with findings.collecting():
        inputs = _case_inputs(Path(case), as_mapping(overrides, findings), plan_files)
        if isinstance(plan, Result):
            with tempfile.TemporaryDirectory() as folder:
                for name in (name for name in (*PLAN_TABLES, "completed") if hasattr(plan, name)):
                    Path(folder, f"{name}.csv").write_bytes(csv_bytes(getattr(plan, name)))
                inputs = _with_plan(inputs, Path(folder))
        elif plan is not None:
            inputs = _with_plan(inputs, Path(plan))
    if out is not None:
        findings.faults += folder_faults(out, files, inputs.files if inputs else plan_files)
    findings.raise_faults()
    assert inputs is not None
    return inputs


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


def assumed_values(case: Case) -> dict[str, Any]:
    """The default that each setting took, by its dotted key."""
    return {key: lookup(case.settings_used, *split_key(key)) for key in case.assumed}


def _case_inputs(path: Path, overrides: Mapping[str, object], plan_files: Sequence[Path]) -> Inputs:
    case = load_case(path, overrides)
    folder = (path if is_folder(path) else path.parent).resolve()
    hashes = {_path_from(folder, file): digest for file, digest in case.inputs.items()}
    return Inputs(case, dict(sorted(hashes.items())), (*case.inputs, *plan_files), case.warnings)


def _with_plan(inputs: Inputs, path: Path) -> Inputs:
    case, read = with_completed_beside(inputs.case, path)
    plan, warnings = read_plan(path, case)
    hashes = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in (*_plan_files(path), *read)}
    files, warnings = (*inputs.files, *read), (*case.warnings, *warnings)
    return replace(inputs, case=case, files=files, plan=plan, plan_hashes=hashes, warnings=warnings)


def _plan_files(path: Path) -> tuple[Path, ...]:
    """The files that the plan reader takes: the one named, or a folder's CSV files, or else its workbook."""
    try:
        if path.is_file():
            return (path.absolute(),)
        present = {file.name.casefold(): file.absolute() for file in sorted(path.iterdir()) if file.is_file()}
    except (OSError, ValueError):
        return ()  # the reader gives the reason
    names = [f"{name}.csv" for name in PLAN_TABLES] if "schedule.csv" in present else ["plan.xlsx"]
    return tuple(present[name] for name in names if name in present)


def _path_from(folder: Path, file: Path) -> str:
    same_drive = file.anchor == folder.anchor
    return Path(os.path.relpath(file, folder) if same_drive else file).as_posix()
