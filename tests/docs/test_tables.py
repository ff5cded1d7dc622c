"""The generated tables of the reference pages say what the declarations do."""

import re
from itertools import product

import pytest

from cases.doc_tables import PAGES, refreshed, tables
from cases.evidence_columns import ANALOGUES
from cases.samples import MATRICES
from cases.schema import SEGMENTS
from cases.settings.keys import declared

TEXTS = {path.name: path.read_text("utf-8") for path in sorted(PAGES.glob("*.md"))}


def keys_in(table):
    return [key for row in table.splitlines() for key in re.findall("`(.+?)`", row.split("|")[1])]


@pytest.mark.parametrize("page", TEXTS)
def test_the_reference_tables_are_in_step(page):
    assert TEXTS[page] == refreshed(TEXTS[page]), "run: python -m cases.doc_tables"


def test_every_table_stands_exactly_once():
    marked = [name for text in TEXTS.values() for name in re.findall(r"<!-- table: (\w+) -->", text)]
    assert sorted(marked) == sorted(tables())


def test_joined_rows_give_every_setting_once():
    choices = ([part.strip("{}").split(",") for part in key.split(".")] for key in keys_in(tables()["settings"]))
    assert sorted(key for parts in choices for key in product(*parts)) == sorted(key for key, _ in declared())


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        (SEGMENTS, ["segments", "conditions", "population", "impact"]),
        (ANALOGUES, ["analogues"]),
        (MATRICES, ["matrices"]),
    ],
)
def test_joined_rows_give_every_column_once(layout, names):
    assert [key for name in names for key in keys_in(tables()[name])] == [column.key for column in layout.columns]
