"""What the commands that build no fleet share: their record of the input, and their faults."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from cases.faults import Fault, Findings, InputError, problem_and_remedy
from cases.samples import Reader
from cases.settings.read import Written
from cases.settings.validate import Draft, validate_files
from pipeplan._formats import plain
from pipeplan._inputs import Location, Overrides, as_mapping
from pipeplan._output import folder_faults
from pipeplan._result import FORMAT, ResultSet, _versions

Kind = TypeVar("Kind", bound=ResultSet)


def reader_for(sheet: str | None, overrides: Overrides | None, findings: Findings) -> Reader:
    """Of the settings, only those under `files` bear on a table that belongs to no case."""
    return Reader.of(
        validate_files(Draft.of(Written("--set", {}, {}), as_mapping(overrides, findings)), findings), sheet
    )


def raise_with_folder(
    findings: Findings, kind: type[ResultSet], out: Location | None, read: Mapping[Path, str]
) -> None:
    if out is not None:
        findings.faults += folder_faults(out, kind._file_names(), [*read])
    findings.raise_faults()


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Turn a method's refusal, worded as `problem; remedy`, into a fault of this file or option."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        problem, remedy = problem_and_remedy(str(error))
        raise InputError([Fault(file=place, problem=problem, remedy=remedy)]) from error


def result_of(
    kind: type[Kind],
    command: str,
    title: str,
    findings: Findings,
    read: Mapping[Path, str],
    figures: Mapping[str, Any],
    **tables: Any,
) -> Kind:
    """`figures` may replace any entry of the summary, such as "settings" and "assumed"."""
    names = [path.name for path in read]
    summary = {
        "format": FORMAT,
        "command": command,
        "case": title,
        "currency": None,
        "warnings": findings.warnings,
        "notes": findings.notes,
        "assumed": {},
        "settings": {},
        "inputs": {path.name if names.count(path.name) == 1 else str(path): sha for path, sha in read.items()},
        **figures,
        "versions": _versions(),
        "files": kind._file_names(),
    }
    return kind(summary=plain(summary), _inputs=tuple(read), **tables)
