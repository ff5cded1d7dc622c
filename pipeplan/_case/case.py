"""The public `Case`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import pandas as pd

from cases.faults import Fault, Findings, counted, refusal
from pipeplan._case.folder import MAIN, OWN_TABLES, RESERVED, CaseFolder
from pipeplan._case.origin import Origin, load
from pipeplan._case.reading import UNNAMED, read_folder, renaming_faults
from pipeplan._output import notebook, report
from pipeplan._output.folder import ELSEWHERE, add_files, folder_faults
from pipeplan._output.ownership import namesakes

_SAVE = "Case.save"


class Case:
    """A case in memory, which any function takes in place of a case's path.

    `settings` has the sections of a case.toml, and the DataFrames have the columns of the files of their names.
    Change any of them in place or assign another. They are checked afresh, as files are, each time that the case is
    used. A tally's path is from the folder that the case was loaded from, or else the one that it was made in.
    """

    # So that a misspelt attribute is refused, and not silently left unused.
    __slots__ = ("_origin", "defects", "lines", "segments", "settings")

    def __init__(
        self,
        *,
        settings: dict[str, Any],
        lines: pd.DataFrame,
        segments: pd.DataFrame,
        defects: pd.DataFrame | None = None,
    ) -> None:
        self.settings, self.lines, self.segments, self.defects = settings, lines, segments, defects
        self._origin = Origin(Path.cwd())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """From a folder, its case.toml or a one-workbook case. Its tallies and other tables come with it.

        Raises InputError if the files cannot be read.
        """
        settings, origin = load(Path(path))
        own = (layout.name for layout in OWN_TABLES if layout.name in origin.tables)
        case = cls(settings=settings, **{name: origin.tables[name].frame.copy() for name in own})
        case._origin = origin
        return case

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the case as a folder, with copies of its tallies and other tables, and return the files.

        Raises InputError rather than overwrite a file, or write a case that could not be loaded again.
        """
        if Path(path).suffix.lower() in (".toml", ".xlsx", ".xlsm", ".csv"):
            raise refusal(_SAVE, "a case is saved as a folder", "Name a folder, such as 'my-case'.", value=str(path))
        folder, findings = self._folder(), Findings(folder_faults(path, (), (), _SAVE))
        by_folder: dict[Path, dict[str, bytes]] = {}
        # The settings go last, so a folder that has them has the whole case.
        for name in sorted(folder.files, key=lambda name: ("/" not in name, name == MAIN)):
            by_folder.setdefault(Path(path, name).parent, {})[Path(name).name] = folder.files[name]
        for place, files in by_folder.items() if not findings.faults else ():
            present = namesakes(place, [*files, *RESERVED * (MAIN in files)])
            findings.faults += [Fault(file=str(f), problem="it exists already", remedy=ELSEWHERE) for f in present]
        with findings.collecting(), renaming_faults(folder.naming):
            read_folder(folder, {})
        findings.raise_faults()
        for place, files in by_folder.items():
            add_files(place, files, _SAVE)
        return [Path(path, name) for name in folder.files]

    def _frames(self) -> dict[str, object]:
        return {layout.name: getattr(self, layout.name) for layout in OWN_TABLES}

    def _shown_frames(self) -> dict[str, pd.DataFrame]:
        return {name: frame for name, frame in self._frames().items() if isinstance(frame, pd.DataFrame)}

    def _folder(self) -> CaseFolder:
        return CaseFolder.of(self._origin, self.settings, self._frames())

    def _name(self) -> str:
        return str((isinstance(self.settings, Mapping) and self.settings.get("name")) or UNNAMED)

    def _repr_html_(self) -> str:
        frames = self._shown_frames()
        given = self.settings if isinstance(self.settings, Mapping) else {}
        settings = pd.DataFrame({"section": [*map(str, given)], "settings": [*map(str, given.values())]})
        parts = [notebook.raw_table(name.capitalize(), frame) for name, frame in frames.items()]
        parts.append(notebook.folded("Settings", notebook.blocks_html([report.table("", settings, page=100)], None)))
        return notebook.card(self._name(), "A case in memory. pipeplan.check(case) checks it.", parts)

    def __repr__(self) -> str:
        frames = self._shown_frames()
        return f"<Case {self._name()!r}: {', '.join(counted(len(f), name[:-1]) for name, f in frames.items())}>"
