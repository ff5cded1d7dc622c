"""How bad input is reported. These public types mirror the readers' own, which are then free to change."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing wrong with the input. For a bad option, `file` is its name on the command line."""

    file: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    problem: str
    remedy: str

    def __str__(self) -> str:
        from cases import faults

        return str(faults.Fault(*astuple(self)))


class InputError(ValueError):
    """Everything found wrong with the input. `hints` are blocks of settings to paste into the case and fill in."""

    def __init__(self, faults: Iterable[Fault], hints: Iterable[str] = ()) -> None:
        self.faults: tuple[Fault, ...] = tuple(faults)
        self.hints: tuple[str, ...] = tuple(hints)
        super().__init__(self.faults, self.hints)

    def __str__(self) -> str:
        return "\n\n".join(["\n".join(map(str, self.faults)), *self.hints])


class Faults:
    """Gathers the faults of several steps, so that one does not hide the next."""

    def __init__(self, found: Iterable[Fault] = ()) -> None:
        self.found = list(found)
        self._hints: list[str] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        from cases import faults

        try:
            yield
        except faults.InputError as error:
            self.found += [
                Fault(file=f.file, row=f.row, column=f.column, value=f.value, problem=f.problem, remedy=f.remedy)
                for f in error.faults
            ]
            self._hints += error.hints

    def raise_any(self) -> None:
        if self.found:
            raise InputError(self.found, self._hints)
