"""A sheet of sums of money whose totals are formulas, so that it can be checked and changed in a spreadsheet."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from models.arrays import Floats
from pipeplan._output.sheets import HEADER, Book, put

MONEY = '#,##0;-#,##0;"–"'


class Row(NamedTuple):
    """Its number in the sheet, as a formula gives it, and its amounts (column,)."""

    number: int
    amounts: Floats


def sum_of(rows: Sequence[Row]) -> tuple[Floats, str]:
    """The amounts and the formula, for rows that stand together."""
    return np.sum([row.amounts for row in rows], axis=0), f"SUM(#{rows[0].number}:#{rows[-1].number})"


class MoneySheet:
    """Each row has two labels, its total, and then its amounts. In a formula, # stands for each amount's column."""

    def __init__(self, book: Book, name: str, columns: Sequence[str | int], label_width: int = 0) -> None:
        self.sheet, self._style, self._columns, self._next = book.add_sheet(name), book.layout.add_format, columns, 0
        self._letters = [xl_col_to_name(3 + n) for n in range(len(columns))]
        self._plain, self._bold = self._style({"num_format": MONEY}), self._style({"num_format": MONEY, "bold": True})
        self._total = self._style({"num_format": MONEY, "bold": True, "top": 1})
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, label_width or 32)
        self.sheet.set_column(1, 1, label_width or 12)
        self.sheet.set_column(2, 4 + len(columns), 12)
        self.sheet.freeze_panes(2, 1)
        self.sheet.ignore_errors({"number_stored_as_text": "A1:B1048576"})

    def heading(self, title: str, labels: tuple[str, str], beside: Sequence[str] = ()) -> None:
        top = self._next = self._next + bool(self._next)
        put(self.sheet, top, 0, title, self._style({"bold": True, "font_size": 12}))
        for at, name in enumerate([*labels, "Total", *self._columns, *map(str.capitalize, beside)]):
            put(self.sheet, top + 1, at, name, self._style({**HEADER, "align": "right" if at > 1 else "left"}))
        self.sheet.set_row(top + 1, 15 * (1 + max(len(str(name)) for name in self._columns) // 12))
        self._next += 2

    def row(
        self, labels: Sequence[str], amounts: Floats, formula: str = "", *, style: Any = None, summed: bool = True
    ) -> Row:
        """`amounts` are what any formula comes to, for viewers that do not calculate."""
        at, style, self._next = self._next, style or self._plain, self._next + 1
        for column, label in enumerate(labels):
            put(self.sheet, at, column, label, style)
        if summed:
            whole = f"=SUM({self._letters[0]}{at + 1}:{self._letters[-1]}{at + 1})"
            self.sheet.write_formula(at, 2, whole, self._bold if style is self._plain else style, float(amounts.sum()))
        for column, (letter, amount) in enumerate(zip(self._letters, amounts.tolist(), strict=True), 3):
            if formula:
                self.sheet.write_formula(at, column, f"={formula.replace('#', letter)}", style, amount)
            else:
                put(self.sheet, at, column, amount, style)
        return Row(at + 1, amounts)

    def total(self, label: str, rows: Sequence[Row]) -> Row:
        return self.row([label, ""], *sum_of(rows), style=self._total)

    def beside(self, row: Row, cells: Iterable[tuple[str, float]]) -> None:
        """Formulas and their values after a row's amounts, for which their {} stand in turn."""
        amounts = [f"{letter}{row.number}" for letter in self._letters]
        for column, (formula, value) in enumerate(cells, 3 + len(amounts)):
            self.sheet.write_formula(row.number - 1, column, f"={formula.format(*amounts)}", self._bold, value)

    def table(self, title: str, labels: tuple[str, str], rows: Iterable[tuple[Sequence[str], Floats]]) -> None:
        self.heading(title, labels)
        self.total("Total", [self.row(*each) for each in rows])
