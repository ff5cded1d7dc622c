"""The bytes of a case file with a new format. An edit counts only if it reads back as the same settings otherwise."""

import re
from collections.abc import Iterator
from contextlib import suppress

from cases.faults import Findings, InputError, refusal
from cases.files.text import decode, wide_encoding
from cases.files.workbook import Workbook
from cases.schema import SETTINGS
from cases.settings.formats import LATEST
from cases.settings.read import RawSettings, from_toml
from cases.study_sheets.read import from_workbook
from cases.tables.headers import find_header
from cases.tables.matching import Matcher, Renames
from cases.upgrade.xlsx import with_cells

_ASSIGNMENT = re.compile(r"""format[^=\r\n#]*=[^\w"'+\r\n]*("[^"\r\n]*"|'[^'\r\n]*'|[\w+.]+)""")
_MARK = "\ufeff"


def in_latest_format(data: bytes, written: RawSettings, *, workbook: bool) -> bytes:
    """`written` are the settings that were read from `data`. Raises `InputError` if no safe edit is found."""
    wanted = {**written.tree, "format": LATEST}
    for edited in _workbook_edits(data, written) if workbook else _text_edits(data):
        with suppress(InputError):
            if _read_back(edited, written.label, workbook).tree == wanted:
                return edited
    problem = "the format cannot be changed safely, perhaps because a formula gives it"
    remedy = f"Save a copy, and set format to {LATEST} yourself."
    raise refusal(written.label, problem, remedy, written.row_of(("format",)), "format")


def _read_back(data: bytes, label: str, workbook: bool) -> RawSettings:
    if workbook:
        return from_workbook(Workbook(data, label), Findings())
    return from_toml(decode(data, label, None, Findings()), label)


def _text_edits(data: bytes) -> Iterator[bytes]:
    """The word may also be in a comment or a title, so each place is tried, and then a new first line."""
    # Bytes of a code page pass through unchanged as escapes, whichever page it is.
    encoding = wide_encoding(data) or "utf-8"
    text = data.decode(encoding, "surrogateescape")
    for found in _ASSIGNMENT.finditer(text):
        yield f"{text[: found.start(1)]}{LATEST}{text[found.end(1) :]}".encode(encoding, "surrogateescape")
    body, line_end = text.lstrip(_MARK), re.search(r"\r{0,2}\n|\r", text)
    first = f"format = {LATEST}" + (line_end[0] if line_end else "\n")
    yield f"{text.removesuffix(body)}{first}{body}".encode(encoding, "surrogateescape")


def _workbook_edits(data: bytes, written: RawSettings) -> Iterator[bytes]:
    book = Workbook(data, written.label)
    sheet = book.sheet("Settings")
    columns = {match.column.key: at for at, match in find_header([sheet], Matcher(SETTINGS, Renames())).matches[::-1]}
    cells: dict[int, str | int] = {columns["value"]: LATEST}
    if (row := written.rows.get(("format",))) is None:
        row, cells[columns["setting"]] = sum(1 for _ in sheet.rows()) + 1, "format"
    if edited := with_cells(data, str(book.find("Settings")), row, cells):
        yield edited
