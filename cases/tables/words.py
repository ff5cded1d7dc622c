"""Names, choices and steel grades."""

import re
from contextlib import suppress

import numpy as np

from cases.files.sheet import squash
from cases.tables.cells import BLANKS, Cells
from cases.tables.parsed import ParsedCells
from cases.units import PRESSURE
from models.burst import steel_grade

_KSI = PRESSURE[-1]
_GRADE = re.compile(r"(?:api)?(?:5l)?(?:grade|gr)?(?:x(\d{2,3})|l(\d{3})|(b))[mnqr]?(?:psl[12])?")


def words(cells: Cells) -> ParsedCells:
    """Text as typed, so that 007 stays 007. A required name is never taken for a blank: a line may be called NA."""
    column, texts = cells.match.column, cells.texts()
    if not column.required:
        blanks = BLANKS if column.key != "id" else ("n/a", "#n/a")
        texts = ["" if text.lower() in blanks else text for text in texts]
    if column.key == "joint":  # a column of whole numbers with gaps is often exported as 10.0
        texts = [text.removesuffix(".0") for text in texts]
    parsed = ParsedCells(np.array(texts, object))
    if column.choices:
        by_form = {squash(choice): choice for choice in column.choices}
        for n, text in enumerate(texts):
            parsed.values[n] = by_form.get(squash(text), "")
            if text and not parsed.values[n]:
                parsed.refuse(n, "it is not one of the choices", f"Write one of {', '.join(column.choices)}.")
    return parsed


def grades(cells: Cells) -> ParsedCells:
    """SMYS in MPa. A grade's name gives it: X52 is 52 ksi and L360 is 360 MPa. Grade B is 35 ksi."""
    parsed = ParsedCells(np.full(len(cells.distinct), np.nan))
    for n, text in enumerate(cells.texts()):
        if text.lower() in BLANKS:
            continue
        name = _GRADE.fullmatch(squash(text))
        smys = 0 if not name else float(name[2]) if name[2] else _KSI.to_internal(float(name[1] or 35))
        with suppress(ValueError):
            smys = smys or steel_grade(text).smys_mpa  # such as L360/X52, or X65MS
        if 150 <= smys <= 1000:
            parsed.values[n] = smys
        else:
            parsed.refuse(n, "it is not a known grade", "Write a name such as B, X52 or L360, or give smys_mpa.")
    return parsed
