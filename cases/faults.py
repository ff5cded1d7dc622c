"""What is wrong with the input, where, and how to put it right.

`Fault` and `InputError` are public, as names of `pipeplan`. Nothing heavy may be imported here.
"""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

LIKEWISE = "Correct them in the same way."  # the remedy for faults that are counted and not listed


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing wrong with the input. For a bad option, `file` is its name on the command line.

    `row` counts from 1 as a spreadsheet does, and `column` is a header or a setting's dotted key. For a `Case`,
    `file` is the attribute, such as `Case.segments`, and `row` is the label in that DataFrame's index.
    """

    file: str
    row: int | str | None = None
    column: str | None = None
    value: str | None = None
    problem: str
    remedy: str

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column:
            place.append(shorten(self.column))
        if self.value:
            place.append(f"value {quote(self.value)}")
        return one_line(f"{', '.join(place)}: {self.problem}. {self.remedy}")


class InputError(ValueError):
    """Every fault found. `hints` are blocks of settings, ready to paste into the case file and fill in."""

    def __init__(self, faults: Iterable[Fault], hints: Iterable[str] = ()) -> None:
        self.faults = tuple(faults)
        self.hints = tuple(hints)
        super().__init__(self.faults, self.hints)

    def __str__(self) -> str:
        return "\n\n".join(["\n".join(map(str, self.faults)), *self.hints])


@dataclass
class Findings:
    """What reading has turned up so far, so that one fault does not hide the next."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(one_line(text))

    def note(self, text: str) -> None:
        self.notes.append(one_line(text))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of a step that cannot go on, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults
            self.hints += error.hints

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(dict.fromkeys(self.faults), dict.fromkeys(self.hints))


def cell_fault(file: str, row: int | None, column: str | None, value: str | None, problem: str, remedy: str) -> Fault:
    """The fault of one cell or setting, from its parts in the order in which they are shown."""
    return Fault(file=file, row=row, column=column, value=value, problem=problem, remedy=remedy)


def refusal(
    file: str, problem: str, remedy: str, row: int | None = None, column: str | None = None, value: str | None = None
) -> InputError:
    """The error for input that cannot be read any further."""
    return InputError([cell_fault(file, row, column, value, problem, remedy)])


def one_line(text: str) -> str:
    """Users' text may hold line breaks and terminal control codes; messages must not."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def shorten(text: str, most: int = 100) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quote(text: str) -> str:
    return f"'{one_line(shorten(text))}'"


def listing(items: Sequence[object], most: int = 8) -> str:
    shown = ", ".join(shorten(str(item)) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    # Bounded, since this runs once for each fault and a line may have a million ids.
    by_folded = {name.casefold(): name for name in islice(known, 2000)}
    found = difflib.get_close_matches(word[:100].casefold(), by_folded, 1, cutoff)
    return by_folded[found[0]] if found else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The opening of a remedy, or nothing where no name is close."""
    match = closest(word, known)
    return f"Did you mean {quote(match)}? " if match and match != word else ""


def problem_and_remedy(message: str) -> tuple[str, str]:
    """The two halves of a method's refusal, which is worded as `Problem; remedy.`"""
    problem, _, remedy = message.rpartition("; ")
    if not problem:
        return "it cannot be used", remedy
    opening = problem[0].lower() if problem[1:2].islower() else problem[0]
    return opening + problem[1:], remedy[:1].upper() + remedy[1:]
