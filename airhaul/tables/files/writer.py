"""Writing tables so that names stay text and numbers read back exactly."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from airhaul.errors import InputError
from airhaul.files import replacing
from airhaul.tables.text import CONTROL, guard

Row = Sequence[str | float | None]

_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a workbook reads _x0041_ as A


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """Write UTF-8, with a byte order mark unless it is ASCII, lest Excel assume a code page."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    content = text.getvalue()
    with replacing(path) as file:
        file.write(content.encode("utf-8" if content.isascii() else "utf-8-sig"))


def _csv_cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return guard(value)
    return "" if value is None else _exact(value)


def _exact(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def write_workbook(path: Path, sheets: Mapping[str, Iterable[Row]]) -> None:
    """Write an .xlsx file with a sheet for each entry, whose first row is its header."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    tables = {name: list(rows) for name, rows in sheets.items()}
    for name, rows in tables.items():
        texts = (value for row in rows for value in row if isinstance(value, str))
        if len(rows) > _SHEET_ROWS or not all(map(fits_a_cell, texts)):
            raise InputError(f"The table {name} is too large for a workbook. Write CSV files.")
    with replacing(path) as file:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in tables.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for at, column in enumerate(zip(*rows[:200], strict=False), start=1):
                width = max(len(value) if isinstance(value, str) else 10 for value in column)
                sheet.column_dimensions[get_column_letter(at)].width = min(width + 3, 60)
            for index, row in enumerate(rows):
                sheet.append([_sheet_cell(sheet, value, bold=index == 0) for value in row])
        book.save(file)


def fits_a_cell(text: str) -> bool:
    """Return whether Excel can hold `text` in a cell. It counts in UTF-16, and escapes too."""
    if 2 * len(text) <= _CELL_CHARACTERS:
        return True
    return len(_stored(text).encode("utf-16-le", "replace")) <= 2 * _CELL_CHARACTERS


def text_cell(sheet: Any, text: str) -> Any:
    """Return a cell that a spreadsheet takes as text, whatever `text` looks like. It must fit."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, _stored(text))
    cell.data_type = "s"  # or =1+1 would be a formula, and #N/A an error
    cell.number_format = "@"  # and it stays text when the cell is edited
    return cell


def _stored(text: str) -> str:
    return _LIKE_AN_ESCAPE.sub("_x005F_", CONTROL.sub(" ", text))


def _sheet_cell(sheet: Any, value: str | float | None, *, bold: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    if value is None:
        return None
    if isinstance(value, str):
        cell = text_cell(sheet, value)
    else:
        cell = WriteOnlyCell(sheet, _exact(value))  # openpyxl would round a float to 16 digits
        cell.data_type = "n"
    if bold:
        cell.font = Font(bold=True)
    return cell
