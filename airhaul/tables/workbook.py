"""From an .xlsx workbook to a grid for each sheet."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from airhaul.errors import InputError
from airhaul.tables.grid import Grid, Numeric, Unreadable, too_many
from airhaul.tables.limits import MAX_CELLS, MAX_LINES, MAX_UNPACKED_BYTES, MEGABYTE, SPARE_ROWS
from airhaul.tables.text import quote

# Real sheets pack 5 to 30 times. Small parts may pack better and do no harm.
_MOST_PACKING = 100
_SMALL_PART = 5 * MEGABYTE
_MOST_UNSTREAMED = 50 * MEGABYTE  # an XML part other than a sheet is parsed whole
_NO_RESULT = Unreadable("a formula with no saved result. Open the workbook and save it again")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Workbook:
    def __init__(self, data: bytes, title: str) -> None:
        self.title = title
        self._data = data
        self._books: dict[bool, Any] = {}
        with self._reading():
            self._check_size()
            self.sheets: list[str] = [sheet.title for sheet in self._book(results=False).worksheets]

    def sheet_title(self, sheet: str) -> str:
        return f"{self.title}, sheet {quote(sheet)}"

    def grid(self, sheet: str, most_rows: int) -> Grid:
        title = self.sheet_title(sheet)
        rows: list[list[str]] = []
        formulas: dict[int, list[int]] = {}
        cells = filled = 0
        with self._reading():
            for found in self._rows(sheet, results=False):
                row = [_text(cell) for cell in found]
                cells += len(row)
                while row and not row[-1]:
                    row.pop()
                filled += bool(row)
                if filled > most_rows + SPARE_ROWS:
                    raise too_many(title, "rows", most_rows)
                if len(rows) > MAX_LINES or cells > MAX_CELLS:
                    raise too_many(title, "cells", MAX_CELLS)
                if columns := [at for at, text in enumerate(row) if text is _NO_RESULT]:
                    formulas[len(rows)] = columns
                rows.append(row)
            if formulas:
                for index, found in enumerate(self._rows(sheet, results=True)):
                    for at in formulas.get(index, ()):
                        if found[at].value is not None or found[at].data_type == "str":
                            rows[index][at] = _text(found[at])
        return Grid(title, rows)

    def _rows(self, sheet: str, *, results: bool) -> Any:
        found = self._book(results=results)[sheet]
        found.reset_dimensions()  # some programs state too small a size, which would drop rows
        return found.iter_rows()

    def _book(self, *, results: bool) -> Any:
        import openpyxl

        if results not in self._books:
            self._books[results] = openpyxl.load_workbook(
                io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
            )
        return self._books[results]

    def _check_size(self) -> None:
        """The archive's own sizes can be trusted: `zipfile` unpacks no more than they say."""
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.title} is too large: it unpacks to {unpacked / MEGABYTE:,.0f} MB, and the "
                f"limit is {MAX_UNPACKED_BYTES // MEGABYTE} MB. Save its tables as CSV files."
            )
        for part in parts:
            most = max(_SMALL_PART, _MOST_PACKING * part.compress_size)
            if not re.search("/(worksheets|media|pivotCache)/", part.filename):
                most = min(most, _MOST_UNSTREAMED)
            if part.file_size > most:
                raise InputError(
                    f"{self.title} is too large: its part {quote(part.filename)} unpacks to "
                    f"{part.file_size / MEGABYTE:,.0f} MB, and the limit for it is "
                    f"{most // MEGABYTE} MB. Save its tables as CSV files."
                )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            try:
                yield
            except (InputError, MemoryError):
                raise
            except Exception as error:  # openpyxl lets through whatever its parsers raise
                raise InputError(
                    f"{self.title} is damaged, or is not an .xlsx workbook. "
                    "Open it in a spreadsheet, and save it as .xlsx or as CSV."
                ) from error


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return _NO_RESULT
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {quote(value)}. Correct its formula")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"a date or time ({value}). Format the cell as text, and type it again")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value
    shown = repr(value).removesuffix(".0")
    if shown.isdigit() and not cell.number_format.strip("0"):
        shown = shown.zfill(len(cell.number_format))  # 1 in the format 00 is the name 01
    numeric = Numeric(shown)
    numeric.value = float(value)
    return numeric
