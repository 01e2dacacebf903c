"""From a workbook (.xlsx, .xlsm, .xlsb, .xls or .ods) to a grid for each sheet."""

import copy
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import Any

from airhaul.errors import InputError
from airhaul.tables.formats import archive_kind, unread
from airhaul.tables.grid import Grid, Unreadable, cell_name, too_many
from airhaul.tables.limits import MAX_CELLS, MAX_LINES, MAX_UNPACKED_BYTES, MEGABYTE, SPARE_ROWS
from airhaul.tables.text import quote
from airhaul.tables.workbooks import cells
from airhaul.tables.workbooks.survey import Survey, covered

SUFFIXES = ("xlsx", "xlsm", "xltx", "xltm", "xlsb", "xls", "xlt", "ods", "ots")

_COMPOUND = b"\xd0\xcf\x11\xe0"
# Real sheets pack 5 to 30 times. Small parts may pack better and do no harm.
_MOST_PACKING = 100
_SMALL_PART = 5 * MEGABYTE
_MOST_UNSTREAMED = 50 * MEGABYTE  # an XML part other than a sheet is parsed whole
_ENDLESS = Unreadable("a duration of a billion days or more. Correct the number, or its format")
_FEW_BLANKS = 2_000_000  # for which calamine takes 64 MB


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as a zip archive or an old Office file, as workbooks do."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", _COMPOUND))


