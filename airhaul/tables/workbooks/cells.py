"""From a sheet's values, and its survey, to the cells of a grid."""

import datetime
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from airhaul.messages import Message
from airhaul.tables.grid import (
    FailedFormula,
    Merged,
    MergedNumeric,
    Numeric,
    Unreadable,
    cell_name,
    too_many,
)
from airhaul.tables.limits import MAX_CELLS
from airhaul.tables.quantities.durations import Duration, hours_in_value
from airhaul.tables.text import listed, quote
from airhaul.tables.workbooks.survey import Survey, spots

_ESCAPE = re.compile("_x000[9AD]_", re.IGNORECASE)  # a tab or line end, once escaped by Excel
_TYPE_AGAIN = "Format the cell as text, and type it again"
_RECALCULATE = (
    "open the workbook in a spreadsheet, recalculate (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
    "LibreOffice) and save it"
)


def texts(values: Sequence[Any]) -> list[str]:
    """Return the cells of a row of values, without the blanks at its end."""
    row = list(map(cell_text, values))
    while row and not row[-1]:
        row.pop()
    return row


def cell_text(value: Any) -> str:
    """Return the cell of a grid for one value of a sheet or a frame."""
    if isinstance(value, str):
        return _ESCAPE.sub(" ", value) if "_x" in value else value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _numeric(Numeric, repr(value).removesuffix(".0"), float(value))
    if (hours := hours_in_value(value)) is not None:
        duration = Duration(f"a time ({value}). {_TYPE_AGAIN}")
        duration.hours = hours
        return duration
    if isinstance(value, datetime.date):
        return Unreadable(f"a date or time ({value}). {_TYPE_AGAIN}")
    return Unreadable(f"neither text nor a number ({quote(value)}). Convert it")


def _numeric(kind: type[Numeric], shown: str, value: float) -> Numeric:
    numeric = kind(shown)
    numeric.value = value
    return numeric


def complete(rows: list[list[str]], survey: Survey, title: str) -> None:
    """Put leading zeros, errors, uncalculated formulas and merged cells into `rows`."""
    room = MAX_CELLS - sum(map(len, rows))

    def get(row: int, column: int) -> str:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    def put(row: int, column: int, cell: str) -> None:
        nonlocal room
        rows.extend([] for _ in range(row + 1 - len(rows)))
        lacking = max(0, column + 1 - len(rows[row]))
        if (room := room - max(1, lacking)) < 0:
            raise too_many(title, "cells", MAX_CELLS)
        rows[row] += [""] * lacking
        rows[row][column] = cell

    for spot, digits in survey.digits.items():  # 1 in the format 00 is the name 01
        if isinstance(cell := get(*spot), Numeric) and cell.isdigit():
            put(*spot, _numeric(Numeric, cell.zfill(digits), cell.value))
    for spot, code in survey.errors.items():
        text = f"the spreadsheet error {quote(code)}. Correct the formula in {cell_name(*spot)}"
        put(*spot, FailedFormula(text))
    for spot in islice(survey.uncalculated(), survey.cells):
        if get(*spot) in ("", "0", "FALSE"):
            put(*spot, FailedFormula(_never_calculated(cell_name(*spot))))
    # A row with nothing of its own only makes the row above it taller.
    has_own = [any(row) for row in rows]
    for area in survey.merged:
        first = get(area.top, area.left)
        if isinstance(first, Numeric):
            copy: str = _numeric(MergedNumeric, first, first.value)
        else:  # text that is merged sideways is a title or a label, and belongs to one column
            copy = first if isinstance(first, Unreadable) else Merged(first)
            area = area._replace(right=area.left)
        for row, column in islice(spots(area, len(rows), survey.width), 1, None) if first else ():
            if get(row, column):  # pandas states too long a span in an .ods file
                break
            if has_own[row]:
                put(row, column, copy)


def note_zeros(rows: list[list[str]], survey: Survey) -> list[Message]:
    """Return a note if every formula gives 0.

    LibreOffice can save a file again without calculating the zeros that a program left in it.
    """
    zeros = [
        area
        for area in survey.empty_results
        if area.top < len(rows) and rows[area.top][area.left : area.left + 1] == ["0"]
    ]
    if not zeros or len(zeros) < survey.formulas:
        return []
    names = [cell_name(area.top, area.left) for area in zeros]
    text = f"every formula gives 0 ({listed(names, 5)}). If that is wrong, {_RECALCULATE}."
    return [Message(text, row=zeros[0].top + 1, cell=names[0])]


def _never_calculated(cell: str) -> str:
    return (
        f"a formula with no saved result: cell {cell} was never calculated. Write values in "
        f"place of formulas, or {_RECALCULATE}"
    )
