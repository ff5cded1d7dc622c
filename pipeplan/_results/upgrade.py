"""The result of `upgrade`: which defaults changed for a case, and which of its own values it keeps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cases.settings.defaults import FormatSetting
from cases.settings.formats import LATEST, OFF
from cases.settings.keys import dotted
from pipeplan._output import notebook, report
from pipeplan._output.text import columns, paragraphs

_AFTERWARDS = (
    "Comments in the file, or its column of defaults, may still show format 1's values. They are not read.",
    "Earlier plans may no longer meet their targets. Evaluate them again, or plan afresh.",
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Upgrade:
    """`copy` is None if the case was in the latest format already. Printing it gives what the command shows."""

    file: Path
    copy: Path | None
    settings: pd.DataFrame
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        if self.copy is None:
            return paragraphs([[f"{self.file} is already in format {LATEST}. Nothing was changed."]])
        rows = [(key, _shown(old), _shown(new), kept) for key, old, new, kept in self.settings.to_numpy()]
        changed = [(key, old, new) for key, old, new, kept in rows if not kept]
        own = [(key, new) for key, _, new, kept in rows if kept]
        blocks = [
            [f"{self.file} is now in format {LATEST}. A copy of the old file is in {self.copy}."],
            ["These defaults change:", *columns([("setting", "was", "now"), *changed], "<<<")] * bool(changed),
            ["The case sets these itself, and keeps them:", *columns(own, "<<")] * bool(own),
            [*_AFTERWARDS] * bool(changed),
        ]
        return paragraphs(blocks)

    def _repr_html_(self) -> str:
        warnings = report.notice("Warnings", self.warnings, "doubt")
        parts = [notebook.preformatted(str(self)), notebook.blocks_html([warnings], None)]
        return notebook.card(self.file.name, "Results of pipeplan upgrade", parts)

    def __repr__(self) -> str:
        return f"<Upgrade of {str(self.file)!r}>"


def upgrade_result(file: Path, copy: Path | None, settings: Sequence[FormatSetting]) -> Upgrade:
    rows = [(dotted(each.key), each.value, each.value if each.given else each.new, each.given) for each in settings]
    table = pd.DataFrame(rows, columns=["setting", "was", "now", "set_by_case"], dtype=object)
    return Upgrade(
        file=file, copy=copy, settings=table.astype({"set_by_case": bool}), warnings=(*_spelt_out(settings),)
    )


def _spelt_out(settings: Sequence[FormatSetting]) -> Iterator[str]:
    """A template may have written an old default out, so that the case sets it without anyone having chosen it."""
    for each in (each for each in settings if each.given and each.value == each.old):
        still = f", so it still assumes {each.hope}" if each.hope else ""
        yield (
            f"The case sets {dotted(each.key)} to {_shown(each.value)}, which is format 1's default{still}. "
            f"Remove the value to take format {LATEST}'s, which is {_shown(each.new)}."
        )


def _shown(value: object) -> str:
    return OFF if value is None else f"{value:g}" if isinstance(value, float) else str(value).lower()
