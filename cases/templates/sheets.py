"""What the template's sheets of tables have in common."""

from typing import Any

from cases.tables.columns import Column

LAST_ROW = 1_048_575


def heading(book: Any, *, required: bool = True) -> Any:
    return book.add_format({"bold": True, "bottom": 1, "bg_color": "#D6E4F0" if required else "#EDEDED"})


def write_header(book: Any, sheet: Any, at: int, name: str, column: Column) -> None:
    sheet.write(0, at, name, heading(book, required=column.required))
    note = f"{'Required' if column.required else 'Optional'}. {column.about}"
    sheet.write_comment(0, at, note, {"x_scale": 2, "y_scale": 1 + len(note) // 120 / 2})