class Workbook:
    """The sheets of a spreadsheet's file, whose format is told by its content and not its name.

    `hidden` has the sheets that a spreadsheet does not show, each as "hidden" or "very hidden".
    """

    def __init__(self, data: bytes, title: str) -> None:
        self.title = title
        self._data = data
        self._is_xlsx = False
        self._survey: Callable[[str, str], Survey]
        self._without_overflow: Callable[[str, bool], bytes] = lambda *_: data
        with self._reading():
            self._book = self._open_xls() if data.startswith(_COMPOUND) else self._open_zip()
            sheets = [one for one in self._book.sheets_metadata if "WorkSheet" in str(one.typ)]
        self.sheets: list[str] = [sheet.name for sheet in sheets]
        self.hidden: dict[str, str] = {
            sheet.name: "very hidden" if "Very" in str(sheet.visible) else "hidden"
            for sheet in sheets
            if str(sheet.visible).endswith("Hidden")
        }

    def grid(self, sheet: str, most_rows: int) -> Grid:
        """Return the cells of a sheet, or raise InputError if it is damaged or too large."""
        title = f"{self.title}, sheet {quote(sheet)}"
        rows: list[list[str]] = []
        count = filled = 0
        with self._reading():
            survey = self._survey(sheet, title)
            if survey.height > MAX_LINES:
                raise too_many(title, "lines", MAX_LINES)
            for values in self._values(sheet, title, survey):
                rows.append(cells.texts(values))
                count += len(values)
                filled += bool(rows[-1])
                if filled > most_rows + SPARE_ROWS:
                    raise too_many(title, "rows", most_rows)
                if count > MAX_CELLS or len(rows) > MAX_LINES:
                    raise too_many(title, "cells", MAX_CELLS)
        cells.complete(rows, survey, title)
        return Grid(
            title,
            rows,
            notes=cells.note_zeros(rows, survey),
            hidden_rows=covered(survey.hidden_rows, len(rows)),
            hidden_columns=covered(survey.hidden_columns, survey.width),
        )

    def _values(self, sheet: str, title: str, survey: Survey) -> Iterable[Sequence[Any]]:
        blanks = survey.height * survey.width - survey.cells
        if self._is_xlsx and (blanks > _FEW_BLANKS or survey.characters > MAX_UNPACKED_BYTES):
            import openpyxl  # far slower, but it takes no memory for blanks or repeated texts

            book = openpyxl.load_workbook(
                io.BytesIO(self._data), read_only=True, data_only=True, keep_links=False
            )
            book[sheet].reset_dimensions()  # some programs state too small a size
            rows: Iterable[Sequence[Any]] = book[sheet].iter_rows(values_only=True)
            return rows
        _check_span([survey], title)
        if not survey.has_huge_negative:
            try:
                return _all_values(self._book, sheet)
            except (MemoryError, KeyboardInterrupt, SystemExit):
                raise
            except BaseException:  # one duration that overflows costs the whole sheet
                pass
        # With 0 in its place, a huge number shows whether its format is that of a duration.
        plain, zeroed = (
            _all_values(_calamine(self._without_overflow(sheet, keep_format)), sheet)
            for keep_format in (False, True)
        )
        return (
            [
                _ENDLESS if isinstance(zero, timedelta) and value != zero else value
                for value, zero in zip(*pair, strict=True)
            ]
            for pair in zip(plain, zeroed, strict=True)
        )

    def _open_zip(self) -> Any:
        from airhaul.tables.workbooks import ods, xlsb, xlsx
        from airhaul.tables.workbooks.package import Package

        archive = zipfile.ZipFile(io.BytesIO(self._data))
        names = archive.namelist()
        is_ods = "content.xml" in names
        if not is_ods and not any(re.match(r"(?i)_rels.\.rels|xl.workbook", one) for one in names):
            raise unread(self.title, archive_kind(names))
        self._check_size(archive)
        package = Package(archive)
        if is_ods and b"spreadsheet" in package.read("mimetype"):
            if b"encryption-data" in package.read("META-INF/manifest.xml"):
                raise self._locked()
            surveys = ods.survey_ods(archive, self.title)
            self._survey = lambda sheet, _: surveys[sheet]
            _check_span(surveys.values(), self.title)  # calamine opens all sheets at once
        elif main := package.main_part():
            self._is_xlsx = not main.lower().endswith(".bin")
            book = xlsx.Xlsx(package, main) if self._is_xlsx else xlsb.Xlsb(package, main)
            self._survey = book.survey
            if parts := book.usual_parts():
                self._data = package.copy_with(parts)
            self._without_overflow = lambda sheet, keep_format: package.copy_with(
                parts | book.without_overflow(sheet, keep_format)
            )
        elif any(re.match(r"(?i)xl.workbook", name) for name in names):
            raise ValueError("the main part is lost")
        else:
            raise unread(self.title, archive_kind(names))
        return _calamine(self._data)

    def _open_xls(self) -> Any:
        from airhaul.tables.workbooks.xls import compound_streams, survey_xls, without_overflow

        streams = compound_streams(self._data, ("workbook", "book", "encryptedpackage"))
        if not streams:
            raise unread(self.title, "an Office file other than a workbook, such as Word's .doc")
        stream = streams.get("workbook") or streams.get("book")
        if not stream or not (surveys := survey_xls(stream, self.title)):
            raise self._locked()
        _check_span(surveys, self.title)  # calamine opens all sheets at once
        book = _calamine(self._data)
        self._without_overflow = lambda _, keep: without_overflow(self._data, stream, keep)
        self._survey = lambda sheet, _: surveys[book.sheet_names.index(sheet)]
        return book

    def _locked(self) -> InputError:
        return InputError(f"{self.title} is locked with a password. Save a copy without one.")

    def _check_size(self, archive: zipfile.ZipFile) -> None:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.title} is too large: it unpacks to {unpacked / MEGABYTE:,.0f} MB, and the "
                f"limit is {MAX_UNPACKED_BYTES // MEGABYTE} MB. Save its tables as CSV files."
            )
        for part in parts:
            most = max(_SMALL_PART, _MOST_PACKING * part.compress_size)
            if not re.search("/(worksheets|media|pivotCache)/|^content.xml", part.filename):
                most = min(most, _MOST_UNSTREAMED)
            if part.file_size > most:
                raise InputError(
                    f"{self.title} is too large: its part {quote(part.filename)} unpacks to "
                    f"{part.file_size / MEGABYTE:,.0f} MB, and the limit for it is "
                    f"{most // MEGABYTE} MB. Save its tables as CSV files."
                )
        # Calamine unpacks a part to its end, whatever size is stated. So unpack a byte more than
        # that here, to see that there is none.
        for part in map(copy.copy, parts):
            part.file_size += 1
            with archive.open(part) as file:
                if sum(map(len, iter(partial(file.read, MEGABYTE), b""))) == part.file_size:
                    raise ValueError("a part is larger than it says")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            try:
                yield
            except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # a panic in calamine is no Exception
                kind = "an old .xls workbook" if self._data.startswith(_COMPOUND) else "a workbook"
                raise InputError(
                    f"{self.title} is damaged: it starts as {kind} does, but cannot be read. "
                    "Open it in a spreadsheet, and save it as .xlsx or as CSV."
                ) from error


def _calamine(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _all_values(book: Any, sheet: str) -> list[Sequence[Any]]:
    return list(book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))


def _check_span(surveys: Iterable[Survey], title: str) -> None:
    """Refuse sheets for which calamine would take too much memory."""
    sheets = sorted(surveys, key=lambda one: one.height * one.width)
    if sum(one.height * one.width for one in sheets) > MAX_CELLS:
        raise InputError(
            f"{title}: too many cells; the limit is {MAX_CELLS:,}, blank ones included, and a "
            f"sheet reaches to {cell_name(sheets[-1].height - 1, sheets[-1].width - 1)}. "
            "Clear the cells that lie far from the table, or save it as CSV."
        )
    if sum(one.characters for one in sheets) > MAX_UNPACKED_BYTES:
        raise too_many(title, "characters", MAX_UNPACKED_BYTES)
