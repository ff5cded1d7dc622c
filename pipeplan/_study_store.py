"""The finished scenarios of a study, kept in its folder so that it can resume.

They are JSON, and never pickles: a results folder is passed around, and reading it must not run code.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from optimizer.cache import code_digest, content_digest
from policies.plan import LinePlan

FOLDER = "finished-scenarios"


@dataclass(frozen=True)
class Finding:
    """What one scenario came to."""

    figures: dict[str, Any]  # by column of scenarios.csv
    plan: dict[str, LinePlan] = field(default_factory=dict)  # with its run-out
    end_year: int = 0  # the first year of that run-out

    @property
    def text(self) -> str:
        return json.dumps(asdict(self), default=lambda number: number.item())

    @property
    def planned(self) -> dict[str, LinePlan]:
        return {name: own.before(self.end_year) for name, own in self.plan.items()}


_FINDING = TypeAdapter(Finding)


def finding_from(text: str) -> Finding:
    return _FINDING.validate_python(json.loads(text))


@cache
def _own_digest() -> str:
    """The figures that are kept also depend on how this package judges a plan."""
    return content_digest([file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))])


class Store:
    """Without a folder it keeps nothing."""

    def __init__(self, out: str | os.PathLike[str] | None) -> None:
        self._folder = None if out is None else Path(out, FOLDER)
        self.failure: str | None = None  # why something could not be kept

    @staticmethod
    def key(*content: object) -> str:
        return content_digest(code_digest(), _own_digest(), *content)

    def get(self, key: str) -> Finding | None:
        """None where there is no whole and unaltered entry."""
        if self._folder is not None:
            with suppress(OSError, ValueError):
                seal, _, text = (self._folder / key).read_text("ascii").partition("\n")
                return finding_from(text) if seal == _seal(key, text) else None
        return None

    def put(self, key: str, finding: Finding) -> None:
        if self._folder is None:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / key).write_text(f"{_seal(key, finding.text)}\n{finding.text}", "ascii")
        except OSError as error:
            self.failure = str(error.strerror).lower()


def _seal(key: str, text: str) -> str:
    return hashlib.sha256((key + text).encode()).hexdigest()
