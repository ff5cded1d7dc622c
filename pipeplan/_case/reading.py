"""Reading a case in memory, by way of a temporary folder of which nothing is ever said."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from cases.faults import InputError
from cases.raw_case import RawCase
from cases.read import read_case
from cases.settings.read import RawSettings
from cases.tables.table import Table
from cases.tally.reader import Tally
from pipeplan._case.folder import CaseFolder
from pipeplan._case.naming import Naming
from pipeplan._case.settings import SETTINGS

UNNAMED = "Unnamed case"
_LOADED = "When the case was loaded, "


@dataclass(frozen=True, eq=False)
class RawFromMemory(RawCase):
    """Its `inputs` include every file that it came from, read this time or not, so that none is overwritten."""

    hashes: Mapping[str, str] = field(default_factory=dict)  # of what was read, by the name that its user knows


@contextmanager
def renaming_faults(naming: Naming) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(map(naming.fault, error.faults), map(naming.text, error.hints)) from None


def read_folder(folder: CaseFolder, overrides: Mapping[str, object]) -> RawFromMemory:
    """It still speaks of files, for the checks that follow. Call it while `renaming_faults`."""
    with tempfile.TemporaryDirectory() as temporary:
        place = Path(temporary, UNNAMED).resolve()  # a case without a name takes its folder's
        for name, content in folder.files.items():
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            (place / name).write_bytes(content)
        raw = read_case(place, overrides)
    origin, naming, hashes = folder.origin, folder.naming, {}
    inputs = {file: hashlib.sha256(content).hexdigest() for file, content in origin.contents.items()}
    for name in (name for name in folder.files if place / name in raw.inputs):
        digest, file = raw.inputs[place / name], folder.copied.get(name)
        shown = naming.files.get(name, name) if file else naming.tables[name].name
        # `replan` looks a table's hash up by its label.
        hashes[shown] = inputs[file or origin.folder / shown] = digest
    parts = {each.name: getattr(raw, each.name) for each in fields(raw)}
    parts |= {"inputs": inputs, "warnings": (*raw.warnings, *_warnings_of_loading(folder, raw))}
    if names := naming.files | naming.packs:  # results quote a rule pack by its name
        packs = {names.get(name, name): pack for name, pack in raw.optional_tables.packs.items()}
        parts["optional_tables"] = replace(raw.optional_tables, packs=packs)
        parts["lines"] = raw.lines.with_column("regulation", [names.get(n, n) for n in raw.lines["regulation"]])
    return RawFromMemory(**parts, hashes=dict(sorted(hashes.items())))


def _warnings_of_loading(folder: CaseFolder, raw: RawCase) -> list[str]:
    """A doubt about how a file was read still holds for the DataFrame that was made from it."""
    again = {warning.partition(": ")[2] for warning in raw.warnings}
    earlier = (warning for each in folder.changed for warning in each.warnings)
    return [f"{_LOADED}{warning}" for warning in earlier if warning.partition(": ")[2] not in again]


def reworded(texts: Iterable[str], naming: Naming) -> tuple[str, ...]:
    return tuple(text if text.startswith(_LOADED) else naming.text(text) for text in texts)


def renamed(raw: RawFromMemory, naming: Naming) -> RawFromMemory:
    """So that the faults of a scenario or a plan, which are found later, name no file either."""
    tables = {name: naming.table(value) for name, value in vars(raw).items() if isinstance(value, Table)}
    optional = {n: naming.table(value) for n, value in vars(raw.optional_tables).items() if isinstance(value, Table)}

    def relabelled(tally: Tally) -> Tally:
        return replace(tally, corrosion=naming.table(tally.corrosion), anomalies=naming.table(tally.anomalies))

    changes: dict[str, Any] = {
        "tallies": {line: relabelled(tally) for line, tally in raw.tallies.items()},
        "previous_tallies": {line: relabelled(tally) for line, tally in raw.previous_tallies.items()},
        "earlier_tallies": tuple(map(relabelled, raw.earlier_tallies)),
        "draft": replace(raw.draft, written=RawSettings(SETTINGS, raw.draft.written.tree)),
        "defects": tuple(map(naming.table, raw.defects)),
        "optional_tables": replace(raw.optional_tables, **optional),  # type: ignore[arg-type]
        "ledger": tuple(replace(entry, file=naming.text(entry.file)) for entry in raw.ledger),
        **{name: reworded(getattr(raw, name), naming) for name in ("notes", "warnings", "hints")},
    }
    return replace(raw, **tables | changes)
