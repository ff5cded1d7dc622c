"""A case by its path or in memory, read for a command."""

import os
from collections.abc import Mapping
from dataclasses import replace

from cases import load
from cases.faults import Findings
from cases.raw_case import RawCase
from cases.read import read_case
from pipeplan._case.case import Case
from pipeplan._case.reading import read_folder, renamed, renaming_faults, reworded


def built(case: Case | str | os.PathLike[str], overrides: Mapping[str, object]) -> load.Case:
    """Raises InputError with every fault."""
    if not isinstance(case, Case):
        return load.load_case(case, overrides)
    folder = case._folder()
    with renaming_faults(naming := folder.naming):
        made = load.build_case(raw := read_folder(folder, overrides))
    warnings, notes, hints = (reworded(texts, naming) for texts in (made.warnings, made.notes, made.hints))
    return replace(made, raw=renamed(raw, naming), warnings=warnings, notes=notes, hints=hints)


def checked(case: Case | str | os.PathLike[str], overrides: Mapping[str, object]) -> tuple[RawCase, Findings]:
    """For a command that builds no fleet. Raises InputError with every fault."""
    if not isinstance(case, Case):
        return (read := read_case(case, overrides)), load.check_case(read)
    folder = case._folder()
    with renaming_faults(naming := folder.naming):
        found = load.check_case(raw := read_folder(folder, overrides))
    warnings, notes, hints = ([*reworded(texts, naming)] for texts in (found.warnings, found.notes, found.hints))
    return renamed(raw, naming), Findings([], warnings, notes, hints)
