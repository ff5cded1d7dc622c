"""The topics into which the template folds the Segments sheet, each behind an empty column that names it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from cases import size_limits
from cases.evidence_columns import CONDITIONS, IMPACT, POPULATION
from cases.files.sheet import Row, Sheet, text_of
from cases.schema import SEGMENT_BASICS, SEGMENTS

_USUAL = ("impact", "target", "rate", "new")
OPEN_COLUMNS = tuple(column for column in SEGMENT_BASICS if column.required or column.stem in _USUAL)
_GROWTH = (SEGMENTS["growth_law"], *CONDITIONS)
TOPICS = {
    "More: pipe and limits": tuple(column for column in SEGMENT_BASICS if column not in (*OPEN_COLUMNS, *_GROWTH)),
    "More: corrosion growth": _GROWTH,
    "More: unpiggable lines": POPULATION,
    "More: impact score": IMPACT,
}


def without_signposts(sheet: Sheet) -> Sheet:
    """With no header over a topic's empty column. One that has been filled in keeps it, and is reported as unknown."""

    def rows() -> Iterator[Row]:
        remaining = sheet.rows()
        for number, row in enumerate(islice(remaining, size_limits.TITLE_ROWS + 1), 1):
            if posts := {at for at, cell in enumerate(row) if isinstance(cell, str) and text_of(cell) in TOPICS}:
                below = islice(sheet.rows(), number, None)
                posts -= {at for each in below for at in posts if at < len(each) and text_of(each[at])}
            yield ["" if at in posts else cell for at, cell in enumerate(row)] if posts else row
        yield from remaining

    return replace(sheet, rows=rows)
