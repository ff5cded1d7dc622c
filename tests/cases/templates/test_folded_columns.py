"""The template's Segments sheet, whose rarer columns are folded away."""

import io
from itertools import groupby

import openpyxl
import pytest

from cases.load import load_case
from cases.schema import SEGMENTS
from cases.templates.starter import starter_files

OPEN = "segment line from_km to_km diameter_mm wall_mm smys_mpa maop_mpa impact target rate_mm_per_year new_per_km_year"


@pytest.fixture
def book():
    return openpyxl.load_workbook(io.BytesIO(starter_files(xlsx=True)["case.xlsx"]))


def test_a_dozen_columns_are_open_and_each_folded_group_follows_its_name(book):
    sheet = book["Segments"]
    spans = [each for each in sheet.column_dimensions.values() if each.hidden and each.outlineLevel == 1]
    folded = {at for each in spans for at in range(each.min, each.max + 1)}
    runs = [[cell.value for cell in cells] for _, cells in groupby(sheet[1], lambda cell: cell.column in folded)]
    assert runs[0][:-1] == OPEN.split()
    assert [shown[-1].startswith("More: ") for shown in runs[::2]] == [True] * 4
    names = [name for run in runs for name in run if not name.startswith("More: ")]
    assert len(set(names)) == len(names) == sum(not column.instead for column in SEGMENTS.columns)


def test_a_folded_column_is_read_and_a_value_under_a_topics_name_is_reported(book, tmp_path):
    sheet, path = book["Segments"], tmp_path / "case.xlsx"
    at = {cell.value: cell.column for cell in sheet[1]}
    sheet.cell(2, at["burst_target"], 0.004)
    book.save(path)
    case = load_case(path)
    assert (case.fleet.segments[0].burst_target, case.warnings) == (0.004, ())
    sheet.cell(3, at["More: impact score"], 12)
    book.save(path)
    assert ["left unread: More: impact score" in warning for warning in load_case(path).warnings] == [True]


def test_numbers_show_their_decimals(book):
    assert {cell.number_format for cell in book["Segments"][2] if isinstance(cell.value, float)} == {"General"}
